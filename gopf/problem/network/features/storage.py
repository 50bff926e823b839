"""Storage, as in PowerModels' `build_opf_strg`, and pandapower's within its energy limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.formats.case.tables import CaseData
from gopf.problem.formulation.stack import Stack, hours_of
from gopf.problem.network.draft import Draft
from gopf.problem.network.features.feature import Feature, Lists, Multipliers, element
from gopf.problem.network.network import Network, Point
from gopf.problem.tables import Label, Linear, Rows, Symbol

# In p.u. A unit that charges or discharges by less than this does not do so.
_IDLE = 1e-6

Labels = Callable[..., Label]
"""Makes the label of a set from its name, and from the units that have a member if not all do."""


@dataclass(frozen=True)
class Storage(Feature):
    """A unit holds an energy before and after a period of `h` hours:

    `after − before = h · (charge_efficiency · charge − discharge / discharge_efficiency)`.

    One whose efficiencies are not both 1 has a *mode*, which is 1 while it charges and otherwise 0.
    Its `level` is the share of that direction's rating that it uses, so it never does both.
    """

    rows: Indices
    """Those in service."""
    units: Indices
    """The generators that stand for them."""
    charge: Linear
    """For a unit without a mode, it is negative while the unit discharges."""
    discharge: Linear
    before: Linear
    after: Linear
    moded: Indices
    modes: Linear

    @classmethod
    def compile(cls, draft: Draft) -> Self | None:
        case, base = draft.case, draft.base
        if (table := case.storage) is None or not len(rows := np.flatnonzero(case.storage_on)):
            return None

        def column(name: str) -> Floats:
            return table[name][rows]

        def label(name: str, own: Indices | slice = slice(None)) -> Label:
            return Label(f"storage_{name}", f"the {name} of {{}}", "storage", rows[own])

        into, out_of = column("charge_efficiency"), column("discharge_efficiency")
        moded, count = np.flatnonzero((into < 1) | (out_of < 1)), len(rows)
        if column("gen").any():
            units = np.cumsum(case.gen_on)[column("gen").astype(int) - 1] - 1
            charge, discharge = -Linear.of(Symbol.PG, units), Linear.fixed(np.zeros(count))
            modes = charge[moded]
        else:
            ratings = column("charge_rating") / base, column("discharge_rating") / base
            modes, charge, discharge = _add_directions(draft, label, moded, *ratings)
            units = _add_converters(draft, label, column, discharge - charge)

        least, most, start = (column(x) / base for x in ("energy_min", "energy_rating", "energy"))
        is_stack = isinstance(case, Stack) and case.formulation.profile is not None
        is_later = case.copy_of("storage")[rows] > 0 if isinstance(case, Stack) else False
        hours = hours_of(case, "storage")[rows] if is_stack else case.hours
        low, high = np.where(is_later, [least, most], start)
        before = draft.add_variables(label("start"), low, high, start)
        after = draft.add_variables(label("energy"), least, most, start)
        draft.zero(label("state"), after - before - (charge * into - discharge / out_of) * hours)
        draft.energies = before, after
        return cls(rows, units, charge, discharge, before, after, moded, modes)

    def with_modes(self, network: Network, point: Point) -> Point:
        if not len(self.moded):
            return point
        charge, discharge = (
            network.value(each, point)[self.moded] for each in (self.charge, self.discharge)
        )
        does_both, side = np.minimum(charge, discharge) > _IDLE, point.side.copy()
        share = charge / np.maximum(charge + discharge, _IDLE)
        side[self.modes.index] = np.where(does_both, share, charge > discharge)
        return replace(point, side=side)

    def without_modes(self, network: Network) -> Network:
        """The network in which a unit may divide its `level` between both directions. A local solve
        of it cannot be caught in the wrong mode, and mostly still ends with only one.
        """
        tables, own = (
            network.tables,
            Label("storage_hull", "the level of {}", "storage", self.rows[self.moded]),
        )
        if not len(self.moded):
            return network
        product = next(each for each in tables.products if each.label.name == "storage_charging")
        others = tuple(each for each in tables.products if each is not product)
        rows = Rows(own, -product.result), Rows(own, product.result - product.second)
        tables = replace(tables, rows=(*tables.rows, *rows), products=others)
        return replace(network, tables=tables)

    def lists(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers | None
    ) -> Lists:
        table, base = case.tables["storage"], network.base_mva
        net = network.value(self.charge - self.discharge, point) * base
        columns: dict[str, Any] = {
            "bus": table["bus"][self.rows].astype(int),
            "pg": point.pg[self.units] * base,
            "qg": point.qg[self.units] * base,
            "charge": np.maximum(net, 0),
            "discharge": np.maximum(-net, 0),
            "energy_before": network.value(self.before, point) * base,
            "energy": network.value(self.after, point) * base,
            "energy_max": table["energy_rating"][self.rows],
        }
        rows = [
            element(case, "storage", row) | {name: each.item(k) for name, each in columns.items()}
            for k, row in enumerate(self.rows.tolist())
        ]
        return {"storage": [{k: v for k, v in row.items() if k != "table"} for row in rows]}


def _add_directions(
    draft: Draft, label: Labels, moded: Indices, most_in: Floats, most_out: Floats
) -> tuple[Linear, Linear, Linear]:
    """Returns the modes, and each unit's charge and discharge."""
    count, ideal = len(most_in), np.delete(np.arange(len(most_in)), moded)
    net = draft.add_variables(label("charge", ideal), -most_out[ideal], most_in[ideal])
    charge, discharge = net.summed(ideal, count), Linear.fixed(np.zeros(count))
    modes = draft.add_variables(label("mode", moded), 0, 1, 0.5, whole=True)
    if len(moded):
        level = draft.add_variables(label("level", moded), 0, 1)
        charging = draft.product(label("charging", moded), modes, level)
        charge += (charging * most_in[moded]).summed(moded, count)
        discharge += ((level - charging) * most_out[moded]).summed(moded, count)
    return modes, charge, discharge


