"""`windramp serve`: run the monitor, the dashboard and the routes."""

import gc
import logging
import os
import signal
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from core.advice import FLAGS
from core.errors import InputError
from core.models.sensitivity import Sensitivity
from core.reading.options import ReadOptions
from windramp.arguments import class_count
from windramp.commands import flags
from windramp.commands.reading_options import reads_files
from windramp.name_clashes import require_own

if TYPE_CHECKING:
    from core.live.settings import Settings


@reads_files
def serve(
    reading: ReadOptions,
    config: Annotated[
        Path | None, flags.option("FILE", "A settings file of sites and feeds.")
    ] = None,
    replay: Annotated[
        Path | None, flags.option("FILE", "Play this file as if it were live.")
    ] = None,
    tail: Annotated[Path | None, flags.option("FILE", "Follow this file as it grows.")] = None,
    fleet: flags.Fleet = None,
    speed: Annotated[
        float | None, flags.option("X", "Of a replay or the demo. Default: 450.")
    ] = None,
    host: Annotated[
        str | None, flags.option("H", "Default: 127.0.0.1. Others need sign-in.")
    ] = None,
    port: Annotated[int | None, flags.option("N", "Default: 8501.")] = None,
    state: Annotated[Path | None, flags.option("DIR", "Keep history and alarms here.")] = None,
    model: flags.ModelPath = None,
    model_step: flags.ShippedStep = None,
    classes: flags.Classes = None,
    sensitivity: Annotated[
        Sensitivity | None, typer.Option(help="Higher misses fewer ramps. Default: normal.")
    ] = None,
) -> None:
    """Show live ramp warnings in the browser. With no file, on simulated wind farms."""
    site = {
        "model": model,
        "model_step_minutes": model_step,
        "classes": class_count(classes),
        "sensitivity": sensitivity,
    }
    site = {key: value for key, value in site.items() if value is not None}
    # The server shuts down on either signal and then raises it again.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        with _loading_libraries():
            from core.live.reloading import SettingsFile

            def load() -> "Settings":
                settings = _settings(config, replay, tail, fleet, speed, reading, site)
                return settings.with_server(host=host, port=port, state=state)

            file = SettingsFile(config, load) if config else None
            settings = load()
            require_own("dashboard")
            from dashboard.server import start

        logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
        start.serve(settings, _announce, file)


@contextmanager
def _loading_libraries() -> Iterator[None]:
    """Their objects stay for good, and searching them for garbage slows the start by a quarter."""
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()


def _settings(
    config: Path | None,
    replay: Path | None,
    tail: Path | None,
    fleet: str | None,
    speed: float | None,
    reading: ReadOptions,
    site: dict[str, Any],
) -> "Settings":
    from core.live.quick_start import (
        demo_settings,
        fleet_replay_settings,
        replay_settings,
        tail_settings,
    )
    from core.live.settings import load_settings
    from core.reading.fleet import fleet_capacities

    sources = {"--config": config, "--replay": replay, "--tail": tail}
    if len(given := [flag for flag, path in sources.items() if path]) > 1:
        raise InputError(f"{' and '.join(given)} cannot be used together. Choose one.")
    if "model" in site and "classes" in site:
        raise InputError("--model and --classes cannot be used together: a model has its classes.")
    if fleet is not None:
        if not replay:
            raise InputError("--fleet describes a file to replay. Add --replay FILE.")
        return fleet_replay_settings(replay, reading, fleet_capacities(fleet), speed, **site)
    if replay:
        return replay_settings(replay, reading, speed, **site)
    if tail:
        if speed is not None:
            raise InputError("--speed has no meaning with --tail. Leave it out, or use --replay.")
        return tail_settings(tail, reading, **site)
    unused = [FLAGS[field] for field in reading.model_dump(exclude_defaults=True)]
    if config:
        flags_given = (key.removesuffix("_minutes").replace("_", "-") for key in site)
        unused += [f"--{flag}" for flag in flags_given] + ["--speed"] * (speed is not None)
        if unused:
            raise InputError(f"{unused[0]} cannot be used with --config. Set it in that file.")
        return load_settings(config)
    if unused:
        raise InputError(f"{unused[0]} describes a file. Add --replay FILE or --tail FILE.")
    return demo_settings(speed, **site)


def _announce(address: str) -> None:
    print(f"windramp is running at {address} (Ctrl-C stops it)", file=sys.stderr, flush=True)
    if _at_a_desktop():
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def _at_a_desktop() -> bool:
    if not sys.stderr.isatty() or "SSH_CONNECTION" in os.environ:
        return False
    has_display = "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    return has_display or sys.platform in ("darwin", "win32")
