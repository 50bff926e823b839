"""Writes samples of the present formats: `python tests/proof/checker/samples/write.py FOLDER`.

A release writes its own, with its package first on the path, into a folder named after its commit
or its formats' version. They are never written again.
"""

import sys
from pathlib import Path
from unittest.mock import patch

import gopf

CASES = Path(__file__).parent
FULL = {"taps": ["6=0.95:1.05:0.025", "7=0.97:1.03"], "dc_lines": True, "relaxation": "sdp"}
_VARIED = {"taps": ["6=0.95:1.05:0.025"], "dc_lines": True}

SEARCHES = {
    "full": ("full.m", FULL),
    "stars": ("stars.m", {"gap": "0.2%"}),
    "overloaded": ("overloaded.m", {"relaxation": "sdp"}),
    "varied": ("varied.m", _VARIED),
    "current": ("varied.m", _VARIED | {"flow_limit": "current", "relaxation": "qc-tlm"}),
    "active": ("varied.m", _VARIED | {"flow_limit": "active", "objective": "loss"}),
    "shed": ("overloaded.m", {"objective": "shed"}),
    "feeder": ("feeder.m", {"relaxation": "soc", "gap": "0.00001%"}),
}
"""By the name of a sample: its case, and the options with which it is written and resumed."""

_DECISIONS = {"shunts": ["3=-10:10:5"], "soft": ["vm=2000"], "constraints": ["pf[1] <= 60"]}

SINCE_VERSION_3 = {
    "moments": ("case.m", {"gap": "1%"}),
    "decisions": ("case.m", _DECISIONS | {"shifts": ["2=-2:2:1"], "gap": "5%"}),
    "switching": ("case.m", {"switch": "all", "max_open": 1, "commit": "all", "gap": "1%"}),
    "outages": ("case.m", {"outages": [3], "redispatch": 0.5, "soft": ["vm=2000"], "gap": "20%"}),
    "periods": ("case.m", {"profile": {"load": [1.1, 1.2]}, "ramp": 0.05, "gap": "5%"}),
}
"""The same for what earlier versions could not state. The last two have no checkpoint."""


def write_samples(folder: Path) -> None:
    """A certificate and a checkpoint of each search. Most are stopped after a few splits."""
    from gopf.bnb.obbt.targeted import AT_ROOT

    few_rounds = property(lambda schedule: schedule.probes == 8)
    folder.mkdir()
    for name, (case, options) in SEARCHES.items():
        files = {kind: folder / f"{name}.{kind}" for kind in ("certificate", "checkpoint")}
        with (
            patch("gopf.bnb.separation._COSTLY", 0)  # Stars, and a surrogate of them.
            if name == "stars"
            else patch.object(type(AT_ROOT), "is_worthwhile", few_rounds)
        ):
            gopf.solve(CASES / case, node_limit=3, **files, **options)
    for name, (case, options) in SINCE_VERSION_3.items():
        kinds = ["certificate", "checkpoint"][: 1 if name in ("outages", "periods") else 2]
        files = {kind: folder / f"{name}.{kind}" for kind in kinds}
        gopf.solve(CASES / case, node_limit=3, **files, **options)


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]))
