"""The linear constraints that a user adds: one by one, in a file, or in the case's own `A`."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from gopf.errors import CaseError, InputError, printable
from gopf.problem.formulation.expressions import TABLES, Constraint, Term, parse_constraint
from gopf.problem.formulation.option import Option

if TYPE_CHECKING:
    from gopf.formats import CaseData


@dataclass(frozen=True)
class ConstraintFile:
    path: str = field(compare=False)
    rows: tuple[Constraint, ...]

    def __str__(self) -> str:
        return self.path


def _parse_texts(given: Any) -> tuple[Constraint, ...]:
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if given is not None and not all(isinstance(text, str) for text in texts):
        raise InputError('a constraint must be a text, such as "pf[3] + pf[4] <= 200"')
    return () if given is None else tuple(map(parse_constraint, texts))


def _read_file(given: Any) -> ConstraintFile | None:
    """From a path, or from what `_store_file` gave. `#` and `%` begin comments."""
    if given is None:
        return None
    if isinstance(given, dict) and given.keys() == {"path", "rows"}:
        return ConstraintFile(str(given["path"]), _parse_texts(given["rows"]))
    if not isinstance(given, str | os.PathLike):
        raise InputError("the constraint file must be given by its path")
    from gopf.formats.parsing.text import decode_text  # `--help` must not import NumPy.
    from gopf.formats.source import read_bytes

    path, rows = os.fspath(given), []
    for number, line in enumerate(decode_text(path, read_bytes(path)).split("\n"), 1):
        if text := line.partition("#")[0].partition("%")[0].strip().rstrip(";"):
            rows.append(parse_constraint(text, path, number))
    if not rows:
        raise CaseError(path, None, "the file has no constraint")
    return ConstraintFile(path, tuple(rows))


def _store_file(file: ConstraintFile | None) -> dict[str, Any] | None:
    return None if file is None else {"path": file.path, "rows": list(map(str, file.rows))}


CONSTRAINTS = Option(
    "--constraint",
    'Add a linear constraint on pg, qg, pf, qf, pt and qt by row, in MW and MVAr, as "pf[3] + '
    'pf[4] <= 200". Repeatable.',
    _parse_texts,
    stored_as=list,
    store=lambda constraints: list(map(str, constraints)),
    metavar="TEXT",
    repeats=True,
    other="other constraints",
)
CONSTRAINT_FILE = Option(
    "--constraint-file",
    "Add the constraint on each line of this text file.",
    _read_file,
    stored_as=dict,
    store=_store_file,
    metavar="FILE",
    other="other constraints",
)


def constraints_of(case: "CaseData", given: Iterable[Constraint]) -> list[Constraint]:
    """The case's own and then those given, without the terms of what is out of service.

    Raises `InputError` for a row that the case lacks, and for a constraint that is left with no
    term and so cannot hold.
    """
    on, kept = {"gen": case.gen_on, "branch": case.branch_on}, []
    for each in (*_of_case(case), *given):
        for quantity, row, _ in each.terms:
            if row > (count := len(on[TABLES[quantity]])):
                raise each.fault(f"the {TABLES[quantity]} table has only {count} rows")
        if terms := tuple(term for term in each.terms if on[TABLES[term.quantity]][term.row - 1]):
            kept.append(replace(each, terms=terms))
        elif not each.lower <= 0 <= each.upper:
            raise each.fault("it cannot hold, as it names nothing that is in service")
    return kept


def constraint_warnings(case: "CaseData", given: Iterable[Constraint]) -> list[str]:
    """Names the first term that is 0 because its element is out of service."""
    on = {"gen": case.gen_on, "branch": case.branch_on}
    for each in given:
        for quantity, row, _ in each.terms:
            if row <= len(on[table := TABLES[quantity]]) and not on[table][row - 1]:
                title = printable(case.tables[table].title(row - 1))
                return [str(each.fault(f"{title} is out of service, so {quantity}[{row}] is 0"))]
    return []


def _of_case(case: "CaseData") -> list[Constraint]:
    if (rows := case.output_rows) is None:
        return []
    found, count = [], len(case.gen)
    for k, (weights, lower, upper) in enumerate(zip(*rows, strict=True)):
        terms = tuple(
            Term(("pg", "qg")[column // count], column % count + 1, float(weights[column]))
            for column in weights.nonzero()[0].tolist()
        )
        if math.isfinite(lower) or math.isfinite(upper):
            where = case.document.name, case.document.lines.get("A")
            found.append(Constraint(terms, float(lower), float(upper), f"row {k + 1} of A", *where))
    return found
