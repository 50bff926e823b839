"""The command line that does what a call does."""

import os
import shlex
from collections.abc import Callable, Sequence
from typing import Any

from gopf.bnb.own_rule import OwnRule
from gopf.errors import InputError
from gopf.formats import Source, source_name
from gopf.formats.profile_file import IN_PYTHON
from gopf.frontend.run.choices import shape_of
from gopf.options import gap_warnings, parse_gap
from gopf.problem.formulation import Formulation
from gopf.relax import Relaxation
from gopf.result.trace import Invocation


def invocation_of(
    function: Callable[..., object],
    sources: Sequence[Source],
    choices: Sequence[str | Relaxation],
    formulation: Formulation,
    **options: Any,
) -> Invocation:
    """`options` are arguments of the function. The command has those that are not at their default.

    It leaves out what does not change the result, such as the files to write.
    """
    defaults = function.__kwdefaults__ or {}
    names = ",".join(choice if isinstance(choice, str) else choice.name for choice in choices)
    gap = parse_gap(options["gap"])
    given = {
        **({"relaxation": names, **shape_of(choices[0])} if "relaxation" in defaults else {}),
        **options,
        "gap": f"{100 * gap:.12g}%",
        **{name: options[name].lower() for name in options.keys() & {"backend"}},
    }
    if callable(rule := given.get("branching")):
        given["branching"] = OwnRule(rule).name
    if given.get("cuts") is not None:
        given["cuts"] = bool(given["cuts"])
    words = ["gopf", function.__name__, *map(_argument, sources)]
    for option, value in given.items():
        if value != defaults.get(option):
            flag = f"--{'no-' * (value is False)}{option.replace('_', '-')}"
            words += [flag] if isinstance(value, bool) else [flag, str(value)]
    words += formulation.words()
    custom = any(isinstance(choice, Relaxation) and choice.custom for choice in choices)
    custom |= callable(rule)
    on_disk = all(isinstance(source, str | os.PathLike) for source in sources)
    on_disk &= str(formulation.profile) != IN_PYTHON
    return Invocation(
        command=shlex.join(words),
        exact=on_disk and not custom,
        gap=gap,
        warnings=gap_warnings(options["gap"]),
    )


def _argument(source: Source) -> str:
    try:
        name = source_name(source)
    except InputError:
        return f"<{type(source).__name__}>"  # It has its own error row.
    return f"./{name}" if name.startswith("-") else name
