"""`windramp check`."""

from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from core.errors import InputError
from windramp.name_clashes import require_own

if TYPE_CHECKING:
    from core.live.settings import ServerSettings

SETTINGS_FILE = Path("windramp.toml")

Wait = Annotated[
    float,
    typer.Option(min=1, max=86400, metavar="SECONDS", help="How long to wait for an MQTT message."),
]


def check(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help=f"Default: {SETTINGS_FILE}.")
    ] = None,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="The same.")] = None,
    site: Annotated[str | None, typer.Option(metavar="ID", help="Try this site alone.")] = None,
    wait: Wait = 15,
    send_test: Annotated[
        bool,
        typer.Option("--send-test", help="Send each receiver a message. It pages as alarms do."),
    ] = False,
) -> None:
    """Try a settings file's feeds, forecasts and receivers. A running server is left alone."""
    from core.live import clock
    from core.live.settings import load_settings
    from core.live.setup.check import Check, attempt
    from core.live.setup.finding import Finding

    if file and config:
        raise InputError("Name one settings file, with --config or without.")
    if site and send_test:
        raise InputError("--site tries no receiver, so it cannot be used with --send-test.")
    path = file or config or SETTINGS_FILE
    settings = load_settings(path)
    if site not in (None, *(ids := [one.id for one in settings.sites])):
        raise InputError(f"No site has the id {site!r}. {path} has: {', '.join(ids[:20])}.")
    own = f"Settings in {path}", attempt(partial(_secrets, settings.server)) or Finding()
    faults = 0
    for subject, finding in chain(
        [own], Check(settings, clock.wall_clock, wait, send_test).run(site)
    ):
        faults += finding.fault is not None
        print(f"{'FAULT' if finding.fault else 'ok':<7}{subject}")
        for text in filter(None, [*finding.seen, finding.fault]):
            for line in text.splitlines():
                print(f"{'':<9}{line}", flush=True)
    print(f"{faults or 'No'} fault{'' if faults == 1 else 's'} found.")
    if faults:
        raise typer.Exit(1)


def _secrets(server: "ServerSettings") -> None:
    from core.section import secret

    if server.token_env:
        secret(server.token_env, "server.token_env")
    if server.sign_in:
        require_own("dashboard")
        from dashboard.server.start import sign_in_secrets

        sign_in_secrets(server)
