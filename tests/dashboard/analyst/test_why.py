import pytest

from core.forecasting.explanation import explain
from core.labeling.classes import RampClass
from dashboard.analyst.why import reasons
from tests.dashboard.analyst.datasets import gusty_dataset


@pytest.fixture(scope="module")
def dataset():
    return gusty_dataset(1500)


@pytest.mark.parametrize("row", [10, 700, 1499])
def test_the_listed_points_add_up_to_the_score(dataset, row):
    explanation = dataset.explanation(dataset.timeline.stamps[row], 15)
    for ramp in RampClass:
        *named, others = reasons(explanation, ramp)
        total = 100 * explanation.baseline[ramp] + sum(one.points for one in [*named, others])
        assert total == pytest.approx(100 * explanation.scores[ramp], abs=1e-3)
        sizes = [abs(one.points) for one in named]
        assert sizes == sorted(sizes, reverse=True)


def test_recent_rows_explain_as_the_whole_timeline_does(dataset):
    for stamp in dataset.timeline.stamps[650::97]:
        assert dataset.explanation(stamp, 15) == explain(dataset.timeline, dataset.model, stamp, 15)
