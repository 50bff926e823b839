"""What a user calls an element and its limits."""

from collections.abc import Sequence

from gopf.formats import CaseData
from gopf.result.diagnosis import in_words

_BUS_COLUMNS = {"bus": ("bus_i",), "gen": ("bus",), "branch": ("fbus", "tbus")}
_MOST_LISTED = 6


def buses_of(case: CaseData, table: str, row: int) -> tuple[int, ...]:
    """Here and below, rows count from 0."""
    columns = _BUS_COLUMNS.get(table, _BUS_COLUMNS["branch"])
    return tuple(int(case.tables[table][column][row]) for column in columns)


def element_name(case: CaseData, table: str, row: int) -> str:
    buses, title = buses_of(case, table, row), case.tables[table].title(row)
    if table == "bus":
        return f"bus {buses[0]}"
    if table == "gen":
        place = f" at bus {buses[0]}"  # A RAW file's titles say it already.
        return title.removesuffix(place) + place
    return f"{title} (bus {buses[0]} to {buses[1]})"


def limit_name(case: CaseData, table: str, row: int, column: str) -> str:
    return f"{column} of {element_name(case, table, row)}"


def some_of(items: Sequence[str]) -> str:
    """`a, b and c`, or the first few and a count of the rest."""
    if len(items) > _MOST_LISTED + 1:
        items = [*items[:_MOST_LISTED], f"{len(items) - _MOST_LISTED:,} more"]
    return in_words(items)
