"""`gopf.figures`. matplotlib is imported only when it is called."""

from typing import TYPE_CHECKING

from gopf.frontend.commands.trace import trace_in
from gopf.result import Assessment, Comparison, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def figures(result: Result | Assessment | Comparison) -> "dict[str, Figure]":
    """The figures of a result's report, by name. Save one with its `savefig`, as SVG or PDF.

    Those of `solve` and `assess` are `bounds`, `optima`, `network`, `dispatch`, `prices`,
    `tightening` and `tree`, and with periods or outages `storage` and `outages`.
    Those of `compare` are `gaps` and `profile: gap`. Whole searches add
    `work`, `profile: seconds`, `profile: nodes`, and for each case `time: CASE` and `nodes: CASE`.
    The same boxes add `depths: CASE`. One that would have nothing to show is left out.
    """
    from gopf.frontend.report import of_assess, of_compare, of_solve

    if isinstance(result, Comparison):
        return dict(of_compare.figures(result))
    if isinstance(result, Assessment):
        return dict(of_assess.figures(result, trace_in(result.search)))
    return dict(of_solve.figures(result, trace_in(result)))
