"""`runopp` makes two generators of a DC line, and ties their outputs. Here they are one row."""

from typing import NamedTuple

import numpy as np

from gopf.formats.case.costs import PIECEWISE_LINEAR, POLYNOMIAL
from gopf.formats.parsing.translation import Element, Translation


class Unit(NamedTuple):
    """A row of the gen table, and its rows of the cost table: for P, and perhaps for Q."""

    columns: dict[str, float]
    costs: list[list[float]]


def add_dc_line(
    case: Translation, element: Element, start: Unit, end: Unit, percent: float, loss_mw: float
) -> None:
    """The tie is `Pf = (1 + percent / 100) Pt + loss`."""
    if min(percent, loss_mw) < 0 or any(any(q[4:]) for q in start.costs[1:] + end.costs[1:]):
        raise case.error(element, "gopf models neither a gain nor a cost of reactive power here")
    if loss_mw and case.base_mva != 1:
        case.warn(element, "runopp multiplies loss_mw by net.sn_mva, and so does gopf")
    gain, loss = 1 + percent / 100, loss_mw * case.base_mva
    at_from, at_to = start.columns, end.columns
    low = max(-at_from["Pmax"], gain * at_to["Pmin"] + loss)
    high = min(-at_from["Pmin"], gain * at_to["Pmax"] + loss)
    # In a case, a limit applies at the end where the power enters the line.
    low, high = (flow if flow >= 0 else (flow - loss) / gain for flow in (low, high))
    case.add(
        "dcline", element, fbus=at_from["bus"], tbus=at_to["bus"], Pmin=low, Pmax=high,
        Pf=-at_from["Pg"], Pt=at_to["Pg"], Vf=at_from["Vg"], Vt=at_to["Vg"],
        QminF=at_from["Qmin"], QmaxF=at_from["Qmax"], QminT=at_to["Qmin"], QmaxT=at_to["Qmax"],
        loss0=loss / gain, loss1=1 - 1 / gain,
    )  # fmt: skip
    case.add_cost("dclinecost", element, _cost_of_flow(start.costs[0], end.costs[0], gain, loss))


def _cost_of_flow(
    at_from: list[float], at_to: list[float], gain: float, loss: float
) -> list[float]:
    """The from end generates `-Pf`. The to end has a cost only where all generation costs 1."""
    if at_from[0] == PIECEWISE_LINEAR:
        points = np.reshape(at_from[4:], (-1, 2))[::-1] * (-1, 1)
        return [*at_from[:4], *points.ravel()]
    both = np.polyadd(
        np.polyval(at_from[4:], np.poly1d([-1, 0])),
        np.polyval(at_to[4:], np.poly1d([1 / gain, -loss / gain])),
    )
    coefficients = np.poly1d(both).coefficients
    return [POLYNOMIAL, 0, 0, len(coefficients), *coefficients]
