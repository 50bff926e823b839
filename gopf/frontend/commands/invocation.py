"""The command line that does what a call does."""

import os
import shlex
from collections.abc import Callable, Sequence
from typing import Any

from gopf.errors import InputError
from gopf.formats import Source, source_name
from gopf.options import SHAPE_OPTIONS, gap_warnings, parse_gap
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
        "relaxation" if "relaxation" in defaults else "relaxations": names,
        **{option: value for choice in choices for option, value in _shape(choice).items()},
        **options,
        "gap": f"{100 * gap:.12g}%",
        **{name: options[name].lower() for name in options.keys() & {"backend"}},
    }
    words = ["gopf", function.__name__, *map(_argument, sources)]
    for option, value in given.items():
        if value != defaults.get(option):
            words += [f"--{option.replace('_', '-')}", *([] if value is True else [str(value)])]
    words += formulation.words()
    shapes = [_shape(choice).items() for choice in choices]
    one_shape = all(given[option] == value for shape in shapes for option, value in shape)
    custom = any(isinstance(choice, Relaxation) and choice.custom for choice in choices)
    on_disk = all(isinstance(source, str | os.PathLike) for source in sources)
    return Invocation(
        command=shlex.join(words),
        exact=on_disk and one_shape and not custom,
        gap=gap,
        warnings=gap_warnings(options["gap"]),
    )


def _argument(source: Source) -> str:
    try:
        name = source_name(source)
    except InputError:
        return f"<{type(source).__name__}>"  # It has its own error row.
    return f"./{name}" if name.startswith("-") else name


def _shape(choice: str | Relaxation) -> dict[str, object]:
    if isinstance(choice, str):
        return {}
    return {
        option: getattr(piece, option)
        for option, takers in SHAPE_OPTIONS.items()
        for piece in choice.pieces
        if choice.name in takers and hasattr(piece, option)
    }
