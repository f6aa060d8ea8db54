"""Features of the open segment, the one before it, and the recent past."""

from core.arrays import Floats, Indices, compiled
from core.features.feature import Feature, FeatureGroup, Records

_CHANGE_STEPS = (2, 4, 8, 16, 32)
_GUST_STEPS = (4, 12, 48)
_LONGEST_STEPS = max(*_CHANGE_STEPS, *_GUST_STEPS)

# Keeps the ratios finite on a flat feed.
_CALMEST_MOVE_PU = 0.002

SEGMENTS = FeatureGroup(
    [
        Feature("open_slope", "Rate of the current trend", "slope"),
        Feature("open_age", "Age of the current trend", "steps"),
        Feature("open_change", "Change over the current trend", "change"),
        Feature("room_up", "Rise that would end the current trend", "change"),
        Feature("room_down", "Fall that would end the current trend", "change"),
        Feature("lowest_slope", "Lowest rate that keeps the current trend", "slope"),
        Feature("highest_slope", "Highest rate that keeps the current trend", "slope"),
        Feature("slope_if_flat", "Rate of the trend if power holds", "slope"),
        Feature("slope_if_continued", "Rate of the trend if the last move repeats", "slope"),
        Feature("odds_up", "Room to rise, in typical moves", "number"),
        Feature("odds_down", "Room to fall, in typical moves", "number"),
        Feature("bend", "Last move against the current trend", "change"),
        Feature("previous_slope", "Rate of the previous trend", "slope"),
        Feature("previous_length", "Length of the previous trend", "steps"),
        Feature("difference_0", "Last move", "change"),
        Feature("difference_1", "Move {ago}", "change", 1),
        Feature("difference_2", "Move {ago}", "change", 2),
        Feature("acceleration", "Last move against the one before", "change"),
        *(
            Feature(f"change_{n}", "Change over the last {span}", "change", n)
            for n in _CHANGE_STEPS
        ),
        *(
            Feature(f"gustiness_{n}", "Gustiness of the last {span}", "power", n)
            for n in _GUST_STEPS
        ),
        Feature(
            "momentum", "How far moves carried on in the last {span}", "number", _LONGEST_STEPS
        ),
        Feature("expected_move", "Next move if the recent pattern holds", "change"),
        Feature("below_peak", "Drop from the peak of the last {span}", "power", _LONGEST_STEPS),
        Feature("above_trough", "Rise from the low of the last {span}", "power", _LONGEST_STEPS),
    ]
)


@compiled
def segment_statistics(
    power: Floats,
    history: Indices,
    pivots: Indices,
    lowest: Floats,
    highest: Floats,
    rows: Indices,
    out: Records,
) -> None:
    """Fill in SEGMENTS for `rows`. Long windows shrink to the `history` since a gap."""
    for row in range(len(rows)):
        now = rows[row]
        pivot, oldest = pivots[now], now - min(history[now], _LONGEST_STEPS)
        age, change = now - pivot, power[now] - power[pivot]
        previous_length = pivot - pivots[pivot]
        room_up = highest[now] * (age + 1) - change
        room_down = lowest[now] * (age + 1) - change
        move = _move(power, now, oldest)
        typical = _gustiness(power, now, oldest, 12) + _CALMEST_MOVE_PU

        carried, energy = 0.0, _CALMEST_MOVE_PU**2
        peak = trough = power[oldest]
        for k in range(oldest + 1, now + 1):
            carried += _move(power, k, oldest) * _move(power, k - 1, oldest)
            energy += _move(power, k, oldest) ** 2
            peak, trough = max(peak, power[k]), min(trough, power[k])

        one = out[row]
        one.open_slope, one.open_age, one.open_change = change / age, age, change
        one.room_up, one.room_down = room_up, room_down
        one.lowest_slope, one.highest_slope = lowest[now], highest[now]
        one.slope_if_flat = change / (age + 1)
        one.slope_if_continued = (change + move) / (age + 1)
        one.odds_up = (room_up - move / 3) / typical
        one.odds_down = (room_down - move / 3) / typical
        one.bend = move - change / age
        one.previous_slope = (power[pivot] - power[pivots[pivot]]) / max(previous_length, 1)
        one.previous_length = previous_length
        one.difference_0 = move
        one.difference_1 = _move(power, now - 1, oldest)
        one.difference_2 = _move(power, now - 2, oldest)
        one.acceleration = move - _move(power, now - 1, oldest)
        one.change_2 = power[now] - power[max(now - 2, oldest)]
        one.change_4 = power[now] - power[max(now - 4, oldest)]
        one.change_8 = power[now] - power[max(now - 8, oldest)]
        one.change_16 = power[now] - power[max(now - 16, oldest)]
        one.change_32 = power[now] - power[max(now - 32, oldest)]
        one.gustiness_4 = _gustiness(power, now, oldest, 4)
        one.gustiness_12 = _gustiness(power, now, oldest, 12)
        one.gustiness_48 = _gustiness(power, now, oldest, 48)
        one.momentum = carried / energy
        one.expected_move = carried / energy * move
        one.below_peak, one.above_trough = peak - power[now], power[now] - trough


@compiled
def _move(power: Floats, at: int, oldest: int) -> float:
    return float(power[at] - power[at - 1]) if at > oldest else 0.0


@compiled
def _gustiness(power: Floats, now: int, oldest: int, steps: int) -> float:
    """The mean absolute difference."""
    first = max(now - steps, oldest)
    total = 0.0
    for k in range(first + 1, now + 1):
        total += abs(power[k] - power[k - 1])
    return total / (now - first)
