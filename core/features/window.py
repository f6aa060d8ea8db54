"""The paper's statistics of the last few powers."""

from functools import cache

import numpy as np

from core.arrays import Floats, Indices, compiled
from core.features.feature import Feature, FeatureGroup, Records

_ENTROPY_BINS_PER_PU = 100


@cache
def window_group(lags: int) -> FeatureGroup:
    """The statistics of a window of `lags` samples."""
    return FeatureGroup(
        [
            Feature("maximum", "Highest power of the last {span}", "power", lags),
            Feature("mean", "Mean power of the last {span}", "power", lags),
            Feature("median", "Median power of the last {span}", "power", lags),
            Feature("minimum", "Lowest power of the last {span}", "power", lags),
            Feature("variance", "Variance of the last {span}", "number", lags),
            Feature("signal_distance", "Length of the curve over the last {span}", "number", lags),
            Feature("entropy", "Variety of levels in the last {span}", "number", lags),
            Feature("interquartile_range", "Middle spread of the last {span}", "power", lags),
            Feature("lempel_ziv", "Irregularity of the last {span}", "number", lags),
            Feature("mean_deviation", "Mean spread of the last {span}", "power", lags),
            Feature("median_deviation", "Median spread of the last {span}", "power", lags),
            Feature("mean_move", "Mean size of a move in the last {span}", "power", lags),
            Feature("mean_difference", "Mean move in the last {span}", "change", lags),
            Feature("median_move", "Median size of a move in the last {span}", "power", lags),
            Feature("median_difference", "Median move in the last {span}", "change", lags),
            Feature("troughs", "Troughs in the last {span}", "number", lags),
            Feature("peaks", "Peaks in the last {span}", "number", lags),
            Feature("petrosian", "Jaggedness of the last {span}", "number", lags),
            Feature("root_mean_square", "Root mean square power of the last {span}", "power", lags),
            Feature("slope", "Slope of the last {span}", "slope", lags),
        ]
    )


@compiled
def window_statistics(
    power: Floats, rows: Indices, lags: int, lempel_ziv: Floats, petrosian: Floats, out: Records
) -> None:
    """Fill in `window_group` for `rows`. Power is per unit."""
    # Reused for every row: allocating them would take longer than the arithmetic.
    ordered, deviations = np.empty(lags), np.empty(lags)
    differences, moves = np.empty(lags - 1), np.empty(lags - 1)
    middle = (lags - 1) / 2
    for row in range(len(rows)):
        first = rows[row] - lags + 1
        total = squares = 0.0
        for k in range(lags):
            ordered[k] = power[first + k]
            total += ordered[k]
            squares += ordered[k] ** 2
        mean = total / lags
        median = _sort_for_median(ordered)

        variance = deviation = trend = 0.0
        above_median = 0
        for k in range(lags):
            offset = power[first + k] - mean
            deviations[k] = abs(offset)
            variance += offset**2 / lags
            deviation += abs(offset) / lags
            trend += (k - middle) * (power[first + k] - power[first])
            above_median |= int(power[first + k] > median) << k

        distance = travelled = 0.0
        falls = troughs = peaks = 0
        for k in range(lags - 1):
            differences[k] = power[first + k + 1] - power[first + k]
            moves[k] = abs(differences[k])
            distance += np.sqrt(1 + moves[k] ** 2)
            travelled += moves[k]
            falls |= int(differences[k] < 0) << k
            if k:
                troughs += int(differences[k - 1] < 0 < differences[k])
                peaks += int(differences[k - 1] > 0 > differences[k])

        one = out[row]
        one.maximum, one.mean, one.median, one.minimum = ordered[-1], mean, median, ordered[0]
        one.variance = variance
        one.signal_distance = distance
        one.entropy = _entropy(ordered)
        one.interquartile_range = _quantile(ordered, 0.75) - _quantile(ordered, 0.25)
        one.lempel_ziv = lempel_ziv[above_median]
        one.mean_deviation = deviation
        one.median_deviation = _sort_for_median(deviations)
        one.mean_move = travelled / (lags - 1)
        one.mean_difference = (power[rows[row]] - power[first]) / (lags - 1)
        one.median_move = _sort_for_median(moves)
        one.median_difference = _sort_for_median(differences)
        one.troughs, one.peaks = troughs, peaks
        one.petrosian = petrosian[falls]
        one.root_mean_square = np.sqrt(squares / lags)
        one.slope = trend / (lags * (lags**2 - 1) / 12)


@compiled
def _sort_for_median(values: Floats) -> float:
    # An insertion sort: on a handful of values it is several times faster than the built-in.
    for last in range(1, len(values)):
        k = last
        while k and values[k - 1] > values[k]:
            values[k - 1], values[k] = values[k], values[k - 1]
            k -= 1
    return _quantile(values, 0.5)


@compiled
def _quantile(ordered: Floats, share: float) -> float:
    position = share * (len(ordered) - 1)
    below = int(position)
    return float(ordered[below] + (position - below) * (ordered[below + 1] - ordered[below]))


@compiled
def _entropy(ordered: Floats) -> float:
    """Shannon entropy in bits. Unbinned, measured values would all differ and say nothing."""
    entropy, alike = 0.0, 0
    for k in range(len(ordered)):
        alike += 1
        level = np.floor(ordered[k] * _ENTROPY_BINS_PER_PU)
        if k + 1 == len(ordered) or np.floor(ordered[k + 1] * _ENTROPY_BINS_PER_PU) != level:
            entropy -= alike / len(ordered) * np.log2(alike / len(ordered))
            alike = 0
    return entropy
