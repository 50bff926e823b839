"""The entrants of a comparison: each is a relaxation with its options, under a label of its own.

A user writes one as a name with options, such as `lrqc:segments=8:tighten=obbt`.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from gopf.bnb.strategy import Strategy
from gopf.errors import InputError
from gopf.frontend.run.choices import (
    Choice,
    changed_shape,
    check_shape,
    choose_relaxations,
    shape_of,
)
from gopf.frontend.run.strategy import choose_strategy
from gopf.options import RELAXATIONS, SHAPE_OPTIONS, check_choice, degrees_or_word
from gopf.relax import Relaxation

Relaxations = str | Relaxation | Iterable[Choice] | Mapping[str, Choice]

_PARSERS: dict[str, Callable[[str], Any]] = {
    "segments": int,
    "tangents": int,
    "rotation": degrees_or_word,
    "cuts": lambda word: {"yes": True, "no": False}[word.lower()],
    "tighten": str.lower,
    "tree-tightening": lambda word: {"yes": True, "no": False}[word.lower()],
    "branching": str.lower,
    "label": str,
}

_UNSET = {"tree-tightening": True, "branching": "auto"}

# The options of the search that an entrant may have for itself, in each kind of comparison.
_OWN_OPTIONS = {
    "root": ("cuts", "tighten"),
    "tree": ("cuts", "tighten", "tree-tightening", "branching"),
    "same boxes": ("cuts",),
}


@dataclass(frozen=True)
class Entrant:
    label: str
    choice: Choice
    strategy: Strategy
    text: str
    """How `--relaxations` gives it, besides the options that all entrants share."""

    @property
    def name(self) -> str:
        return _name(self.choice)


def choose_entrants(
    given: Relaxations, mode: str, shared: dict[str, Any], shape: dict[str, Any]
) -> list[Entrant]:
    """`shared` and `shape` have the options that hold for each entrant without its own.

    In `shared`, `cuts` and `tighten` may be None, for the default of the `mode`.
    """
    shape, listed = check_shape(**shape), _listed(given)
    for option in shape:
        if not any(each in SHAPE_OPTIONS[option] and option not in own for each, own in listed):
            takers = ", ".join(SHAPE_OPTIONS[option])
            raise InputError(f"the option '{option}' applies only to {takers}, given by name")
    for key in _OWN_OPTIONS[mode]:
        is_given = shared[key.replace("-", "_")] != _UNSET.get(key)
        if is_given and listed and all(key in own for _, own in listed):
            raise InputError(f"each relaxation sets '{key}' itself, so the option changes nothing")
    return _told_apart([_entrant(each, own, mode, shared, shape) for each, own in listed])


def strategy_in(mode: str, options: Mapping[str, Any], choice: Choice) -> Strategy:
    """Only whole searches have gopf's cuts and tightening by default. `auto` has the cuts too."""
    usual: dict[str, Any] = {"cuts": mode == "tree" or choice == "auto"}
    usual |= {"tighten": "targeted" if mode == "tree" else "none"}
    given = {key: value for key, value in options.items() if value is not None or key not in usual}
    return choose_strategy(**usual | given)


def _listed(given: Relaxations) -> list[tuple[Choice, dict[str, Any]]]:
    if isinstance(given, Mapping):
        parsed = {str(label): _parsed(each) for label, each in given.items()}
        return [(each, own | {"label": label}) for label, (each, own) in parsed.items()]
    if isinstance(given, str):
        return [_parsed(each) for each in given.split(",")]
    return [_parsed(each) for each in (given if isinstance(given, Iterable) else [given])]


def _parsed(given: object) -> tuple[Choice, dict[str, Any]]:
    """The relaxation, and the options that follow its name."""
    if isinstance(given, Relaxation):
        return given, {}
    name, *settings = given.strip().split(":") if isinstance(given, str) else [given]
    name, own = check_choice("relaxation", name, RELAXATIONS), dict[str, Any]()
    for setting in settings:
        key, _, value = (each.strip() for each in str(setting).partition("="))
        key = check_choice(f"option of {name}", key.replace("_", "-"), tuple(_PARSERS))
        try:
            if key in own or not value:
                raise ValueError
            own[key] = _PARSERS[key](value)
        except (KeyError, ValueError):
            form = "yes or no" if key in ("cuts", "tree-tightening") else "one value"
            raise InputError(f"in {given!r}, '{key}=' needs {form}") from None
    return name, own


def _entrant(
    choice: Choice, own: dict[str, Any], mode: str, shared: dict[str, Any], shape: dict[str, Any]
) -> Entrant:
    of_search = {key: v for key, v in own.items() if key not in (*SHAPE_OPTIONS, "label")}
    for key in of_search.keys() - _OWN_OPTIONS[mode]:
        raise InputError(f"a relaxation can have its own '{key}' only in whole searches (--tree)")
    kept = {key: value for key, value in shape_of(choice).items() if key in shape}
    written = kept | changed_shape(choice) | own
    common = {key: value for key, value in shape.items() if choice in SHAPE_OPTIONS[key]}
    own_shape = {key: value for key, value in own.items() if key in SHAPE_OPTIONS}
    (choice,) = choose_relaxations([choice], **common | own_shape)
    options = shared | {key.replace("-", "_"): value for key, value in of_search.items()}
    label = own.get("label") or _text(choice, changed_shape(choice) | of_search)
    return Entrant(label, choice, strategy_in(mode, options, choice), _text(choice, written))


def _text(choice: Choice, options: Mapping[str, Any]) -> str:
    def word(value: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return value if isinstance(value, str) else f"{float(value):.12g}"

    return _name(choice) + "".join(f":{key}={word(value)}" for key, value in options.items())


def _name(choice: Choice) -> str:
    return choice if isinstance(choice, str) else choice.name


def _told_apart(entrants: list[Entrant]) -> list[Entrant]:
    """The second entrant with one label gets `(2)` after it."""
    taken, told = Counter[str](), []
    for each in entrants:
        label = each.label
        while taken[label]:
            taken[each.label] += 1
            label = f"{each.label} ({taken[each.label]})"
        taken[label] = 1
        told.append(replace(each, label=label))
    return told
