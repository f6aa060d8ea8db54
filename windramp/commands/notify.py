"""`windramp notify`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from core.errors import InputError


def notify(
    config: Annotated[Path, typer.Option(help="The settings file that lists the receivers.")],
    to: Annotated[str | None, typer.Option(help="Only this receiver.", metavar="NAME")] = None,
) -> None:
    """Send a test message to each receiver of alarms. A running server is left alone."""
    from core.live.notify.trial import send_test
    from core.live.settings import load_settings

    problems = send_test(load_settings(config), to)
    if not problems:
        raise InputError(f"{config} has no receiver to test. Add a [[webhooks]] table.")
    for name, problem in problems.items():
        if problem:
            print(f"{name}: not delivered. {problem}", file=sys.stderr)
        else:
            print(f"{name}: the test message was accepted.")
    if any(problems.values()):
        raise typer.Exit(1)
