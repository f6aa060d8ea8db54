"""The `windramp` command."""

import sys

import typer

from core.errors import WindrampError

app = typer.Typer(
    help="Wind power ramp warnings.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app()
    except WindrampError as error:
        print(f"windramp: {error}", file=sys.stderr)
        raise SystemExit(2) from None
