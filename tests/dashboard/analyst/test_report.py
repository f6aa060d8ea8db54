import html
import json
import re
import subprocess
import sys

import numpy as np

from core.evaluation.excerpt import Excerpt
from core.evaluation.tables import TextTable
from dashboard.analyst.report import html_report
from tests.dashboard.analyst.datasets import gusty_dataset

MARKUP = "</title><script>alert(1)</script><img src=x>"


def test_the_report_holds_the_scores_and_keeps_the_extremes_and_text_as_text():
    dataset = gusty_dataset(20_000)
    excerpt = Excerpt.whole(dataset.timeline)
    evaluation = dataset.evaluate(excerpt).model_copy(update={"model_name": MARKUP})
    comparison = TextTable("Side by side", [MARKUP], []), MARKUP
    page = html_report(
        MARKUP, excerpt, evaluation, facts=[("File", MARKUP)], notes=[MARKUP], comparison=comparison
    )
    assert MARKUP not in page
    assert page.count(html.escape(MARKUP)) == 7
    scores = evaluation.horizons[0]
    assert f">{scores.model.kappa:.3f}<" in page
    assert f">{scores.persistence.kappa:.3f}<" in page

    figure = json.loads(html.unescape(re.search(r'data-figure="([^"]*)"', page)[1]))
    drawn = next(trace["y"] for trace in figure["data"] if trace["name"] == "Power")
    power_mw = dataset.timeline.floats("power_mw").round(3)
    assert len(drawn) < 2000
    assert (min(drawn), max(drawn)) == (np.min(power_mw), np.max(power_mw))


def test_a_calm_day_gets_a_report():
    dataset = gusty_dataset(96)
    calm = dataset.timeline.table.assign(label=np.int8(2))
    timeline = type(dataset.timeline)(calm, dataset.timeline.step, 5, None)
    excerpt = Excerpt.whole(timeline)
    assert "no zone given" in html_report("calm", excerpt, dataset.evaluate(excerpt), facts=[])


def test_the_command_line_does_not_wait_for_streamlit():
    code = "import sys, dashboard.analyst.report; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
