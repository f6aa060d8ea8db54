"""Gives a new site its past from a file, before its own feed starts."""

import logging
from dataclasses import replace
from datetime import datetime, timedelta
from threading import Event

import numpy as np

from core.errors import InputError
from core.forecasting.scoring import with_model_column
from core.inputs import ALWAYS
from core.instants import DAY, TICK, micros_of, moment_at
from core.live.clock import in_words
from core.live.feeds.feed import Delivery, Feed, Position, Sample, Steps
from core.live.freshness import CLOCK_SKEW
from core.live.settings import SiteSettings
from core.models.catalog import choose_model, require_fit
from core.models.model import Model
from core.reading.reader import read_series
from core.sampling.preparation import prepare

log = logging.getLogger(__name__)

_MOST_AT_ONCE = 200


class HistoryFirst:
    """A feed with a file's last weeks in front of it. The file is read at once, or refused."""

    def __init__(
        self, feed: Feed, site: SiteSettings, model: Model | None, now: datetime | None
    ) -> None:
        """`model` is the site's if it has one yet. No row may end after `now`, if that is given."""
        assert site.history is not None
        path, own = site.history.path, site.history.read
        read = own.model_copy(update={"capacity_mw": site.capacity_mw or own.capacity_mw})
        try:
            reading = read_series(path, with_model_column(read, site.model))
            model = model or choose_model(
                reading.series.step, classes=site.classes, step_minutes=site.model_step_minutes
            )
            require_fit(model, reading.series.step)
            checked = prepare(reading.series, model.step)
        except InputError as error:
            raise InputError(f"history: {error}") from None
        series, rows = checked.series, np.flatnonzero(~np.isnan(checked.series.power_mw))
        starts = series.starts[rows]
        if not len(rows):
            raise InputError(f"history: {path.name} has no complete interval.")
        if now and (lead := moment_at(starts[-1]) + model.step - now) > CLOCK_SKEW:
            raise InputError(
                f"history: {path.name} ends {in_words(lead)} in the future. Check read.timezone."
            )
        for note in reading.report.notes:
            log.warning("History of %s: %s", site.id, note)
        rows = rows[starts > starts[-1] - timedelta(days=site.history.days) // TICK]
        columns = series.starts, series.power_mw, checked.capacity_mw, checked.held_back_mw
        self._samples = [
            Sample(moment_at(start), mw, None, top, model.step, None if held != held else held)
            for start, mw, top, held in zip(*(one[rows].tolist() for one in columns), strict=True)
        ]
        self._feed, self._inputs, self._inputs_sent = feed, series.inputs, ALWAYS
        self._like = Delivery(step=model.step, timezone=series.timezone, backlog=True, history=True)

    def deliveries(self, position: Position, stop: Event) -> Steps:
        """Whole intervals of the file, and then all that the feed delivers."""
        while samples := self._samples[:_MOST_AT_ONCE]:
            span = self._inputs_sent, micros_of(samples[-1].stamp) + DAY
            inputs = {name: one.between(*span) for name, one in self._inputs.items()}
            last = len(samples) == len(self._samples)
            yield replace(self._like, samples=samples, inputs=inputs, finished=last)
            del self._samples[:_MOST_AT_ONCE]
            self._inputs_sent = span[1]
            if not self._samples:
                self._inputs = {}
        yield from self._feed.deliveries(position, stop)
