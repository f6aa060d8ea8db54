"""Some data under one choice of days and marked periods: what Score and Events show and give."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property

from core.evaluation.excerpt import Excerpt
from core.evaluation.provenance import data_title, days_words, file_facts, hours_words
from core.evaluation.report import Evaluation
from core.evaluation.rivals import Duel, Entry, duel
from core.evaluation.selection import MarkedPeriod, Selection
from core.forecasting.scoring import score_series
from core.models.model import Model
from core.reading.reader import Reading
from dashboard import text
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.history import History
from dashboard.analyst.upload import Upload


@dataclass(frozen=True, eq=False)
class Study:
    """Each result is computed once. `excerpt` raises an InputError if the days have no data."""

    source: Upload | History
    selection: Selection
    rivals: dict[str, Entry] = field(default_factory=dict)
    """The last other model's forecasts, by its id. They outlast a change of selection."""
    _duels: dict[str, Duel] = field(default_factory=dict, init=False)

    @property
    def dataset(self) -> Dataset:
        """All the data, with its forecasts."""
        return self.source.dataset

    @cached_property
    def excerpt(self) -> Excerpt:
        """The rows that count."""
        return Excerpt.of(self.dataset.timeline, self.selection)

    @cached_property
    def evaluation(self) -> Evaluation:
        """All their scores. Raises an InputError while no forecast has a known outcome."""
        return self.dataset.evaluate(self.excerpt)

    @property
    def title(self) -> str:
        """The site, or the file with the part of it that was read."""
        source = self.source
        return (
            data_title(source.name, source.options) if isinstance(source, Upload) else source.name
        )

    def facts(self) -> list[tuple[str, str]]:
        """Pairs of a label and its text that say what the data is, and what was chosen of it."""
        source, chosen, zone = self.source, self.selection, self.dataset.timeline.timezone
        if isinstance(source, Upload):
            assert isinstance(source.reading, Reading)
            facts = file_facts(source.name, source.options, source.reading.report)
            facts.append(("Sensitivity", source.sensitivity.capitalize()))
        else:
            facts = [("Site", f"{source.name} ({self.dataset.site_id}), as it was forecast live")]
        if chosen.first_day or chosen.last_day:
            first, last = (day.date() for day in self.dataset.days.index[[0, -1]])
            facts.append(
                ("Days chosen", days_words(chosen.first_day or first, chosen.last_day or last))
            )
        facts += [("Marked", period_words(period, zone)) for period in chosen.periods]
        return facts + [("Left out", self.left_out_words)] * bool(self.left_out_words)

    @property
    def left_out_words(self) -> str:
        """How much of the range does not count, and why. Empty if all of it does."""
        rows, chosen = int((~self.excerpt.kept).sum()), self.selection
        causes = ["marked periods"] * bool(chosen.periods)
        causes += ["reported curtailment"] * chosen.without_curtailed
        hours = hours_words(rows * self.excerpt.shown.step)
        return f"{hours}, as {' and '.join(causes)} with their ramps" * bool(rows)

    def file_name(self, ending: str) -> str:
        """The name of a download, with the row filter and the days."""
        chosen = self.selection
        where = self.source.options.where if isinstance(self.source, Upload) else ()
        words = re.findall(r"[A-Za-z0-9]+", " ".join(value for _, value in where)[:40])
        ends = {"from": chosen.first_day, "to": chosen.last_day}
        words += [f"{end}-{day}" for end, day in ends.items() if day]
        return self.dataset.file_name("-".join([*words, ending]))

    def against(self, model: Model) -> Duel:
        """These forecasts beside those that another model makes for the same rows."""
        if model.id not in self.rivals:
            self.rivals.clear()
            self.rivals[model.id] = self._forecasts_by(model)
        if model.id not in self._duels:
            own = Entry(self.dataset.model, self.dataset.timeline, self.dataset.ahead)
            self._duels[model.id] = duel(own, self.rivals[model.id], self.selection)
        return self._duels[model.id]

    def _forecasts_by(self, model: Model) -> Entry:
        source = self.source
        if isinstance(source, Upload):
            # Read again, since this model may look for an outside forecast of its own.
            other = replace(source, model=model).dataset
            return Entry(model, other.timeline, other.ahead)
        assert self.dataset.site is not None
        scored = replace(
            score_series(source.series, model), sensitivity=self.dataset.site.sensitivity
        )
        return Entry(model, scored.timeline, scored.ahead_if_any)


def period_words(period: MarkedPeriod, zone: str | None) -> str:
    """A marked period, such as "Outage, Sat 1 May 2021 06:00 to 09:30"."""
    one_day = text.day(period.start, zone) == text.day(period.end, zone)
    end = (text.clock_time if one_day else text.day_and_time)(period.end, zone)
    return f"{period.reason.capitalize()}, {text.day_and_time(period.start, zone)} to {end}"
