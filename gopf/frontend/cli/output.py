"""What every command hands back to a script: its exit code and its JSON."""

import json
from typing import Any, Protocol

EXIT_CODES = {"optimal": 0, "stopped": 3, "infeasible": 4}
REJECTED = 1
BAD_INPUT = 2
INTERRUPTED = 130


class _Outcome(Protocol):
    def to_dict(self) -> dict[str, Any]: ...


def to_json(result: _Outcome) -> str:
    return json.dumps(result.to_dict(), allow_nan=False)
