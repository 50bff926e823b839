"""The `gopf` command."""

import sys
from typing import Any, NoReturn

import click

import gopf
from gopf.errors import printable
from gopf.frontend.cli.assess import assess
from gopf.frontend.cli.bound import bound
from gopf.frontend.cli.compare import compare
from gopf.frontend.cli.completion import completing
from gopf.frontend.cli.convert import convert
from gopf.frontend.cli.info import info
from gopf.frontend.cli.output import BAD_INPUT, INTERRUPTED
from gopf.frontend.cli.recover import recover
from gopf.frontend.cli.solve import solve
from gopf.frontend.cli.tighten import tighten
from gopf.frontend.cli.verify import verify


class _Commands(click.Group):
    """Reports all bad input in the same way: one line, and exit code 2."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.UsageError as error:
            _fail(error.format_message(), BAD_INPUT)
        except gopf.InputError as error:
            _fail(str(error), BAD_INPUT)
        except MemoryError:
            _fail("memory ran out outside the search, so there is no result", BAD_INPUT)
        except KeyboardInterrupt:
            _fail("interrupted outside the search, so there is no result", INTERRUPTED)


def _fail(message: str, code: int) -> NoReturn:
    click.echo(f"gopf: error: {printable(message)}", err=True)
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
