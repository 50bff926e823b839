"""A RAW file's transformers. One with three windings becomes three branches to a star bus."""

import math
from typing import NamedTuple

from gopf.formats.case.tables import ISOLATED_BUS
from gopf.formats.parsing.translation import Element, Translation
from gopf.formats.psse.branches import name_branch, ratings, reactance
from gopf.formats.psse.corrections import Correction, read_corrections
from gopf.formats.psse.records import Record
from gopf.formats.psse.sections import RawFile

DEFAULT_LIMITS = {"Vmin": 0.9, "Vmax": 1.1}
"""What PSS/E gives a bus for which the file has none. `psse2mpc` gives them to a star too."""

# A star point has no limits. From 100 p.u., gopf searches below a ceiling that the network implies.
# At exactly 0, a balance of powers would let the star take any current, as a short circuit does.
_NO_LIMITS = {"Vmin": 1e-3, "Vmax": 100}

# Some programs write 0 for `CW`, `CZ` or `CM`, which counts as 1.
_CODES = range(4)
# The values of STAT that take each of three windings out of service.
_OUT = ((0, 4), (0, 2), (0, 3))
# The values of COD, whatever its sign, under which RMI and RMA limit the ratio.
_RATIO_CONTROLS = (1, 2)
_SHIFT_CONTROLS = (3, 5)


class _Winding(NamedTuple):
    record: Record
    bus: float
    nominal: float
    """Its nominal voltage, in p.u. of its bus's base."""
    unit: float
    """What a `WINDV` of 1 is, in p.u. of its bus's base."""
    ratio: float

    @property
    def table(self) -> float:
        """The number of its impedance correction table, or 0."""
        return self.record.number("TAB")


class _Transformer(NamedTuple):
    element: Element
    record: Record
    impedances: Record
    windings: list[_Winding]
    as_psse2mpc: bool
    corrections: dict[float, Correction]


def add_transformers(raw: RawFile, case: Translation) -> None:
    """Those with two windings come first, and stars are numbered from the next power of ten."""
    lines, transformers = raw.lines("transformer"), []
    tables: dict[float, Correction] | None = None
    for record in raw.records("transformer", lines):
        ends = "IJK" if record.number("K") else "IJ"
        element = name_branch(record, "transformer", ends)
        impedances = raw.follow(record, "impedances", lines)
        windings = [
            _winding(raw, record, raw.follow(record, "winding", lines), case.bus(bus, element))
            for bus in map(record.bus, ends)
        ]
        if tables is None and not raw.as_psse2mpc and any(each.table for each in windings):
            tables = read_corrections(raw)
        transformers.append(
            _Transformer(element, record, impedances, windings, raw.as_psse2mpc, tables or {})
        )
    for transformer in transformers:
        if len(transformer.windings) == 2:
            _add_two_windings(case, transformer)
    first_star = 10.0 ** len(f"{min(max(case.buses, default=1), 1e15):.0f}") + 1
    for k, transformer in enumerate(each for each in transformers if len(each.windings) == 3):
        _add_three_windings(case, transformer, first_star + k)


def _winding(raw: RawFile, transformer: Record, record: Record, bus: dict[str, float]) -> _Winding:
    """By `CW`, `WINDV` is in p.u. of the bus's base, in kV, or in p.u. of the nominal voltage."""
    code, base_kv, nominal_kv = transformer.code("CW", _CODES), bus["baseKV"], record.number("NOMV")
    if code == 2 and base_kv <= 0:
        raise record.error(f"CW 2 gives it in kV, but bus {bus['bus_i']:.12g} has no base voltage")
    nominal = nominal_kv / base_kv if nominal_kv > 0 and base_kv > 0 else 1
    unit = 1 / base_kv if code == 2 else nominal if code == 3 else 1
    ratio = record.number("WINDV") * unit or (nominal if code == 3 and not raw.as_psse2mpc else 1)
    if not (1e-9 < ratio < 1e9 and 1e-9 < nominal < 1e9):
        raise record.error("WINDV and NOMV must give a positive ratio of a sensible size")
    return _Winding(record, bus["bus_i"], nominal, unit, ratio)


def _add_two_windings(case: Translation, transformer: _Transformer) -> None:
    """The impedance lies between the two ratios, so from bus 2 it looks larger by one's square."""
    element, (first, second) = transformer.element, transformer.windings
    status = transformer.record.code("STAT", range(5))
    if status > 1 and transformer.as_psse2mpc:
        cause = "a STAT above 1 is meant for three windings; as in MATPOWER, it counts circuits"
        case.warn(element, cause)
    elif status > 1:
        case.warn(element, "a STAT above 1 is meant for three windings, and is taken as 1")
        status = 1
    z = _impedance(case, transformer, "1-2", first)
    z *= _correction(case, transformer, first, first) if status else 1
    columns = _columns(case, element, first, second.ratio, status) | _magnetising(case, transformer)
    if not math.isclose(second.ratio, 1):
        if transformer.as_psse2mpc:
            columns["to_ratio"] = second.ratio
        else:
            z *= second.ratio * second.ratio
    x = reactance(case, element, z, status)
    case.add("branch", element, tbus=second.bus, r=z.real, x=x, **columns)


