"""The published relaxations, each as a list of pieces, and the plans that use them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gopf.problem.network import Network
from gopf.problem.network.cover import Cover
from gopf.relax.bus_currents import bus_currents
from gopf.relax.cuts import (
    angle_wedges,
    lifted_nonlinear_cuts,
    product_bounds,
    ratio_cuts,
    tap_ranges,
)
from gopf.relax.facets import meyer_floudas_facets
from gopf.relax.lrqc import ArcHulls
from gopf.relax.moments import second_moments
from gopf.relax.polar import angle_cycles, angle_links, voltage_squares
from gopf.relax.power_flow import PROBLEM, line_cones
from gopf.relax.qc import cross_products, linked_hulls, recursive_mccormick, separate_hulls
from gopf.relax.ratings import current_cuts, current_limits
from gopf.relax.relaxation import Piece, Relaxation
from gopf.relax.rotation import Rotation
from gopf.relax.rqc import RectangleHulls
from gopf.relax.sdp import clique_cones
from gopf.relax.trig import TANGENTS, qc_envelopes, trig_tangents

# The LRQC paper's recommendations.
_SEGMENTS = 5
_ROTATION = -85

# RQC's own envelopes are smooth, so it takes many tangents to stand in for them.
_RQC_TANGENTS = 25

# With no larger clique than this, the SDP takes about as long as the SOC.
_CHEAP_CLIQUE = 6

_SEPARATED = (bus_currents, second_moments)
_ADDITIONS = {"+currents": _SEPARATED[:1], "+moments": _SEPARATED}
_POWER_FLOW = (*PROBLEM, line_cones, tap_ranges)
_PAIR_CUTS = (angle_wedges, lifted_nonlinear_cuts)
_POLAR = (*_POWER_FLOW, *_PAIR_CUTS, current_limits, voltage_squares, angle_cycles)


def published(
    name: str,
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
) -> Relaxation:
    for suffix, more in _ADDITIONS.items():
        if name.endswith(suffix):
            plain = published(name.removesuffix(suffix), segments, tangents, rotation)
            return replace(plain, name=name, pieces=(*plain.pieces, *more))
    rotation = _ROTATION if rotation is None else rotation
    arc_hulls = ArcHulls(segments or _SEGMENTS, tangents or TANGENTS, rotation)
    rectangle_hulls = RectangleHulls(tangents or _RQC_TANGENTS, rotation)
    pieces: dict[str, tuple[Piece, ...]] = {
        "soc": (*_POWER_FLOW, *_PAIR_CUTS, product_bounds),
        "socpt": (*_POWER_FLOW, angle_cycles, qc_envelopes, cross_products),
        "qc-rm": (*_POLAR, qc_envelopes, recursive_mccormick),
        "qc-lm": (*_POLAR, qc_envelopes, separate_hulls),
        "qc-mf": (*_POLAR, qc_envelopes, meyer_floudas_facets),
        "qc-tlm": (*_POLAR, qc_envelopes, linked_hulls),
        "rqc": (*_POLAR, qc_envelopes, linked_hulls, rectangle_hulls),
        "lrqc": (*_POLAR, arc_hulls),
        "sdp": (*_POWER_FLOW, angle_wedges, clique_cones),
        "sdp+lrqc": (*_POLAR, arc_hulls, clique_cones),
    }
    return Relaxation(name, pieces[name], semidefinite=clique_cones in pieces[name])


def with_cuts(relaxation: Relaxation) -> Relaxation:
    """The relaxation as the search uses it: with gopf's cuts, and without what they supersede."""
    pieces = [*relaxation.pieces, *_PAIR_CUTS, ratio_cuts, current_cuts, angle_cycles]
    if voltage_squares not in pieces:
        pieces.append(angle_links)
    if qc_envelopes in pieces:
        pieces.append(trig_tangents)
    kept = (piece for piece in pieces if piece not in (current_limits, product_bounds, tap_ranges))
    return replace(relaxation, pieces=tuple(dict.fromkeys(kept)))


@dataclass(frozen=True)
class Plan:
    """The relaxations that a search may use."""

    chosen: Relaxation
    screen: Relaxation | None = None
    """A cheaper one to solve once beforehand, for an early bound."""
    thinned_for: Network | None = None
    """The network on whose thinned cliques the chosen one is to be solved."""

    @cached_property
    def main(self) -> Relaxation:
        """Finding the cliques of a large network takes seconds, so the screen does not wait."""
        if (network := self.thinned_for) is None:
            return self.chosen
        cover = Cover.thin(network.pairs, len(network.buses), np.empty(0, int), width=0)
        return replace(self.chosen, cover=cover)


def plan_of(relaxation: Relaxation, network: Network) -> Plan:
    """With cliques, the buses' current cuts and second moments can be separated."""
    cuts = tuple(piece for piece in _SEPARATED if piece in relaxation.pieces)
    if not (relaxation.semidefinite and cuts):
        return Plan(relaxation)
    pieces = tuple(piece for piece in relaxation.pieces if piece is not second_moments)
    return Plan(replace(relaxation, pieces=pieces, cover=network.all_pairs, separated=cuts))


def auto_plan(network: Network, *, semidefinite: bool) -> Plan:
    """The SDP where the backend has its cones, after the SOC where that is much cheaper.

    Its cliques are thinned, and separation adds the current cuts and the second moments.
    """
    soc, sdp = (with_cuts(published(name)) for name in ("soc", "sdp"))
    largest = max(network.pairs.cliques, default=math.inf)
    if not semidefinite:
        return Plan(soc)
    radial = replace(soc, pieces=(*soc.pieces, clique_cones), semidefinite=True)
    if network.switches and network.switches.is_radial:
        return Plan(replace(radial, cover=network.all_lines))
    if not network.forest.closes_cycle.any():  # The SOC is the SDP, until stars bring cliques.
        return Plan(replace(radial, cover=network.all_pairs, separated=_SEPARATED))
    screen = soc if largest > _CHEAP_CLIQUE else None
    return Plan(replace(sdp, separated=_SEPARATED), screen, thinned_for=network)
