"""`windramp alarms`: what would the alarm rule have done on this file?"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from core.errors import InputError
from core.reading.options import ReadOptions
from windramp.arguments import moment
from windramp.commands import flags
from windramp.commands.reading_options import reads_files
from windramp.commands.terminal import note, print_table

if TYPE_CHECKING:
    from core.alarms.backtest import AlarmReport
    from core.live.settings import SiteSettings


@reads_files
def alarms(
    file: flags.File,
    reading: ReadOptions,
    model: flags.ModelPath = None,
    model_step: flags.ShippedStep = None,
    start: flags.Start = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Try the rule and model of a site in these settings."),
    ] = None,
    site_id: Annotated[
        str | None, typer.Option("--site", metavar="ID", help="Which site, if there are several.")
    ] = None,
    as_json: flags.AsJson = False,
) -> None:
    """Run the alarm rule over a file, driven by the model and by persistence."""
    from core.alarms.backtest import report_alarms
    from core.alarms.settings import AlarmSettings
    from core.forecasting.scoring import score_source

    if site_id and not config:
        raise InputError("--site needs the settings file that holds it. Add --config FILE.")
    rule, classes = AlarmSettings(), None
    if config:
        site = _site(config, site_id)
        rule, classes = site.alarms, site.classes
        if model is None and model_step is None:
            model, model_step = site.model, site.model_step_minutes
        reading = reading.model_copy(
            update={"capacity_mw": reading.capacity_mw or site.capacity_mw}
        )
    scored = score_source(file, reading, model=model, classes=classes, step_minutes=model_step)
    report = report_alarms(scored, rule, moment(start, scored.timeline.timezone))
    for text in scored.notes:
        note(text)
    if as_json:
        print(report.model_dump_json(indent=1))
    else:
        _print(report)


def _site(config: Path, site_id: str | None) -> "SiteSettings":
    from core.live.settings import load_settings

    sites = load_settings(config).sites
    chosen = [site for site in sites if site_id in (None, site.id)]
    if len(chosen) != 1:
        raise InputError(f"Choose a site with --site: {', '.join(site.id for site in sites)}.")
    return chosen[0]


def _print(report: "AlarmReport") -> None:
    from core.evaluation.alarm_scores import alarm_tables

    print(f"{report.first:%Y-%m-%d %H:%M} to {report.last:%Y-%m-%d %H:%M}\n")
    for table in alarm_tables(report):
        print_table(*table)
    if (gained := report.model.minutes_gained) is not None:
        print(f"Acting on every sample, alarms came {gained:.1f} min earlier than once a step.")
