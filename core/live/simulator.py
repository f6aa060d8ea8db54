"""Invented wind power that ramps like an offshore fleet. Never a basis for skill figures."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from core.arrays import Floats

STEP = timedelta(minutes=15)
FULL_POWER_PU = 0.94
STANDSTILL_PU = -0.004


def simulate_power(
    steps: int,
    seed: int,
    *,
    gustiness: float = 1.0,
    weather_seed: int | None = None,
    delay_steps: int = 0,
) -> Floats:
    """Per-unit power at 15-minute steps. A longer run begins with the shorter one.

    Wind speed is slow weather plus gusts that come in spells, passed through a power curve.
    A `gustiness` of 2 resembles a single farm rather than a fleet. Farms with one
    `weather_seed` see the same weather, each `delay_steps` later.
    """
    weather, fronts, gusts, spells, meter = np.random.default_rng(seed).spawn(5)
    if weather_seed is not None:
        weather, fronts = np.random.default_rng(weather_seed).spawn(2)
    unrest = gustiness * np.exp(0.8 * _red_noise(spells, steps, 24))
    weather_m_per_s = (
        8.27
        + 3.06 * _red_noise(weather, steps, 140, 14)
        + 0.52 * gustiness * _red_noise(fronts, steps, 12, 2)
    )
    delayed = np.pad(weather_m_per_s, (delay_steps, 0), mode="edge")[:steps]
    wind_m_per_s = delayed + 0.21 * unrest * _red_noise(gusts, steps, 3, 0.8)
    share = 1 / (1 + np.exp(-(wind_m_per_s - 8.6) / 1.45))
    power = np.clip(1.06 * share - 0.04, STANDSTILL_PU, FULL_POWER_PU)
    metered: Floats = power + 0.0008 * meter.standard_normal(steps)
    return metered


def _red_noise(random: np.random.Generator, steps: int, *memories_steps: float) -> Floats:
    """Noise of unit variance, smoothed once for each memory."""
    lags = np.arange(int(6 * max(memories_steps)))
    kernel = np.ones(1)
    for memory in memories_steps:
        kernel = np.convolve(kernel, np.exp(-lags / memory))[: len(lags)]
    white = random.standard_normal(steps + len(kernel))
    return np.convolve(white, kernel / np.linalg.norm(kernel), mode="valid")[:steps]


def simulate_run(coming_pu: Floats, seed: Sequence[int]) -> Floats:
    """An outside forecast of some per-unit power, with the faults of a weather model's run.

    It is smooth, up to an hour or two early or late, and off by more the further it looks. The
    sizes give about the error of Elia's day-ahead forecast: a tenth of capacity.
    """
    random, steps = np.random.default_rng(seed), np.arange(len(coming_pu))
    apart = steps[:, None] + random.normal(scale=2.5) - steps
    weights = np.exp(-((apart / 3) ** 2) / 2)
    smooth = weights @ coming_pu / weights.sum(axis=1)
    spread = (0.09 + 0.001 * steps) * (0.25 + 3 * np.abs(smooth * (1 - smooth)))
    return np.asarray(
        np.clip(smooth + spread * _red_noise(random, len(steps), 16, 4), 0, FULL_POWER_PU)
    )
