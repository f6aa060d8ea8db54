"""The part of a timeline that counts. Scores, lists, downloads and reports all read it."""

from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from core.alarms.episodes import Episode, curtailed_or_commanded, episodes
from core.alarms.judge import Alert, Judgement, Verdict, alerts_of, judge, labelled_until
from core.arrays import Codes, Mask
from core.errors import InputError
from core.evaluation.selection import Selection, midnight
from core.forecasting.ahead import starts_of
from core.forecasting.timeline import Timeline

# Longer than any ramp, so that one across an end of the range is seen whole.
_MARGIN = timedelta(days=1)


@dataclass(frozen=True, eq=False)
class Excerpt:
    """A range of rows, of which some are left out.

    It cuts forecasts that were made already, so they keep the history before the range.
    """

    context: Timeline
    """The range with what lies around it."""
    rows: slice
    left_out: Mask
    """For each row of `context`."""

    @classmethod
    def whole(cls, timeline: Timeline, left_out: Mask | None = None) -> "Excerpt":
        """All of a timeline, but for any rows `left_out`."""
        nothing = np.zeros(len(timeline), bool)
        return cls(timeline, slice(0, len(timeline)), nothing if left_out is None else left_out)

    @classmethod
    def of(cls, timeline: Timeline, selection: Selection) -> "Excerpt":
        """What a selection keeps. Raises an InputError if its days have no data.

        A ramp into, within or out of a marked period is left out with it.
        """
        zone, first, last = timeline.timezone, selection.first_day, selection.last_day
        start = midnight(first, zone) if first else timeline.stamps[0]
        stop = midnight(last + timedelta(1), zone) if last else timeline.stamps[-1] + timeline.step
        context = timeline.between(start - _MARGIN, stop + _MARGIN)
        rows = slice(*context.stamps.searchsorted([start, stop]).tolist())
        if np.isnan(context.floats("power_mw")[rows]).all():
            raise InputError("There is no data on the chosen days.", "choose other days")
        marked = selection.marked(starts_of(context.stamps), context.step)
        left_out = marked.copy()
        for ramp in episodes(context) if marked.any() else ():
            own = _rows_of(ramp, context)
            if marked[max(own.start - 1, 0) : own.stop + 1].any():
                left_out[own] = True
        if selection.without_curtailed:
            left_out |= curtailed_or_commanded(context)
        return cls(context, rows, left_out)

    @cached_property
    def shown(self) -> Timeline:
        """The range as it was measured and forecast, with nothing left out."""
        return replace(self.context, table=self.context.table.iloc[self.rows])

    @property
    def kept(self) -> Mask:
        """Which rows of the range count."""
        return ~self.left_out[self.rows]

    @cached_property
    def timeline(self) -> Timeline:
        """The range, with nothing to score in the rows that are left out."""
        return self.shown if self.kept.all() else self.shown.without(~self.kept)

    @cached_property
    def review(self) -> Judgement:
        """Its ramps, with the warnings of the shortest horizon."""
        return self.judged(self.context.warnings(self.context.horizon(None)))

    @property
    def ramps(self) -> list[Episode]:
        """The ramps that start in the range and are not left out, in order."""
        return [ramp.episode for ramp in self.review.ramps]

    def judged(self, warnings: Codes) -> Judgement:
        """Judge warnings, given for each row of `context`, and keep what belongs to the excerpt.

        Judging comes first, so that no cut turns a right warning false, or a ramp into a miss.
        """
        context = self.context
        whole = judge(self._all_ramps, alerts_of(context, warnings), labelled_until(context))
        if len(self.shown) == len(context) and self.kept.all():
            return whole
        ramps = [ramp for ramp in whole.ramps if self._counts(_rows_of(ramp.episode, context))]
        hits = {ramp.alert for ramp in ramps}

        def belongs(alert: Alert, verdict: Verdict) -> bool:
            row = (alert.raised_at - context.stamps[0]) // context.step
            return alert in hits if verdict is Verdict.HIT else self._counts(slice(row, row + 1))

        pairs = [pair for pair in zip(whole.alerts, whole.verdicts, strict=True) if belongs(*pair)]
        return Judgement(ramps, [alert for alert, _ in pairs], [verdict for _, verdict in pairs])

    def export(self, horizon_minutes: int) -> pd.DataFrame:
        """The rows of `windramp score` that count."""
        return self.shown.export(horizon_minutes)[self.kept]

    @cached_property
    def _all_ramps(self) -> list[Episode]:
        return episodes(self.context)

    def _counts(self, rows: slice) -> bool:
        return self.rows.start <= rows.start < self.rows.stop and not self.left_out[rows].any()


def _rows_of(ramp: Episode, timeline: Timeline) -> slice:
    """Those after its pivot, up to its end."""
    first, step = timeline.stamps[0], timeline.step
    return slice(max((ramp.start - first) // step + 1, 0), (ramp.end - first) // step + 1)
