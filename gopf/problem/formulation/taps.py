"""The ratios and shifts that a user makes decisions, and the ratios that the case lets vary."""

from typing import TYPE_CHECKING

from gopf.errors import CaseError, InputError
from gopf.problem.formulation.ranges import FINEST_STEP, Setting, SettingRange

if TYPE_CHECKING:
    from gopf.formats import CaseData

TAP = Setting("tap", "per-unit ratios", (0.1, 10), "8=0.9:1.1:0.0125")
SHIFT = Setting("shift", "degrees", (-360, 360), "2=-6:6:1.5")


def with_file_taps(taps: tuple[SettingRange, ...], case: "CaseData") -> tuple[SettingRange, ...]:
    """Adds the case's own range for each other branch in service that has one."""
    branch, ranges = case.branch, {each.row: each for each in taps}
    low, high, step = (branch[f"tap_{name}"].tolist() for name in ("min", "max", "step"))
    rows = (case.branch_on & (branch["tap_min"] != branch["tap_max"])).nonzero()[0].tolist()
    if not rows:
        raise CaseError(
            branch.path,
            None,
            "--file-taps finds no tap range in service; a RAW transformer has one if its COD is "
            "1 or 2, a pandapower transformer if its tap changer steps only its ratio, and --tap "
            "gives one to any branch",
        )
    for k in (k for k in rows if k + 1 not in ranges):
        span = (low[k], high[k], step[k] if step[k] >= FINEST_STEP else None)
        try:
            ranges[k + 1] = TAP.checked(f"range {low[k]:g} to {high[k]:g}", k + 1, span)
        except InputError as error:
            cause = f"{branch.title(k)}: {error}; --tap {k + 1}=MIN:MAX replaces it"
            raise CaseError(branch.path, branch.line(k), cause) from None
    return tuple(sorted(ranges.values()))
