"""A RAW file's buses and what stands at them, and an account of what gopf leaves out."""

from dataclasses import replace

from gopf.errors import CaseError, located
from gopf.formats.case.document import Document
from gopf.formats.case.shunts import ALL_HELD, HELD
from gopf.formats.parsing.translation import Element, Translation
from gopf.formats.psse.branches import add_lines, add_switching_devices
from gopf.formats.psse.dc_lines import add_two_terminal_lines, add_vsc_lines
from gopf.formats.psse.records import NO_LIMIT, Record
from gopf.formats.psse.sections import RawFile, split_file
from gopf.formats.psse.shunts import switched_shunt
from gopf.formats.psse.transformers import DEFAULT_LIMITS, add_transformers

_LEFT_OUT = ("multi-terminal DC line", "FACTS device", "GNE device", "induction machine")
# The values of WMOD under which a power factor replaces QT and QB.
_POWER_FACTOR_MODES = (2, 3)
_LOAD_BUS = 1


def read_raw(name: str, text: str, *, as_psse2mpc: bool = False) -> Document:
    raw = split_file(name, text, as_psse2mpc)
    try:
        return _document(raw, text)
    except CaseError as error:
        raise CaseError(error.path, error.line, "; ".join([error.cause, *raw.doubts])) from None


def _document(raw: RawFile, text: str) -> Document:
    case = Translation(raw.name, raw.heading.number("SBASE", 100))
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
        add_two_terminal_lines,
    ):
        add(raw, case)
    if not raw.as_psse2mpc:
        add_vsc_lines(raw, case)
    _warn_of_the_rest(raw, case)
    flow_limit = _flow_limit(raw, case)
    document = case.document(
        text="".join(f"% {title.strip()}\n" for title in raw.titles if title.strip()),
        raw=text,
        as_psse2mpc=raw.as_psse2mpc,
        flow_limit=flow_limit,
        dc_lines=True,
        dispatchable_loads=raw.as_psse2mpc,
    )
    doubts = (located(raw.name, raw.heading.line, cause) for cause in raw.doubts)
    return replace(document, warnings=(*doubts, *raw.warnings, *document.warnings))


def _warn_of_the_rest(raw: RawFile, case: Translation) -> None:
    for section in (*["VSC DC line"] * raw.as_psse2mpc, *_LEFT_OUT, "substation"):
        in_service = (each for each in raw.records(section) if each.written("MODE") != "0")
        if first := next(in_service, None):
            assumption = None if section == "substation" else f"its {section}s left out"
            cause = f"gopf leaves out every {section}"
            case.warn(Element(first.line, f"{section} data"), cause, assuming=assumption)


def _flow_limit(raw: RawFile, case: Translation) -> str:
    """The heading says whether ratings are currents: once for transformers, and once for the rest.

    All of a case's ratings limit one thing, which is current only if all of them are currents.
    """
    rated = [each for each, row in case.rows("branch") if row["status"] and row["rateA"]]
    currents = [
        each
        for each in rated
        if raw.heading.number("XFRRAT" if each.labels["element"] == "transformer" else "NXFRAT") > 0
    ]
    if currents and len(currents) == len(rated) and not raw.as_psse2mpc:
        return "current"
    for element in currents:
        case.warn(
            element,
            "the file's heading makes this rating a current, but like all others it limits "
            "apparent power, unless --flow-limit says otherwise",
            assuming="ratings of current and of power taken alike",
        )
    return "apparent"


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
            assumption = "{Vmin} to {Vmax} p.u. for the voltage limits that it does not give"
            case.warn(
                element,
                cause.format(**DEFAULT_LIMITS),
                assuming=assumption.format(**DEFAULT_LIMITS),
            )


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
                case.warn(element, cause, assuming="its loads held at constant power")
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
                case.warn(element, HELD, assuming=ALL_HELD)
                try:
                    case.shunts.append(switched_shunt(shunt, element.title))
                except CaseError as error:  # Without --file-shunts its blocks do not matter.
                    case.hold_shunt(element, error.cause.partition(": ")[2])
        elif bs:
            case.warn(element, "it is out of service, though MATPOWER's psse2mpc would count it")


def _add_generators(raw: RawFile, case: Translation) -> None:
    for gen in raw.records("generator"):
        element, on = _at_bus(gen), gen.is_on("STAT")
        if on and not raw.as_psse2mpc and case.bus(gen.bus("I"), element)["type"] == _LOAD_BUS:
            cause = "its bus has type 1, so as in PSS/E it is out of service; type 2 turns it on"
            case.warn(element, cause, assuming="its machines at buses of type 1 out of service")
            on = False
        case.add(
            "gen",
            element,
            bus=gen.bus("I"),
            Pg=gen.number("PG"),
            Qg=gen.number("QG"),
            Qmax=gen.number("QT", NO_LIMIT),
            Qmin=gen.number("QB", -NO_LIMIT),
            Vg=gen.number("VS", 1),
            mBase=gen.number("MBASE", case.base_mva),
            status=on,
            Pmax=gen.number("PT", NO_LIMIT),
            Pmin=gen.number("PB", -NO_LIMIT),
        )
        if on and gen.number("WMOD") in _POWER_FACTOR_MODES:
            cause = "its reactive limits are QT and QB, not those of its power factor"
            case.warn(element, cause, assuming="QT and QB in place of power factors")


def _at_bus(record: Record) -> Element:
    identifier = record.text("ID", "1")
    title = f"{record.kind} '{identifier}' at bus {record.bus('I'):.12g}"
    return Element(record.line, title, {"id": identifier})
