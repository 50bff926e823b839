"""Writes samples of the present formats: `python -m tests.proof.checker.samples.write`.

The samples of a released version are never written again.
"""

from pathlib import Path
from unittest.mock import patch

import gopf
from gopf.bnb.obbt.targeted import Schedule
from gopf.proof.checker.records import VERSION

FOLDER = Path(__file__).parent
FULL = {"taps": ["6=0.95:1.05:0.025", "7=0.97:1.03"], "dc_lines": True, "relaxation": "sdp"}


def write_samples(folder: Path) -> None:
    """A search that is stopped after some splits, one with current cuts, and an infeasible case."""
    full, overloaded = (folder / f"{name}_{VERSION}" for name in ("full", "overloaded"))
    checkpoint = full.with_suffix(".checkpoint")
    checkpoint.unlink(missing_ok=True)
    with patch.object(Schedule, "is_worthwhile", property(lambda each: each.probes == 8)):
        proof = full.with_suffix(".certificate")
        gopf.solve(
            FOLDER / "full.m", node_limit=3, certificate=proof, checkpoint=checkpoint, **FULL
        )
    with patch("gopf.bnb.separation._COSTLY", 0):  # Stars, and a surrogate of them.
        proof = folder / f"stars_{VERSION}.certificate"
        gopf.solve(FOLDER / "stars.m", gap="0.2%", certificate=proof)
    proof = overloaded.with_suffix(".certificate")
    gopf.solve(FOLDER / "overloaded.m", relaxation="sdp", certificate=proof)


if __name__ == "__main__":
    write_samples(FOLDER)
