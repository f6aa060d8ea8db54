"""What an operator can do to alarms from a page."""

from datetime import timedelta
from typing import Literal

from pydantic import BaseModel, Field

from core.alarms.records import Alarm
from core.errors import InputError
from core.live.store.store import Store
from dashboard.push.alarm_rows import needs_operator
from dashboard.session import User
from dashboard.text import counted


class Seen(BaseModel):
    """An alarm as the operator saw it: its condition's key, and whether it asked for anyone."""

    id: int = Field(ge=0, lt=2**63)
    condition: str
    waiting: bool


class Request(BaseModel):
    """One action on one alarm or several, as a page sends it. `hours` is how long to shelve."""

    action: Literal["acknowledge", "shelve", "unshelve"]
    alarms: list[Seen] = Field(min_length=1)
    note: str = ""
    hours: float = Field(default=1, gt=0, le=10_000)


def carry_out(request: Request, user: User, store: Store) -> None:
    """Record an action in the store under the user's name. A viewer gets an InputError.

    An alarm that is no longer as it was seen is left alone. The InputError that says so comes once
    the others are done.
    """
    if not user.may_change:
        raise InputError("Viewers cannot change alarms. Ask an operator.")
    open_alarms = {alarm.id: alarm for alarm in store.alarms(open_only=True)}
    refusals = []
    for seen in request.alarms:
        try:
            _act(request, seen, open_alarms.get(seen.id), user, store)
        except InputError as refusal:
            refusals.append(str(refusal))
    if refusals and len(request.alarms) > 1:
        asked = counted(len(request.alarms), "alarm")
        raise InputError(f"Not done for {len(refusals)} of {asked}. {refusals[0]}")
    if refusals:
        raise InputError(refusals[0])


def _act(request: Request, seen: Seen, now: Alarm | None, user: User, store: Store) -> None:
    note = request.note.strip()
    if request.action == "unshelve":
        store.unshelve(seen.id, user.name)
    elif now and (now.condition.key != seen.condition or needs_operator(now) > seen.waiting):
        raise InputError(f"This alarm has just changed: {now.condition.words}. Look at it again.")
    elif request.action == "shelve":
        store.shelve(seen.id, user.name, timedelta(hours=request.hours), note)
    else:
        store.acknowledge(seen.id, user.name, note, seen_as=seen.condition)
