"""The measured series of 5- and 10-minute samples, with their splits.

The folder holds `series.json`, `series/` and `ahead/`, whose `ahead.json` describes its files.
"""

import json
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from core.series import PowerSeries
from core.training.fitting import TrainingSeries

FLEET, LATER_FLEET = "bpa_2012_2013", "bpa_total"
_BPA = "Bonneville Power Administration"
_TAIPOWER = "Taiwan Power Company"
# Longer than any trend and horizon, so that no training label depends on the test part.
_GAP = timedelta(hours=6)


@dataclass(frozen=True, eq=False)
class FineSite:
    """A whole series, and the first row of its test part."""

    whole: TrainingSeries
    test: int

    @property
    def training_part(self) -> TrainingSeries:
        """What a model may learn from, and be chosen on."""
        series = self.whole.series
        return replace(self.whole, series=series.rows(0, max(self.test - _GAP // series.step, 0)))


def read_fine_sites(folder: Path) -> dict[str, FineSite]:
    """BPA's fleet in its earlier and its later years, then each Taiwanese farm."""
    facts = json.loads((folder / "ahead" / "ahead.json").read_text())
    fleet, farms = facts[f"{FLEET}.csv.gz"], facts["taiwan_farms.csv.gz"]
    later = json.loads((folder / "series.json").read_text())[LATER_FLEET]
    files = (
        (FLEET, f"ahead/{FLEET}.csv.gz", fleet),
        (LATER_FLEET, f"series/{LATER_FLEET}.csv", later),
    )
    sites = [
        _site(name, _BPA, _table(folder / file)["power_mw"], of["capacity_mw"], of["train_before"])
        for name, file, of in files
    ]
    table = _table(folder / "ahead" / "taiwan_farms.csv.gz")
    sites += [
        _site(f"taiwan_{name}", _TAIPOWER, table[name], capacity_mw, farms["train_before"])
        for name, capacity_mw in farms["capacity_mw"].items()
    ]
    return {site.whole.name: site for site in sites}


def _table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col="timestamp", parse_dates=True)


def _site(
    name: str, credit: str, power_mw: "pd.Series[float]", capacity_mw: float, before: str | None
) -> FineSite:
    first, second = pd.DatetimeIndex(power_mw.index[:2]).tz_convert(UTC).to_pydatetime()
    series = PowerSeries(first, second - first, np.array(power_mw, np.float64))
    test = series.position(datetime.fromisoformat(before).replace(tzinfo=UTC)) if before else 0
    return FineSite(TrainingSeries(name, series.with_capacity(capacity_mw), credit), test)
