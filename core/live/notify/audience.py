"""Which receiver is told of which change to an alarm."""

from enum import Enum, auto

from core.alarms.records import Action, Alarm
from core.live.notify.settings import WebhookSettings

_BY_OPERATORS = (Action.ACKNOWLEDGED, Action.SHELVED, Action.UNSHELVED)


class Heard(Enum):
    """What a receiver knew of an alarm before a change."""

    NOTHING = auto()
    WAITING = auto()
    """It has heard of the alarm, which was waiting for an operator."""
    SETTLED = auto()
    """It has heard of the alarm, which was acknowledged or needed nobody."""


def is_told(
    receiver: WebhookSettings, alarm: Alarm, action: Action, heard: Heard, *, asks: bool
) -> bool:
    """Whether a change, which left the alarm as given, is sent to this receiver.

    `asks` is true if the change itself is known to ask for an operator.
    """
    known = heard is not Heard.NOTHING
    if known and action is Action.CLEARED:
        return True
    shelved = alarm.shelved_until and action not in (Action.SHELVED, Action.CLEARED)
    if alarm.backfilled or shelved or not (known or _passes_filters(receiver, alarm)):
        return False
    if receiver.kind == "json" and not receiver.is_pager:
        return True
    # For these receivers an alarm's story starts with a warning, and its clearing ends it.
    if alarm.cleared_at is not None:
        return False
    if not known:
        return action not in (Action.ACKNOWLEDGED, Action.SHELVED)
    return (
        asks or not receiver.is_pager or action in _BY_OPERATORS or _is_worse(alarm, action, heard)
    )


def _passes_filters(receiver: WebhookSettings, alarm: Alarm) -> bool:
    if receiver.sites is not None and alarm.site_id not in receiver.sites:
        return False
    if alarm.kind == "notification":
        # Whoever can still be reached must hear that another cannot.
        return not alarm.detail.startswith(f"{receiver.name}: ")
    if alarm.kind == "watch" and receiver.watches:
        return True
    if receiver.critical_only and not alarm.critical:
        return False
    if receiver.is_pager:
        return alarm.awaits_acknowledgement or alarm.kind == "feed"
    return alarm.kind != "watch"


def _is_worse(alarm: Alarm, action: Action, heard: Heard) -> bool:
    if action is Action.WORSENED:
        return alarm.awaits_acknowledgement or alarm.kind == "feed"
    return alarm.awaits_acknowledgement and heard is Heard.SETTLED
