"""Changes values in the text of a plain case file, so that its comments and layout stay."""

import re
from collections.abc import Iterator

from gopf.formats.case.document import Document
from gopf.formats.case.values import Array, Struct, numbers
from gopf.formats.matlab.tokens import without_block_comments
from gopf.formats.matpower import render

_CELL = re.compile(r"(?:[%#]|\.\.\.).*|((?:[^\s,;\[\]%#.]|\.(?!\.\.))++)")
_PLAIN = re.compile(r"[+-]?(?:[\d.]+(?:[eEdD][+-]?\d+)?|[Ii]nf|NaN|nan)")
_HEADER = re.compile(r"^([ \t]*function\b[^=\n]*=[ \t]*)[^\s(;,%#]+", re.MULTILINE)

_Edit = tuple[int, int, str]
"""The text that replaces what lies between two offsets."""


def patched(document: Document, changed: Struct, function: str) -> str:
    """The document's text with these fields set, and with the function so named."""
    code, first = without_block_comments(document.name, document.text), min(document.spans.values())
    edits: list[_Edit] = []
    if header := _HEADER.search(code, 0, first.statement):
        edits.append((header.end(1), header.end(), function))
    owner = re.split(r"\W", code[first.statement : first.start])[0]
    for name, value in changed.items():
        span, old = document.spans.get(name), document.fields.get(name)
        if span is None:
            added = "".join(render.assignments(owner, {name: value}))
            edits.append((first.statement, first.statement, added))
            continue
        cells = [cell.span() for cell in _CELL.finditer(code, span.start, span.end) if cell[1]]
        if (
            isinstance(old, Array)
            and isinstance(value, Array)
            and len(cells) == old.values.size > 1
            and len(old.values) == len(value.values)
            and all(_PLAIN.fullmatch(code, *cell) for cell in cells)
        ):
            edits += _cell_edits(cells, old, value)
        else:
            edits.append((span.start, span.end, render.literal(value)))

    parts, done = [], 0
    for start, end, text in sorted(edits, key=lambda edit: edit[:2]):
        parts += [document.text[done:start], text]
        done = end
    return "".join([*parts, document.text[done:]])


def _cell_edits(cells: list[tuple[int, int]], old: Array, new: Array) -> Iterator[_Edit]:
    width = old.values.shape[1]
    kept, added = numbers(new)[:, :width], numbers(new)[:, width:]
    for at in (kept != old.values).ravel().nonzero()[0].tolist():
        yield cells[at][0], cells[at][1], render.number(kept.flat[at])
    if added.size:
        for (_, end), row in zip(cells[width - 1 :: width], added.tolist(), strict=True):
            yield end, end, "".join("\t" + render.number(value) for value in row)