def _add_three_windings(case: Translation, transformer: _Transformer, star: float) -> None:
    whole, impedances, windings = transformer.element, transformer.impedances, transformer.windings
    status, home = transformer.record.code("STAT", range(5)), case.buses[windings[0].bus]
    live = [status not in out for out in _OUT]
    buses = [case.buses[each.bus] for each, on in zip(windings, live, strict=True) if on]
    is_reached = transformer.as_psse2mpc or any(bus["type"] != ISOLATED_BUS for bus in buses)
    name = f"star of {whole.title}"
    case.add(
        "bus",
        Element(whole.line, f"bus {star:.0f} ({name})", {"name": name}),
        bus_i=star,
        type=1 if status and is_reached else ISOLATED_BUS,
        Vm=impedances.number("VMSTAR", 1),
        Va=impedances.number("ANSTAR"),
        baseKV=1,
        area=home["area"],
        zone=home["zone"],
        **(DEFAULT_LIMITS if transformer.as_psse2mpc else _NO_LIMITS),
    )
    if status and transformer.as_psse2mpc:
        case.warn(
            whole,
            "as in MATPOWER's psse2mpc, three windings meet at an added bus, whose voltage is "
            "held from {Vmin} to {Vmax} p.u.".format(**DEFAULT_LIMITS),
        )
    legs = _legs(case, transformer, live)
    for k, (winding, z, on) in enumerate(zip(windings, legs, live, strict=True)):
        element = whole._replace(title=f"winding {k + 1} of {whole.title}")
        columns = _columns(case, element, winding, 1, on)
        columns |= {} if k else _magnetising(case, transformer)
        x = reactance(case, element, z, on)
        case.add("branch", element, tbus=star, r=z.real, x=x, **columns)


def _legs(case: Translation, transformer: _Transformer, live: list[bool]) -> list[complex]:
    """The impedances from the three windings to the star, from those between pairs of them.

    With `ZCOD` 1, the correction tables scale the latter, by the winding that is adjusted.
    """
    windings = transformer.windings
    pairs = zip(("1-2", "2-3", "3-1"), windings, strict=True)
    between = [_impedance(case, transformer, pair, winding) for pair, winding in pairs]
    of_pairs = not transformer.as_psse2mpc and transformer.record.number("ZCOD") == 1
    adjusted = [each for each in windings if of_pairs and each.record.number("COD")]
    factors = [
        _correction(case, transformer, each, (*adjusted, each)[0]) if on or of_pairs else 1
        for each, on in zip(windings, live, strict=True)
    ]
    if of_pairs:
        between, factors = [z * f for z, f in zip(between, factors, strict=True)], [1] * 3
    return [(between[k] + between[k - 1] - between[k - 2]) / 2 * factors[k] for k in range(3)]


def _correction(
    case: Translation, transformer: _Transformer, winding: _Winding, moving: _Winding
) -> complex:
    """The factor that this winding's table gives, at the ratio or the shift of the moving one."""
    if not winding.table:
        return 1
    if transformer.as_psse2mpc:
        cause = "its impedance correction table is ignored, as by MATPOWER's psse2mpc"
    elif (table := transformer.corrections.get(winding.table)) is None:
        cause = "the file lacks its impedance correction table, so its impedance is as written"
    else:
        if abs(moving.record.number("COD")) in _RATIO_CONTROLS:
            cause = "its impedance is corrected for the ratio in the file, even if a tap moves that"
            case.warn(transformer.element, cause)
        return table.factor(moving.ratio, moving.record.number("ANG"))
    case.warn(transformer.element, cause)
    return 1


def _columns(
    case: Translation, element: Element, winding: _Winding, to_ratio: float, status: int
) -> dict[str, float]:
    """The columns that a branch takes from the winding at its from end."""
    record = winding.record
    columns = {"fbus": winding.bus, "status": status, **ratings(record)}
    columns |= {"ratio": winding.ratio / to_ratio, "angle": record.number("ANG")}
    if abs(record.number("COD")) in _RATIO_CONTROLS:
        ends = (record.number("RMI", 0.9), record.number("RMA", 1.1))
        low, high = (end * winding.unit / to_ratio for end in ends)
        steps = record.number("NTP", 33) - 1
        step = (high - low) / steps if steps >= 1 else 0
        columns |= {"tap_min": low, "tap_max": high, "tap_step": step}
    if status and record.number("COD") in _SHIFT_CONTROLS:
        cause = "its phase shift is held at the file's value"
        case.warn(element, cause, assuming="its phase shifters held")
    return columns


def _impedance(case: Translation, transformer: _Transformer, pair: str, first: _Winding) -> complex:
    """By `CZ`, it is on the system's MVA, on the windings', or a load loss in W and a modulus.

    Each is on the windings' voltage base, which only `psse2mpc` converts to that of the bus.
    """
    code, record = transformer.record.code("CZ", _CODES), transformer.impedances
    r, x = record.number(f"R{pair}"), record.number(f"X{pair}", None)
    if code <= 1:
        return complex(r, x)
    base = _winding_base(case, record, pair)
    if code == 3:
        r /= 1e6 * base
        if abs(r) > abs(x):
            raise record.error(f"the load loss R{pair} is more than the impedance X{pair} allows")
        x = math.sqrt(x * x - r * r)
    voltage = first.nominal if transformer.as_psse2mpc else 1
    return complex(r, x) * (case.base_mva / base * voltage**2)


def _magnetising(case: Translation, transformer: _Transformer) -> dict[str, float]:
    """By `CM`, it is on the system's base, or a no-load loss in W and an exciting current."""
    record = transformer.record
    g, b = record.number("MAG1"), record.number("MAG2")
    if (g or b) and record.code("CM", _CODES[:3]) == 2:
        base = _winding_base(case, transformer.impedances, "1-2")
        g /= 1e6 * base
        b = -math.sqrt(max(b * b - g * g, 0))
        scale = base / case.base_mva / transformer.windings[0].nominal ** 2
        g, b = g * scale, b * scale
    return {"g_mag": g, "b_mag": b}


def _winding_base(case: Translation, impedances: Record, pair: str) -> float:
    base = impedances.number(f"SBASE{pair}") or case.base_mva
    if base < 0:
        raise impedances.error(f"SBASE{pair} is negative")
    return base
