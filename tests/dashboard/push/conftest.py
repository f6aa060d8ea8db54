from dataclasses import replace

import pytest

from dashboard.push.groups import Groups
from tests.browser.power_file import CALM, FALL
from tests.dashboard.operated_site import OperatedSites


@pytest.fixture(scope="session")
def falling(tmp_path_factory):
    """The status of a real site in the middle of a steep fall."""
    with OperatedSites(tmp_path_factory.mktemp("falling")) as operated:
        operated.deliver(CALM + FALL)
        return operated.monitor.status("main")


@pytest.fixture
def fleet(falling):
    """`fleet(*alarms)` has them at: all = (west = a + b) + c, and d, which is in no group."""
    members = {"a": (), "b": (), "west": ("a", "b"), "c": (), "d": (), "all": ("west", "c")}

    def build(*alarms, **changes):
        return Groups(
            replace(
                falling,
                settings=falling.settings.model_copy(update={"id": key, "name": key.title()}),
                members=within,
                alarms=tuple(alarm for alarm in alarms if alarm.site_id == key),
                **changes.get(key, {}),
            )
            for key, within in members.items()
        )

    return build
