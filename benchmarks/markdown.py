"""Markdown tables. The first row holds the headings."""

from collections.abc import Iterable, Iterator, Sequence

Table = Iterator[list[str]]


def lines(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for position, cells in enumerate(rows):
        yield "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"
        if position == 0:
            yield "|---" + "|--:" * (len(cells) - 1) + "|"


def table(rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(lines(rows))


def print_table(rows: Iterable[Sequence[str]]) -> None:
    """Each row shows as soon as it is made."""
    for line in lines(rows):
        print(line, flush=True)


def number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
