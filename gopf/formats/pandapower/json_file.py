"""Rebuilds the network that `pandapower.to_json` wrote, from its plain data alone.

pandapower's own loader imports the modules, calls the classes and opens the files that a file
names. Here a name only picks among the few kinds of value that an optimal power flow needs.
"""

import importlib.util
from dataclasses import replace
from typing import Any

import numpy as np

from gopf.errors import CaseError, located
from gopf.formats.case.document import Document
from gopf.formats.case.values import Refusal
from gopf.formats.pandapower.conversion import calling_pandapower
from gopf.formats.pandapower.network import read_network
from gopf.formats.pandapower.stored import RESULT_TABLES
from gopf.formats.parsing import limits
from gopf.formats.parsing.json_text import parse_json

_SETTINGS = ("version", "format_version", "name", "f_hz", "sn_mva", "sn_kva")
_UNUSED_TABLES = ("group", "measurement", "protection", "output_writer", "loadcases", "profiles")
_OLD_NON_TABLES = ("parameters", "dtypes", "user_pf_options")
_OLD_GENERATORS = (
    "name",
    "bus",
    "p_kw",
    "q_kvar",
    "vm_pu",
    "sn_kva",
    "type",
    "in_service",
    "scaling",
)
_UNUSED_COLUMNS = ("geo", "coords", "geometry")
_SIZES = (8, 16, 32, 64)
_TYPES = {
    "bool", "boolean", "float32", "float64", "Float32", "Float64", "string",
    *(f"{kind}{size}" for kind in ("int", "uint", "Int", "UInt") for size in _SIZES),
}  # fmt: skip
_CURVES = ("Characteristic", "SplineCharacteristic")
_MOST_TABLES, _MOST_COLUMNS = 300, 3000


def read_pandapower_json(name: str, data: dict[str, Any]) -> Document:
    content = data.get("_object", data)
    if isinstance(content, str):  # As pandapower 2.0 wrote it.
        content = parse_json(name, content)
    if isinstance(content, dict) and not _is_table(content.get("bus")):
        content = _from_version_1(content)
    if not isinstance(content, dict) or not _is_table(content.get("bus")):
        raise CaseError(name, None, "this pandapower network has no table of buses")
    tables = _tables(name, content)
    if importlib.util.find_spec("pandapower") is None:
        raise CaseError(name, None, "to read a pandapower network, install gopf's extra pandapower")
    import pandapower

    with calling_pandapower(name, "load the network"):
        net = pandapower.create_empty_network()
        if "version" in content:  # An old file has no other.
            net.pop("format_version", None)
        settings = {key: _plain(content[key]) for key in _SETTINGS if key in content}
        net.update(settings | {key: _frame(*table) for key, table in tables.items()})
        if str(settings.get("version")).startswith(("0", "1.")):
            _empty_tables_in_kilowatts(net)
        has_old_costs = len(net.get("polynomial_cost", ())) > 0
        controllers, net["controller"] = net.controller, net.controller.iloc[:0]
        pandapower.convert_format(net)
        net["controller"] = controllers
    document = read_network(name, net)
    cause = (
        "pandapower turns the sign of generation in a network from before version 2, but not that "
        "of its costs, and so does gopf; check their signs"
    )
    return replace(
        document, warnings=(*document.warnings, *[located(name, None, cause)] * has_old_costs)
    )


def _empty_tables_in_kilowatts(net: Any) -> None:
    """An old file may leave out an empty table, whose columns pandapower's conversion needs."""
    for table in ("gen", "sgen"):
        if not len(net[table]):
            net[table] = net[table].reindex(columns=_OLD_GENERATORS)


def _from_version_1(content: dict[str, Any]) -> dict[str, Any]:
    """Before version 1.6, a table was an object of columns, and the settings had one too."""
    parameters = content.get("parameters")
    settings = parameters.get("parameter") if isinstance(parameters, dict) else None
    tables = {
        key: {"_class": "DataFrame", "_object": value, "orient": "columns"}
        for key, value in content.items()
        if isinstance(value, dict) and key not in _OLD_NON_TABLES and not key.endswith("std_types")
    }
    return content | tables | (settings if isinstance(settings, dict) else {})


def _is_table(value: Any) -> bool:
    return isinstance(value, dict) and value.get("_class") == "DataFrame"


def _tables(name: str, content: dict[str, Any]) -> dict[str, tuple[dict[str, Any], Any]]:
    """The columns, index and rows of each table that may matter, and its columns' types."""
    used = {
        key: value
        for key, value in content.items()
        if _is_table(value)
        and not (key.startswith("_") or key.endswith("_geodata") or key in _UNUSED_TABLES)
        and (key in RESULT_TABLES or not key.startswith("res_"))
    }
    tables, key, columns = {}, "bus", 0
    is_old = content["bus"].get("orient", "split") != "split"
    texts = [text for value in used.values() if isinstance(text := value.get("_object"), str)]
    try:
        limits.check(len(used), _MOST_TABLES, "tables")
        limits.check(sum(text.count(",") for text in texts), limits.ARRAY_NUMBERS, "values in JSON")
        limits.check(sum(text.count("],") for text in texts), limits.NETWORK_ROWS, "rows in tables")
        for key, value in used.items():
            # From version 2, a table that is stored by columns has several indices, and no use.
            if (orient := value.get("orient", "split")) == "split" or is_old:
                tables[key] = _split(name, value.get("_object"), orient), value.get("dtype")
                columns += len(tables[key][0]["columns"])
                limits.check(columns, _MOST_COLUMNS, "columns in tables")
    except Refusal as refusal:
        line = getattr(content[key], "line", None)
        raise CaseError(name, line, f"net.{key[:60]}: {refusal}") from None
    return tables


