"""The functions that make structs and names, and look into them."""

import re

import numpy as np

from gopf.formats.case.values import Array, Opaque, Refusal, Struct, Value, scalar
from gopf.formats.parsing.limits import Allowance

_CONVERSION = re.compile(r"(%%|%0?\d?[dis]|%\d?\.\d[fg]|%[fg])")


def struct(allowance: Allowance, *arguments: Value) -> Value:
    """`struct('a', 1, 'b', {x})`. A cell array of several values makes an array of structs."""
    names = [name for name in arguments[::2] if isinstance(name, str)]
    if 2 * len(names) != len(arguments):
        raise Refusal("struct needs a name before each value")
    fields: Struct = {}
    for name, value in zip(names, arguments[1::2], strict=True):
        allowance.step()
        if isinstance(value, Array) and value.is_cell:
            if value.values.size != 1:
                return Opaque(empty=not value.values.size)
            value = value.values.item()
        fields[name] = value
    return fields


def is_field(_: Allowance, value: Value, name: Value) -> Array:
    return Array(np.array([[isinstance(value, dict) and _text(name) in value]]))


def without_field(allowance: Allowance, value: Value, name: Value) -> Struct:
    """`name` may be a cell array of names."""
    names = name.values.ravel().tolist() if isinstance(name, Array) and name.is_cell else [name]
    if not isinstance(value, dict):
        raise Refusal("rmfield needs a struct")
    allowance.work(64 * (len(value) + len(names)))
    gone = set(map(_text, names))
    for each in gone - value.keys():
        raise Refusal(f"the field '{each[:60]}' has not been set")
    return {key: inner for key, inner in value.items() if key not in gone}


def same_text(first: Value, second: Value) -> Array:
    return Array(np.array([[_text(first) == _text(second)]]))


def formatted(allowance: Allowance, form: Value = "", *values: Value) -> str:
    """`sprintf`, with one value for each conversion. A fraction under `%d` has four decimals."""
    allowance.make(len(_text(form)) + sum(len(each) for each in values if isinstance(each, str)))
    allowance.work(256 * _text(form).count("%"))
    parts, left = _CONVERSION.split(_text(form)), [*reversed(values)]
    wanted = sum(part != "%%" for part in parts[1::2])
    if wanted != len(values) or any("%" in part or "\\" in part for part in parts[::2]):
        raise Refusal("sprintf supports only %d, %f, %g and %s, with one value for each")
    for k in range(1, len(parts), 2):
        allowance.step()
        parts[k] = "%" if parts[k] == "%%" else _converted(parts[k], left.pop())
    return "".join(parts)


def _converted(conversion: str, value: Value) -> str:
    if conversion.endswith("s"):
        return conversion % _text(value)
    number = scalar(value)
    is_fraction = conversion[-1] in "di" and number % 1 != 0
    return f"{round(number, 4):g}" if is_fraction else conversion % number


def _text(value: Value) -> str:
    if not isinstance(value, str):
        raise Refusal("text is needed here")
    return value
