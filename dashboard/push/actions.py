"""What an operator can do to an alarm from a page."""

from datetime import timedelta
from typing import Literal

from pydantic import BaseModel, Field

from core.errors import InputError
from core.live.store.store import Store
from dashboard.session import User


class Request(BaseModel):
    """One action on one alarm, as a page sends it.

    `seen_as` is the condition that the operator saw, and `hours` is how long to shelve.
    """

    action: Literal["acknowledge", "shelve", "unshelve"]
    alarm: int = Field(ge=0, lt=2**63)
    note: str = ""
    seen_as: str | None = None
    hours: float = Field(default=1, gt=0, le=10_000)


def carry_out(request: Request, user: User, store: Store) -> None:
    """Record an action in the store under the user's name. A viewer gets an InputError."""
    if not user.may_change:
        raise InputError("Viewers cannot change alarms. Ask an operator.")
    note = request.note.strip()
    if request.action == "acknowledge":
        store.acknowledge(request.alarm, user.name, note, seen_as=request.seen_as)
    elif request.action == "shelve":
        store.shelve(request.alarm, user.name, timedelta(hours=request.hours), note)
    else:
        store.unshelve(request.alarm, user.name)
