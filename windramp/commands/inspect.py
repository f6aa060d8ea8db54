"""`windramp inspect`: say how a file was read."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from core.reading.options import ReadOptions
from windramp.commands import flags
from windramp.commands.reading_options import reads_files, write_output


@reads_files
def inspect(
    file: flags.File,
    reading: ReadOptions,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write timestamp,power_mw here; - for standard output."),
    ] = None,
) -> None:
    """Say how a file is read: columns, unit, zone, step, and the rows used and dropped."""
    import pandas as pd

    from core.csv_export import to_csv_bytes
    from core.reading.reader import read_series

    result = read_series(file, reading)
    series = result.series
    if out is not None:
        stamps = series.stamps if series.timezone else series.stamps.tz_localize(None)
        table = pd.DataFrame({"timestamp": stamps, "power_mw": series.power_mw})
        write_output(to_csv_bytes(table), out, inputs=[file, reading.forecast_file])

    facts = [*result.report.facts(), *(("Note", note) for note in result.report.notes)]
    width = max(len(label) for label, _ in facts)
    data_on_stdout = str(out) in ("-", "/dev/stdout")
    for label, text in facts:
        typer.echo(f"{label:<{width}}  {text}", file=sys.stderr if data_on_stdout else sys.stdout)
