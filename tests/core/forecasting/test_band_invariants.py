"""A stream equals a batch, and nothing later changes what was issued."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from core.features.band.layout import as_matrix
from core.features.band.memory import SiteMemory
from core.inputs import OUTSIDE, AsKnownAt, Input
from core.models.band_file import shipped_band
from tests.band_sites import advance, assert_same, issued, site_of, tracker_for, windy_site
from tests.conftest import REPOSITORY

KINDS = [(15, None), (15, "MW"), (10, "m/s"), (60, "m/s"), (5, "MW"), (45, "MW"), (120, "MW")]


def troubled(minutes, unit, rows=400):
    """A site with gaps, false zeros, and an outside forecast that has holes and an absurd value."""
    site = windy_site(rows * minutes // 1440 + 1, minutes, unit).rows(0, rows)
    power, retracts = site.power_pu.copy(), np.zeros(rows, bool)
    power[[0, 20, 50, 51]] = power[120:200] = np.nan
    for row in (30, 96, 240, 301):
        power[row], retracts[row + 1] = 0, True
    site = replace(site, power_pu=power)
    if unit:
        place = np.arange(len(site.outside))
        values = np.where(place == 380, 9999.0, site.outside.values)
        kept = (place != 60) & ((place < 230) | (place > 270))
        site = replace(site, outside=replace(site.outside, values=values).where(kept))
    return site, retracts


@pytest.mark.parametrize(("minutes", "unit"), KINDS)
def test_a_stream_that_is_restored_at_every_step_equals_a_batch(minutes, unit):
    site, retracts = troubled(minutes, unit)
    whole = tracker_for(site)
    batch, state = advance(whole, site, retracts), None
    for row in range(len(site)):
        tracker = tracker_for(site, state)
        one = advance(tracker, site.rows(row, row + 1), retracts[row : row + 1])
        assert_same(batch, one, slice(row, row + 1), slice(None))
        state = tracker.state()
    assert state == whole.state()


@pytest.mark.parametrize(("minutes", "unit"), KINDS)
def test_skipping_a_step_is_the_same_as_passing_nan(minutes, unit):
    site, retracts = troubled(minutes, unit)
    kept, full, sparse = ~np.isnan(site.power_pu), tracker_for(site), tracker_for(site)
    inputs = {OUTSIDE: site.outside} if unit else {}
    known = AsKnownAt(inputs, site.starts[kept] + (site.starts[1] - site.starts[0]))
    skipped = sparse.advance(site.starts[kept], site.power_pu[kept], 100.0, known, retracts[kept])
    assert_same(advance(full, site, retracts), skipped, kept, slice(None))
    assert full.state() == sparse.state()


def test_a_batch_of_several_blocks_equals_its_halves():
    site = windy_site(100, unit="m/s")
    tracker, batch = tracker_for(site), issued(site)
    assert_same(batch, advance(tracker, site.rows(0, 3001)), slice(3001), slice(None))
    assert_same(batch, advance(tracker, site.rows(3001)), slice(3001, None), slice(None))


@pytest.mark.parametrize("unit", [None, "MW", "m/s"])
def test_a_retracted_zero_leaves_no_more_trace_than_a_missing_sample(unit):
    site = windy_site(4, unit=unit)
    at, retracts = np.arange(len(site)) == 192, np.arange(len(site)) == 193
    zero = replace(site, power_pu=np.where(at, 0.0, site.power_pu))
    missing = issued(replace(site, power_pu=np.where(at, np.nan, site.power_pu)))
    assert_same(issued(zero, retracts), missing, slice(193, None))
    assert (issued(zero).quantiles_pu[193] != missing.quantiles_pu[193]).any()


def feature_matrix(site):
    memory = SiteMemory(site.step)
    priors = shipped_band(site.step).priors_at(memory.leads_minutes)
    blocks = memory.describe(priors, site.starts, site.power_pu, site.capacity_mw, site.known, None)
    return np.concatenate([as_matrix(block.features) for _, block in blocks])


def assert_differ_only_from(row, site, changed):
    assert_same(issued(site), issued(changed), slice(row))
    before, after = feature_matrix(site), feature_matrix(changed)
    np.testing.assert_array_equal(before[:row], after[:row])
    assert (before[row] != after[row]).any()


@pytest.mark.parametrize("unit", [None, "MW", "m/s"])
def test_later_power_changes_nothing_already_issued(unit):
    site = windy_site(5, unit=unit)
    power = np.append(site.power_pu[:300], 1 - site.power_pu[300:])
    assert_differ_only_from(300, site, replace(site, power_pu=power))


@pytest.mark.parametrize("unit", ["MW", "m/s"])
def test_a_run_issued_later_changes_nothing_already_issued(unit):
    site = windy_site(5, unit=unit)
    first = site.outside
    run = Input.of(unit, first.about, first.length, first.values / 2, issued=site.starts[300] + 1)
    assert_differ_only_from(300, site, replace(site, outside=first.joined(run)))


def test_state_that_does_not_fit_starts_afresh():
    site = windy_site(3)
    tracker, other_step = tracker_for(site), tracker_for(site_of([], 10))
    advance(tracker, site.rows(0, 200))
    good, rest = tracker.state(), site.rows(200)
    assert tracker_for(site, good).restored
    flipped = good[:900] + bytes([good[900] ^ 1]) + good[901:]
    for state in (b"", b"junk", good[:-1], good + b"0", flipped, other_step.state()):
        afresh = tracker_for(site, state)
        assert not afresh.restored
        assert_same(advance(afresh, rest), issued(rest))


def test_going_back_in_time_forgets_what_came_later():
    site = windy_site(3)
    tracker = tracker_for(site)
    advance(tracker, site)
    assert_same(advance(tracker, site.rows(100)), issued(site.rows(100)))


def test_starts_must_ascend():
    site = site_of([0.5, 0.5])
    with pytest.raises(ValueError, match="ascend"):
        tracker_for(site).advance(site.starts[::-1], site.power_pu, 100.0, site.known)


def test_no_rows_give_no_rows():
    assert issued(site_of([])).quantiles_pu.shape == (0, 8, 5)


@pytest.mark.parametrize("minutes", [10, 15, 30, 60])
def test_the_state_is_small(minutes):
    assert len(tracker_for(site_of([], minutes)).state()) < 6000


def test_a_forecast_does_not_import_scikit_learn():
    script = (
        "import sys, datetime, numpy as np\n"
        "from core.forecasting.band import BandTracker\n"
        "from core.inputs import AsKnownAt\n"
        "from core.models.band_file import shipped_band\n"
        "step, at = datetime.timedelta(minutes=15), np.zeros(1, np.int64)\n"
        "BandTracker(shipped_band(step), step).advance(at, np.ones(1), 1.0, AsKnownAt({}, at))\n"
        "assert 'sklearn' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], cwd=REPOSITORY, check=True)
