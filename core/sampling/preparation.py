"""From a series as it was read to per-unit power with quality flags, at a model's step."""

from dataclasses import dataclass
from datetime import timedelta

from core.arrays import Codes, Floats, Indices
from core.errors import InputError
from core.sampling.averaging import average_to_step
from core.sampling.flags import Quality
from core.sampling.quality import check_capacity, flag_patterns, flag_values, per_unit, usable
from core.series import PowerSeries


@dataclass(frozen=True, eq=False)
class CheckedSeries:
    series: PowerSeries
    capacity_mw: Floats
    power_pu: Floats
    flags: Codes
    settled_at: Indices
    """The step at which each flag became known."""

    @property
    def good_power_pu(self) -> Floats:
        return usable(self.power_pu, self.flags == Quality.GOOD.value)


def prepare(series: PowerSeries, step: timedelta) -> CheckedSeries:
    if series.capacity_mw is None:
        raise InputError("The site's capacity is not known. Give it in MW with --capacity.")
    check_capacity(series.power_mw, series.capacity_mw)
    series = average_to_step(series, step)
    assert series.capacity_mw is not None
    power_pu = per_unit(series.power_mw, series.capacity_mw)
    flags = flag_values(series.power_mw, series.capacity_mw)
    settled_at = flag_patterns(power_pu, flags, step)
    return CheckedSeries(series, series.capacity_mw, power_pu, flags, settled_at)
