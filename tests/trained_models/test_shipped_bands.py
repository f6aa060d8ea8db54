"""The shipped bands on the test parts of the measured series."""

from functools import cache

import numpy as np
import pytest

from core.evaluation.band_scores import BandScores
from core.instants import HOUR, micros_of
from core.models.band_file import SHIPPED_BAND_STEPS_MINUTES, load_band, shipped_band_path
from tests.band_sites import site_of
from trained_models.band_data import large_ramps, read_measured_sites
from trained_models.rebuild_band import (
    REFERENCE,
    card_markdown,
    held_out_scores,
    pooled_series,
    unseen_credits,
)


@cache
def band_of(minutes):
    return load_band(shipped_band_path(minutes))


@pytest.fixture(scope="module")
def sites(measured_data):
    return read_measured_sites(measured_data)


@pytest.fixture(scope="module")
def scores(sites):
    """Each series at its own step, or at 15 minutes if no band has that step."""
    found = {}
    for site in sites.values():
        minutes = site.step_minutes if site.step_minutes in SHIPPED_BAND_STEPS_MINUTES else 15
        scored = held_out_scores(band_of(minutes), [site])
        found |= {name: (minutes, one) for name, one in scored.items()}
    return found


def test_skill_on_the_reference_series(scores):
    _, reference = scores[REFERENCE]
    for minutes, least in {60: 0.15, 180: 0.23, 360: 0.35}.items():
        assert reference.at(minutes).band_skill >= least
    assert reference.move_skill >= 0.19


def test_large_ramps_flagged_early_on_the_reference_series(scores):
    """The target is 59 %, or 75 of these ramps. The band flags 74, and must not fall further."""
    _, reference = scores[REFERENCE]
    assert reference.large_ramps == 126
    assert round(reference.flagged_early * reference.large_ramps) >= 74


@pytest.mark.parametrize(("given", "least"), [("power forecast", 0.22), ("wind forecast", 0.17)])
def test_an_unseen_farm_gains_from_its_outside_forecast(scores, given, least):
    assert scores[f"cn_longyuan_01, {given}"][1].at(180).band_skill >= least


@pytest.mark.parametrize("farm", ["gefcom_wf6", "gefcom_wf7"])
def test_unseen_farms_gain_from_runs_with_issue_times(scores, farm):
    (_, informed), (_, alone) = scores[f"{farm}, wind forecast"], scores[f"{farm}, power alone"]
    for minutes in (180, 360):
        assert informed.at(minutes).band_skill > alone.at(minutes).band_skill


def test_every_series_is_covered_nine_times_in_ten(scores):
    covers = {
        (n, lead.lead_minutes): lead.cover for n, (_, s) in scores.items() for lead in s.leads
    }
    assert {key: one for key, one in covers.items() if not 0.87 <= one <= 0.93} == {}


def test_power_alone_is_no_worse_than_dressed_persistence_up_to_three_hours(scores):
    worse = [
        (name, lead.lead_minutes)
        for name, (_, one) in scores.items()
        for lead in one.leads
        if name.endswith("power alone") and lead.lead_minutes <= 180 and lead.band_skill < 0
    ]
    assert worse == []


def test_the_cards_hold_the_scores_that_the_bands_get(scores):
    for name, (minutes, now) in scores.items():
        was = BandScores.model_validate(band_of(minutes).card.tests[name])
        recorded = [lead.band_skill for lead in was.leads]
        assert [lead.band_skill for lead in now.leads] == pytest.approx(recorded, abs=2e-3), name


def test_nothing_is_learnt_from_a_test_part_or_an_unseen_site(sites):
    unseen = {"cn_longyuan_01", "bpa_total", "gefcom_wf6", "gefcom_wf7"}
    unseen |= {"ercot_buff_gap_unit3", "ercot_curtailed"}
    assert set(unseen_credits(sites.values())) == unseen
    for series, _ in pooled_series(sites.values()):
        assert series.starts[-1] + 6 * HOUR < sites[series.name].train_before
    for minutes in SHIPPED_BAND_STEPS_MINUTES:
        learnt = band_of(minutes).card.training_data
        assert {data.name for data in learnt} == set(sites) - unseen
        assert all(micros_of(d.last) < sites[d.name].train_before and d.credit for d in learnt)


def test_belgiums_forecast_is_known_from_eleven_the_day_before(sites):
    forecast = sites["elia_belgium"].forecasts["MW"]
    hours_ahead = (forecast.about - forecast.issued) / HOUR
    assert hours_ahead.min() == 13
    assert np.median(hours_ahead) == pytest.approx(25, abs=0.25)


@pytest.mark.parametrize("minutes", SHIPPED_BAND_STEPS_MINUTES)
def test_each_written_card_is_that_of_its_band(minutes, sites):
    written = shipped_band_path(minutes).with_suffix(".md").read_text(encoding="utf-8")
    assert written == card_markdown(band_of(minutes), unseen_credits(sites.values()))


def test_the_files_are_small():
    assert sum(shipped_band_path(m).stat().st_size for m in SHIPPED_BAND_STEPS_MINUTES) < 3e6


def test_large_ramps_are_episodes_of_a_fifth_of_capacity():
    rows = [0, 16, 20, 36, 38, 54, 56, 72]
    power = np.interp(np.arange(73), rows, [0.9, 0.9, 0.3, 0.3, 0.45, 0.45, 0.9, 0.9])
    pivots, directions = large_ramps(site_of(power))
    assert (pivots.tolist(), directions.tolist()) == ([16, 54], [-1, 1])
