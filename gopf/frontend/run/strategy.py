"""From the options that a user gives to the strategy of a search, and back."""

import hashlib
import inspect
from typing import Any

from gopf.bnb.own_rule import Chooser, OwnRule
from gopf.bnb.rules import RULES
from gopf.bnb.strategy import DEFAULT_STRATEGY, Strategy
from gopf.options import BRANCHINGS, TIGHTENINGS, check_choice, check_count, check_switch

Branching = str | Chooser


def choose_strategy(
    cuts: bool, tighten: str, tree_tightening: bool, branching: Branching, starts: int = 0
) -> Strategy:
    """Raises `InputError` for a bad option."""
    check_count("the number of starts", starts, least=0)
    return Strategy(
        cuts=check_switch("cuts", cuts),
        tighten=check_choice("tightening", tighten, TIGHTENINGS),
        tree_tightening=check_switch("tree_tightening", tree_tightening),
        branching=OwnRule(branching)
        if callable(branching)
        else RULES[check_choice("branching rule", branching, BRANCHINGS)],
        starts=int(starts),
    )


def options_of(strategy: Strategy) -> dict[str, Any]:
    """The keywords that are not at their default. A user's rule is its function."""
    changed = {k: v for k, v in vars(strategy).items() if v != getattr(DEFAULT_STRATEGY, k)}
    if isinstance(rule := strategy.branching, OwnRule):
        changed["branching"] = rule.choose
    elif "branching" in changed:
        changed["branching"] = next(name for name, each in RULES.items() if each == rule)
    return changed


def identity_of(strategy: Strategy) -> dict[str, Any]:
    """What a checkpoint compares. A user's rule counts as the same while its source does."""
    options = options_of(strategy)
    if isinstance(strategy.branching, OwnRule):
        options["branching"] = hashlib.sha256(
            _source(strategy.branching.choose).encode()
        ).hexdigest()
    return options


def _source(function: Chooser) -> str:
    """With the values that it closes over. Failing that, its `repr`, which seldom recurs."""
    try:
        closed_over = inspect.getclosurevars(function).nonlocals
        return repr([inspect.getsource(function), closed_over, function.__defaults__])
    except (AttributeError, OSError, TypeError):
        return repr(function)
