"""What a shell offers for the commands' arguments. The functions behind them check the values."""

import click
from click.shell_completion import CompletionItem

from gopf.formulation import UNITS
from gopf.options import BACKENDS, RELAXATIONS, TIGHTENINGS

_FILES = ("case", "cases", "out", "certificate", "checkpoint", "report")
_WORDS = {
    "backend": BACKENDS,
    "objective": tuple(UNITS),
    "relaxation": RELAXATIONS,
    "relaxations": RELAXATIONS,
    "tighten": TIGHTENINGS,
}


class _Suggesting(click.types.StringParamType):
    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        if param.name in _FILES:
            return [CompletionItem(incomplete, type="file")]
        earlier, comma, _ = incomplete.rpartition(",")
        words = (earlier + comma + word for word in _WORDS[str(param.name)])
        return [CompletionItem(word) for word in words if word.startswith(incomplete)]


def completing(command: click.Command) -> click.Command:
    for param in command.params:
        if param.name in (*_FILES, *_WORDS):
            param.type = _Suggesting()
    return command
