"""A RAW file's buses and what stands at them, and an account of what gopf leaves out."""

from dataclasses import replace

from gopf.formats.document import Document
from gopf.formats.psse.branches import add_dc_lines, add_lines, add_switching_devices
from gopf.formats.psse.records import Record
from gopf.formats.psse.sections import RawFile, split_file
from gopf.formats.psse.transformers import DEFAULT_LIMITS, add_transformers
from gopf.formats.translation import Element, Translation

_LEFT_OUT = (
    "VSC DC line",
    "multi-terminal DC line",
    "FACTS device",
    "GNE device",
    "induction machine",
    "substation",
)
_NO_LIMIT = 9999.0
# The values of WMOD under which a power factor replaces QT and QB.
_POWER_FACTOR_MODES = (2, 3)


def read_raw(name: str, text: str) -> Document:
    raw = split_file(name, text)
    case = Translation(name, raw.heading.number("SBASE", 100))
    if case.base_mva <= 0:
        raise raw.heading.error("SBASE must be positive")
    for add in (
        _add_buses,
        _add_loads,
        _add_shunts,
        _add_generators,
        add_lines,
        add_transformers,
        add_switching_devices,
        add_dc_lines,
    ):
        add(raw, case)
    for section in _LEFT_OUT:
        if first := next(raw.records(section), None):
            cause = f"gopf leaves out every {section}, as MATPOWER's psse2mpc does"
            case.warn(Element(first.line, f"{section} data"), cause)
    titles = "".join(f"% {title.strip()}\n" for title in raw.titles if title.strip())
    document = case.document(text=titles, dc_lines=True)
    return replace(document, warnings=(*raw.warnings, *document.warnings))


def _add_buses(raw: RawFile, case: Translation) -> None:
    for bus in sorted(raw.records("bus"), key=lambda bus: bus.bus("I")):
        element = Element(bus.line, f"bus {bus.bus('I'):.12g}", {"name": bus.text("NAME")})
        case.add(
            "bus",
            element,
            bus_i=bus.bus("I"),
            type=bus.code("IDE", range(1, 5)),
            Gs=bus.number("GL"),
            Bs=bus.number("BL"),
            area=bus.number("AREA", 1),
            zone=bus.number("ZONE", 1),
            Vm=bus.number("VM", 1),
            Va=bus.number("VA"),
            baseKV=bus.number("BASKV"),
            Vmax=bus.number("NVHI", DEFAULT_LIMITS["Vmax"]),
            Vmin=bus.number("NVLO", DEFAULT_LIMITS["Vmin"]),
        )
        if not (bus.written("NVHI") and bus.written("NVLO")):
            cause = "the file gives no voltage limits, so they are {Vmin} and {Vmax} p.u."
            case.warn(element, cause.format(**DEFAULT_LIMITS))


def _add_loads(raw: RawFile, case: Translation) -> None:
    for load in raw.records("load"):
        element = _at_bus(load)
        vm = case.bus(load.bus("I"), element)["Vm"]
        if not load.is_on("STATUS"):
            continue
        power = complex(load.number("PL"), load.number("QL"))
        current = complex(load.number("IP"), load.number("IQ"))
        admittance = complex(load.number("YP"), -load.number("YQ"))
        for part, kind in ((current, "current"), (admittance, "admittance")):
            if part:
                cause = f"a constant-{kind} load is taken as constant power, at the file's voltage"
                case.warn(element, cause)
        power += current * vm + admittance * vm * vm
        if load.number("DGENF"):  # Its distributed generation is on.
            power -= complex(load.number("DGENP"), load.number("DGENQ"))
        case.add_to_bus(load.bus("I"), element, Pd=power.real, Qd=power.imag)


def _add_shunts(raw: RawFile, case: Translation) -> None:
    for shunt in raw.records("fixed shunt"):
        if shunt.is_on("STATUS"):
            gs, bs = shunt.number("GL"), shunt.number("BL")
            case.add_to_bus(shunt.bus("I"), _at_bus(shunt), Gs=gs, Bs=bs)
    for shunt in raw.records("switched shunt"):
        element, bs = _at_bus(shunt), shunt.number("BINIT")
        if shunt.is_on("STAT"):
            case.add_to_bus(shunt.bus("I"), element, Bs=bs)
            if shunt.number("MODSW", 1):
                case.warn(element, "a switched shunt is held at its initial value, BINIT")
        elif bs:
            case.warn(element, "it is out of service, though MATPOWER's psse2mpc would count it")


def _add_generators(raw: RawFile, case: Translation) -> None:
    for gen in raw.records("generator"):
        element = _at_bus(gen)
        case.add(
            "gen",
            element,
            bus=gen.bus("I"),
            Pg=gen.number("PG"),
            Qg=gen.number("QG"),
            Qmax=gen.number("QT", _NO_LIMIT),
            Qmin=gen.number("QB", -_NO_LIMIT),
            Vg=gen.number("VS", 1),
            mBase=gen.number("MBASE", case.base_mva),
            status=gen.is_on("STAT"),
            Pmax=gen.number("PT", _NO_LIMIT),
            Pmin=gen.number("PB", -_NO_LIMIT),
        )
        if gen.is_on("STAT") and gen.number("WMOD") in _POWER_FACTOR_MODES:
            case.warn(element, "its reactive limits are QT and QB, not those of its power factor")


def _at_bus(record: Record) -> Element:
    identifier = record.text("ID", "1")
    title = f"{record.kind} '{identifier}' at bus {record.bus('I'):.12g}"
    return Element(record.line, title, {"id": identifier})
