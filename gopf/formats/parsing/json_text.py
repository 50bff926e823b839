"""Parses JSON within the reader's limits, into objects that know their line."""

import json
import math
from itertools import pairwise
from typing import Any

import numpy as np

from gopf.errors import CaseError
from gopf.formats.case.values import Refusal
from gopf.formats.parsing.limits import ARRAY_NUMBERS, HELD_NUMBERS, NESTING, PLAIN_ROWS, check

_NOT_MARKS = bytes(set(range(256)) - set(b'"{}[],\n'))


class JsonObject(dict[str, Any]):
    __slots__ = ("line",)
    line: int


def parse_json(name: str, text: str) -> Any:
    """Raises `CaseError` for what is not JSON, is too large, or repeats a key."""

    def make_object(pairs: list[tuple[str, Any]]) -> JsonObject:
        made = JsonObject(pairs)
        made.line = next(lines, 1)
        if len(made) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            repeated = next(key for key, after in pairwise(keys) if key == after)
            raise CaseError(name, made.line, f"this object has the key {repeated[:40]!r} twice")
        return made

    try:
        lines = iter(_object_lines(text))
        return json.loads(text, object_pairs_hook=make_object)
    except Refusal as refusal:
        raise CaseError(name, None, str(refusal)) from None
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "it is cut short" if cut else f"{error.msg.lower()} (column {error.colno})"
        raise CaseError(name, error.lineno, f"this is not valid JSON: {cause}") from None
    except CaseError:
        raise
    except ValueError:
        raise CaseError(name, None, "a whole number has thousands of digits") from None


def number(value: Any, what: str) -> float:
    """A JSON number as a float. Raises `Refusal` for any other value."""
    if not isinstance(value, int | float):
        raise Refusal(f"{what} must be a number, not {json.dumps(value)[:40]}")
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _object_lines(text: str) -> list[int]:
    """Checks the limits, and gives the line on which each object opens, in the order they close."""
    data = text.encode("utf-8", "replace")
    check(data.count(b"\\"), HELD_NUMBERS, "escapes in JSON")
    data = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_MARKS)
    check(len(data), HELD_NUMBERS, "quotes, brackets, commas and lines in JSON")
    check(data.count(b","), ARRAY_NUMBERS, "values in JSON")
    marks = np.frombuffer(data, np.uint8)
    marks = marks[~np.logical_xor.accumulate(marks == ord('"'))]
    opens = (marks == ord("{")) | (marks == ord("["))
    brackets = opens | (marks == ord("}")) | (marks == ord("]"))
    check(int(brackets.sum()) // 2, PLAIN_ROWS, "objects and arrays in JSON")
    at = np.flatnonzero(brackets)
    opens = opens[at]
    depth = np.cumsum(np.where(opens, 1, -1)) + ~opens
    check(depth.max(initial=0), NESTING, "levels of nesting")
    # At any one depth, each closing bracket follows the one that opened it.
    order, opener = np.argsort(depth, kind="stable"), np.empty_like(at)
    opener[order] = np.roll(at[order], 1)
    starts = opener[marks[at] == ord("}")]
    return (np.searchsorted(np.flatnonzero(marks == ord("\n")), starts) + 1).tolist()
