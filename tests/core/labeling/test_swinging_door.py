from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.labeling.classes import NO_CLASS, RampClass, in_mode
from core.labeling.settings import LabelSettings
from core.labeling.swinging_door import segment
from core.sampling.quality import per_unit
from tests.power import GAP, STEP, faulty_power

LETTERS = {NO_CLASS: ".", 0: "D", 1: "d", 2: "-", 3: "u", 4: "U"}


def segmented(percent, **settings):
    return segment(np.array(percent, float) / 100, STEP, LabelSettings(**settings))


def letters(codes):
    return "".join(LETTERS[code] for code in codes)


@pytest.mark.parametrize(
    ("percent", "labels"),
    [
        pytest.param([50, 50, 50, 20, 20, 20], ".--D..", id="the open segment has no class"),
        pytest.param([50, 52.5, 55, 0], ".uu.", id="exactly the ramp threshold"),
        pytest.param([50, 52.49, 54.98, 0], ".--.", id="just under the ramp threshold"),
        pytest.param([50, 45, 40, 99], ".DD.", id="exactly the critical threshold"),
        pytest.param([50, 45.01, 40.02, 99], ".dd.", id="just under the critical threshold"),
        pytest.param([50, 55, 50, 0], ".--.", id="a sample exactly on the door stays inside"),
        pytest.param([50, 55.01, 50, 99], ".UD.", id="a sample past the door closes it"),
        pytest.param([50] * 19, "." + "-" * 16 + "..", id="four hours close a segment"),
        pytest.param([50, 53, GAP, GAP, 62, 0], ".u..u.", id="two missing steps are bridged"),
        pytest.param([50, 53, GAP, GAP, GAP, 9, 9, 99], ".u....-.", id="a longer gap starts anew"),
        pytest.param([50, 53, GAP, GAP, GAP], ".u...", id="a gap closes the last segment"),
        pytest.param([], "", id="no samples"),
    ],
)
def test_labels(percent, labels):
    assert letters(segmented(percent).label) == labels


def test_provisional_class_is_the_class_if_the_segment_closed_now():
    assert letters(segmented([50, 56, 57, 57, 20]).provisional) == ".Uu-D"


def test_three_classes_merge_each_critical_class_into_its_direction():
    assert letters(in_mode(np.arange(-1, 5, dtype=np.int8), 3)) == ".dd-uu"


def test_critical_threshold_must_be_the_steeper_one():
    with pytest.raises(ValueError, match="above the ramp threshold"):
        LabelSettings(ramp_pu_per_h=0.3)


@given(faulty_power(), st.sampled_from([0.01, 0.05, 0.12]))
def test_every_sample_lies_within_the_door_of_its_segment(power_mw, door):
    power = power_mw / 100
    pivots = segment(power, STEP, LabelSettings(door_pu=door)).pivot
    for pivot in np.unique(pivots[pivots >= 0]):
        members = np.flatnonzero(pivots == pivot)
        line = np.interp(members, [pivot, members[-1]], power[[pivot, members[-1]]])
        assert np.abs(power[members] - line).max() <= door + 2e-9
        assert members[-1] - pivot <= 16


def test_label_counts_match_the_measured_series(measured_data, series_facts):
    for name, facts in series_facts.items():
        power_mw = pd.read_csv(measured_data / "series" / f"{name}.csv")["power_mw"].to_numpy()
        step = timedelta(minutes=facts["step_minutes"])
        labels = segment(per_unit(power_mw, facts["capacity_mw"]), step, LabelSettings()).label
        assert {ramp.key: (labels == ramp).sum() for ramp in RampClass} == facts["label_counts"]
