from datetime import date

import pandas as pd
import pytest

from core.evaluation.metrics import ClassScores
from dashboard.analyst.markup import confusion_html
from dashboard.charts.figures import calendar_figure


def test_each_calendar_cell_holds_its_own_day():
    dates = pd.DatetimeIndex(["2024-12-31", "2025-02-01", "2025-02-03"])
    days = pd.DataFrame({"ramps": [2, 0, 1], "critical": 0, "ramped_mw": [50.0, 0, 20]}, dates)
    figure = calendar_figure(days, date(2025, 2, 3), 100)
    (heat,) = figure["data"]
    assert [label.strip() for label in figure["layout"]["yaxis"]["ticktext"]] == [
        "Dec 2024",
        "Feb 2025",
    ]
    assert (heat["customdata"][0][30], heat["z"][0][30]) == ("2024-12-31", 50)
    assert heat["z"][1][:4] == [0, None, 20, None]
    (frame,) = figure["layout"]["shapes"]
    assert (frame["x0"], frame["y0"]) == (2.5, 0.5)


@pytest.mark.parametrize(
    "cell", ["<b>3</b><small>75 %", "<b>1,000</b><small>100 %", "<b>0</b><small>n/a"]
)
def test_a_confusion_matrix_has_counts_and_row_shares(cell):
    scores = ClassScores.model_construct(confusion=[[3, 1, 0], [0, 1000, 0], [0, 0, 0]])
    assert cell in confusion_html("Title", scores)
