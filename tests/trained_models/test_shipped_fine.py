"""The refiner and the 10-minute models on the test parts of the measured series."""

import pytest

from core.evaluation.minute_scores import score_minutes
from core.evaluation.report import tests_of as recorded_tests
from core.evaluation.scores import score_timeline
from core.forecasting.scoring import score_series
from core.models.catalog import open_model, shipped_path
from core.models.refiner import SHIPPED_REFINER, shipped_refiner
from trained_models.fine_data import LATER_FLEET, read_fine_sites
from trained_models.rebuild_ten_minutes import card_markdown

TEN_MINUTES = [shipped_path(10, classes) for classes in (3, 5)]


@pytest.fixture(scope="module")
def sites(measured_data):
    return read_fine_sites(measured_data)


def test_skill_grows_with_each_sample_of_the_fleet(sites):
    scored = score_series(sites[LATER_FLEET].whole.series, open_model(shipped_path(15, 5)))
    scores, card = score_minutes(scored, scored.timeline), SHIPPED_REFINER.with_suffix(".md")
    assert [one.minutes_in for one in scores] == [0, 5, 10]
    for one, least in zip(scores, (0.66, 0.69, 0.72), strict=True):
        assert one.model.kappa >= max(least, one.persistence.kappa + 0.03)
        assert f"| 15min-5class | {one.minutes_in} | {one.model.kappa:.3f} |" in card.read_text()


@pytest.mark.parametrize("path", TEN_MINUTES, ids=lambda path: path.stem)
def test_ten_minute_models_beat_persistence_as_their_cards_say(path, sites):
    model, site = open_model(path), sites["taiwan_dapeng"]
    timeline = score_series(site.whole.series, model).timeline
    now = score_timeline(timeline.between(timeline.stamps[site.test]), 10)
    was = recorded_tests(model.card)["taiwan_dapeng"].horizons[0]
    assert now.model.kappa == pytest.approx(was.model.kappa, abs=5e-4)
    assert now.model.kappa >= now.persistence.kappa + 0.03


def test_nothing_learned_from_a_test_part(sites):
    for card in (shipped_refiner().card, *(open_model(path).card for path in TEN_MINUTES)):
        assert card.training_data
        for data in card.training_data:
            series, test = sites[data.name].whole.series, sites[data.name].test
            assert data.last < series.start + test * series.step
            assert data.credit


@pytest.mark.parametrize("path", TEN_MINUTES, ids=lambda path: path.stem)
def test_each_written_card_is_that_of_its_model(path):
    written = path.with_suffix(".md").read_text(encoding="utf-8")
    assert written == card_markdown(open_model(path)) + "\n"
