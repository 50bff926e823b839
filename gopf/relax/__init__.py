"""The relaxations, each as a list of pieces."""

from gopf.network import Network
from gopf.relax.cuts import angle_wedges, current_cuts, lifted_nonlinear_cuts, ratio_cuts
from gopf.relax.lrqc import arc_hulls
from gopf.relax.polar import angle_cycles, angle_links, voltage_squares
from gopf.relax.power_flow import line_cones, power_balance, power_factors, ratings
from gopf.relax.qc import linked_hulls
from gopf.relax.relaxation import Plan, Relaxation, Relaxed
from gopf.relax.sdp import clique_cones

__all__ = ["RELAXATIONS", "Plan", "Relaxation", "Relaxed", "plan_for"]

_POWER_FLOW = (power_balance, power_factors, ratings, line_cones)
_CUTS = (angle_wedges, lifted_nonlinear_cuts, ratio_cuts, current_cuts, angle_cycles)

SOC = Relaxation("soc", (*_POWER_FLOW, *_CUTS, angle_links))
QC_TLM = Relaxation("qc-tlm", (*_POWER_FLOW, *_CUTS, voltage_squares, linked_hulls))
LRQC = Relaxation("lrqc", (*_POWER_FLOW, *_CUTS, voltage_squares, arc_hulls))
SDP = Relaxation("sdp", (*SOC.pieces, clique_cones), chords=True)
SDP_LRQC = Relaxation("sdp+lrqc", (*LRQC.pieces, clique_cones), chords=True)

RELAXATIONS = {each.name: each for each in (SOC, QC_TLM, LRQC, SDP, SDP_LRQC)}


def plan_for(name: str, network: Network) -> Plan:
    if name != "auto":
        return Plan(RELAXATIONS[name])
    if not len(network.pairs.triangles):  # Without cycles, the SOC relaxation is the SDP.
        return Plan(SOC)
    return Plan(SDP, screen=SOC, reserve=SDP_LRQC)
