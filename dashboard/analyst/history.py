"""A site's stored history, as it stood when a tab opened it."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from core.live.monitor import Monitor
from core.models.catalog import choose_model
from core.models.model import Model
from core.series import PowerSeries
from core.training.preview import series_of
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.models import Shelf
from dashboard.text import day_and_time


@dataclass(frozen=True, eq=False)
class History:
    dataset: Dataset

    @classmethod
    def load(cls, monitor: Monitor, site_id: str) -> "History | None":
        """None while the site has stored nothing."""
        site, timeline = monitor.status(site_id), monitor.store.timeline(site_id)
        if timeline is None or not timeline.table["power_mw"].count():
            return None
        model = site.model or choose_model(timeline.step)
        known = {one.id: one for one in Shelf.of(monitor).models.values()}
        spans = monitor.store.model_spans(site_id)

        def model_at(stamp: datetime) -> Model | None:
            place = bisect_right(spans, stamp, key=lambda span: span.first_stamp)
            return known.get(spans[max(place - 1, 0)].model_id)

        earlier = [span.last_stamp for span in spans if span.model_id != model.id]
        notes = [
            f"The site's model has changed. Forecasts are shown as they were issued, which up to "
            f"{day_and_time(last + timeline.step, timeline.timezone)} includes another model's."
            for last in earlier[-1:]
        ]
        if site.catching_up:
            notes.append("The site was still reading its backlog. Refresh to see more of it.")
        simulated = site.source == "simulated"
        return cls(
            Dataset(site.name, timeline, model, model_at, notes, simulated, site_id, not earlier)
        )

    @property
    def name(self) -> str:
        return self.dataset.name

    @property
    def key(self) -> str:
        return self.dataset.key

    @property
    def simulated(self) -> bool:
        return self.dataset.simulated

    @cached_property
    def series(self) -> PowerSeries:
        return series_of(self.dataset.timeline)
