"""Notice that rows which should be one series are those of several units."""

from datetime import datetime

from pydantic import BaseModel, Field

from core.reading.lines import Record

_ROWS_TO_BELIEVE = 3
_MOST_LABELS = 50


def listed(names: list[str]) -> str:
    """The first few of these units, for a message."""
    shown = ", ".join(name or "(no name)" for name in sorted(names)[:5])
    return shown + (" and others" if len(names) > 5 else "")


class Labels(BaseModel):
    """The names that rows have borne. A series may be renamed, but names must not take turns."""

    seen: list[str] = Field(default_factory=list)
    rivals: list[str] = Field(default_factory=list)
    last: tuple[str, datetime] | None = None
    run: int = 0

    @property
    def problem(self) -> str | None:
        """Why the rows are not the site's power, if they are not."""
        if len(self.seen) < 2:
            return None
        return (
            f"The feed holds several units ({listed(self.seen)}). Set read.sum_units = true to sum "
            "them, or choose one with read.where or its own topic."
        )

    def see(self, record: Record) -> None:
        """Note the name on the next row."""
        label = record.label
        if self.last and label == self.last[0]:
            self.run = min(self.run + 1, _ROWS_TO_BELIEVE)
        else:
            takes_turns = self.last and (label in self.seen or record.stamp <= self.last[1])
            self.seen = [*(one for one in self.seen[-_MOST_LABELS:] if one != label), label]
            self.rivals, self.run = self.seen if takes_turns else self.rivals, 1
        if self.run == _ROWS_TO_BELIEVE and label not in self.rivals:
            self.seen, self.rivals = [label], []
        self.last = label, record.stamp


class Disputes(BaseModel):
    """Different values for one stamp. Now and then that is a revision; always, it is units."""

    last: tuple[str, datetime, float | None] | None = None
    revisions: int = 0
    """Of the last stamp."""
    disputed_stamps: int = 0
    """Up with each stamp that is disputed, and down with each that is not."""
    refused: bool = False

    @property
    def problem(self) -> str | None:
        """Why the rows are not the site's power, if they are not."""
        if not self.refused:
            return None
        return (
            "Different values keep coming for one stamp, with nothing to tell them apart. If they "
            "are units, name each in a field called turbine and set read.sum_units = true. If "
            'they are revisions, set read.repeats = "last".'
        )

    def see(self, record: Record) -> None:
        """Note the value on the next row."""
        if self.last and self.last[:2] == (record.label, record.stamp):
            if self.last[2] != record.power_mw:
                self.disputed_stamps += self.revisions == 0
                self.revisions += 1
        else:
            self.disputed_stamps -= self.revisions == 0
            self.revisions = 0
        self.disputed_stamps = min(max(self.disputed_stamps, 0), _ROWS_TO_BELIEVE)
        often = max(self.revisions, self.disputed_stamps) >= _ROWS_TO_BELIEVE
        self.refused = often or (self.refused and self.disputed_stamps > 0)
        self.last = record.label, record.stamp, record.power_mw
