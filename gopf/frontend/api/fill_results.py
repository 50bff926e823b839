"""`gopf.fill_results`."""

from typing import Any

from gopf.errors import InputError
from gopf.formats import source_name
from gopf.formats.pandapower import is_network
from gopf.formats.pandapower.results import write_results
from gopf.result import RecoveryResult, Result, Solution


def fill_results(net: Any, result: Result | RecoveryResult | Solution) -> None:
    """Fills the `res_*` tables of the pandapower network that was solved, as `runopp` would.

    Its plots and result functions then work. A price that is not known is NaN. A tap that was
    chosen gets its `tap_pos`. Raises `InputError`, and changes nothing, if there is no operating
    point or it is not this network's.
    """
    if not is_network(net):
        raise InputError(f"fill_results needs a pandapower network first, not {type(net).__name__}")
    solution = result if isinstance(result, Solution) else getattr(result, "solution", None)
    if solution is None:
        raise InputError("the result has no operating point to fill the tables with")
    if solution.periods:
        raise InputError("a network's tables hold one period; read the solution's own tables")
    write_results(source_name(net), net, solution)
