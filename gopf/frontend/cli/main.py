"""The `gopf` command."""

import sys
from typing import Any, NoReturn

import click

import gopf
from gopf.frontend.cli.assess import assess
from gopf.frontend.cli.bound import bound
from gopf.frontend.cli.compare import compare
from gopf.frontend.cli.completion import completing
from gopf.frontend.cli.convert import convert
from gopf.frontend.cli.info import info
from gopf.frontend.cli.output import BAD_INPUT, INTERRUPTED, show_error
from gopf.frontend.cli.process import forgiving_streams, memory_advice
from gopf.frontend.cli.recover import recover
from gopf.frontend.cli.solve import solve
from gopf.frontend.cli.tighten import tighten
from gopf.frontend.cli.verify import verify

_INTERRUPTED = "interrupted outside the search, so there is no result"


class _Commands(click.Group):
    """Reports all bad input in the same way: one line, and exit code 2."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        with forgiving_streams(lambda cause: _fail(cause, BAD_INPUT)):
            return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        """`ctx.obj`, if the process gives one, is called as the work begins."""
        try:
            if ctx.obj is not None:
                ctx.obj()
            return super().invoke(ctx)
        except click.UsageError as error:
            _fail(error.format_message(), BAD_INPUT)
        except gopf.InputError as error:
            _fail(str(error), BAD_INPUT)
        except KeyboardInterrupt:
            _fail(_INTERRUPTED, INTERRUPTED)
        except Exception as error:
            if _began_with(error, KeyboardInterrupt):  # An import may turn it into another error.
                _fail(_INTERRUPTED, INTERRUPTED)
            advice, is_unloaded = memory_advice(), "failed to map segment" in str(error)
            if not (_began_with(error, MemoryError) or (advice and is_unloaded)):
                raise
            cause = "memory ran out outside the search, so there is no result"
            _fail(cause if advice is None else f"{cause}; {advice}", BAD_INPUT)


def _began_with(error: BaseException | None, kind: type[BaseException]) -> bool:
    return error is not None and (isinstance(error, kind) or _began_with(error.__context__, kind))


def _fail(message: str, code: int) -> NoReturn:
    show_error(message)
    sys.exit(code)


def _show_version(context: click.Context, _: click.Parameter, asked: bool) -> None:
    if not asked or context.resilient_parsing:
        return
    from importlib.metadata import version

    from gopf.solver.conic.kernel.library import load_kernel

    click.echo(f"gopf {version('gopf')}")
    if load_kernel() is None:
        click.echo("The native cone solver is not built, so the slower Clarabel is used.", err=True)
    context.exit()


@click.group(
    cls=_Commands,
    commands=list(
        map(completing, (solve, verify, assess, info, bound, tighten, compare, recover, convert))
    ),
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
    epilog="Example: gopf solve case.m --gap 0.1%",
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
def main() -> None:
    """Find the global optimum of an AC optimal power flow, and prove it."""
