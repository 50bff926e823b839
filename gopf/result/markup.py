"""Tables as Markdown and LaTeX. In both, text from a user stays text."""

import re
from collections.abc import Collection

from gopf.result.table import Grid

Cells = Collection[tuple[int, int]]
"""Each by its row and its column. The header is row 0."""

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


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$!#:@])", r"\\\1", text)


def latex_text(text: str) -> str:
    return text.translate(str.maketrans(_LATEX))


def markdown(grid: Grid, bold: Cells = ()) -> str:
    table = [
        [("**{}**" if (i, j) in bold else "{}").format(markdown_text(x)) for j, x in enumerate(row)]
        for i, row in enumerate(grid.cells)
    ]
    table.insert(1, ["---" if is_text else "--:" for is_text in grid.is_text])
    return "\n".join(f"| {' | '.join(row)} |" for row in table)


def latex(grid: Grid, bold: Cells = (), rules: Collection[int] = (1,)) -> str:
    """A `tabular` that needs no package. `rules` are the rows that have a line above them."""
    lines = [rf"\begin{{tabular}}{{{''.join('l' if text else 'r' for text in grid.is_text)}}}"]
    for i, row in enumerate(grid.cells):
        cells = map(latex_text, row)
        marked = (rf"\textbf{{{x}}}" if (i, j) in bold else x for j, x in enumerate(cells))
        lines += [r"\hline"] * (i in rules) + [" & ".join(marked) + r" \\"]
    return "\n".join([*lines, *[r"\hline"] * (len(grid.cells) in rules), r"\end{tabular}"])
