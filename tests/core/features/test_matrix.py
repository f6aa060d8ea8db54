import numpy as np
import pytest
from scipy import stats

from core.features.character import CHARACTER, character_statistics
from core.features.complexity import tabulate
from core.features.feature import Feature, FeatureGroup
from core.features.matrix import FeatureSource, all_features
from core.labeling.classes import RampClass
from core.labeling.settings import LabelSettings
from core.labeling.swinging_door import segment
from core.training.fitting import complexity_tables
from tests.power import GAP, STEP, gusty


def source_of(power_pu, tables=None):
    door = segment(np.array(power_pu, float), STEP, LabelSettings())
    return FeatureSource.of(door, tables or complexity_tables(4), 5)


def last_row(power_pu, tables=None):
    source = source_of(power_pu, tables)
    names = [feature.name for feature in all_features(source.tables.lags)]
    return dict(zip(names, source.features(np.array([len(power_pu) - 1]))[0], strict=True))


@pytest.mark.parametrize("lags", [4, 7])
def test_window_statistics_equal_the_libraries(lags):
    import antropy

    power = gusty(300, seed=3).power_mw / 100
    for stop in range(20, 300, 7):
        window = power[stop - lags : stop]
        moves, spread = np.diff(window), np.abs(window - window.mean())
        expected = {
            "power_0": window[-1],
            f"power_{lags - 1}": window[0],
            "maximum": window.max(),
            "mean": window.mean(),
            "median": np.median(window),
            "minimum": window.min(),
            "variance": window.var(),
            "signal_distance": np.hypot(1, moves).sum(),
            "entropy": stats.entropy(np.unique_counts(np.floor(window * 100)).counts, base=2),
            "interquartile_range": stats.iqr(window),
            "lempel_ziv": antropy.lziv_complexity((window > np.median(window)).astype(int)) / lags,
            "mean_deviation": spread.mean(),
            "median_deviation": np.median(spread),
            "mean_move": np.abs(moves).mean(),
            "mean_difference": moves.mean(),
            "median_move": np.median(np.abs(moves)),
            "median_difference": np.median(moves),
            "troughs": ((moves[:-1] < 0) & (moves[1:] > 0)).sum(),
            "peaks": ((moves[:-1] > 0) & (moves[1:] < 0)).sum(),
            "petrosian": antropy.petrosian_fd(window),
            "root_mean_square": np.sqrt((window**2).mean()),
            "slope": np.polyfit(np.arange(lags), window, 1)[0],
        }
        found = last_row(power[:stop], tabulate(lags) if lags != 4 else None)
        assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-6)


def test_segment_features_of_a_fall_after_a_slow_rise():
    expected = {
        "open_slope": -0.12,
        "open_age": 2,
        "room_up": -0.045,
        "room_down": -0.195,
        "previous_slope": 0.01,
        "previous_length": 3,
        "difference_0": -0.12,
        "difference_2": 0.01,
        "change_2": -0.24,
        "change_32": -0.21,
        "gustiness_4": 0.065,
        "gustiness_48": 0.054,
        "last_event": RampClass.NO_RAMP,
    }
    found = last_row([0.60, 0.61, 0.62, 0.63, 0.51, 0.39])
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-6)


def test_scenarios_follow_a_steady_ramp_and_stay_calm_on_a_flat_feed():
    falling, flat = last_row(0.95 - 0.07 * np.arange(7)), last_row([0.5] * 30)
    assert falling["scenarios_down_critical"] > 0.5
    assert falling["scenarios_down_2"] > falling["scenarios_up_2"]
    assert (flat["scenarios_no_ramp"], flat["scenarios_onset"]) == (1, 0)
    assert sum(falling[f"scenarios_{ramp.key}"] for ramp in RampClass) == 1


def test_forecasts_resume_four_samples_after_a_long_gap_and_at_once_after_a_short_one():
    power = [0.5] * 5 + [GAP] * 2 + [0.5] + [GAP] * 3 + [0.5] * 5
    assert source_of(power).rows_with_window().tolist() == [3, 4, 7, 14, 15]


def test_a_short_gap_is_not_read_as_one_steep_move():
    assert last_row([0.5, 0.5, 0.5, GAP, GAP, 0.53])["difference_0"] == pytest.approx(0.01)


def test_features_are_told_in_an_operators_words():
    features = {feature.name: feature for feature in all_features(4)}
    assert features["slope"].words(STEP) == "Slope of the last hour"
    assert features["slope"].reading(-0.05, STEP, 1600) == "-320 MW/h"
    assert features["power_2"].words(STEP) == "Power 30 min ago"
    assert features["label_0"].reading(-2, STEP, 1600) == "Not known yet"
    assert len({feature.words(STEP) for feature in features.values()}) == len(features)


def test_a_feature_with_no_value_is_an_error():
    group = FeatureGroup([*CHARACTER.features, Feature("tide", "Tide", "number")])
    source = source_of([0.5] * 9)
    with pytest.raises(NotImplementedError, match="'tide'"):
        group.computed(1, character_statistics, source.bridged_pu, source.history, np.array([8]))


def test_a_value_lands_under_its_name_in_any_order():
    source = source_of(gusty(30).power_mw / 100)
    arguments = 1, character_statistics, source.bridged_pu, source.history, np.array([29])
    backwards = FeatureGroup(reversed(CHARACTER.features)).computed(*arguments)
    np.testing.assert_array_equal(backwards[:, ::-1], CHARACTER.computed(*arguments))
