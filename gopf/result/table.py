"""Tables of results, and how they and every other result show at a prompt or in a notebook."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, overload

from gopf.errors import printable

# As in pandas, a longer table shows only its ends until it is printed.
_MOST_ECHOED = 60
_ENDS_ECHOED = 10

_DECIMALS = {
    **dict.fromkeys(("vm", "vm_min", "vm_max", "tap", "Vm", "Vmin", "Vmax", "Vg", "ratio"), 4),
    **dict.fromkeys(("r", "x", "b", "cost1"), 5),
    **dict.fromkeys(("limit", "value", "excess"), 4),
    "loading": 3,
}


@dataclass(frozen=True, repr=False)
class Table:
    """`table["vm"]` is a column, and `table[0]` the first row, as a dictionary.

    `pandas.DataFrame(table.columns)` makes a data frame of it.
    """

    columns: dict[str, tuple[Any, ...]] = field(default_factory=dict)

    @staticmethod
    def of_rows(rows: Sequence[dict[str, Any]]) -> "Table":
        """A column that a row lacks is None there."""
        names = dict.fromkeys(name for row in rows for name in row)
        return Table({name: tuple(row.get(name) for row in rows) for name in names})

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    @overload
    def __getitem__(self, key: str) -> tuple[Any, ...]: ...
    @overload
    def __getitem__(self, key: int) -> dict[str, Any]: ...
    def __getitem__(self, key: str | int) -> tuple[Any, ...] | dict[str, Any]:
        if isinstance(key, str):
            return self.columns[key]
        return {name: column[key] for name, column in self.columns.items()}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (self[row] for row in range(len(self)))

    def __str__(self) -> str:
        return grid_of(self).text()

    def __repr__(self) -> str:
        return grid_of(self, short=True).text()

    def _repr_html_(self) -> str:
        return grid_of(self, short=True).html()


@dataclass(frozen=True)
class Grid:
    """A table that is ready to show. Its cells are plain text, and the first row is the header."""

    cells: Sequence[Sequence[str]]
    is_text: Sequence[bool]
    """By column. Text is set to the left, and numbers to the right."""

    def only(self, columns: Sequence[int]) -> "Grid":
        cells = [[row[k] for k in columns] for row in self.cells]
        return Grid(cells, [self.is_text[k] for k in columns])

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.cells, strict=True)]
        return "\n".join(
            "  ".join(
                cell.ljust(width) if is_text else cell.rjust(width)
                for cell, width, is_text in zip(row, widths, self.is_text, strict=True)
            ).rstrip()
            for row in self.cells
        )

    def html(self) -> str:
        sides = [' style="text-align:left"' * is_text for is_text in self.is_text]

        def line(tag: str, row: Sequence[str]) -> str:
            cells = zip(sides, map(escape, row), strict=True)
            return f"<tr>{''.join(f'<{tag}{side}>{cell}</{tag}>' for side, cell in cells)}</tr>\n"

        head, body = line("th", self.cells[0]), "".join(line("td", row) for row in self.cells[1:])
        return f'<table class="{NO_MATH}"><thead>{head}</thead><tbody>{body}</tbody></table>'


NO_MATH = "tex2jax_ignore mathjax_ignore"
"""The classes that keep a notebook from reading the text between two `$` as a formula."""


def grid_of(table: Table, *, short: bool = False) -> Grid:
    """Leaves out `in_service` where everything is."""
    names = [name for name in table.columns if name != "in_service" or not all(table[name])]

    def cells(rows: range) -> list[list[str]]:
        return [[_cell(name, table[name][row]) for name in names] for row in rows]

    rows = range(len(table))
    if short and len(rows) > _MOST_ECHOED:
        body = [*cells(rows[:_ENDS_ECHOED]), ["..."] * len(names), *cells(rows[-_ENDS_ECHOED:])]
    else:
        body = cells(rows)
    return Grid([names, *body], [any(isinstance(x, str) for x in table[name]) for name in names])


def _cell(column: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:z.{_DECIMALS.get(column, 2)}f}"
    return "-" if value is None else printable(str(value))


class Shown:
    """A prompt and a notebook show what `print` does: the summary that the command prints."""

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return f'<pre class="{NO_MATH}" style="white-space:pre-wrap">{escape(str(self))}</pre>'
