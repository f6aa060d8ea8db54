"""The `windramp` command."""

import sys

import typer

from core.errors import WindrampError
from windramp.commands.ahead import ahead
from windramp.commands.alarms import alarms
from windramp.commands.backup import backup
from windramp.commands.batch import batch
from windramp.commands.compare import compare
from windramp.commands.evaluate import evaluate
from windramp.commands.inspect import inspect
from windramp.commands.notify import notify
from windramp.commands.score import score
from windramp.commands.serve import serve
from windramp.commands.train import train

app = typer.Typer(
    help="Wind power ramp warnings.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(serve)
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


def main() -> None:
    """Run the command line. An error that a user can mend ends it with its text and status 2."""
    try:
        app()
    except WindrampError as error:
        print(f"windramp: {error}", file=sys.stderr)
        raise SystemExit(2) from None
