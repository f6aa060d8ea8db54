"""What an address holds, and what a tab and the server keep for it."""

from dataclasses import replace
from datetime import date
from urllib.parse import parse_qsl

import pytest

from core.errors import InputError
from core.evaluation.selection import MOST_PERIODS, Selection
from core.models.sensitivity import Sensitivity
from dashboard.analyst.bench import OWN_FILE, SAVED, Bench
from dashboard.analyst.recent_uploads import KEPT_HOURS, RecentUploads
from dashboard.analyst.saved_uploads import SavedUploads
from dashboard.analyst.view_query import query_text, selection_in, selection_query
from tests.dashboard.analyst.datasets import upload_of
from tests.power import START, STEP, gusty

MARKED = Selection().marking(START, START + STEP, "outage")


def farm(seed=0):
    return upload_of(gusty(50, seed), capacity_mw=100)


def test_the_fullest_selection_comes_back_from_an_address_that_a_proxy_takes():
    selection = Selection(date(2025, 3, 1), date(2025, 3, 9), without_curtailed=True)
    for step in range(MOST_PERIODS):
        selection = selection.marking(START + step * STEP, START + 200 * STEP, "curtailment")
    written = query_text(selection_query(selection))
    assert selection_in(dict(parse_qsl(written))) == selection
    assert len(written) < 6000


def test_saved_periods_hold_unless_the_address_names_others_or_none():
    assert selection_in({}, MARKED.periods) == MARKED
    assert selection_in(selection_query(Selection(), MARKED.periods), MARKED.periods) == Selection()


@pytest.mark.parametrize(
    "query",
    [
        "from=May",
        "to=9999-12-31",
        "from=2025-03-02&to=2025-03-01",
        "out=storm:20250301T0000Z-20250302T0000Z",
        "out=outage:20250302T0000Z-20250301T0000Z",
        "out=outage:20250301T0000Z-202503",
    ],
)
def test_a_garbled_link_is_not_half_applied(query):
    with pytest.raises(InputError, match="cannot be read"):
        selection_in(dict(parse_qsl(query)))


def test_a_token_gives_its_user_the_file_with_the_answers_it_had():
    recent, upload = RecentUploads(), farm()
    token, later = (recent.keep(one, "a") for one in (upload, upload.with_capacity(120)))
    assert recent.keep(replace(upload, sensitivity=Sensitivity.HIGH), "a") == token
    assert [recent.find(one, "a").options.capacity_mw for one in (token, later)] == [100, 120]
    assert recent.find(token, "b") is None


def test_memory_goes_to_the_files_last_used_and_not_for_long():
    now, uploads = [0], [farm(seed) for seed in range(3)]
    recent = RecentUploads(int(2.5 * len(uploads[0].content)), lambda: now[0])
    tokens = [recent.keep(uploads[place], "a") for place in (0, 1, 0, 2)]
    assert [recent.find(token, "a") is not None for token in tokens] == [True, False, True, True]
    now[0] = KEPT_HOURS * 3600 + 1
    assert recent.find(tokens[-1], "a") is None


def test_marks_stay_with_their_file_and_other_answers_are_not_the_saved_file(tmp_path):
    bench, upload = Bench(), farm()
    saved = SavedUploads(tmp_path).save(upload, "North", MARKED.periods, user="a", now=START)
    bench.put_saved(saved, upload)
    bench.put(replace(upload, sensitivity=Sensitivity.HIGH))
    assert (bench.choice, bench.selection) == (SAVED, MARKED)
    bench.put(upload.with_capacity(120))
    assert (bench.choice, bench.selection) == (OWN_FILE, MARKED)
    bench.put(farm(1))
    assert (bench.choice, bench.selection) == (OWN_FILE, Selection())
