"""`windramp ahead`: the next six hours in MW, at every row of a file."""

from pathlib import Path
from typing import Annotated

import typer

from core.errors import InputError
from core.reading.options import ReadOptions
from windramp.commands import flags
from windramp.commands.reading_options import reads_files, write_output
from windramp.commands.terminal import note


@reads_files
def ahead(
    file: flags.File,
    reading: ReadOptions,
    model: flags.ModelPath = None,
    model_step: flags.ShippedStep = None,
    fleet: flags.Fleet = None,
    no_neighbours: Annotated[
        bool, typer.Option("--no-neighbours", help="Forecast each farm of the fleet on its own.")
    ] = False,
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Write only the rows from then on.")
    ] = None,
    out: flags.Out = None,
) -> None:
    """Write the band and the chances of a large fall and rise, for each step and lead, as CSV."""
    from core.csv_export import csv_pieces
    from core.forecasting.scoring import score_source
    from windramp.arguments import ahead_rows, moment

    if fleet is not None:
        from core.forecasting.fleet_ahead import FleetAhead
        from core.reading.fleet import fleet_capacities, read_fleet

        readings = read_fleet(file, reading, fleet_capacities(fleet))
        farms = FleetAhead(readings, model, model_step, neighbours=not no_neighbours)
        rows = farms.export(moment(start, farms.timezone))
        for text in farms.data_notes:
            note(text)
        write_output(csv_pieces(rows), out, inputs=[file, model, Path(fleet)])
        for text in farms.leader_notes:
            note(text)
        return
    if no_neighbours:
        raise InputError("One site has no neighbours. Give --fleet, or leave out --no-neighbours.")
    scored = score_source(file, reading, model=model, step_minutes=model_step)
    rows = ahead_rows(scored, start)
    for text in (*scored.data_notes, *scored.ahead_notes):
        note(text)
    write_output(csv_pieces(rows), out, inputs=[file, model, reading.forecast_file])
