"""A comparison as a table. In every format, text from a user stays text."""

import re
from collections.abc import Callable

from gopf.result import Comparison, Row
from gopf.result.comparison_text import comparison_grid
from gopf.result.csv_text import csv_text
from gopf.result.trace import public

_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # These two would be arguments of the line break before them.
    "*": "{*}",
}


def _markdown(comparison: Comparison) -> str:
    grid = comparison_grid(comparison)
    table = [
        [re.sub(r"([\\`*_\[\]<>|&~$!#:@])", r"\\\1", cell) for cell in row] for row in grid.cells
    ]
    table.insert(1, ["---" if is_text else "--:" for is_text in grid.is_text])
    return "\n".join(f"| {' | '.join(row)} |" for row in table)


def _latex(comparison: Comparison) -> str:
    grid, escapes = comparison_grid(comparison), str.maketrans(_LATEX)
    header, *rows = (
        " & ".join(cell.translate(escapes) for cell in row) + r" \\" for row in grid.cells
    )
    opening = rf"\begin{{tabular}}{{{''.join('l' if text else 'r' for text in grid.is_text)}}}"
    return "\n".join([opening, header, r"\hline", *rows, r"\end{tabular}"])


def _csv(comparison: Comparison) -> str:
    header = public(Row(case="", relaxation=""))
    return csv_text(header, (public(row).values() for row in comparison.rows))


FORMATS: dict[str, Callable[[Comparison], str]] = {
    "table": str,
    "csv": _csv,
    "markdown": _markdown,
    "latex": _latex,
}
