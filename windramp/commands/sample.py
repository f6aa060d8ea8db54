"""`windramp sample`: simulated files to try the other commands on."""

import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from core.errors import InputError
from windramp.commands.reading_options import write_output


def sample(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The CSV file to write.")],
    grow_from: Annotated[
        Path | None,
        typer.Option(metavar="EXPORT", help="Carry that sample on as live data, until Ctrl-C."),
    ] = None,
    forecast_out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Meanwhile keep the newest outside forecast here."),
    ] = None,
) -> None:
    """Write a simulated 100 MW farm with an outside forecast, to try windramp on."""
    from core.live import clock
    from core.live.setup.sample import (
        BEAT,
        CAPACITY_MW,
        DAYS,
        GrowingSample,
        export_csv,
        is_sample,
    )

    if forecast_out and not grow_from:
        raise InputError("--forecast-out goes with --grow-from. An export has a forecast column.")
    named = [path.resolve() for path in (file, grow_from, forecast_out) if path]
    if len(set(named)) < len(named):
        raise InputError("FILE, --grow-from and --forecast-out must each name another file.")
    for path in filter(None, (file, forecast_out)):
        if path.is_file() and path.stat().st_size and not is_sample(path):
            raise InputError(f"{path} exists, and is no sample. Choose another name.")
    if grow_from is None:
        write_output(export_csv(clock.wall_clock()), file)
        what = f"{DAYS} days of a simulated {CAPACITY_MW} MW farm, with an outside forecast"
        print(f"Wrote {file}: {what}.", file=sys.stderr)
        return
    growing = GrowingSample(grow_from, file, forecast_out, clock.wall_clock())
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        growing.write_until(clock.wall_clock())
        told = f"{file} gets a simulated row every {BEAT.seconds} seconds (Ctrl-C stops it)"
        print(told, file=sys.stderr, flush=True)
        while True:
            time.sleep(1)
            growing.write_until(clock.wall_clock())
