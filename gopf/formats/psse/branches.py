"""A RAW file's lines and switching devices."""

from gopf.formats.parsing.translation import Element, Translation
from gopf.formats.psse.records import Record
from gopf.formats.psse.sections import RawFile

LEAST_REACTANCE = 1e-4
"""In p.u. PSS/E gives it to a switching device by default, and takes it as no impedance."""

# PSS/E joins the ends of a line of no impedance. This is as near to that as solvers resolve well.
_JUMPER = 1e-5


def add_lines(raw: RawFile, case: Translation) -> None:
    for line in raw.records("branch"):
        element, start, end = name_branch(line, "line", "IJ"), line.bus("I"), line.bus("J")
        if line.written("NAME").replace(".", "", 1).isdigit():
            raise line.error(
                f"NAME is a number, so this is not the layout of version {raw.version}"
            )
        on, limits = line.is_on("ST"), ratings(line)
        r, x, b = line.number("R"), line.number("X", None), line.number("B")
        x = reactance(case, element, complex(r, x), on, _JUMPER)
        case.add("branch", element, fbus=start, tbus=end, r=r, x=x, b=b, status=on, **limits)
        for bus, side in ((start, "I"), (end, "J")) if on else ():
            gs, bs = (line.number(part + side) * case.base_mva for part in "GB")
            case.add_to_bus(bus, element, Gs=gs, Bs=bs)


def add_switching_devices(raw: RawFile, case: Translation) -> None:
    for switch in raw.records("switching device"):
        element = name_branch(switch, "switching device", "IJ")
        closed = switch.code("STAT", range(3)) > 0  # 2 is stuck closed.
        x = reactance(case, element, complex(0, switch.number("X", LEAST_REACTANCE)), closed)
        ends = {"fbus": switch.bus("I"), "tbus": switch.bus("J")}
        case.add("branch", element, x=x, status=closed, **ends, **ratings(switch))


def name_branch(record: Record, kind: str, ends: str) -> Element:
    """`ends` are the fields that hold its buses."""
    circuit, buses = record.text("CKT", "1"), "-".join(f"{record.bus(e):.12g}" for e in ends)
    labels = {"element": kind, "id": circuit, "name": record.text("NAME")}
    return Element(record.line, f"{kind} {buses} '{circuit}'", labels)


def ratings(record: Record) -> dict[str, float]:
    return {f"rate{letter}": record.number(f"RATE{k}") for k, letter in enumerate("ABC", 1)}


def reactance(
    case: Translation, element: Element, impedance: complex, on: int, least: float = LEAST_REACTANCE
) -> float:
    """The reactance of a branch, to which the format may rightly give no impedance at all."""
    if abs(impedance) > 1e-12 or not on:  # The legs of a star are differences, and so are rounded.
        return impedance.imag
    case.warn(element, f"it has no impedance, and is given a reactance of {least:g} p.u.")
    return least
