from dataclasses import replace
from datetime import timedelta

import pytest

from core.alarms.records import Action, Fault, Size
from core.errors import InputError
from core.live.notify.message import alarm_body
from core.live.notify.settings import WebhookSettings
from tests.core.live.rig import START, STEEP_FALL, calm

HOOK = {"name": "log", "url": "http://127.0.0.1:9", "public_url": "https://wind.example.org/"}
HOUR = timedelta(hours=1)


@pytest.fixture
def text(new_desk):
    def of(action, zone="Europe/Brussels", site_keys=(), **fields):
        desk = new_desk(**dict(site_keys))
        desk.happen("raised")
        alarm, site = replace(desk.store.alarms()[0], **fields), desk.store.sites["main"]
        hook = WebhookSettings(**HOOK)
        return alarm_body(hook, site, alarm, Action(action), START + HOUR, zone)["text"]

    return of


def test_a_text_has_the_megawatts_the_local_time_and_a_link(text):
    assert text("worsened", size=Size(-62, START - HOUR / 2, -15)) == (
        "North farm: Ramp down (worsened). "
        "Fell 62 MW, 15 MW more expected, counted from 1 Mar 00:30 CET. "
        "Raised 1 Mar 01:00 CET, worsened 1 Mar 02:00 CET. https://wind.example.org/?site=main"
    )


def test_after_swings_the_size_is_said_to_be_the_largest(text):
    said = text("cleared", size=Size(40, START), turns=2, cleared_at=START + HOUR)
    assert "Ramps up and down (cleared). Its largest swing: rose 40 MW" in said


def test_stamps_without_a_zone_are_given_as_written(text):
    said = text("cleared", None, {"timezone": "Asia/Taipei"}, cleared_at=START + HOUR)
    assert "Raised 1 Mar 00:00, cleared 1 Mar 01:00. " in said


def test_a_feed_that_never_gave_data_fails_in_the_zone_of_its_settings(text):
    said = text("raised", None, {"timezone": "Asia/Taipei"}, condition=Fault.FAILED)
    assert "Raised 1 Mar 08:00 CST. " in said


def test_a_replay_is_marked_and_has_only_its_own_times(text):
    said = text("worsened", site_keys={"feed": {"kind": "replay", "path": "unused.csv"}})
    assert said.startswith("North farm (replay): Ramp down (worsened). Raised 1 Mar 01:00 CET. ")


def test_a_monitored_fall_is_told_in_the_zone_of_its_site(hand_fed):
    rig = hand_fed(webhooks=[HOOK], timezone="Asia/Taipei")
    rig.deliver(timezone="UTC")
    rig.live(calm(20) + STEEP_FALL)
    there = rig.alarm.raised_at + 8 * HOUR
    assert f"Raised 1 Mar {there:%H:%M} CST." in rig.store.next_message("log").content["text"]


def test_a_monitored_fall_pages_once_it_is_large_and_says_how_large(hand_fed):
    rig = hand_fed(webhooks=[HOOK | {"operator_only": True}], alarms={"acknowledge": ["large"]})
    rig.live([*calm(30), 74, 66])
    assert (rig.alarm.kind, rig.store.next_message("log")) == ("ramp", None)
    rig.live([40])
    assert "(worsened). Fell 40 MW" in rig.store.next_message("log").content["text"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"kind": "apprise", "url": "mailto://me:hunter2@127.0.0.1"}, "give url_env and no url"),
        ({"kind": "apprise", "url_env": "A", "ca_file": "a.pem"}, "does not use ca_file"),
        ({"kind": "slack", "url_env": "A"}, "'json', 'alertmanager' or 'apprise'"),
        ({"url_env": "A", "public_url": "https://127.0.0.1/?site=a"}, "bare address"),
        ({"url_env": "A"}, 'needs kind = "apprise"'),
    ],
)
def test_a_wrong_table_is_refused(new_desk, monkeypatch, keys, cause):
    monkeypatch.setenv("A", "mailto://me:hunter2@127.0.0.1")
    with pytest.raises(InputError, match=cause) as refusal:
        new_desk({"name": "a"} | keys)
    assert "hunter2" not in str(refusal.value)
