"""Turn windows of an outside forecast into power, and learn the site's wind-to-power curve."""

from enum import IntEnum
from typing import Any

import numpy as np

from core.arrays import Codes, Floats, compiled
from core.features.band.layout import Records


class OutsideUse(IntEnum):
    """Whether a band used the outside forecast, or why not."""

    USED = 0
    ABSENT = 1
    ABSURD = 2


_USED, _ABSENT, _ABSURD = (use.value for use in OutsideUse)

_PLAUSIBLE_PU = (-0.1, 1.5)
_PLAUSIBLE_MS = (0.0, 60.0)
_LONGEST_HOLE_MINUTES = 120
_PEAK_WITHIN_MINUTES = 360

_KNOTS = 25
"""One for each m/s from 0. The curve is flat beyond: too few storms come to learn a cut-out."""
_KERNEL_MS = 3.0
_GENERIC_HOURS = 8.0
"""The generic curve counts as this much evidence at each speed."""
_REMEMBERED_HOURS = 80.0
"""At each speed. Chosen on the training parts of the measured series with wind forecasts."""
_STANDSTILL_PU, _WINDY_PU = 0.001, 0.3

CURVE_STATE = np.dtype(
    [("index", np.int64), ("power", np.float32, _KNOTS), ("hours", np.float32, _KNOTS)], align=True
)


def fresh_curve() -> Records:
    """A generic farm's curve, twice: as it stands, and before the newest sample.

    It is a turbine's usual shape, at half power near 8.5 m/s and flattened by forecast error.
    """
    curve = np.zeros(2, CURVE_STATE)
    curve["power"] = 0.9 / (1 + np.exp((8.5 - np.arange(_KNOTS)) / 1.7))
    curve["hours"] = _GENERIC_HOURS
    return curve


@compiled
def windows_to_power(
    curve: Records,
    samples: Records,
    windows: Floats,
    capacity_mw: Floats,
    is_wind: bool,
    step_minutes: int,
    use: Codes,
    peak_wind_ms: Floats,
) -> None:
    """Rewrite each row of `windows`, from MW or m/s, as power per unit of capacity.

    Short holes are filled. From the first long one on, a row is NaN, and so is all of a row that
    holds an absurd value.
    """
    low, high = _PLAUSIBLE_MS if is_wind else _PLAUSIBLE_PU
    rising = np.empty(_KNOTS)
    for row in range(len(samples)):
        sample, window = samples[row], windows[row]
        if sample.retracts and curve[0].index == sample.index - 1:
            curve[0] = curve[1]
        absurd, peak = False, np.nan
        for column in range(len(window)):
            if np.isnan(window[column]):
                continue
            if not is_wind:
                window[column] /= capacity_mw[row]
            elif column * step_minutes <= _PEAK_WITHIN_MINUTES and not window[column] <= peak:
                peak = window[column]
            absurd |= not low <= window[column] <= high
        reach = 0 if absurd else _fill_holes(window, _LONGEST_HOLE_MINUTES // step_minutes)
        window[reach:] = np.nan
        use[row] = _ABSURD if absurd else _USED if reach > 1 else _ABSENT
        peak_wind_ms[row] = np.nan if absurd else peak
        if not is_wind:
            for column in range(reach):
                window[column] = min(max(window[column], 0.0), 1.0)
        elif reach:
            speed, highest = window[0], 0.0
            for knot in range(_KNOTS):
                rising[knot] = highest = min(max(highest, curve[0].power[knot]), 1.0)
            for column in range(reach):
                window[column] = _read(rising, window[column])
            # A farm that stands still in a good wind is out, and says nothing of its curve.
            out = sample.power <= _STANDSTILL_PU and window[0] >= _WINDY_PU
            if not out and not np.isnan(sample.power):
                curve[1] = curve[0]
                _learn(curve[0], sample, speed, step_minutes / 60)


@compiled
def _fill_holes(window: Floats, longest: int) -> int:
    """Returns how many values from the first on are now known."""
    last = -1
    for column in range(len(window)):
        if column - last - 1 > longest:
            break
        if np.isnan(window[column]):
            continue
        before = window[last if last >= 0 else column]
        for hole in range(last + 1, column):
            window[hole] = before + (window[column] - before) * (hole - last) / (column - last)
        last = column
    return last + 1


@compiled
def _read(power: Floats, speed_ms: float) -> float:
    knot = min(int(speed_ms), _KNOTS - 2)
    return float(power[knot] + (power[knot + 1] - power[knot]) * min(speed_ms - knot, 1.0))


@compiled
def _learn(curve: Any, sample: Any, speed_ms: float, hours: float) -> None:
    curve.index = sample.index
    miss = sample.power - _read(curve.power, speed_ms)
    for knot in range(_KNOTS):
        weight = hours * (1 - abs(knot - min(speed_ms, _KNOTS - 1)) / _KERNEL_MS)
        if weight > 0:
            curve.hours[knot] = min(curve.hours[knot] + weight, _REMEMBERED_HOURS)
            curve.power[knot] += miss * weight / curve.hours[knot]
