from dataclasses import replace

import pytest

from core.evaluation.excerpt import Excerpt
from core.models.catalog import open_model, shipped_path
from core.models.model_file import save_model
from core.models.saved_models import save_as
from dashboard.analyst.history import History
from dashboard.analyst.models import Shelf
from dashboard.analyst.why import why_none
from tests.core.live.rig import START, STEP, HandFed
from tests.power import gusty


@pytest.fixture(autouse=True)
def model_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDRAMP_MODELS", str(tmp_path / "models"))
    return tmp_path / "models"


@pytest.fixture
def other_model():
    model = open_model(shipped_path(15, 5))
    head = model.head(15)
    keener = replace(head, decision_weights=head.decision_weights**2)
    return replace(model, heads=model.heads | {"15": keener})


@pytest.fixture
def replaced(tmp_path, other_model):
    """A site that ran another model for 100 rows, and then the shipped one."""
    save_model(other_model, tmp_path / "old.npz")
    site, power_mw = HandFed(tmp_path, model=tmp_path / "old.npz"), gusty(200).power_mw.tolist()
    assert History.load(site.monitor, "main") is None
    site.backlog(power_mw[:100])
    site.restart(model=None)
    site.backlog(power_mw[100:])
    yield site.monitor
    site.monitor.stop()


def test_a_forecast_is_never_explained_by_another_model(replaced):
    dataset = History.load(replaced, "main").dataset
    last_old, first_new = START + 99 * STEP, START + 100 * STEP
    assert dataset.explanation(last_old, 15) is None
    assert "no longer on this server" in why_none(dataset, last_old)
    assert dataset.model_at(first_new) is dataset.model
    assert dataset.explanation(first_new + 10 * STEP, 15)
    assert "up to Sat 2 Mar 2024 01:00" in dataset.notes[0]
    evaluation = dataset.evaluate(Excerpt.whole(dataset.timeline))
    assert (evaluation.model_id, evaluation.sensitivity) == ("", [])


def test_an_earlier_model_explains_its_own_forecasts_if_it_was_saved(replaced, other_model):
    save_as(other_model, "old")
    dataset = History.load(replaced, "main").dataset
    assert dataset.model_at(START + 99 * STEP).id == other_model.id
    assert dataset.explanation(START + 99 * STEP, 15)


def test_a_damaged_saved_model_is_named_and_spoils_nothing(replaced, model_folder, other_model):
    save_as(other_model, "good")
    (model_folder / "bad.npz").write_text("not a model")
    shelf = Shelf.of(replaced)
    assert list(shelf.models)[-1] == "Saved: good"
    (problem,) = shelf.problems
    assert problem.startswith("bad.npz is not a usable")
