import pytest

from core.errors import InputError
from dashboard.push.actions import Request, carry_out
from dashboard.push.alarm_rows import needs_operator
from dashboard.session import User
from tests.browser.power_file import CALM, FALL
from tests.dashboard.operated_site import OperatedSites


@pytest.mark.parametrize("action", ["acknowledge", "shelve"])
def test_a_batch_leaves_out_what_has_worsened_or_asks_anew_and_does_the_rest(tmp_path, action):
    with OperatedSites(tmp_path, "abc") as sites:
        for site_id in "abc":
            sites.deliver(CALM + FALL, site_id)
        store = sites.monitor.store
        worsened, was_quiet, same = (
            {"id": one.id, "condition": one.condition.key, "waiting": True}
            for one in store.alarms()
        )
        seen = [worsened | {"condition": "down"}, was_quiet | {"waiting": False}, same]
        with pytest.raises(InputError, match=r"Not done for 2 of 3 alarms\. .* just changed"):
            carry_out(Request(action=action, alarms=seen), User("me", may_change=True), store)
        assert [needs_operator(one) for one in store.alarms()] == [True, True, False]
