"""What one file may ask of the reader, so that no file can hang it or exhaust the memory.

MATPOWER's largest case has 23 MB, 320,000 rows of numbers or names, and 4 million numbers, half of
them in one table. Its wordiest has 10,000 tokens outside plain rows.
"""

from dataclasses import dataclass

from gopf.formats.case.values import Refusal

FILE_BYTES = 100_000_000
INFLATED_BYTES = 128_000_000
NESTING = 32
ARRAY_NUMBERS = 8_000_000
HELD_NUMBERS = 24_000_000
OPERATIONS = 100_000_000
PLAIN_ROWS = 1_000_000
TOKENS = 300_000
MAT_VALUES = 400_000
NETWORK_ROWS = 300_000
INDEX = 24_000_000
"""Of a pandapower network in a file."""
LOOP_STEPS = 300_000
"""A number or a name is a step, and a statement, an operator, a call or a new array a few."""
LOADED_FILES = 32
LOADING_DEPTH = 4

# Setting up an array takes as long as this many steps.
_STEPS_OF_AN_ARRAY = 10


def check(amount: float, limit: int, what: str) -> None:
    if amount > limit:
        raise Refusal(f"this is past the limit of {limit:,} {what}")


def check_nesting(depth: int) -> None:
    check(depth, NESTING, "levels of nesting")


def check_steps(steps: float) -> None:
    check(steps, LOOP_STEPS, "steps in loops; assign to whole columns instead")


@dataclass
class Allowance:
    """Counts a file's memory and work, in numbers, before they are spent."""

    held: int = 0
    """In the text's tables and in variables."""
    scratch: int = 0
    """Made by the current statement."""
    operations: int = 0
    tokens: int = 0
    plain_rows: int = 0
    open_loops: int = 0
    steps: int = 0

    def make(self, rows: float, columns: float = 1) -> None:
        """Accounts for a new array. An empty one counts too, as indexing walks its longer side."""
        size = max(rows, 1) * max(columns, 1)
        check(size, ARRAY_NUMBERS, "numbers in one array")
        self.scratch += int(size)
        check(self.held + self.scratch, HELD_NUMBERS, "numbers in memory")
        self.work(int(size))
        self.step(_STEPS_OF_AN_ARRAY)

    def step(self, count: int = 1) -> None:
        if self.open_loops:
            self.steps += count
            if self.steps > LOOP_STEPS:
                check_steps(self.steps)

    def hold(self, size: int) -> None:
        self.held += size
        check(self.held, HELD_NUMBERS, "numbers in memory")

    def work(self, operations: int) -> None:
        self.operations += operations
        check(self.operations, OPERATIONS, "operations on numbers")
