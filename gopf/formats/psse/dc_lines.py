"""A RAW file's two-terminal and VSC DC lines, as rows of MATPOWER's table of DC lines.

A RAW file stores no reactive power of a converter, so a row has NaN there.
"""

import math
from typing import NamedTuple

from gopf.formats.parsing.translation import Element, Translation
from gopf.formats.psse.records import NO_LIMIT, Record
from gopf.formats.psse.sections import RawFile

# How far a two-terminal line's flow may stray from its schedule, and its widest overlap angle.
# The file has no limits of either, so both are those of MATPOWER's `psse2mpc`.
_RANGE = (0.85, 1.15)
_OVERLAP = math.radians(60)

_OUT_OF_SERVICE, _HOLDS_VOLTAGE, _HOLDS_POWER = range(3)
_POWER_FACTOR_MODE = 2


class _Flow(NamedTuple):
    """In MW: what a line takes from the AC network at one end, and delivers at the other."""

    taken: float
    delivered: float

    def columns(self) -> dict[str, float]:
        """The loss is a share of the flow, which is exact at this flow."""
        lost = self.taken - self.delivered
        loss = {"loss1": lost / self.taken} if self.delivered > 0 else {"loss0": lost}
        return {"Pf": self.taken, "Pt": self.delivered, "Qf": math.nan, "Qt": math.nan, **loss}


def add_two_terminal_lines(raw: RawFile, case: Translation) -> None:
    lines = raw.lines("two-terminal DC line")
    for line in raw.records("two-terminal DC line", lines):
        element, mode = _named(line), line.code("MDC", range(3), default=0)
        converters = [raw.follow(line, "converter", lines) for _ in range(2)]
        # The modes are blocked, holding a power in MW, and holding a current in A.
        power = abs(line.number("SETVL")) * (0, 1, line.number("VSCHD") / 1000)[mode]
        if raw.as_psse2mpc or not power:
            columns = {"Pf": power, "Pt": power}
        else:
            columns = _scheduled_flow(line, mode).columns()
        columns |= {"Pmin": _RANGE[0] * columns["Pf"], "Pmax": _RANGE[1] * columns["Pf"]}
        for end, converter in zip("ft", converters, strict=True):
            least, most = _reactive_demand(converter, power)
            low, high = (least, most) if raw.as_psse2mpc else sorted((0 - most, 0 - least))
            columns |= _end(case, element, end, converter.bus("IP"), low, high)
        case.add("dcline", element, status=mode > 0, **columns)
        if mode and raw.as_psse2mpc:
            case.warn(
                element,
                "as in MATPOWER's psse2mpc, a two-terminal DC line has no losses, carries 85% to "
                "115% of its schedule, and supplies reactive power at both ends",
            )
        elif mode:
            case.warn(
                element,
                "a two-terminal DC line may carry 85% to 115% of its schedule, and each converter "
                "may absorb any reactive power that its firing angles allow at the schedule",
                assuming="its two-terminal DC lines held near their schedules",
            )


def _reactive_demand(converter: Record, power: float) -> tuple[float, float]:
    """The MVAr that it absorbs: at its least angle without overlap, and at its widest with most."""
    least, most = (math.radians(converter.number(name)) for name in ("ANMN", "ANMX"))
    widest = math.acos((math.cos(most) + math.cos(_OVERLAP)) / 2)
    return abs(power * math.tan(least)), abs(power * math.tan(widest))


def _scheduled_flow(line: Record, mode: int) -> _Flow:
    """The inverter's DC voltage is `VSCHD − RCOMP · I`, and the rectifier's is `RDC · I` more.

    A positive power is the rectifier's, and a negative one the inverter's. As in PSS/E, a
    converter's AC power is its DC power.
    """
    demand, voltage = line.number("SETVL"), line.number("VSCHD")
    resistance, compounding = line.number("RDC"), line.number("RCOMP")
    if voltage <= 0:
        return _Flow(abs(demand), abs(demand))
    current = abs(demand) / 1000
    if mode == 1:
        current = _current(line, abs(demand), voltage, resistance * (demand > 0) - compounding)
    at_inverter = (voltage - compounding * current) * current
    flow = _Flow(at_inverter + resistance * current * current, at_inverter)
    if not 0 < flow.delivered <= flow.taken:
        raise line.error("RDC, RCOMP and its schedule give a loss that is negative or total")
    return flow


def _current(line: Record, power: float, voltage: float, resistance: float) -> float:
    """The `I` in kA for which `(voltage + resistance · I) · I` is this power, from kV and ohms."""
    square = voltage * voltage + 4 * resistance * power
    if not (square >= 0 and voltage > 0):
        raise line.error("its DC voltage is too low to carry the scheduled power")
    return 2 * power / (voltage + math.sqrt(square))


