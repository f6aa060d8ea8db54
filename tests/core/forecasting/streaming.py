"""Feed a series to a stream as a live site would, to compare it with a batch."""

import numpy as np

from core.forecasting.refining import issues_due
from core.forecasting.stream import ForecastStream
from core.forecasting.timeline import Timeline, empty_columns, write_row
from core.instants import TICK, micros_of
from core.labeling.classes import NO_CLASS
from core.models.sensitivity import Sensitivity
from core.sampling.averaging import interval_starts
from core.sampling.preparation import prepare


def streamed(series, model, restart_every=10**6, skip_missing=False, level=Sensitivity.NORMAL):
    """The timeline, and each forecast between its rows as (issued at, row, forecast)."""
    checked, step = prepare(series, model.step), model.step // TICK
    steps, samples = checked.series, checked.samples
    stream, again = ForecastStream(model, 100, level), []
    columns = empty_columns(len(steps), model.horizons_minutes)
    if samples:
        samples = samples.where(~np.isnan(samples.power_mw))
    for position, power_mw in enumerate(steps.power_mw):
        if skip_missing and np.isnan(power_mw) and position < len(steps) - 1:
            continue
        stamp = steps.start + position * model.step
        held = samples and samples.where(abs(samples.starts - micros_of(stamp) - step) <= 2 * step)
        update = stream.push(
            stamp,
            power_mw,
            capacity_mw=checked.capacity_mw[position],
            issued_at=stamp + int(checked.complete_at[position] - micros_of(stamp)) * TICK,
            samples=held,
            held_back_mw=checked.held_back_mw[position],
        )
        write_row(columns, position, update.row)
        for news in update.revisions:
            earlier = steps.position(news.stamp)
            columns["label"][earlier] = NO_CLASS if news.label is None else news.label
            columns["quality"][earlier] = news.quality
        if position % restart_every == 0:
            stream = ForecastStream(model, 100, level, stream.snapshot())
        if held:
            due = issues_due(held, model.step)
            for at in np.flatnonzero(
                due & (interval_starts(held, step) == micros_of(stamp) + step)
            ):
                if forecast := stream.refine(held.where(slice(at + 1))):
                    again.append((held.starts[at] + held.lengths[at], position, forecast))
    timeline = Timeline.from_columns(
        columns, steps.start, step=model.step, classes=model.classes, timezone="UTC"
    )
    return timeline, again
