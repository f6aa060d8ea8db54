"""The forecasts that an analyst is looking at, wherever they came from."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import PurePath
from uuid import uuid4

import pandas as pd

from core.alarms.episodes import Episode
from core.alarms.judge import Judgement
from core.alarms.records import Watch
from core.alarms.settings import AlarmSettings
from core.alarms.watch import watches
from core.evaluation.activity import daily_activity
from core.evaluation.excerpt import Excerpt
from core.evaluation.report import Evaluation, evaluate_excerpt
from core.forecasting.ahead import Ahead
from core.forecasting.explanation import Explanation, explain
from core.forecasting.notes import CUT_OUT_MS, issue_cautions
from core.forecasting.timeline import Timeline
from core.inputs import Inputs
from core.live.settings import SiteSettings
from core.models.model import Model
from dashboard.panel.hours_ahead import HoursAhead
from dashboard.panel.moment import Moment

# Several times as far back as any feature looks, and far cheaper than years of rows.
_ROWS_TO_EXPLAIN = 600


@dataclass(frozen=True, eq=False)
class Dataset:
    """A timeline with all that the pages derive from it, each computed once."""

    name: str
    timeline: Timeline
    model: Model
    """For stored history, the site's model of today."""
    model_at: Callable[[datetime], Model | None]
    """The model that issued a row's forecast; None if it is no longer on this server."""
    notes: list[str]
    simulated: bool
    inputs: Inputs
    ahead: Ahead | None
    site: SiteSettings | None = None
    """The live site whose history this is."""
    one_model: bool = True
    """All forecasts are `model`'s."""
    outside_credit: str = ""
    key: str = field(default_factory=lambda: uuid4().hex[:8])

    @property
    def site_id(self) -> str | None:
        """None for a file."""
        return self.site.id if self.site else None

    @property
    def rule(self) -> AlarmSettings:
        """The site's alarm settings, or for a file the default ones."""
        return self.site.alarms if self.site else AlarmSettings()

    @cached_property
    def _watches(self) -> list[int]:
        return watches(self.ahead, self.rule).tolist() if self.ahead else []

    def moment(self, stamp: datetime) -> Moment:
        """What an operator saw as the row with this stamp arrived."""
        labels, ahead = (self.model_at(stamp) or self.model).labels, self.hours_ahead(stamp)
        return Moment.of(self.timeline, labels, stamp, ahead, self.ahead, self.rule)

    def hours_ahead(self, stamp: datetime) -> HoursAhead | None:
        """The hours ahead as a row first had them, if it did, but with what neighbours added."""
        if not self.ahead or not self.ahead.between(stamp, stamp):
            return None
        outside = [one.tobytes() for one in self.ahead.between(stamp, stamp).issues["outside_pu"]]
        # An issue with another outside forecast was made for a run that came later.
        place = len(self.ahead) - len(self.ahead.between(stamp)) + (outside[1:2] == outside[:1])
        issue, cut_out_ms = (
            self.ahead.issue(place),
            self.site.cut_out_ms if self.site else CUT_OUT_MS,
        )
        cautions = issue_cautions(issue, expected=bool(self.inputs), cut_out_ms=cut_out_ms)
        return HoursAhead(issue, Watch.of(self._watches[place]), cautions, self.outside_credit)

    def file_name(self, ending: str) -> str:
        """The name of a download: it says what it is of, and whether that is simulated."""
        words = re.findall(r"[A-Za-z0-9]+", PurePath(self.name).stem[:60])
        marked = self.simulated and "simulated" not in words
        return "-".join([*words, *["simulated"] * marked, ending])

    @cached_property
    def capacity_mw(self) -> float:
        """The highest capacity of its rows."""
        return float(self.timeline.table["capacity_mw"].max())

    @cached_property
    def review(self) -> Judgement:
        """Its ramps and warnings, judged."""
        return Excerpt.whole(self.timeline).review

    @cached_property
    def ramps(self) -> list[Episode]:
        """Its ramps, in order."""
        return [ramp.episode for ramp in self.review.ramps]

    @cached_property
    def days(self) -> pd.DataFrame:
        """How much it ramped on each day."""
        return daily_activity(self.timeline, self.ramps)

    def evaluate(self, excerpt: Excerpt) -> Evaluation:
        """All scores of a part of it. Raises an InputError if no forecast has a known outcome."""
        evaluation = evaluate_excerpt(excerpt, self.model, self.ahead, self.rule)
        if self.one_model:
            return evaluation
        # Today's decision rule says nothing about another model's chances.
        unnamed = {"model_name": "as issued at the time", "model_id": "", "sensitivity": []}
        return evaluation.model_copy(update=unnamed)

    def explanation(self, stamp: datetime, horizon_minutes: int) -> Explanation | None:
        """Why one row's forecast was as it was. None if that can no longer be told."""
        model, timeline = self.model_at(stamp), self.timeline
        if model is None or horizon_minutes not in model.horizons_minutes:
            return None
        recent = timeline.between(stamp - _ROWS_TO_EXPLAIN * timeline.step, stamp)
        return explain(recent, model, stamp, horizon_minutes, self.inputs)
