import tomllib

import pytest

from core.alarms.settings import AlarmSettings
from dashboard.analyst.history import History
from dashboard.analyst.threshold_trial import ThresholdTrial, settings_lines
from tests.dashboard.operated_site import OperatedSites


def level(power_mw):
    return [power_mw + step % 3 for step in range(24)]


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """One day of a site of 1,000 MW, with ramps of 120, 400 and 600 MW."""
    with OperatedSites(tmp_path_factory.mktemp("site"), alarms={"acknowledge": ["feed"]}) as sites:
        sites.deliver(level(900) + level(780) + level(380) + level(980))
        return ThresholdTrial(History.load(sites.monitor, "main").dataset)


@pytest.mark.parametrize(
    ("percent", "asked", "caught"), [(10, 3, 1), (30, 2, 1), (55, 1, 0.5), (90, 0, 0)]
)
def test_a_higher_threshold_asks_less_and_catches_less(trial, percent, asked, caught):
    load = trial.workload(percent, 60, 30)
    assert (load.acknowledgements_per_day, load.ramps, load.caught) == (asked, 2, caught)


@pytest.mark.parametrize("capacity_mw", [None, 1000])
def test_the_lines_are_the_settings_that_were_tried(trial, capacity_mw):
    lines = settings_lines(trial.rule(35, 90), capacity_mw)
    rule = AlarmSettings(**tomllib.loads(lines)["sites"]["alarms"])
    assert (rule.threshold_mw(1000), rule.hold_minutes) == (350, 90)
    assert rule.acknowledge == ("large", "feed")
