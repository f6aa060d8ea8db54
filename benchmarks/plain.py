"""The baseline: the paper's pipeline under the live mask, written plainly on the libraries."""

import antropy
import numpy as np

from core.arrays import Floats, Matrix

_DOOR_PU, _LONGEST_STEPS, _STEPS_PER_HOUR, _LAGS = 0.05, 16, 4, 4
_TOLERANCE = 1e-9
_NO_CLASS, _MASKED = -1, -2


def plain_features(power: Floats) -> Matrix:
    """Compute the paper's features, one row for each sample from the fourth on.

    `power` is per unit and has no gap.
    """
    labels, pivot, rows = [_NO_CLASS], 0, []
    for now in range(1, len(power)):
        line = np.linspace(power[pivot], power[now], now - pivot + 1)
        outside = np.abs(power[pivot : now + 1] - line).max() > _DOOR_PU + _TOLERANCE
        if outside or now - pivot > _LONGEST_STEPS:
            steps = now - 1 - pivot
            labels += [_class_of((power[now - 1] - power[pivot]) / steps * _STEPS_PER_HOUR)] * steps
            pivot = now - 1
        if now >= _LAGS - 1:
            window = range(now - _LAGS + 1, now + 1)
            masked = [labels[sample] if sample <= pivot else _MASKED for sample in window]
            rows.append([*masked, labels[pivot], *power[window], *_statistics(power[window])])
    return np.array(rows, np.float32)


def _class_of(rate: float) -> int:
    severity = sum(abs(rate) + _TOLERANCE >= threshold for threshold in (0.1, 0.2))
    return int(2 + np.sign(rate) * severity)


def _statistics(window: Floats) -> list[float]:
    moves, spread = np.diff(window), np.abs(window - window.mean())
    shares = np.unique_counts(np.floor(window * 100)).counts / len(window)
    lower, median, upper = np.quantile(window, [0.25, 0.5, 0.75])
    return [
        window.max(),
        window.mean(),
        median,
        window.min(),
        window.var(),
        np.hypot(1, moves).sum(),
        -(shares * np.log2(shares)).sum(),
        upper - lower,
        antropy.lziv_complexity((window > median).astype(int)) / len(window),
        spread.mean(),
        np.median(spread),
        np.abs(moves).mean(),
        moves.mean(),
        np.median(np.abs(moves)),
        np.median(moves),
        ((moves[:-1] < 0) & (moves[1:] > 0)).sum(),
        ((moves[:-1] > 0) & (moves[1:] < 0)).sum(),
        antropy.petrosian_fd(window),
        np.sqrt((window**2).mean()),
        np.polyfit(np.arange(len(window)), window, 1)[0],
    ]
