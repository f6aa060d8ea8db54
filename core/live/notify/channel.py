"""What every kind of receiver offers to the thread that delivers its messages."""

from typing import NamedTuple, Protocol

from core.live.notify.message import Message

_NEVER_ACCEPTED = (400, 413, 422)
_PASSING = (408, 425, 429)
"""Like a server's own errors, these ask for another try and refuse nothing."""


class Failure(NamedTuple):
    """Why a message did not get through."""

    cause: str
    """A sentence for operators. It never holds the address, which may be a secret."""
    refused: bool = False
    """Waiting will not mend it, so someone must be told at once."""
    final: bool = False
    """This message must not be sent again."""
    pause_seconds: float = 0
    """How long the receiver has asked to be left alone."""

    @classmethod
    def of_status(cls, status: int, pause_seconds: float = 0) -> "Failure":
        """What an HTTP status other than success means."""
        refused = status < 500 and status not in _PASSING
        cause = f"The receiver answered {status}."
        return cls(cause, refused, status in _NEVER_ACCEPTED, pause_seconds)


class Channel(Protocol):
    """The way to one receiver. Building one checks its settings and sends nothing."""

    repeat_seconds: float | None
    """How often the receiver must hear again of the alarms that are on, if it forgets them."""

    def can_say(self, message: Message) -> bool:
        """Whether the receiver has a way to take this news. If not, it is passed over."""

    def send(self, message: Message) -> Failure | None:
        """Make one attempt. None if the receiver has taken the message."""

    def close(self) -> None:
        """Drop any connection. A later `send` opens another."""
