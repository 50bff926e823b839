"""What a shell offers for the commands' arguments. The functions behind them check the values."""

import click
from click.shell_completion import CompletionItem

from gopf.options import BACKENDS, BRANCHINGS, RELAXATIONS, TIGHTENINGS
from gopf.problem.formulation import Formulation

_PROBLEM = Formulation.options()
_WORDS = {
    "backend": BACKENDS,
    "branching": BRANCHINGS,
    "guide": RELAXATIONS,
    **{name: each.choices for name, each in _PROBLEM.items() if each.choices},
    "relaxation": RELAXATIONS,
    "relaxations": RELAXATIONS,
    "tighten": TIGHTENINGS,
}


class _Suggesting(click.types.StringParamType):
    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        if param.name not in _WORDS:
            return [CompletionItem(incomplete, type="file")]
        earlier, comma, _ = incomplete.rpartition(",")
        words = (earlier + comma + word for word in _WORDS[str(param.name)])
        return [CompletionItem(word) for word in words if word.startswith(incomplete.lower())]


def completing(command: click.Command) -> click.Command:
    for param in command.params:
        is_file = isinstance(param, click.Argument) or (param.metavar or "").startswith("FILE")
        if param.type is click.STRING and (is_file or param.name in _WORDS):
            param.type = _Suggesting()
    return command
