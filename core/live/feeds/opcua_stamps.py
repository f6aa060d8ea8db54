"""Notice an OPC UA value that stays Good after its gateway has lost the device."""

from datetime import datetime, timedelta

from pydantic import BaseModel

_RENEWALS_TO_BELIEVE = 3


class Stamps(BaseModel):
    """When a node's value or stamps last moved, by our own clock: the server's may be wrong."""

    value: float
    stamps: str
    moved_at: datetime
    renewals: int = 0
    """How often the stamps have moved while the value did not."""

    def see(self, value: float, stamps: str, now: datetime) -> None:
        """Note a reading."""
        if value == self.value and stamps != self.stamps:
            self.renewals = min(self.renewals + 1, _RENEWALS_TO_BELIEVE)
        moved = (value, stamps) != (self.value, self.stamps)
        self.value, self.stamps = value, stamps
        self.moved_at = now if moved else min(self.moved_at, now)

    def stuck(self, now: datetime, after: timedelta, *, may_be_steady: bool) -> bool:
        """Whether they have stood still for too long.

        Many servers stamp changes only. So power that `may_be_steady`, as at a standstill, is
        stuck only on a server that has been seen to renew the stamps of an unchanged value.
        """
        expected = self.renewals == _RENEWALS_TO_BELIEVE or not may_be_steady
        return bool(self.stamps and after) and expected and now - self.moved_at > after
