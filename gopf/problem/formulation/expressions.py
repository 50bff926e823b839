"""Reads a linear constraint from text. The text is parsed, and never executed."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from gopf.errors import CaseError, InputError, printable

TABLES = {"pg": "gen", "qg": "gen", "pf": "branch", "qf": "branch", "pt": "branch", "qt": "branch"}
"""The quantities that a constraint may have, and the table whose rows they go by."""

_TOKEN = re.compile(
    r"\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|[a-z_]\w*|[<>=]=|\S)", re.IGNORECASE
)
_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "−": "-", "×": "*", "·": "*"})
_EXAMPLE = "as in pf[3] + pf[4] <= 200"
_DEEPEST = 32
_LARGEST = 1e15

# Stands for the constant among the terms of a sum.
_ONE = ("", 0)

Sum = dict[tuple[str, int], float]


class Term(NamedTuple):
    quantity: str
    row: int
    """From 1."""
    weight: float


@dataclass(frozen=True)
class Constraint:
    """`lower ≤ Σ weight · quantity[row] ≤ upper`, in MW and MVAr. An end may be infinite."""

    terms: tuple[Term, ...]
    lower: float
    upper: float
    text: str = field(compare=False)
    path: str | None = field(default=None, compare=False)
    line: int | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return self.text

    def fault(self, cause: str) -> InputError:
        cause = f"the constraint '{_shortened(self.text)}': {cause}"
        return InputError(cause) if self.path is None else CaseError(self.path, self.line, cause)


class _Fault(Exception):
    """What is wrong with a text."""


def parse_constraint(text: str, path: str | None = None, line: int | None = None) -> Constraint:
    """Two sums with `<=`, `>=` or `=` between them, or a sum between two numbers. A name and a
    colon may come first.
    """
    text = " ".join(text.split())
    try:
        terms, lower, upper = _Parser(text.rpartition(":")[2]).constraint()
    except _Fault as fault:
        raise Constraint((), 0, 0, text, path, line).fault(str(fault)) from None
    return Constraint(terms, lower, upper, text, path, line)


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = ["", *reversed(_TOKEN.findall(text.translate(_SIGNS).lower()))]

    def constraint(self) -> tuple[tuple[Term, ...], float, float]:
        sums, signs = [self._sum(0)], []
        while self._next in ("<=", ">=", "=", "=="):
            signs.append(self._tokens.pop())
            sums.append(self._sum(0))
        if self._next in ("<", ">"):
            raise _Fault(f"write {self._next}= for {self._next}, as a limit may be reached")
        if self._next:
            raise _Fault(f"'{_shortened(self._next)}' is out of place; write it {_EXAMPLE}")
        if len(signs) == 1:
            total = _plus(sums[0], sums[1], -1)
            ends = (-math.inf if signs == ["<="] else 0), (math.inf if signs == [">="] else 0)
        elif signs in (["<="] * 2, [">="] * 2) and _is_number(sums[0]) and _is_number(sums[2]):
            first, total, last = sums if signs[0] == "<=" else sums[::-1]
            ends = first[_ONE], last[_ONE]
        else:
            raise _Fault(f"it needs one <=, >= or =, {_EXAMPLE}, or a sum between two numbers")
        return _checked(total, *ends)

    @property
    def _next(self) -> str:
        return self._tokens[-1]

    def _sum(self, depth: int) -> Sum:
        total = self._product(depth)
        while self._next in ("+", "-"):
            total = _plus(total, self._product(depth), 1)
        return total

    def _product(self, depth: int) -> Sum:
        """A number may stand right before a quantity or a bracket, without a `*`."""
        total = self._factor(depth)
        while self._next in ("*", "/") or (_is_number(total) and self._next in ("(", *TABLES)):
            divides = self._next in ("*", "/") and self._tokens.pop() == "/"
            other = self._factor(depth)
            if not (_is_number(other) or (_is_number(total) and not divides)):
                raise _Fault("it is not linear: only a number may multiply or divide")
            if divides and not other[_ONE]:
                raise _Fault("it divides by 0")
            total, by = (total, other[_ONE]) if _is_number(other) else (other, total[_ONE])
            total = {key: each / by if divides else each * by for key, each in total.items()}
        return total

    def _factor(self, depth: int) -> Sum:
        if depth > _DEEPEST:
            raise _Fault("its brackets or signs are nested too deeply")
        if not self._next:
            raise _Fault(f"it ends too early; write it {_EXAMPLE}")
        token = self._tokens.pop()
        if token in ("+", "-"):
            return _plus({}, self._factor(depth + 1), 1 if token == "+" else -1)
        if token == "(":
            inner = self._sum(depth + 1)
            self._expect(")", "a bracket is not closed")
            return inner
        if token in TABLES:
            return {(token, self._row(token)): 1.0}
        if re.match(r"\.?[0-9]", token):
            return {_ONE: float(token)}
        raise _Fault(
            f"'{_shortened(token)}' is not a number, nor one of {', '.join(TABLES)}; "
            f"write it {_EXAMPLE}"
        )

    def _row(self, quantity: str) -> int:
        cause = f"{quantity} needs a row of the {TABLES[quantity]} table from 1, as {quantity}[3]"
        self._expect("[", cause)
        if not re.fullmatch("0*[1-9][0-9]{0,8}", self._next[:20]):
            raise _Fault(cause)
        row = int(self._tokens.pop())
        self._expect("]", cause)
        return row

    def _expect(self, token: str, cause: str) -> None:
        if self._next != token:
            raise _Fault(cause)
        self._tokens.pop()


def _checked(total: Sum, lower: float, upper: float) -> tuple[tuple[Term, ...], float, float]:
    given = [*total.values(), *(end for end in (lower, upper) if not math.isinf(end))]
    if not all(abs(each) <= _LARGEST for each in given) or math.inf in (lower, -upper):
        raise _Fault("one of its numbers is too large")
    constant = total.pop(_ONE, 0.0)
    if not (terms := tuple(Term(*key, weight) for key, weight in sorted(total.items()) if weight)):
        raise _Fault("it limits no output and no flow")
    if max(abs(term.weight) for term in terms) < 1 / _LARGEST:
        raise _Fault("its factors are too small")
    if lower > upper:
        raise _Fault(f"its lower end {lower:g} is above its upper end {upper:g}")
    return terms, lower - constant, upper - constant


def _plus(one: Sum, other: Sum, sign: int) -> Sum:
    """It may change the first sum."""
    total = one if isinstance(one, defaultdict) else defaultdict(float, one)
    for key, weight in other.items():
        total[key] += sign * weight
    return total


def _is_number(total: Sum) -> bool:
    return total.keys() == {_ONE}


def _shortened(text: str) -> str:
    return printable(text if len(text) <= 80 else f"{text[:77]}...")
