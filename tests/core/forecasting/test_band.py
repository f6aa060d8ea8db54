"""What the band says, and how it adapts to a site."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given

from core.errors import ModelError
from core.evaluation.band_scores import score_band
from core.features.band.layout import leads_minutes
from core.features.band.outside import OutsideUse
from core.inputs import Input
from core.models.band_file import shipped_band
from tests.band_sites import (
    advance,
    assert_same,
    issued,
    site_of,
    tracker_for,
    wander,
    windy_site,
    with_outside,
)
from tests.power import faulty_power

THREE_HOURS = 4
NO_RAMPS = np.zeros(0, np.int64), np.zeros(0, np.int64)


def scores_of(site, first=0, band=None):
    return score_band(issued(site, band=band), site.power_pu, *NO_RAMPS, first)


def assert_sound(rows, power):
    has = ~np.isnan(power)
    for values in (rows.quantiles_pu, rows.p_fall, rows.p_rise):
        assert np.isnan(values[~has]).all()
    assert (np.diff(rows.quantiles_pu[has]) >= 0).all()
    assert rows.quantiles_pu[has].min() >= min(np.nanmin(power), 0) - 1e-6
    assert rows.quantiles_pu[has].max() <= max(np.nanmax(power), 1) + 1e-6
    for chances in (rows.p_fall[has], rows.p_rise[has]):
        assert (np.diff(chances, prepend=0, append=1) >= 0).all()


@pytest.mark.parametrize(
    ("minutes", "leads"),
    [
        (5, (5, 15, 30, 60, 120, 180, 240, 300, 360)),
        (10, (10, 30, 60, 120, 180, 240, 300, 360)),
        (20, (20, 60, 120, 180, 240, 300, 360)),
        (45, (45, 90, 180, 225, 270, 360)),
        (120, (120, 240, 360)),
    ],
)
def test_leads_go_as_far_as_the_step_allows(minutes, leads):
    assert leads_minutes(timedelta(minutes=minutes)) == leads


@pytest.mark.parametrize("minutes", [0.5, 2.5, 121])
def test_other_steps_are_refused(minutes):
    with pytest.raises(ModelError, match="1 to 120 whole minutes"):
        shipped_band(timedelta(minutes=minutes))


@given(faulty_power())
def test_quantiles_never_cross_and_chances_never_shrink(power_mw):
    power = np.where(power_mw < 0, np.nan, power_mw / 100)
    site = site_of(power)
    for one in (site, with_outside(site, power[::-1]), with_outside(site, 25 * power, "m/s")):
        assert_sound(issued(one), power)


@pytest.mark.parametrize("minutes", [1, 5, 7, 10, 20, 30, 60, 120])
def test_any_step_borrows_a_shipped_band(minutes):
    site = windy_site(30, minutes, "MW")
    rows = issued(site)
    assert_sound(rows, site.power_pu)
    scores = score_band(rows, site.power_pu, *NO_RAMPS)
    assert all(0.86 < lead.cover < 0.94 for lead in scores.leads)
    assert scores.leads[-1].band_skill > 0.4


def flat_then_moving(past, level, target, minutes, unit="MW"):
    """After `past`, six calm hours at `level`; the forecast then goes to `target` in two hours."""
    hour = 60 // minutes
    calm = level + 0.003 * np.random.default_rng(0).normal(size=6 * hour if past else 1)
    ahead = np.interp(np.arange(1, 9 * hour), [0, 2 * hour], [level, target])
    power = np.append(past.power_pu if past else [], calm)
    known = past.outside.values[: len(past)] / 100 if past else []
    forecast = np.concatenate([known, np.full(len(calm), level), ahead])
    if unit == "m/s":
        forecast = 8.5 + 1.7 * np.log(forecast / (0.9 - forecast))
    return with_outside(site_of(power, minutes), forecast, unit)


def steady(days, minutes):
    rows = days * 1440 // minutes
    site = site_of(0.8 + 0.005 * wander(rows, minutes, 1, 0), minutes)
    return with_outside(site, 0.8 + 0.02 * wander(rows, minutes, 3, 1))


@pytest.mark.parametrize("minutes", [5, 10, 15, 30, 60])
@pytest.mark.parametrize("past", ["none", "windy", "steady"])
def test_a_steep_fall_in_the_outside_forecast_comes_through(past, minutes):
    pasts = {"none": None, "windy": windy_site(10, minutes, "MW"), "steady": steady(10, minutes)}
    rows = issued(flat_then_moving(pasts[past], 0.8, 0.1, minutes))
    lead = rows.leads_minutes.index(180)
    assert rows.p_fall[-1, lead] > 0.75
    assert rows.p_rise[-1, lead] < 0.1
    assert rows.quantiles_pu[-1, lead, 2] < 0.45


@pytest.mark.parametrize("unit", ["MW", "m/s"])
def test_so_does_a_steep_rise_and_a_flat_forecast_stays_calm(unit):
    assert issued(flat_then_moving(None, 0.1, 0.8, 15, unit)).p_rise[-1, THREE_HOURS] > 0.75
    assert issued(flat_then_moving(None, 0.8, 0.8, 15, unit)).p_fall[-1, THREE_HOURS] < 0.3


def test_a_move_that_has_no_room_has_no_chance():
    rows = issued(site_of([0.1, 0.9]))
    assert rows.p_fall[0, -1] == rows.p_rise[1, -1] == 0
    assert min(rows.p_rise[0, -1], rows.p_fall[1, -1]) > 0.05


def test_a_fall_holds_beyond_the_end_of_a_short_forecast():
    site = with_outside(site_of([0.8]), np.interp(np.arange(13), [0, 8], [0.8, 0.1]))
    rows = issued(site)
    assert rows.outside_use[0] == OutsideUse.USED
    assert np.isnan(rows.outside_pu[0]).tolist() == [False] * 6 + [True] * 3
    assert rows.quantiles_pu[0, -1, 2] < 0.45


def test_a_run_that_begins_after_the_present_interval_is_used():
    site = with_outside(site_of([0.8]), np.interp(np.arange(40), [2, 8], [0.8, 0.1]))
    rows = issued(replace(site, outside=site.outside.where(np.arange(40) >= 2)))
    assert rows.p_fall[0, THREE_HOURS] > 0.75


@pytest.mark.parametrize(
    ("values", "unit", "use"),
    [
        ([np.nan] * 200, "MW", OutsideUse.ABSENT),
        ([500.0] * 200, "MW", OutsideUse.ABSURD),
        ([-1.0] * 200, "MW", OutsideUse.ABSURD),
        ([8.0, 99.0] * 100, "m/s", OutsideUse.ABSURD),
    ],
)
def test_an_unusable_outside_forecast_leaves_power_alone_and_says_why(values, unit, use):
    site = windy_site(1)
    rows = issued(with_outside(site, values, unit))
    assert (rows.outside_use == use).all()
    assert_same(replace(rows, outside_use=issued(site).outside_use), issued(site))


def test_the_highest_wind_of_the_six_hours_is_given():
    wind = np.full(60, 10.0)
    wind[25] = 27
    rows = issued(with_outside(site_of([0.7] * 27), wind, "m/s"))
    assert rows.peak_wind_ms.tolist() == [10, *[27] * 25, 10]
    assert np.isnan(issued(windy_site(1, unit="MW")).peak_wind_ms).all()


def test_an_outage_is_flagged_after_three_hours_and_until_it_ends():
    power = np.repeat([0.7, 0.0, 0.7], 20)
    rows = issued(with_outside(site_of(power), [0.7] * 100))
    assert np.flatnonzero(rows.astray).tolist() == list(range(31, 40))


@pytest.mark.parametrize("stretch", [0.6, 2.0])
def test_a_band_of_the_wrong_width_comes_to_cover_nine_in_ten(stretch):
    site, band = windy_site(60), shipped_band(timedelta(minutes=15))
    leaves = (band.alone.leaves / stretch).astype(np.float16)
    wrong = replace(band, alone=replace(band.alone, leaves=leaves))
    for lead in scores_of(site, first=20 * 96, band=wrong).leads:
        assert lead.cover == pytest.approx(0.9, abs=0.025)


def test_the_power_curve_is_learnt():
    site = windy_site(20, unit="m/s", half_power_ms=5.5)
    miss = np.abs(issued(site).outside_pu[:, 0] - site.power_pu)
    generic = 0.9 / (1 + np.exp((8.5 - site.outside.values[: len(site)]) / 1.7))
    assert miss[-500:].mean() < 0.08 < 0.2 < np.abs(generic - site.power_pu)[-500:].mean()


def test_the_daily_pattern_is_learnt():
    rows = 40 * 96
    power = 0.5 + 0.2 * np.sin(2 * np.pi * np.arange(rows) / 96) + 0.05 * wander(rows, 15, 3, 0)
    assert scores_of(site_of(power), first=30 * 96).at(360).band_skill > 0.4


def test_a_useless_outside_forecast_comes_to_be_ignored():
    site = windy_site(60)
    useless = replace(site, outside=windy_site(60, unit="MW", seed=7).outside)
    alone = scores_of(site, 30 * 96).at(180).band_skill
    assert scores_of(useless, 30 * 96).at(180).band_skill > alone - 0.04
    assert scores_of(useless.rows(0, 96)).at(180).band_skill < alone - 0.04


def test_a_forecast_in_another_unit_does_not_inherit_distrust():
    site = windy_site(32, unit="m/s")
    useless = replace(site, outside=windy_site(32, unit="MW", seed=7).outside)
    tracker, rest = tracker_for(site), site.rows(30 * 96)
    advance(tracker, useless.rows(0, 30 * 96))
    assert score_band(advance(tracker, rest), rest.power_pu, *NO_RAMPS).at(360).band_skill > 0.2


def test_the_newest_run_is_the_one_that_counts():
    site = with_outside(site_of([0.8] * 8), [0.8] * 60)
    falling = 100 * np.interp(np.arange(60), [6, 14], [0.8, 0.1])
    run = Input.of("MW", site.outside.about, site.outside.length, falling, issued=site.starts[7])
    p_fall = issued(replace(site, outside=site.outside.joined(run))).p_fall[:, THREE_HOURS]
    assert p_fall[5] < 0.3 < 0.75 < p_fall[6]