def _split(name: str, text: Any, orient: object) -> dict[str, Any]:
    try:
        table = parse_json(name, text) if isinstance(text, str) else text
    except CaseError as error:
        raise Refusal(error.cause) from None
    if orient == "columns":
        table = _by_rows(table)
    parts = (
        [table.get(key) for key in ("columns", "index", "data")] if isinstance(table, dict) else []
    )
    if not parts or not all(isinstance(part, list) for part in parts):
        raise Refusal("a table needs columns, an index and data")
    columns, index, rows = table["columns"], table["index"], table["data"]
    if len(rows) != len(index) and columns:
        raise Refusal(f"it has {len(rows)} rows for {len(index)} indices")
    if not all(isinstance(row, list) and len(row) == len(columns) for row in rows):
        raise Refusal(f"a row does not have its {len(columns)} values")
    if len(set(map(repr, index))) < len(index):
        raise Refusal("it has an index twice")
    # pandapower makes arrays as long as the largest index.
    limits.check(
        max((k for k in index if isinstance(k, int)), default=0), limits.INDEX, "for an index"
    )
    return table


def _by_rows(table: Any) -> dict[str, Any]:
    """From an object of columns, each of which has its cells by index."""
    if not (isinstance(table, dict) and all(isinstance(each, dict) for each in table.values())):
        raise Refusal("a table needs an object for each column")
    keys = list(dict.fromkeys(key for column in table.values() for key in column))
    limits.check(len(keys), limits.NETWORK_ROWS, "rows in tables")
    limits.check(len(keys) * len(table), limits.ARRAY_NUMBERS, "values in JSON")
    if not all(key.isdecimal() and len(key) < 16 for key in keys):
        raise Refusal("its indices must be whole numbers")
    keys.sort(key=int)
    rows = [[column.get(key) for column in table.values()] for key in keys]
    return {"columns": list(table), "index": list(map(int, keys)), "data": rows}


def _frame(table: dict[str, Any], types: Any) -> Any:
    import pandas as pd  # type: ignore[import-untyped, unused-ignore]

    index = pd.Index(table["index"], None if table["index"] else np.int64)
    columns = {}
    for k, column in enumerate(table["columns"]):
        kind = types.get(column) if isinstance(types, dict) else None
        cells = (None if column in _UNUSED_COLUMNS else _cell(row[k]) for row in table["data"])
        values = pd.Series(np.fromiter(cells, object), index)
        if not isinstance(types, dict):
            values = values.infer_objects()
        elif kind in _TYPES:
            is_numpys_integer = kind.startswith(("int", "uint"))
            values = values.astype(float if is_numpys_integer and values.isna().any() else kind)
        columns[column] = values
    return pd.DataFrame(columns, index)


def _cell(value: Any) -> Any:
    """Of the objects in a table, only a curve takes part in a power flow."""
    if isinstance(value, dict) and value.get("_class") in _CURVES:
        return _curve(value["_class"], _plain(parse_json("a characteristic", value["_object"])))
    return _plain(value) if isinstance(value, dict | list) else value


def _curve(kind: str, state: dict[str, Any]) -> Any:
    from pandapower.control.util.characteristic import Characteristic, SplineCharacteristic

    curve = object.__new__(Characteristic if kind == "Characteristic" else SplineCharacteristic)
    curve.x_vals, curve.y_vals = (np.array(state[key], float) for key in ("x_vals", "y_vals"))
    curve.interpolator_kind = state.get("interpolator_kind", "interp1d")
    curve.index, curve.kwargs, curve._interpolator = (
        state.get("index"),
        state.get("kwargs", {}),
        None,
    )
    if "kind" in state:  # As early releases of pandapower 2 wrote it.
        curve.kind, curve.fill_value = state["kind"], state.get("fill_value")
    return curve


def _plain(value: Any) -> Any:
    """Numbers, text, lists and dictionaries. Any other object is None."""
    if isinstance(value, list):
        return [_plain(each) for each in value]
    if not isinstance(value, dict):
        return value
    if "_class" not in value:
        return {key: _plain(each) for key, each in value.items()}
    if value.get("_module") not in ("numpy", "builtins"):
        return None
    inner = value.get("_object")
    if inner in ("nan", "inf", "-inf"):
        return float(inner)
    return {"true": True, "false": False}.get(inner) if isinstance(inner, str) else _plain(inner)
