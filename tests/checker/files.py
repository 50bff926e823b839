"""Takes a certificate apart and puts it together again, with a correct seal."""

from pathlib import Path

from gopf.checker import records
from tests.cases import INSTANCES

SAMPLES = Path(__file__).parent / "samples"
TWO_OPTIMA, OPTIMUM = INSTANCES / "two_optima.m", 3390.1060


def read(path):
    """The heading and the records."""
    with open(path, "rb") as file:
        reader, found = records.Reader(str(path), file), []
        while not reader.at_end:
            found.append(reader.next())
    return reader.heading, found


def write(path, heading, steps):
    """A step is a record, or its bytes."""
    with open(path, "wb") as file:
        parts = (step if isinstance(step, bytes) else records.encode(*step) for step in steps)
        records.write(file, heading, parts)
    return path