def _add_converters(
    draft: Draft, label: Labels, column: Callable[[str], Floats], given: Linear
) -> Indices:
    """Generators of the output `pg = given − p_loss − r |I|²`, within the thermal rating.

    The reactive power that a unit takes, `−qg`, lies between `qmin` and `qmax`. So does what is
    left of it after `q_loss + x |I|²`.
    """
    base, bus = draft.base, draft.bus_index(column("bus"))
    rating, count = column("thermal_rating") / base, len(bus)
    low, high = (
        np.maximum(column("qmin") / base, -rating),
        np.minimum(column("qmax") / base, rating),
    )
    units = draft.add_generators(label("output"), bus, (-rating, rating), (-high, -low))
    pg, qg, rated = Linear.of(Symbol.PG, units), Linear.of(Symbol.QG, units), np.isfinite(rating)
    if draft.formulation.objective == "loss":  # What a unit gives is generation, and is not lost.
        draft.price_outputs(pg, 1)
    own = np.flatnonzero(rated)
    draft.norm_at_most(label("rating", own), Linear.fixed(rating[own]), pg[own], qg[own])

    current, vm_min = Linear.fixed(np.zeros(count)), draft.buses.vm_min[bus]
    if len(own := np.flatnonzero((column("r") != 0) | (column("x") != 0))):
        table, unbounded = draft.case.tables["storage"], own[~(rated & (vm_min > 0))[own]]
        table.refuse(
            np.isin(np.arange(len(table)), label("current", unbounded).rows),
            "with r or x, it needs a thermal_rating, and a Vmin above 0 that is not soft",
        )
        most = (rating[own] / vm_min[own]) ** 2
        squared = draft.add_variables(label("current", own))
        for end in (-squared, squared - most):  # As limits, they would hinder a local solve near 0.
            draft.nonpositive(label("current_range", own), end, implied=True)
        p, q, w = pg[own], qg[own], Linear.of(Symbol.W, bus[own])
        active = draft.product(label("active_square", own), p, p)
        reactive = draft.product(label("reactive_square", own), q, q)
        apparent = draft.product(label("apparent_square", own), squared, w)
        draft.zero(label("power", own), active + reactive - apparent)
        draft.norm_at_most(label("cone", own), squared + w, p * 2, q * 2, squared - w, implied=True)
        current = squared.summed(own, count) * (base / draft.case.base_mva)  # As `r` and `x` need.

    draft.zero(label("losses"), pg - given + current * column("r") + column("p_loss") / base)
    own = np.flatnonzero((column("x") != 0) | (column("q_loss") != 0))
    inner = draft.add_variables(label("control", own), low[own], high[own])
    lost = current * column("x") + column("q_loss") / base
    draft.zero(label("reactive_losses", own), inner + (qg + lost)[own])
    return units
