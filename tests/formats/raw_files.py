"""One small network as RAW text of any version. Records can be replaced or added by section."""

BUSES = ((1, "NORTH, A/1", 230, 3), (2, "O'HARE", 230, 1), (7, "MILL", 20, 2))


def ratings(version, first):
    return ",".join([str(first), *["0"] * (11 if version >= 34 else 2)])


def winding(version=33, windv=1, nomv=0, angle=0, rate=0, cod=0, rma=1.1, rmi=0.9, ntp=33, tab=0):
    control = f"{cod},0,0" if version == 35 else f"{cod},0"
    return f"{windv},{nomv},{angle},{ratings(version, rate)},{control},{rma},{rmi},1,1,{ntp},{tab}"


def transformer(first, second="1,0", impedance="0.002,0.05,100", codes="1,1,1", mag="0,0"):
    return [f"2,7,0,'T1',{codes},{mag},2,'STEP UP',1", impedance, first, second]


def raw_text(version=33, labels=True, **changes):
    """Sections are named as in the file's comments, with underscores."""
    v30, v34, v35 = version == 30, version >= 34, version == 35
    nreg, name = "0," * v35, "'TIE'," * v34
    sections = {
        "system_wide": ["GENERAL, THRSHZ=0.0001", 'RATING, 1, "RATE1 ", "RATING SET 1"'],
        "bus": [
            f"{i},'{text}',{kv},{kind},"
            + (f"0,{5 * (i == 2)},1,1,1.02,0,1" if v30 else "1,1,1,1.02,0,1.1,0.9,1.2,0.8")
            for i, text, kv, kind in BUSES
        ],
        "load": ["2,'1 ',1,1,1,50,10", "2,'2 ',1,1,1,30,5", "2,'3 ',0,1,1,999,0"],
        "fixed_shunt": ["2,'1',1,0,5", "2,'2',0,0,99"],
        "generator": [
            f"{bus},'{id_}',10,0,60,-60,1,0,{nreg}100,0,1,0,0,1,{on},100,{most},5"
            for bus, id_, on, most in ((1, "1 ", 1, 90), (7, "G1", 1, 40), (7, "G2", 0, 30))
        ],
        "branch": [f"1,-2,'A ',0.01,0.1,0.02,{name}{ratings(version, 120)},0,0.01,0,0.03,1"],
        "system_switching_device": [],
        "transformer": transformer(winding(version, 1.05, rate=80, cod=1, ntp=5)),
        "area": ["1,1,0,10,'ALL'"],
        "two-terminal_dc": [],
        "vsc_dc_line": [],
        **({"switched_shunt": []} if v30 else {}),
        "impedance_correction": [],
        "multi-terminal_dc": [],
        "multi-section_line": [],
        "zone": [],
        "inter-area_transfer": [],
        "owner": [],
        "facts_device": [],
    }
    sections["switched_shunt"] = [
        "2," + "'1'," * v35 + "0," + "0,1," * (version >= 32) + f"1.1,0.9,0,{nreg}100,' ',8,1,8"
    ]
    sections |= {name.replace("two_", "two-"): lines for name, lines in changes.items()}
    absent = {"fixed_shunt": v30, "system_wide": not v34, "system_switching_device": not v34}
    lines = ["@!IC,SBASE,REV"] * v34 + [f"0, 100.0, {version}, 0, 0, 60 / a comment", "Title", ""]
    for section, records in sections.items():
        if records is not None and not absent.get(section):
            label = f" / END OF {section.replace('_', ' ').upper()} DATA" * labels
            lines += [*["@! I,'ID'"] * v34, *records, f"0{label}"]
    return "\n".join([*lines, "Q", ""])
