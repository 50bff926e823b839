"""The limits that bind, from the dearest."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gopf.frontend.report.style import shortened
from gopf.result.diagnosis import RATING_UNITS
from gopf.result.table import Grid, Table
from gopf.result.trace import Tables

Row = dict[str, Any]


class _Kind(NamedTuple):
    value: str
    step: str
    """What the price is quoted for. On a base of 100 MVA, all are about 0.01 p.u. or radians."""
    size: float = 1


# By the start of a limit's name.
_KINDS = {
    "V": _Kind("{vm:.4f} p.u.", "0.01 p.u.", 0.01),
    "P": _Kind("{pg:z,.1f} MW", "MW"),
    "Q": _Kind("{qg:z,.1f} MVAr", "MVAr"),
    "capability": _Kind("{qg:z,.1f} MVAr", "MVAr"),
    "rate": _Kind("{rate:,.1f} {rating}", "{rating}"),
    "ang": _Kind("{angle:z.2f}°", "degree"),
    "tap": _Kind("{tap:.4f}", ""),
}
_MULTIPLIERS = {"rateA": ("mu_sf", "mu_st"), "capability": ("mu_qmin", "mu_qmax")}
_NAME_LENGTH = 24


class Binding(NamedTuple):
    where: str
    buses: tuple[int, ...]
    limit: str
    value: str
    price: float | None
    step: str


def binding_limits(tables: Tables, flow_limit: str) -> list[Binding]:
    """Those without a price come last, in the order of the tables."""
    rating = RATING_UNITS[flow_limit].split()[0]
    found = [
        Binding(
            where,
            buses,
            limit,
            kind.value.format_map(row | {"rating": rating}),
            _price(row, limit, kind.size),
            kind.step.format(rating=rating),
        )
        for where, buses, row in _places(tables)
        for limit in row["binding"].split(", ")
        for start, kind in _KINDS.items()
        if limit.startswith(start)
    ]
    return sorted(found, key=lambda each: 1 if each.price is None else -each.price)


def binding_grid(limits: list[Binding]) -> Grid:
    cells = [["where", "limit", "value", "price", "per"]]
    for where, _, limit, value, price, step in limits:
        cells.append([where, limit, value, *(("-", "") if price is None else (money(price), step))])
    width = 5 if any(each.price is not None for each in limits) else 3
    return Grid([row[:width] for row in cells], [True, True, False, False, True][:width])


def money(price: float) -> str:
    """The prices of a loss are small numbers, and those of a cost large ones."""
    return f"{price:z,.2f}" if abs(price) >= 1 else f"{price:z.4f}"


def _price(row: Row, limit: str, size: float) -> float | None:
    prices: list[Any] = [row.get(name) for name in _MULTIPLIERS.get(limit, [f"mu_{limit.lower()}"])]
    return None if None in prices else size * sum(prices)


def _places(tables: Tables) -> Iterator[tuple[str, tuple[int, ...], Row]]:
    for row in _at_limits(tables.branches):
        start, end = row["from_bus"], row["to_bus"]
        yield f"{_title('branch', row)}, {start} to {end}", (start, end), row
    for row in _at_limits(tables.buses):
        yield (
            f"bus {row['bus']} {shortened(row.get('name') or '', _NAME_LENGTH)}",
            (row["bus"],),
            row,
        )
    for row in _at_limits(tables.generators):
        yield f"{_title('generator', row)}, bus {row['bus']}", (row["bus"],), row


def _at_limits(table: Table) -> Iterator[Row]:
    return (table[k] for k, binding in enumerate(table.columns.get("binding", ())) if binding)


def _title(noun: str, row: Row) -> str:
    """As the case's own tool has it, if that is not by rows."""
    if row.get("element") and row.get("index") is not None:
        return shortened(f"{row['element']} {row['index']}", _NAME_LENGTH)
    return f"{noun} {row['row']}"
