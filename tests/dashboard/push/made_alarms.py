"""Alarms made to order. Their times are in minutes from START."""

from dataclasses import replace
from datetime import timedelta

from core.alarms.records import Alarm
from core.labeling.classes import RampClass
from tests.dashboard.operated_site import START

QUIET = {"large": False, "awaits_acknowledgement": False}
ACKNOWLEDGED = {"awaits_acknowledgement": False, "acknowledged_at": START, "acknowledged_by": "me"}
SHELVED = {"shelved_until": START + timedelta(days=1)}


def at(minutes):
    return None if minutes is None else START + timedelta(minutes=minutes)


def alarm(number, site_id, raised=0, cleared=None, **changes):
    """A large fall that waits for an operator, unless `changes` say otherwise."""
    waiting = Alarm(
        id=number,
        site_id=site_id,
        condition=RampClass.DOWN,
        probability=0.6,
        detail="",
        raised_at=at(raised),
        cleared_at=at(cleared),
        awaits_acknowledgement=True,
        acknowledged_by=None,
        acknowledged_at=None,
        note="",
        shelved_until=None,
        backfilled=False,
        large=True,
    )
    return replace(waiting, **changes)
