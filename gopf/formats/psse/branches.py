"""A RAW file's lines, switching devices and two-terminal DC lines."""

import math

from gopf.formats.psse.records import Record
from gopf.formats.psse.sections import RawFile
from gopf.formats.translation import Element, Translation

LEAST_REACTANCE = 1e-4
"""In p.u. PSS/E gives it to a switching device by default, and takes it as no impedance."""

# How far `psse2mpc` lets a DC line's flow stray from its schedule, and its widest overlap angle.
_DC_RANGE = (0.85, 1.15)
_OVERLAP = math.radians(60)


def add_lines(raw: RawFile, case: Translation) -> None:
    for line in raw.records("branch"):
        element, start, end = name_branch(line, "line", "IJ"), line.bus("I"), line.bus("J")
        if line.written("NAME").replace(".", "", 1).isdigit():
            raise line.error(
                f"NAME is a number, so this is not the layout of version {raw.version}"
            )
        on, limits = line.is_on("ST"), ratings(line)
        r, x, b = line.number("R"), line.number("X", None), line.number("B")
        case.add("branch", element, fbus=start, tbus=end, r=r, x=x, b=b, status=on, **limits)
        for bus, side in ((start, "I"), (end, "J")) if on else ():
            gs, bs = (line.number(part + side) * case.base_mva for part in "GB")
            case.add_to_bus(bus, element, Gs=gs, Bs=bs)
        if on and limits["rateA"] and raw.heading.number("NXFRAT") > 0:
            warn_of_current(case, element)


def add_switching_devices(raw: RawFile, case: Translation) -> None:
    for switch in raw.records("switching device"):
        element = name_branch(switch, "switching device", "IJ")
        closed = switch.code("STAT", range(3)) > 0  # 2 is stuck closed.
        x = reactance(case, element, complex(0, switch.number("X", LEAST_REACTANCE)), closed)
        ends = {"fbus": switch.bus("I"), "tbus": switch.bus("J")}
        case.add("branch", element, x=x, status=closed, **ends, **ratings(switch))


def add_dc_lines(raw: RawFile, case: Translation) -> None:
    lines = raw.lines("two-terminal DC line")
    for line in raw.records("two-terminal DC line", lines):
        name, mode = line.text("NAME"), line.code("MDC", range(3), default=0)
        element = Element(line.line, f"DC line '{name}'", {"name": name})
        # Blocked, holding a power in MW, or holding a current in A.
        power = abs(line.number("SETVL")) * (0, 1, line.number("VSCHD") / 1000)[mode]
        columns = {"Pmin": _DC_RANGE[0] * power, "Pmax": _DC_RANGE[1] * power}
        for end in "ft":
            converter = raw.follow(line, "converter", lines)
            bus = converter.bus("IP")
            least, most = (math.radians(converter.number(name)) for name in ("ANMN", "ANMX"))
            widest = math.acos((math.cos(most) + math.cos(_OVERLAP)) / 2)
            columns |= {
                f"{end}bus": bus,
                f"P{end}": power,
                f"V{end}": case.bus(bus, element)["Vm"],
                f"Qmin{end.upper()}": abs(power * math.tan(least)),
                f"Qmax{end.upper()}": abs(power * math.tan(widest)),
            }
        case.add("dcline", element, status=mode > 0, **columns)
        if mode:
            case.warn(
                element,
                "as in MATPOWER's psse2mpc, a two-terminal DC line has no losses, carries 85% to "
                "115% of its schedule, and supplies reactive power at both ends",
            )


def name_branch(record: Record, kind: str, ends: str) -> Element:
    """`ends` are the fields that hold its buses."""
    circuit, buses = record.text("CKT", "1"), "-".join(f"{record.bus(e):.12g}" for e in ends)
    labels = {"element": kind, "id": circuit, "name": record.text("NAME")}
    return Element(record.line, f"{kind} {buses} '{circuit}'", labels)


def ratings(record: Record) -> dict[str, float]:
    return {f"rate{letter}": record.number(f"RATE{k}") for k, letter in enumerate("ABC", 1)}


def reactance(case: Translation, element: Element, impedance: complex, on: bool) -> float:
    """That of a branch to which the format may rightly give no impedance at all."""
    if abs(impedance) > 1e-12 or not on:  # The legs of a star are differences, and so are rounded.
        return impedance.imag
    case.warn(element, f"it has no impedance, and is given a reactance of {LEAST_REACTANCE} p.u.")
    return LEAST_REACTANCE


def warn_of_current(case: Translation, element: Element) -> None:
    case.warn(
        element,
        "the file's heading makes this rating a current, but as in MATPOWER it limits apparent "
        "power unless --flow-limit says otherwise",
    )
