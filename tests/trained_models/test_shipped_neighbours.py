"""The shipped network on a stretch of the Taiwan farms. `make bench` scores the whole test part."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from benchmarks.neighbours import scores_by_lead, unrelated
from core.forecasting.sharpening import corrections
from tests.fleets import STEP, front
from trained_models import rebuild_neighbours
from trained_models.band_data import read_measured_sites
from trained_models.fleet_data import fleet_of

DAY = 144


@pytest.fixture(scope="module")
def taiwan(measured_data):
    """From cold, 20 days before the test part, to 30 days into it."""
    sites = [one for name, one in read_measured_sites(measured_data).items() if "taiwan" in name]
    first = int(sites[0].starts.searchsorted(sites[0].train_before))
    power_pu = np.column_stack([site.power_mw / site.capacity_mw for site in sites])
    power_pu = power_pu[first - 20 * DAY : first + 30 * DAY]
    running = np.isnan(power_pu[20 * DAY :]).mean(axis=0) < 0.5
    return replace(fleet_of(power_pu[:, running], timedelta(minutes=10)), first_test_row=20 * DAY)


def test_neighbours_cut_the_loss_of_measured_farms(taiwan):
    by_lead = scores_by_lead(taiwan)
    for scores in (by_lead[30], by_lead[60]):
        assert scores.cut.mean() > 0.05
        assert scores.cut.min() > -0.01
        assert scores.cover.mean() == pytest.approx(0.9, abs=0.015)
        assert scores.move_cut.mean() > 0.02


def test_measured_farms_that_are_unrelated_get_no_worse(taiwan):
    assert min(one.cut.min() for one in scores_by_lead(unrelated(taiwan)).values()) > -0.01


def test_fitting_lowers_the_loss_through_the_loop_that_serves_it(monkeypatch):
    monkeypatch.setattr(rebuild_neighbours, "_ROUNDS", 600)
    random = np.random.default_rng(0)
    examples = rebuild_neighbours.examples_of(fleet_of(front([0, 30], 15).T / 100, STEP), random)
    shaper = rebuild_neighbours.fit_shaper(examples, random)
    added = examples.say * corrections(shaper, examples.hints, examples.say.ravel())[:, :5]
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    before, after = (
        (examples.scale * np.maximum(levels * miss, (levels - 1) * miss)).mean()
        for miss in (examples.misses, examples.misses - added)
    )
    assert after < 0.9 * before
