import re

import pytest

from core.advice import FLAGS
from core.errors import WindrampError
from core.models.catalog import choose_model
from core.models.settings import ModelSettings
from core.training.fitting import TrainingSeries, train_model
from dashboard.analyst.wording import on_page
from tests.conftest import REPOSITORY
from tests.power import STEP, gusty


@pytest.mark.parametrize(
    ("message", "said"),
    [
        ("Check --time-column and --date-order.", "Check “Time column” and “Date order”."),
        ("Give it with --capacity MW.", "Give it with “Capacity”."),
        ("Check --capacity-column.", "Check “Capacity column”."),
        ("No sheets. Leave out --sheet.", "No sheets. Clear “Sheet”."),
        ("Give the real capacity (--capacity).", "Give the real capacity."),
        ("Give more data, or an earlier --from.", "Give more data."),
        ("No column '--wind--'.", "No column '--wind--'."),
    ],
)
def test_flags_become_controls(message, said):
    assert on_page(message) == said


def test_every_flag_that_the_reader_names_has_a_control():
    sources = (path.read_text() for path in (REPOSITORY / "core" / "reading").glob("*.py"))
    flags = {flag for source in sources for flag in re.findall(r"--[a-z][a-z-]+", source)}
    assert flags >= set(FLAGS.values())
    assert [flag for flag in flags if "--" in on_page(flag)] == []


@pytest.mark.parametrize(
    "refused",
    [
        lambda: choose_model(8 * STEP),
        lambda: train_model([TrainingSeries("farm", gusty(60))], ModelSettings(), name="new"),
    ],
)
def test_refusals_hold_no_identifiers(refused):
    with pytest.raises(WindrampError) as raised:
        refused()
    assert re.search(r"--|`|_", str(raised.value))
    assert not re.search(r"--|`|_", on_page(str(raised.value)))
