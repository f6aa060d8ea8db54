"""A file in one browser tab, with what its user has said about it."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cache, cached_property
from uuid import uuid4

import pandas as pd

from core.csv_export import to_csv_bytes
from core.errors import WindrampError
from core.forecasting.scoring import score_reading, with_model_column
from core.live.simulator import STEP, simulate_power
from core.models.catalog import choose_model
from core.models.model import Model
from core.models.sensitivity import Sensitivity
from core.reading.options import ReadOptions
from core.reading.reader import Reading, preview, read_series
from core.sampling.quality import check_capacity
from core.series import PowerSeries
from dashboard.analyst.dataset import Dataset

SAMPLE_NAME = "Sample: a simulated year"

_SAMPLE_CAPACITY_MW = 400
_CHOOSE_THE_SITE = {"power_column", "where", "sum_units", "sheet", "capacity_column", "energy"}


@dataclass(frozen=True, eq=False)
class Upload:
    """A file and its user's choices.

    Each change makes a new one, so what is cached on it never goes stale.
    """

    name: str
    content: bytes
    options: ReadOptions = ReadOptions()
    model: Model | None = None
    """None is the shipped one that fits."""
    sensitivity: Sensitivity = Sensitivity.NORMAL
    simulated: bool = False
    key: str = field(init=False, default_factory=lambda: uuid4().hex[:8])

    def reread(self, options: ReadOptions) -> "Upload":
        """The same file, read with other options.

        A capacity that was confirmed for other power has to be confirmed again.
        """
        if any(getattr(options, name) != getattr(self.options, name) for name in _CHOOSE_THE_SITE):
            options = options.model_copy(update={"capacity_mw": None})
        return replace(self, options=options, model=None)

    def with_capacity(self, capacity_mw: float | None) -> "Upload":
        """The same file with the capacity that the user confirmed."""
        given = self.options.model_dump() | {"capacity_mw": capacity_mw}
        return replace(self, options=ReadOptions.checked(**given))

    @cached_property
    def reading(self) -> Reading | WindrampError:
        """The file as read, or what stands in the way."""
        try:
            return read_series(self.content, with_model_column(self.options, self.model))
        except WindrampError as error:
            return error.with_traceback(None)

    @cached_property
    def first_rows(self) -> pd.DataFrame | None:
        """Its first rows as text; None if it is no table."""
        try:
            return preview(self.content, self.options)
        except WindrampError:
            return None

    @cached_property
    def series(self) -> PowerSeries:
        """The file's power.

        Raises what stands in the way. The capacity is None until the user confirms one.
        """
        if isinstance(self.reading, WindrampError):
            raise self.reading
        series = self.reading.series
        if series.capacity_mw is not None:
            check_capacity(series.power_mw, series.capacity_mw)
        return series

    @property
    def chosen_model(self) -> Model:
        """The user's model, or the shipped one that fits. Raises like `series`."""
        step = self.series.step
        return self.model or choose_model(step)

    @cached_property
    def dataset(self) -> Dataset:
        """The file's forecasts, made exactly as `windramp score` makes them."""
        model = self.chosen_model
        assert isinstance(self.reading, Reading)
        scored = score_reading(self.reading, model, sensitivity=self.sensitivity)
        notes = [*scored.notes, *(scored.ahead_notes if scored.inputs else ())]
        return Dataset(
            self.name,
            scored.timeline,
            model,
            lambda _: model,
            notes,
            self.simulated,
            scored.inputs,
            scored.ahead_if_any,
        )


def sample() -> Upload:
    """A simulated year, for those who have no file at hand."""
    options = ReadOptions(capacity_mw=_SAMPLE_CAPACITY_MW, timezone="Europe/Brussels")
    return Upload(SAMPLE_NAME, _sample_file(), options, simulated=True)


@cache
def _sample_file() -> bytes:
    start, stop = (datetime(year, 1, 1, tzinfo=UTC) - 4 * STEP for year in (2025, 2026))
    stamps = pd.date_range(start, stop, freq=STEP, inclusive="left")
    power_mw = simulate_power(len(stamps), seed=7, gustiness=1.2) * _SAMPLE_CAPACITY_MW
    return to_csv_bytes(pd.DataFrame({"timestamp": stamps, "power_mw": power_mw.round(2)}))
