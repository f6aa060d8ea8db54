from datetime import timedelta

import numpy as np
import pytest

from core.sampling.group_sum import sum_members

STEP = timedelta(minutes=15)
CAPACITY = np.array([500.0, 400.0, 100.0])


def steady(steps=40, levels=(250, 200, 90)):
    return np.tile(np.array(levels, float), (steps, 1))


def test_with_every_member_it_is_the_plain_sum():
    power = np.random.default_rng(0).uniform(0, 100, (50, 3))
    assert sum_members(power, CAPACITY, STEP) == pytest.approx(power.sum(axis=1))


def test_a_small_member_that_drops_out_leaves_no_step():
    power = steady()
    power[10:20, 2] = np.nan
    assert sum_members(power, CAPACITY, STEP) == pytest.approx(540)


def test_a_missing_member_moves_with_the_others():
    power = steady()
    power[10:, 2], power[12:, :2] = np.nan, (100, 80)
    assert sum_members(power, CAPACITY, STEP)[12] == pytest.approx(180 + 90 - 30)


def test_a_member_that_returns_at_another_level_is_faded_in_below_the_rate_of_a_ramp():
    power = steady()
    power[10:20, 2], power[20:, 2] = np.nan, 0
    total = sum_members(power, CAPACITY, STEP)
    assert np.abs(np.diff(total)).max() * 4 / CAPACITY.sum() == pytest.approx(0.025)
    assert total[-1] == pytest.approx(450)


def test_a_large_member_withdraws_the_sum_and_its_return_is_true():
    power = steady()
    power[10:20, 1], power[20:, 1] = np.nan, 0
    total = sum_members(power, CAPACITY, STEP)
    assert np.isnan(total[10:20]).all()
    assert total[20] == pytest.approx(340)


def test_a_member_that_has_never_reported_starts_at_the_level_of_the_others():
    power = steady()
    power[:, 2] = np.nan
    assert sum_members(power, CAPACITY, STEP) == pytest.approx(500)


def test_an_unknown_capacity_withdraws_the_sum():
    power, capacity = steady(3), np.array([500, 400, np.nan])
    power[:, 2] = np.nan
    assert np.isnan(sum_members(power, capacity, STEP)).all()
