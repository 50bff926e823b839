"""Takes a certificate apart and puts it together again, with a correct seal."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from gopf.proof.checker.file import File
from gopf.proof.checker.records import Record, encode
from gopf.proof.recording.writer import Writer
from tests.cases import INSTANCES

SAMPLES = Path(__file__).parent / "samples"
TWO_OPTIMA, OPTIMUM = INSTANCES / "two_optima.m", 3390.1060


class Step(NamedTuple):
    """A record that can be edited."""

    tag: bytes
    values: np.ndarray
    given: np.ndarray

    def table(self, tag, columns):
        return Record.giving(*self).table(tag, columns)


def read(path):
    """The heading and the steps."""
    with open(path, "rb") as stream:
        file = File(str(path), stream)
        return file.heading, [
            Step(each.tag, each.values, np.bincount(each.places, minlength=each.length) > 0)
            for each in file.records()
        ]


def write(path, heading, steps):
    """A step may also be the bytes of blocks."""
    with open(path, "wb") as file:
        writer = Writer(file, heading)
        for step in steps:
            writer.write(step if isinstance(step, bytes) else encode(*step))
        writer.seal()
    return path
