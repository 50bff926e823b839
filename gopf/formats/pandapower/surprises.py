"""Warns where `runopp`, and so gopf, solves something else than a network seems to say."""

from typing import Any

from gopf.formats.pandapower.conversion import Conversion
from gopf.formats.parsing.translation import Element, Translation

_CONSUMERS = ("load", "storage", "dcline")
_NETWORK = Element(0, "the network")


def warn_of_surprises(case: Translation, converted: Conversion) -> None:
    net = converted.net
    _buses(case, converted)
    _costs(case, net)
    depends = net.load.filter(regex="^const_[zi]_").fillna(0).any(axis=1) & net.load.in_service
    for index in net.load.index[depends]:
        case.warn(_row("load", index), "as in runopp, its power does not depend on the voltage")
    if len(net.get("controller", ())):
        case.warn(_NETWORK, "as in runopp, its controllers are not run", "its controllers off")


def _buses(case: Translation, converted: Conversion) -> None:
    bus, groups = converted.net.bus, converted.buses()
    for index in bus.index[bus.in_service].difference([k for group in groups for k in group]):
        case.warn(_row("bus", index), "no slack reaches it, so as in runopp it is left out")
    limits = bus.filter(["min_vm_pu", "max_vm_pu"])
    for group in groups:
        if len(group) > 1 and (limits.loc[group].nunique(dropna=False) > 1).any():
            case.warn(
                _row("bus", group[0]),
                "closed switches join it to buses of other voltage limits; as in runopp, those of "
                "only one of them count",
            )


def _costs(case: Translation, net: Any) -> None:
    from pandapower.opf.make_objective import _get_gen_index

    if not len(net.poly_cost) + len(net.pwl_cost):
        case.warn(_NETWORK, "it has no costs, so as in runopp each MW that is generated costs 1")
    for table in ("poly_cost", "pwl_cost"):
        for index, cost in net[table].iterrows():
            element, causes = _row(table, index), _lost_terms(cost, len(net.pwl_cost) > 0)
            generator = _get_gen_index(net, cost["et"], cost["element"])
            if generator == -1:
                causes.append(
                    "its element is out of service or not controllable, and runopp then gives this "
                    "cost to the last controllable element, as does gopf; delete the cost"
                )
            if generator and cost.get("power_type") == "q" and len(cost["points"]) > 1:
                causes.append("runopp charges it to the generator before this one; gopf does not")
            for cause in causes if generator is not None else ():
                case.warn(element, cause)


def _lost_terms(cost: Any, has_piecewise: bool) -> list[str]:
    def any_of(*columns: str) -> bool:
        return any(cost.get(column, 0) for column in columns)

    if has_piecewise:
        lost = any_of("cp0_eur", "cq0_eur", "cq1_eur_per_mvar")
        return ["beside piecewise linear costs, only cp1_eur_per_mw counts, as in runopp"] * lost
    turned = cost["et"] in _CONSUMERS and any_of(
        "cp0_eur", "cp2_eur_per_mw2", "cq0_eur", "cq2_eur_per_mvar2"
    )
    return [
        "runopp turns the sign of the quadratic and constant costs of a load, storage or DC line, "
        "and so does gopf; negate them to get the cost as it is written"
    ] * turned


def _row(table: str, index: int) -> Element:
    return Element(0, f"{table} {index}")
