"""Choose the class to warn of: the one with the highest probability times its weight.

Ramps are rare, so waiting until one is the most probable class would miss most of them.
"""

from itertools import product

import numpy as np

from core.arrays import Floats, Indices
from core.models.sensitivity import Sensitivity

# In class order. A missed critical ramp costs most, so the keener levels favour those.
_FACTORS: dict[Sensitivity, Floats] = {
    Sensitivity.LOW: np.array([0.5, 0.5, 1, 0.5, 0.5]),
    Sensitivity.NORMAL: np.ones(5),
    Sensitivity.HIGH: np.array([4.0, 2, 1, 2, 4]),
    Sensitivity.HIGHEST: np.array([8.0, 4, 1, 4, 8]),
}
_CANDIDATE_WEIGHTS = np.geomspace(1, 8, 16)
_KAPPA_NOISE = 0.003


def at_sensitivity(weights: Floats, sensitivity: Sensitivity) -> Floats:
    """A head's decision weights, shifted to a sensitivity."""
    factors = _FACTORS[sensitivity]
    return weights * (factors if weights.shape[-1] == len(factors) else factors[1:-1])


def decide(probabilities: Floats, weights: Floats) -> Indices:
    """The class to warn of in each row, counted from 0."""
    return np.asarray((probabilities * weights).argmax(axis=-1))


def tune_weights(probabilities: Floats, targets: Indices, sites: Indices) -> Floats:
    """The weights with the best mean kappa over the sites.

    Up and down share a weight, and each candidate is judged together with its neighbours:
    with freer tuning the winner is mostly noise. Of those that are as good within that noise,
    the lowest wins, because it gives the fewest false warnings.
    """
    classes = probabilities.shape[1]
    grid = list(product(_CANDIDATE_WEIGHTS, repeat=classes // 2))
    candidates = np.array([[*reversed(ramps), 1, *ramps] for ramps in grid])
    kappas = np.array(
        [_mean_kappa(targets, decide(probabilities, w), sites, classes) for w in candidates]
    )
    distances = np.log(candidates[:, None] / candidates[None, :])
    nearness = np.exp(-(distances**2).sum(axis=2) / 0.1)
    smoothed = nearness @ kappas / nearness.sum(axis=1)
    as_good = candidates[smoothed >= smoothed.max() - _KAPPA_NOISE]
    calmest: Floats = as_good[np.log(as_good).sum(axis=1).argmin()]
    return calmest


def kappa(confusion: Floats) -> Floats:
    """Cohen's kappa of the matrices in the last two axes. NaN where it is undefined."""
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = confusion / confusion.sum(axis=(-2, -1), keepdims=True)
        chance = (shares.sum(axis=-1) * shares.sum(axis=-2)).sum(axis=-1)
        return np.asarray((np.trace(shares, axis1=-2, axis2=-1) - chance) / (1 - chance))


def confusions(truth: Indices, chosen: Indices, groups: Indices, classes: int) -> Floats:
    """One confusion matrix per group: true classes down, chosen ones across."""
    cells = (groups * classes + truth) * classes + chosen
    counts = np.bincount(cells, minlength=(groups.max(initial=0) + 1) * classes**2)
    return counts.reshape(-1, classes, classes).astype(np.float64)


def _mean_kappa(targets: Indices, chosen: Indices, sites: Indices, classes: int) -> float:
    return float(np.nan_to_num(kappa(confusions(targets, chosen, sites, classes))).mean())
