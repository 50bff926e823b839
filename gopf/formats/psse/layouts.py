"""The order of a RAW file's sections, and of the fields on each line, by version."""

from functools import cache

VERSIONS = range(30, 36)

SECTION_WORDS = {
    "system-wide": "SYSTEM.WIDE",
    "bus": "BUS DATA",
    "load": "LOAD",
    "fixed shunt": "FIXED",
    "generator": "GENERATOR",
    "branch": "(NON.TRANSFORMER )?BRANCH",
    "switching device": "(SYSTEM )?SWITCHING",
    "transformer": "TRANSFORMER",
    "area": "AREA",
    "two-terminal DC line": "TWO.TERMINAL",
    "VSC DC line": "VSC|VOLTAGE SOURCE",
    "impedance correction": "(TRANSFORMER )?IMPEDANCE",
    "multi-terminal DC line": "MULTI.TERMINAL",
    "multi-section line": "MULTI.SECTION",
    "zone": "ZONE",
    "inter-area transfer": "INTER.?AREA",
    "owner": "OWNER",
    "FACTS device": "FACTS",
    "switched shunt": "SWITCHED",
    "GNE device": "GNE",
    "induction machine": "INDUCTION",
    "substation": "SUBSTATION",
}
"""The sections of the latest version in order, and how a comment `END OF ...` calls each."""

_SINCE = {
    "fixed shunt": 31,
    "GNE device": 32,
    "induction machine": 33,
    **dict.fromkeys(("system-wide", "switching device", "substation"), 34),
}

_RATES = " ".join(f"RATE{number}" for number in range(1, 13))
_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
_MACHINE = "MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB"

# Up to the last field that gopf uses, by the first version that has the layout.


def _blocks(letters: str) -> str:
    return " ".join(f"{letter}{k}" for k in range(1, 9) for letter in letters)


_FIELDS = {
    "case": {30: "IC SBASE REV XFRRAT NXFRAT"},
    "bus": {
        30: "I NAME BASKV IDE GL BL AREA ZONE VM VA",
        31: "I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO",
    },
    "load": {
        30: "I ID STATUS AREA ZONE PL QL IP IQ YP YQ",
        34: "I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENF",
    },
    "fixed shunt": {30: "I ID STATUS GL BL"},
    "generator": {
        30: f"I ID PG QG QT QB VS IREG {_MACHINE} {_OWNERS} WMOD",
        35: f"I ID PG QG QT QB VS IREG NREG {_MACHINE} BASLOD {_OWNERS} WMOD",
    },
    "branch": {
        30: "I J CKT R X B RATE1 RATE2 RATE3 GI BI GJ BJ ST",
        34: f"I J CKT R X B NAME {_RATES} GI BI GJ BJ ST",
    },
    "switching device": {30: f"I J CKT X {_RATES} STAT NSTAT MET STYPE NAME"},
    "transformer": {
        30: "I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT",
        34: f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD",
    },
    "impedances": {30: "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR"},
    "winding": {
        30: "WINDV NOMV ANG RATE1 RATE2 RATE3 COD CONT RMA RMI VMA VMI NTP TAB",
        34: f"WINDV NOMV ANG {_RATES} COD CONT RMA RMI VMA VMI NTP TAB",
        35: f"WINDV NOMV ANG {_RATES} COD CONT NODE RMA RMI VMA VMI NTP TAB",
    },
    "two-terminal DC line": {30: "NAME MDC RDC SETVL VSCHD VCMOD RCOMP"},
    "converter": {30: "IP NB ANMX ANMN"},
    "VSC DC line": {30: "NAME MDC RDC"},
    "VSC converter": {30: "IBUS TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ"},
    "FACTS device": {30: "NAME I J MODE"},
    "switched shunt": {
        30: "I MODSW VSWHI VSWLO SWREM RMPCT RMIDNT BINIT " + _blocks("NB"),
        32: "I MODSW ADJM STAT VSWHI VSWLO SWREM RMPCT RMIDNT BINIT " + _blocks("NB"),
        35: "I ID MODSW ADJM STAT VSWHI VSWLO SWREG NREG RMPCT RMIDNT BINIT " + _blocks("SNB"),
    },
}


def sections(version: int) -> list[str]:
    order = [name for name in SECTION_WORDS if version >= _SINCE.get(name, 0)]
    if version == 30:
        order.remove("switched shunt")
        order.insert(order.index("VSC DC line") + 1, "switched shunt")
    return order


@cache
def layout(kind: str, version: int) -> dict[str, int]:
    """The position of each field. Empty for a kind of line that gopf does not read."""
    known = [fields for since, fields in _FIELDS.get(kind, {}).items() if since <= version]
    return {field: position for position, field in enumerate(known[-1].split())} if known else {}
