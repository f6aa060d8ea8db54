"""Streamlit knows who is looking. A ticket carries that over to the page's own socket."""

import secrets
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

import streamlit as st

from dashboard.session import User, current_user

_KEY = "watch_ticket"


@dataclass
class Ticket:
    """A secret code that stands for a user on a page's socket."""

    user: User
    code: str = field(default_factory=secrets.token_urlsafe)


# Only its Streamlit session holds a ticket, so the two end together.
_issued: WeakValueDictionary[str, Ticket] = WeakValueDictionary()


def issue(user: User) -> Ticket:
    """Make a ticket, which is valid only while the caller keeps a reference to it."""
    ticket = Ticket(user)
    _issued[ticket.code] = ticket
    return ticket


def holder(code: str) -> User | None:
    """Whose ticket has this code, or None if it is unknown or has ended."""
    ticket = _issued.get(code)
    return ticket.user if ticket else None


def session_ticket() -> Ticket:
    """This session's ticket, which is issued anew if the user has changed."""
    ticket: Ticket | None = st.session_state.get(_KEY)
    if ticket is None or holder(ticket.code) != current_user():
        ticket = st.session_state[_KEY] = issue(current_user())
    return ticket


def revoke_ticket() -> None:
    """End this session's ticket, and with it the sockets that use it."""
    if ticket := st.session_state.pop(_KEY, None):
        _issued.pop(ticket.code, None)
