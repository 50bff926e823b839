"""Shows the problem's options in `help`, for a function that takes them as `**problem`."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from gopf.problem.formulation import AS_WRITTEN, Formulation, ProblemOptions

Function = TypeVar("Function", bound=Callable[..., Any])


def problem_keywords(function: Function) -> Function:
    """Adds the problem's options to the function's signature, and to the end of its docstring."""
    signature, options = inspect.signature(function), Formulation.options()
    *own, _ = signature.parameters.values()
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=getattr(AS_WRITTEN, name),
            annotation=ProblemOptions.__annotations__[name],
        )
        for name in options
    ]
    lines = [
        textwrap.fill(
            f"{name}: As `{' '.join(filter(None, [option.flag, option.metavar]))}`. {option.help}",
            width=92,
            initial_indent="    ",
            subsequent_indent="        ",
        )
        for name, option in options.items()
    ]
    function.__dict__["__signature__"] = signature.replace(parameters=[*own, *added])
    function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keyword Args:", *lines])
    return function
