"""The `windramp` command."""

import sys
from typing import Annotated

import typer

from core.errors import WindrampError
from windramp.commands.ahead import ahead
from windramp.commands.alarms import alarms
from windramp.commands.backup import backup
from windramp.commands.batch import batch
from windramp.commands.check import check
from windramp.commands.compare import compare
from windramp.commands.evaluate import evaluate
from windramp.commands.init import init
from windramp.commands.inspect import inspect
from windramp.commands.notify import notify
from windramp.commands.sample import sample
from windramp.commands.score import score
from windramp.commands.serve import serve
from windramp.commands.train import train

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(serve)
app.command()(sample)
app.command()(init)
app.command()(check)
app.command()(score)
app.command()(ahead)
app.command()(evaluate)
app.command()(train)
app.command()(compare)
app.add_typer(batch, name="batch")
app.command()(inspect)
app.command()(alarms)
app.command()(backup)
app.command()(notify)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"windramp {version('windramp')}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Wind power ramp warnings."""


def main() -> None:
    """Run the command line. An error that a user can mend ends it with its text and status 2."""
    try:
        app()
    except WindrampError as error:
        print(f"windramp: {error}", file=sys.stderr)
        raise SystemExit(2) from None
