import numpy as np
import pytest

from core.errors import InputError
from core.sampling.flags import Quality
from core.sampling.preparation import prepare
from core.sampling.quality import flag_values
from tests.power import GAP, STEP, series_of

LETTERS = dict(zip(Quality, ".?SAFD", strict=True))


@pytest.mark.parametrize(
    ("power_mw", "flags"),
    [
        pytest.param([0, -0.8, -2, 0], "....", id="a little negative at standstill"),
        pytest.param([50, -9999, GAP, 51], ".S?.", id="a sentinel and a gap"),
        pytest.param([99, 104, 700, 99], "..A.", id="far above capacity"),
        pytest.param([0] * 20, "." * 20, id="flat zero"),
        pytest.param([97] * 20, "." * 20, id="flat full power"),
        pytest.param([40] * 8 + [41], "." * 9, id="steady for under two hours"),
        pytest.param([39] + [40] * 10 + [70], ".." + "F" * 9 + ".", id="frozen in mid-range"),
        pytest.param([80, 80, 0, 78], "..D.", id="one sample at zero and back"),
        pytest.param([95, 96, 0, 0, 90], ".....", id="a storm cut-out of two samples"),
        pytest.param([95, 96, 0, 20, 45], ".....", id="a cut-out with a slow restart"),
        pytest.param([95, 96, 0], "...", id="a fall to zero that may be real"),
        pytest.param([3, 0, 4], "...", id="zero in a light wind"),
    ],
)
def test_flags(power_mw, flags):
    found = prepare(series_of(power_mw), STEP).flags
    assert "".join(LETTERS[flag] for flag in found) == flags


def test_error_code_is_flagged_on_a_fleet_so_large_that_it_looks_plausible():
    assert flag_values(np.array([-999.0, -998.0]), 60_000).tolist() == [Quality.SENTINEL, 0]


def test_a_late_flag_records_when_it_became_known():
    assert prepare(series_of([80, 80, 0, 78]), STEP).settled_at.tolist() == [0, 1, 3, 3]


@pytest.mark.parametrize(
    ("power_mw", "message"),
    [
        ([500, 600, 700, 20], "far above the capacity of 100 MW in 75% of the rows, up to 700 MW"),
        ([-50, -60, -70], "well below zero"),
        ([GAP, -9999], "no power values"),
    ],
)
def test_power_that_cannot_belong_to_the_capacity_is_refused(power_mw, message):
    with pytest.raises(InputError, match=message):
        prepare(series_of(power_mw), STEP)