def add_vsc_lines(raw: RawFile, case: Translation) -> None:
    """One converter holds the AC power and the other the DC voltage. The sender is the from end."""
    lines = raw.lines("VSC DC line")
    for line in raw.records("VSC DC line", lines):
        element = _named(line)
        both = [raw.follow(line, "VSC converter", lines) for _ in range(2)]
        live = [each for each in both if each.code("TYPE", range(3)) != _OUT_OF_SERVICE]
        on, flow = line.is_on("MDC") and bool(live), _Flow(0, 0)
        if on and len(live) == 2:
            both, flow = _vsc_flow(case, element, line, both)
        elif on:  # A lone converter carries nothing, and still gives reactive power.
            both, flow = live * 2, _Flow(_converter_loss(live[0], 0), 0)
        columns = flow.columns() | {"Pmin": flow.taken, "Pmax": flow.taken}
        for end, converter, power in zip("ft", both, (-flow.taken, flow.delivered), strict=True):
            is_live = on and (end == "f" or len(live) == 2)
            low, high = _reactive_range(case, element, converter, power) if is_live else (0, 0)
            columns |= _end(case, element, end, converter.bus("IBUS"), low, high)
        case.add("dcline", element, status=on, **columns)
        if on:
            cause = "a VSC line carries just its scheduled power"
            case.warn(element, cause, assuming="its VSC lines held at their schedules")


def _vsc_flow(
    case: Translation, element: Element, line: Record, converters: list[Record]
) -> tuple[list[Record], _Flow]:
    """Returns the sending and the receiving converter, and the flow between them."""
    by_type = {each.code("TYPE", range(3)): each for each in converters}
    if len(by_type) < 2:
        raise line.error("one of its converters must have TYPE 1, and the other TYPE 2")
    slack, holder = by_type[_HOLDS_VOLTAGE], by_type[_HOLDS_POWER]
    voltage, resistance = slack.number("DCSET", None), line.number("RDC")
    demand = holder.number("DCSET", None)
    power = min(abs(demand), *(_rating(case, element, each) for each in converters))
    sign = 1 if demand >= 0 else -1  # With 1 the holder receives, and feeds its AC bus.

    # The holder's loss is the greater of a constant and a line in the current, so solve for both.
    idle, least = (holder.number(name) / 1000 for name in ("ALOSS", "MINLOSS"))
    currents = [
        _current(line, max(power + sign * loss, 0), voltage - sign * slope, -sign * resistance)
        for loss, slope in ((idle, holder.number("BLOSS")), (least, 0))
    ]
    current = max(currents) if sign > 0 else min(currents)
    lost = sum(_converter_loss(each, current) for each in converters)
    lost += resistance * current * current
    if not lost >= 0:
        raise line.error("RDC, ALOSS and BLOSS give a negative loss")
    if sign > 0:
        return [slack, holder], _Flow(power + lost, power)
    return [holder, slack], _Flow(power, power - lost)


def _converter_loss(converter: Record, current: float) -> float:
    """In MW, at a current in kA. The file gives kW, and kW for each ampere."""
    by_current = converter.number("ALOSS") / 1000 + converter.number("BLOSS") * current
    return max(by_current, converter.number("MINLOSS") / 1000)


def _rating(case: Translation, element: Element, converter: Record) -> float:
    """In MVA. A limit on the current counts at the voltage that the file stores."""
    bus = case.bus(converter.bus("IBUS"), element)
    of_current = math.sqrt(3) * bus["baseKV"] * bus["Vm"] * converter.number("IMAX") / 1000
    return min(each if each > 0 else math.inf for each in (converter.number("SMAX"), of_current))


def _reactive_range(
    case: Translation, element: Element, converter: Record, power: float
) -> tuple[float, float]:
    """The MVAr that it may inject beside this many MW, which its rating may leave less room for."""
    low, high = converter.number("MINQ", -NO_LIMIT), converter.number("MAXQ", NO_LIMIT)
    if converter.code("MODE", range(3)) == _POWER_FACTOR_MODE:
        factor = converter.number("ACSET", 1)
        if not 0 < abs(factor) <= 1:
            raise converter.error(f"ACSET is {factor:g}, but in MODE 2 it is a power factor")
        low = high = power * math.sqrt(1 - factor * factor) / factor
    rating = _rating(case, element, converter)
    room = math.sqrt(max(rating * rating - power * power, 0))
    return min(max(low, -room), room), min(max(high, -room), room)


def _end(
    case: Translation, element: Element, end: str, bus: float, low: float, high: float
) -> dict[str, float]:
    limits = {f"Qmin{end.upper()}": low, f"Qmax{end.upper()}": high}
    return {f"{end}bus": bus, f"V{end}": case.bus(bus, element)["Vm"], **limits}


def _named(line: Record) -> Element:
    return Element(line.line, f"DC line '{line.text('NAME')}'", {"name": line.text("NAME")})
