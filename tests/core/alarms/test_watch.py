import pytest

from core.alarms.settings import AlarmSettings
from core.alarms.watch import WatchRule
from core.instants import MINUTE


@pytest.mark.parametrize(
    ("falls", "rises", "watches"),
    [
        pytest.param([2, 4, 5, 4], [0] * 4, "..vv", id="raised at one half"),
        pytest.param([5, 4, 5, 3, 5, 4], [0] * 6, "vvvvvv", id="no flicker around the threshold"),
        pytest.param([6, 1, 1, 6, 1, 1], [0] * 6, "vvvvvv", id="nor through a short dip"),
        pytest.param([6, 1, 1, 1, 4], [0] * 5, "vvv..", id="cleared after half an hour"),
        pytest.param([6, 4, 5, 4], [0, 6, 4, 6], "vvvv", id="one that holds is not swapped"),
        pytest.param([6, 1, 1], [0, 6, 6], "v^^", id="one that has lapsed is"),
    ],
)
def test_a_watch_is_steady(falls, rises, watches):
    rule, seen = WatchRule(), ""
    for step, (fall, rise) in enumerate(zip(falls, rises, strict=True)):
        rule.advance(fall / 10, rise / 10, step * 15 * MINUTE, AlarmSettings())
        seen += ".^v"[rule.direction]
    assert seen == watches
