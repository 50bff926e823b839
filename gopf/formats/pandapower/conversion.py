"""Has pandapower turn a network into tables, by the very steps that `runopp` takes.

Its public `to_ppc` has other settings, loses which element a row is, and misplaces the iron losses
where a branch is out of service.
"""

import copy
import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from logging.handlers import BufferingHandler
from typing import Any, NamedTuple

import numpy as np

from gopf.arrays import Floats
from gopf.errors import CaseError, InputError
from gopf.formats.case.costs import PIECEWISE_LINEAR, POLYNOMIAL
from gopf.formats.pandapower.empty_cells import fill_empty_cells

# `runopp` itself leaves these out of its equations.
_NOT_MODELLED = ("svc", "tcsc", "ssc", "vsc", "vsc_stacked", "vsc_bipolar", "line_dc")
_WINDINGS = ("hv", "mv", "lv")


class Origin(NamedTuple):
    """The row of a network's table that a converted row comes from."""

    table: str
    row: int
    side: str | None = None


def origins_of(labels: Mapping[str, Sequence[Any]]) -> list[Origin]:
    """From the columns by which a case's or a result's table names its rows."""
    tables = labels.get("element", ())
    sides = labels.get("side") or [None] * len(tables)
    return list(map(Origin, tables, labels.get("index", ()), sides))


@dataclass(frozen=True)
class Conversion:
    net: Any
    """A copy, in which each DC line has become two more rows of `gen`."""
    whole: dict[str, Any]
    """pandapower's `ppc`."""
    live: dict[str, Any]
    """Its `ppci`: the part in service, with buses numbered from 0."""

    def buses(self) -> list[list[int]]:
        """The buses that closed switches fuse into each row. An inner bus has none."""
        groups: list[list[int]] = [[] for _ in self.live["bus"]]
        for index in sorted(self.net.bus.index[self.net.bus.in_service]):
            if 0 <= (row := self.net._pd2ppc_lookups["bus"][index]) < len(groups):
                groups[row].append(int(index))
        return groups

    def generators(self) -> list[Origin]:
        net, origins = self.net, []
        first = len(net.gen) - 2 * len(net.dcline)
        ends = [Origin("dcline", int(k), side) for k in net.dcline.index for side in ("to", "from")]
        of_dc_line = dict(zip(net.gen.index[first:], ends, strict=True))
        for kind in net._gen_order:
            table = kind.removesuffix("_controllable")
            for index in net[table].index[net._is_elements[kind]]:
                is_end = table == "gen" and index in of_dc_line
                origins.append(of_dc_line[index] if is_end else Origin(table, int(index)))
        return [origins[row] for row in np.flatnonzero(self.live["internal"]["gen_is"])]

    def costs(self) -> list[list[float]]:
        """Rows of a cost table: one for each generator, and perhaps another for its Q."""
        return [_cost(row) for row in self.live["gencost"]]

    def branches(self) -> list[Origin]:
        net, origins = self.net, []
        for table in net._pd2ppc_lookups["branch"]:
            indices = net[table].index[net._impedance_bb_switches if table == "switch" else ...]
            for side in _WINDINGS if table == "trafo3w" else (None,):
                origins += [Origin(table, int(index), side) for index in indices]
        return [origins[row] for row in np.flatnonzero(self.live["internal"]["branch_is"])]


def convert(name: str, given: Mapping[str, Any]) -> Conversion:
    from pandapower.auxiliary import _add_auxiliary_elements, _init_runopp_options
    from pandapower.opf.validate_opf_input import _check_necessary_opf_parameters
    from pandapower.pd2ppc import _pd2ppc
    from pandapower.results import init_results

    with calling_pandapower(name, "convert the network for an optimal power flow") as logger:
        for table in _NOT_MODELLED:
            if table in given and given[table]["in_service"].any():
                raise CaseError(
                    name, None, f"net.{table} is in service, and gopf does not model it"
                )
        net: Any = copy.deepcopy(given)  # The converter writes into the network.
        fill_empty_cells(net)
        _check_necessary_opf_parameters(net, logger)
        # `runopp` widens each limit by a `delta` of 1e-10, which only its own solver needs.
        _init_runopp_options(
            net, calculate_voltage_angles=True, check_connectivity=True, switch_rx_ratio=2,
            delta=0, init="flat", numba=False, trafo3w_losses="hv",
        )  # fmt: skip
        _add_auxiliary_elements(net)
        init_results(net, "opf")
        return Conversion(net, *_pd2ppc(net))


def _cost(row: Floats) -> list[float]:
    """As in `runopp`, two points are a polynomial. They are one where the output is fixed."""
    model, count = row[0], int(row[3])
    if model != PIECEWISE_LINEAR:
        return [POLYNOMIAL, 0, 0, max(count, 1), *row[4 : 4 + max(count, 1)]]
    if count != 2:
        return row[: 4 + 2 * count].tolist()
    x0, y0, x1, y1 = row[4:8]
    slope = (y1 - y0) / (x1 - x0) if x1 != x0 else 0
    x, y = (x0, y0) if abs(x0) < abs(x1) else (x1, y1)
    return [POLYNOMIAL, 0, 0, 2, slope, y - slope * x]


@contextmanager
def calling_pandapower(name: str, task: str) -> Iterator[logging.Logger]:
    """Keeps its log off the screen, and makes any failure a `CaseError` with the logged cause."""
    logger, log = logging.getLogger("pandapower"), BufferingHandler(capacity=1000)
    log.setLevel(logging.ERROR)
    before, logger.handlers, logger.propagate = (logger.handlers, logger.propagate), [log], False
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            yield logger
    except InputError:
        raise
    except Exception as error:  # It raises many kinds, UserWarning and KeyError among them.
        logged = "; ".join(record.getMessage() for record in log.buffer)
        cause = logged or f"{type(error).__name__}: {error}"
        raise CaseError(name, None, f"pandapower cannot {task}: {cause[:300]}") from error
    finally:
        logger.handlers, logger.propagate = before
