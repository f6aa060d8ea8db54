"""The `windramp` command."""

import sys

import typer

from core.errors import WindrampError
from windramp.commands.backup import backup
from windramp.commands.inspect import inspect

app = typer.Typer(
    help="Wind power ramp warnings.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(inspect)
app.command()(backup)


@app.callback()
def _commands() -> None:
    """Without a callback, typer would run a lone command without its name."""


def main() -> None:
    try:
        app()
    except WindrampError as error:
        print(f"windramp: {error}", file=sys.stderr)
        raise SystemExit(2) from None
