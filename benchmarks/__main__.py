"""`python -m benchmarks`, and its subcommands."""

from importlib import import_module

import click

from gopf.errors import InputError

_MODULES = {
    "solve": "solve.command",
    "peers": "peers.command",
    "cones": "cones",
    "relaxations": "relaxations",
    "race": "race",
    "recover": "recover",
    "taps": "taps",
    "coupled": "coupled",
    "switching": "switching",
    "shapes": "shapes",
    "scaling": "scaling",
    "variants": "variants",
}


class _Subcommands(click.Group):
    """Imports only the one that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return import_module(f"benchmarks.{_MODULES[name]}").command if name in _MODULES else None

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except (InputError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


@click.group(cls=_Subcommands)
def main() -> None:
    """Measures gopf, and prints Markdown.

    Each subcommand runs on the case files and folders that you name, or else on PGLib.
    """


if __name__ == "__main__":
    main(prog_name="python -m benchmarks")
