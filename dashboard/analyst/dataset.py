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
from core.evaluation.activity import daily_activity
from core.evaluation.ramp_review import review_warnings
from core.evaluation.report import Evaluation, evaluate_timeline
from core.forecasting.explanation import Explanation, explain
from core.forecasting.timeline import Timeline
from core.inputs import Inputs
from core.models.model import Model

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
    site_id: str | None = None
    one_model: bool = True
    """All forecasts are `model`'s."""
    key: str = field(default_factory=lambda: uuid4().hex[:8])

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
        return review_warnings(self.timeline)

    @cached_property
    def ramps(self) -> list[Episode]:
        """Its ramps, in order."""
        return [ramp.episode for ramp in self.review.ramps]

    @cached_property
    def days(self) -> pd.DataFrame:
        """How much it ramped on each day."""
        return daily_activity(self.timeline, self.ramps)

    @cached_property
    def evaluation(self) -> Evaluation:
        """All its scores. Raises an InputError while no forecast has a known outcome."""
        evaluation = evaluate_timeline(self.timeline, self.model)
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
