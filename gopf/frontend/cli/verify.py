"""`gopf verify`."""

import sys
import time
from typing import Any

import click
from click.core import ParameterSource

import gopf
from gopf.frontend.cli import flags
from gopf.frontend.cli.output import REJECTED, to_json
from gopf.frontend.cli.progress import warn

_EPILOG = """\b
Examples:
  gopf solve case.m --certificate case.cert
  gopf verify case.m case.cert
  gopf verify case.m case.cert --as-written --gap 0.1%

\b
Exit codes:
  0  valid: the bounds shown are proved
  1  rejected: it does not prove what it claims, or what you asked
  2  bad case, or not a whole certificate
"""

_SECONDS_BETWEEN_LINES = 3


@click.command(epilog=_EPILOG, short_help="Check a certificate, without any solver.")
@click.argument("case")
@click.argument("certificate")
@click.option(
    "--as-written", is_flag=True, help="Accept only the problem with none of the options."
)
@flags.coupled_problem
@click.option("--gap", metavar="GAP", help="Reject a wider gap than this, as 0.1% or 0.001.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")
@click.option("--quiet", is_flag=True, help="Show no progress.")
def verify(case: str, certificate: str, as_json: bool, quiet: bool, **options: Any) -> None:
    """Check the proof in CERTIFICATE against CASE.

    The bounds shown are the checker's own, derived in rigorous arithmetic. The gap reaches from the
    lower bound to the cost of a point that is proved to meet every constraint exactly.

    A certificate states its problem, and the verdict repeats it. Give any of the problem's options,
    or --as-written for none, and it must be about just the problem that solve takes from them.
    """
    source = click.get_current_context().get_parameter_source
    given = {k: v for k, v in options.items() if source(k) is not ParameterSource.DEFAULT}
    result = gopf.verify(case, certificate, progress=None if quiet else _Progress(), **given)
    warn(result.warnings)
    click.echo(to_json(result) if as_json else str(result))
    sys.exit(0 if result.valid else REJECTED)


class _Progress:
    """A line every few seconds, so a quick check shows none."""

    def __init__(self) -> None:
        self._started = self._shown = time.monotonic()

    def __call__(self, part: str, share: float) -> None:
        if (now := time.monotonic()) - self._shown >= _SECONDS_BETWEEN_LINES:
            self._shown = now
            click.echo(f"{now - self._started:4.0f} s: checked {share:.0%} of {part}", err=True)
