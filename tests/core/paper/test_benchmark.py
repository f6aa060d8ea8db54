import numpy as np
import pytest

from core.errors import InputError
from core.models.settings import ModelSettings
from core.paper import search
from core.paper.benchmark import LEARNERS, Budget, run_benchmark
from core.paper.protocol import split_series
from tests.power import gusty

PAPER, LIVE = ModelSettings(classes=3, mask="paper"), ModelSettings(classes=3)


def test_the_papers_examples_share_no_sample():
    split = split_series(gusty(3000), PAPER)
    assert set(np.diff(np.concatenate([split.training.rows, split.test.rows]))) == {5}
    assert len(split.training.rows) / len(split.test.rows) == pytest.approx(4, abs=0.05)
    assert split.training.features.shape[1] == 29


def test_live_parts_and_folds_lie_apart_in_time():
    split = split_series(gusty(3000), LIVE)
    assert split.test.rows[0] - split.training.rows[-1] > 20
    assert all(later.min() - earlier.max() > 20 for earlier, later in split.folds())
    np.testing.assert_array_equal(split.test.features, split.test.live_features[:, :29])


def test_every_learner_runs():
    learners = tuple(key for key in LEARNERS if key != "lstm")
    benchmark = run_benchmark(gusty(2500), LIVE, Budget(learners, largest_ensemble=3, jobs=1))
    kappa = {result.key: result.kappa for result in benchmark.results}
    assert set(kappa) == {*learners, "transitions", "persistence", "always_no_ramp"}
    assert kappa.pop("always_no_ramp") == pytest.approx(0)
    assert min(kappa.values()) > 0.1


def test_the_papers_mask_flatters():
    budget = Budget(("easy_ensemble",), largest_ensemble=5, jobs=1)
    benchmark = run_benchmark(gusty(6000), PAPER, budget)
    masked, fed_live = benchmark.results[:2]
    assert masked.kappa > fed_live.kappa + 0.1
    assert "sees the target" in benchmark.table().title


def test_a_learner_that_cannot_be_fitted_is_named():
    # At its published settings, RUSBoost's first tree never says "no ramp" on this series.
    benchmark = run_benchmark(gusty(6000), PAPER, Budget(("rusboost",)))
    assert benchmark.result("rusboost") is None
    assert "RUSBoost is left out" in benchmark.notes[-1]


def test_the_lstm_learns():
    pytest.importorskip("torch", reason="the lstm extra is not installed")
    benchmark = run_benchmark(gusty(4000), PAPER, Budget(("lstm",)))
    assert benchmark.result("lstm").kappa > 0.2


def test_an_interrupted_search_resumes_and_ends_like_an_unbroken_one(tmp_path, monkeypatch):
    def run(folder, progress=lambda done, doing: None):
        budget = Budget(("easy_ensemble",), 6, largest_ensemble=2, jobs=1, state_folder=folder)
        return run_benchmark(gusty(3000), PAPER, budget, progress).results[0]

    def interrupt(done, doing):
        if "trial 4 of 6" in doing:
            raise KeyboardInterrupt

    unbroken = run(tmp_path / "unbroken")
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "broken", interrupt)
    fits, fit = [], search.fit_or_none
    monkeypatch.setattr(search, "fit_or_none", lambda *given: fits.append(1) or fit(*given))
    resumed = run(tmp_path / "broken")
    assert (resumed.parameters, resumed.confusion) == (unbroken.parameters, unbroken.confusion)
    assert len(fits) == 2 * 5


def test_too_few_ramps_is_an_error_with_the_counts():
    with pytest.raises(InputError, match=r"Too few ramps.*down \d, no_ramp"):
        split_series(gusty(150), PAPER)
