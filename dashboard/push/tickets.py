"""Streamlit knows who is looking. A ticket carries that over to the page's own socket."""

import secrets
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

import streamlit as st

from dashboard.session import User, current_user

_KEY = "watch_ticket"


@dataclass
class Ticket:
    user: User
    code: str = field(default_factory=secrets.token_urlsafe)


# Only its Streamlit session holds a ticket, so the two end together.
_issued: WeakValueDictionary[str, Ticket] = WeakValueDictionary()


def issue(user: User) -> Ticket:
    ticket = Ticket(user)
    _issued[ticket.code] = ticket
    return ticket


def holder(code: str) -> User | None:
    ticket = _issued.get(code)
    return ticket.user if ticket else None


def session_ticket() -> Ticket:
    ticket: Ticket | None = st.session_state.get(_KEY)
    if ticket is None or holder(ticket.code) != current_user():
        ticket = st.session_state[_KEY] = issue(current_user())
    return ticket


def revoke_ticket() -> None:
    if ticket := st.session_state.pop(_KEY, None):
        _issued.pop(ticket.code, None)
