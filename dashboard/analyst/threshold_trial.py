"""Alarm thresholds tried on a dataset: each worked out once, and the settings that give it."""

from datetime import timedelta
from functools import cache

from core.alarms.rehearsal import Rehearsal
from core.alarms.settings import AlarmSettings
from core.alarms.workload import Desk, Workload
from dashboard.analyst.dataset import Dataset

LONGEST = timedelta(days=183)
"""Enough for a few hundred large ramps at one farm, and tried in under a second."""


class ThresholdTrial:
    """The newest half year of a dataset, under its own alarm settings but for size and hold."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.timeline = dataset.timeline.between(dataset.timeline.stamps[-1] - LONGEST)
        past = Rehearsal(self.timeline, dataset.model.labels, dataset.ahead)
        self.desk = cache(lambda ramp_percent: Desk(past, ramp_percent / 100))

    def workload(
        self, percent: int, hold_minutes: int, ramp_percent: int, *, forecast: bool = True
    ) -> Workload:
        """At a threshold, and for the ramps of a size, both in per cent of capacity."""
        return self.desk(ramp_percent).workload(self.rule(percent, hold_minutes), forecast=forecast)

    def rule(self, percent: int, hold_minutes: int) -> AlarmSettings:
        """The dataset's settings, asking by this size and no longer by rate."""
        own = self.dataset.rule
        others = [kind for kind in own.acknowledge if kind in ("feed", "watch")]
        by_size = {"large_pu": percent / 100, "large_mw": None, "hold_minutes": hold_minutes}
        return own.model_copy(update=by_size | {"acknowledge": ("large", *others)})


def settings_lines(rule: AlarmSettings, capacity_mw: float | None) -> str:
    """The table for a settings file of any version. With a capacity, the threshold is in MW."""
    kinds = ", ".join(f'"{kind}"' for kind in rule.acknowledge)
    size = f"large_pu = {rule.large_pu:g}"
    if capacity_mw:
        size = f"large_mw = {rule.large_pu * capacity_mw:g}"
    return f"[sites.alarms]\nacknowledge = [{kinds}]\n{size}\nhold_minutes = {rule.hold_minutes:g}"
