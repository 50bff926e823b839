"""From the text of a case file to the fields that it returns."""

from dataclasses import replace

import numpy as np

from gopf.errors import CaseError
from gopf.formats.case.document import Document, Span
from gopf.formats.case.tables import COLUMNS
from gopf.formats.case.values import Array, Opaque, Refusal, Struct, Value
from gopf.formats.matlab.commas import check_commas, comma_note
from gopf.formats.matlab.concatenation import RaggedRow
from gopf.formats.matlab.loading import Loader
from gopf.formats.matlab.run import Machine
from gopf.formats.matlab.statements import parse
from gopf.formats.matlab.survey import survey
from gopf.formats.matlab.syntax import Assignment, Command, Program
from gopf.formats.matlab.tokens import without_block_comments
from gopf.formats.matpower.version1 import VERSION_1_OUTPUTS
from gopf.formats.parsing.limits import Allowance


def read_script(path: str, text: str) -> Document:
    return _read(text, Loader(path, Allowance(), _read))


def _read(text: str, loader: Loader) -> Document:
    path, machine, commas = loader.path, Machine(loader), {}
    try:
        code = without_block_comments(path, text)
        survey(path, code)
        program = parse(path, code, machine.allowance)
        commas = program.commas
        with np.errstate(all="ignore"):
            machine.run(program.statements)
    except Refusal as refusal:
        line = (isinstance(refusal, RaggedRow) and refusal.line) or machine.line
        cause = f"{refusal}{comma_note(commas) if isinstance(refusal, RaggedRow) else ''}"
        raise CaseError(path, line or None, cause) from None
    document = _returned(path, text, program, machine)
    warnings = (*check_commas(document, commas), *loader.warnings)
    fields = {name: _real(document, name, value) for name, value in document.fields.items()}
    return replace(document, fields=fields, warnings=warnings)


def _real(document: Document, name: str, value: Value) -> Value:
    """A table must be real in the end. In any other field, a complex number is of no use."""
    if isinstance(value, dict):
        return {key: _real(document, "", inner) for key, inner in value.items()}
    if isinstance(value, Array) and value.is_cell:
        inner = (each for each in value.values.flat if isinstance(each, Array))
        return Opaque() if any(each.values.dtype == complex for each in inner) else value
    if not isinstance(value, Array) or value.values.dtype != complex:
        return value
    rows = value.values.imag.any(axis=1)
    if name in COLUMNS and rows.any():
        line = int(value.row_lines(document.lines.get(name, 0))[rows.argmax()]) or None
        cause = f"{name} row {rows.argmax() + 1} holds a complex number; use its real or imag"
        raise CaseError(document.name, line, cause)
    return Opaque() if rows.any() else Array(value.values.real, value.lines)


def _returned(path: str, text: str, program: Program, machine: Machine) -> Document:
    name = program.outputs[0] if program.outputs else "mpc"
    struct = machine.variables.get(name)
    if isinstance(struct, dict):
        whole = machine.set_on.get((name,), 0)
        lines = {field: machine.set_on.get((name, field), whole) for field in struct}
        spans = {} if machine.has_read_a_variable or machine.loader.files else _spans(program)
        return Document(
            path, struct, {key: line for key, line in lines.items() if line}, text, spans
        )
    if len(program.outputs) < 4:
        raise CaseError(path, None, "the file returns neither a struct nor the tables of a case")
    return _version_1(path, text, program.outputs, machine)


def _version_1(path: str, text: str, outputs: list[str], machine: Machine) -> Document:
    """The outputs count by position, whatever they are called."""
    fields: Struct = {"version": "1"}
    lines = {}
    for field, name in zip(VERSION_1_OUTPUTS, outputs, strict=False):
        if name in machine.variables:
            fields[field] = machine.variables[name]
            lines[field] = machine.set_on.get((name,), 1)
    return Document(path, fields, lines, text)


def _spans(program: Program) -> dict[str, Span]:
    spans = {}
    for statement in program.statements:
        if isinstance(statement, Command) and statement.name == "return":
            break
        if not isinstance(statement, Assignment):
            return {}
        target = statement.target
        if [target.name] != program.outputs or len(target.fields) != 1 or target.index:
            return {}
        spans[target.fields[0]] = statement.span
    return spans
