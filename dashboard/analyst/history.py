"""A site's stored history, as it stood when a tab opened it."""

from bisect import bisect_right
from dataclasses import dataclass, replace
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
    """A site's stored rows as a source of data, like an upload."""

    dataset: Dataset

    @classmethod
    def load(cls, monitor: Monitor, site_id: str) -> "History | None":
        """Read all that a site has stored. None while the site has stored nothing."""
        site, timeline = monitor.status(site_id), monitor.store.timeline(site_id)
        if timeline is None or not timeline.table["power_mw"].count():
            return None
        model = site.model or choose_model(timeline.step)
        shelved = Shelf.of(monitor).models.values()
        known = {name: one for one in shelved for name in (one.format_1_id, one.id)}
        spans = monitor.store.model_spans(site_id)

        def model_at(stamp: datetime) -> Model | None:
            place = bisect_right(spans, stamp, key=lambda span: span.first_stamp)
            return known.get(spans[max(place - 1, 0)].model_id)

        earlier = [
            span.last_stamp for span in spans if span.model_id not in (model.id, model.format_1_id)
        ]
        notes = [
            f"The site's model has changed. Forecasts are shown as they were issued, which up to "
            f"{day_and_time(last + timeline.step, timeline.timezone)} includes another model's."
            for last in earlier[-1:]
        ]
        if site.catching_up:
            notes.append("The site was still reading its backlog. Refresh to see more of it.")
        simulated, inputs = site.source == "simulated", monitor.store.inputs(site_id)
        return cls(
            Dataset(
                site.name,
                timeline,
                model,
                model_at,
                notes,
                simulated,
                inputs,
                monitor.store.ahead(site_id, end=timeline.stamps[-1]),
                site.settings,
                not earlier,
                site.outside_credit,
            )
        )

    @property
    def name(self) -> str:
        """What screens call the site."""
        return self.dataset.name

    @property
    def key(self) -> str:
        """Differs for each loading, so that widgets start afresh."""
        return self.dataset.key

    @property
    def simulated(self) -> bool:
        """Whether the data is invented."""
        return self.dataset.simulated

    @cached_property
    def series(self) -> PowerSeries:
        """Its power, to train on."""
        return replace(series_of(self.dataset.timeline), inputs=self.dataset.inputs)
