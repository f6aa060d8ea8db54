"""`windramp backup`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from core.errors import InputError


def backup(
    out: Annotated[Path, typer.Argument(help="The new file to write.", metavar="OUT")],
    state: Annotated[Path | None, typer.Option(help="The server's state folder.")] = None,
    config: Annotated[Path | None, typer.Option(help="Or its settings file.")] = None,
) -> None:
    """Copy a server's stored samples, forecasts and alarms to one file, also while it runs."""
    from core.live.settings import load_settings
    from core.live.store.database import FILE_NAME, back_up

    folder = state or (config and load_settings(config).server.state)
    if folder is None:
        raise InputError("Say whose state to copy, with --state DIR or --config FILE.")
    back_up(folder, out)
    print(
        f"Wrote {out}. To restore it, copy it into an empty state folder as {FILE_NAME}.",
        file=sys.stderr,
    )
    if any((folder / "uploads").glob("*.json")):
        print(f"It holds no saved uploads. Copy {folder / 'uploads'} too.", file=sys.stderr)
