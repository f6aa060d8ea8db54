"""Turns a site's memory into what a commit stores, and back."""

from core.live.intake import Held
from core.live.memory import Memory
from core.live.store.changes import SiteChanges

# Fast telemetry holds an hour of samples. Writing them all each time would be most of its work.
_MOST_IN_TEXT = 16


class MemoryKeeper:
    """Holds a `Memory`, and knows which of its samples are in the store."""

    def __init__(self, text: str, held: list[Held]) -> None:
        self.memory = Memory.model_validate_json(text)
        self._stored = list(held)
        if held and self.memory.intake:
            self.memory.intake.held = held

    def text(self, changes: SiteChanges) -> str:
        """The memory as JSON. Samples that are left out of it are added to `changes`."""
        intake = self.memory.intake
        apart = list(intake.held) if intake and len(intake.held) > _MOST_IN_TEXT else []
        stored, self._stored = self._stored, apart
        if apart[: len(stored)] != stored:
            changes.held.append(({*stored} - {*apart}, {*apart} - {*stored}))
        elif added := apart[len(stored) :]:
            changes.held.append((set(), set(added)))
        return self.memory.model_dump_json(exclude={"intake": {"held"}} if apart else None)
