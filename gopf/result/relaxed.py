"""The solution of a relaxation, which `bound` returns with its bound."""

from dataclasses import dataclass, field
from typing import Any

from gopf.result.table import Grid, Table, grid_of
from gopf.result.trace import public

_FORMATS = {"w": ".4f", "W_real": "z.4f", "W_imag": "z.4f", "cone_gap": ".1e", "angle_gap": ".4f"}


class RelaxedTable(Table):
    """Shows the columns whose small digits matter with more of them."""

    def __str__(self) -> str:
        return self._grid(short=False).text()

    def __repr__(self) -> str:
        return self._grid(short=True).text()

    def _repr_html_(self) -> str:
        return self._grid(short=True).html()

    def _grid(self, *, short: bool) -> Grid:
        finer = _FORMATS.keys() & self.columns.keys()
        texts = {name: tuple(format(x, _FORMATS[name]) for x in self[name]) for name in finer}
        cells = grid_of(Table(self.columns | texts), short=short).cells
        return Grid(cells, grid_of(self, short=True).is_text)


@dataclass(frozen=True, kw_only=True)
class RelaxedSolution:
    """Where a relaxation has its least cost. It is an operating point only if every line is exact.

    Values follow the rows of the file, with 0 for what is out of service.
    """

    w: tuple[float, ...]
    """By bus, what stands for the square of the voltage magnitude, in p.u."""
    va: tuple[float, ...]
    """By bus, the angles that come closest to those of `W`, in degrees."""
    W: tuple[complex, ...]
    """By branch, what stands for `V_from · conj(V_to)`, in p.u. Where a tap is a decision, `V_from`
    is the voltage behind it."""
    pg: tuple[float, ...]
    """By generator, in MW, like `qg` in MVAr."""
    qg: tuple[float, ...]
    pf: tuple[float, ...]
    """By branch, the MW into its from end. `qf`, `pt` and `qt` follow as in MATPOWER."""
    qf: tuple[float, ...]
    pt: tuple[float, ...]
    qt: tuple[float, ...]
    lam_p: tuple[float, ...]
    """By bus, what one more MW of load adds to the bound, like `lam_q` for one more MVAr."""
    lam_q: tuple[float, ...]
    cone_gap: tuple[float, ...]
    """By branch, `1 − |W|² / (w_from w_to)`. It is 0 at an operating point."""
    angle_gap: tuple[float, ...]
    """By branch, how many degrees the angle of `W` is from that between its buses. It is 0 if the
    angles add up round every cycle."""
    buses: Table = field(default_factory=Table, compare=False, repr=False)
    """Like the other tables, it has these values beside each row's name, and is not in the JSON."""
    generators: Table = field(default_factory=Table, compare=False, repr=False)
    branches: Table = field(default_factory=Table, compare=False, repr=False)

    def __str__(self) -> str:
        tables = {"Buses": self.buses, "Generators": self.generators, "Branches": self.branches}
        return "\n\n".join(f"{name}\n{table!r}" for name, table in tables.items() if table)

    def to_dict(self) -> dict[str, Any]:
        """JSON has no complex numbers, so `W` becomes `W_real` and `W_imag`."""
        values = public(self)
        products = values.pop("W")
        parts = {
            f"W_{part}": tuple(getattr(x, part) for x in products) for part in ("real", "imag")
        }
        return values | parts
