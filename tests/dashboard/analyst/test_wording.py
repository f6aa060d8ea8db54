import re

import pytest

from core.advice import FLAGS, Advice
from core.errors import InputError, WindrampError
from core.models.catalog import choose_model
from core.models.settings import ModelSettings
from core.reading.options import ReadOptions
from core.reading.reader import read_series
from core.training.fitting import TrainingSeries, train_model
from dashboard.analyst.wording import CONTROLS, OPTION_LABELS, on_page
from tests.power import STEP, gusty

FILE = b"time,power\n2025-01-01 00:00,5\n2025-01-01 00:15,6\n2025-01-01 00:30,7\n"


def refusal(content, **options):
    with pytest.raises(InputError) as raised:
        read_series(content, ReadOptions.checked(**options))
    return raised.value


@pytest.mark.parametrize(
    ("message", "said"),
    [
        (InputError("No.", "check {capacity_column}"), "No. Check “Capacity column”."),
        (Advice("Few.", "give more data", "give an earlier {scored_from}"), "Few. Give more data."),
        (Advice("No model.", "make one with {train}"), "No model. Make one with the Train page."),
        ("No column '--unit' or {unit}.", "No column '--unit' or {unit}."),
    ],
)
def test_mends_name_controls(message, said):
    assert on_page(message) == said


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        (FILE, {"unit": "pu"}, "Give it in MW with “Capacity”."),
        (FILE, {"timezone": "Mars"}, "“Time zone” cannot be 'Mars'."),
        (b"power\n5\n6\n7\n", {}, "Name it with “Time column”, or say how far apart the rows are."),
    ],
)
def test_the_readers_refusals_name_controls(content, options, said):
    assert said in on_page(refusal(content, **options))


@pytest.mark.parametrize("name", ["--unit", "--capacity", "{x}", "{unit}", "{"])
def test_a_users_column_comes_through_untouched(name):
    error = refusal(FILE.replace(b"power", name.encode()), where=f"{name}=north")
    assert f"in '{name}'" in str(error)
    assert f"in '{name}'" in on_page(error)
    assert error.advice.options == {"where"}


def test_a_note_keeps_its_mend_through_the_reader():
    notes = read_series(FILE.replace(b"power", b"Leistung S\xfcd")).report.notes
    assert on_page(notes[0]).endswith("was assumed. “Text encoding” changes that.")


def test_every_reading_option_has_a_control_and_every_control_a_flag():
    # A page must not name a path on the server.
    assert {*OPTION_LABELS, "forecast_file"} == ReadOptions.model_fields.keys() & FLAGS.keys()
    assert CONTROLS.keys() <= FLAGS.keys()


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
    assert not re.search(r"--|`|_", on_page(raised.value))
