"""The settings that the blocks of a RAW file's switched shunt allow."""

from itertools import accumulate

from gopf.formats.case.shunts import SwitchedShunt, parts_of
from gopf.formats.psse.records import Record

_CONTINUOUS = 2  # A value of MODSW.
_BLOCKS = 8
_MOST_LEVELS = 500


def switched_shunt(record: Record, title: str) -> SwitchedShunt:
    """With ADJM 0, the reactors' steps or else the capacitors' come on in the file's order. With
    ADJM 1 any of them may be on. Raises `CaseError` if the blocks make no sense.
    """
    if not (steps := _steps(record)):
        raise record.error("it has no block in service")
    reactors, capacitors = [b for b in steps if b < 0], [b for b in steps if b > 0]
    if record.number("MODSW", 1) == _CONTINUOUS:
        parts = ((float(sum(reactors)), float(sum(capacitors)), 0.0),)
        return SwitchedShunt(record.bus("I"), title, parts, record.number("BINIT"))
    levels = {0.0, *accumulate(reactors), *accumulate(capacitors)}
    if record.code("ADJM", range(2), default=0):
        levels = {0.0}
        for step in steps:
            levels |= {round(level + step, 9) for level in levels}
            if len(levels) > _MOST_LEVELS:
                break
    if not 1 < len(levels) <= _MOST_LEVELS:
        raise record.error(f"its blocks give one setting, or more than {_MOST_LEVELS}")
    return SwitchedShunt(record.bus("I"), title, parts_of(sorted(levels)), record.number("BINIT"))


def _steps(record: Record) -> list[float]:
    """The MVAr of each step. The first block with no steps or no susceptance ends the list."""
    steps: list[float] = []
    for k in range(1, _BLOCKS + 1):
        count, size = record.code(f"N{k}", range(_MOST_LEVELS), default=0), record.number(f"B{k}")
        if not (count and size):
            break
        steps += [size] * count * record.is_on(f"S{k}")
    return steps
