"""What passes between a site and the store: the changes of a commit, and what a restart gets."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

from core.alarms.point import AlarmChange
from core.alarms.records import Alarm
from core.forecasting.ahead import Ahead, Issues
from core.forecasting.rows import Row, Update
from core.inputs import Input, Inputs
from core.labeling.classes import ClassCount
from core.live.intake import Held


class SavedSite(NamedTuple):
    """All that a site needs to carry on after a restart, besides its active alarms."""

    origin: str
    step_seconds: int | None
    classes: ClassCount | None
    timezone: str | None
    memory: str
    snapshot: bytes | None


@dataclass(slots=True)
class SiteChanges:
    """All that one delivery changes about a site. It is committed as one."""

    site_id: str
    saved: SavedSite | None = None
    model_id: str = ""
    updates: list[Update] = field(default_factory=list)
    alarms: list[AlarmChange] = field(default_factory=list)
    inputs: list[tuple[str, Input]] = field(default_factory=list)
    issues: list[Issues] = field(default_factory=list)
    band_state: bytes | None = None
    neighbours_state: bytes | None = None
    held: list[tuple[set[Held], set[Held]]] = field(default_factory=list)
    """The fine samples that it has let go of, and those that it has taken."""
    aged_until: datetime | None = None
    """The time from which retention counts back."""
    earlier: "tuple[SiteChanges, datetime] | None" = None
    """What came before rows were set aside, and the first stamp of those."""

    shows_news: bool = False
    """Screens have something new to show, even if there is nothing to store."""

    def __bool__(self) -> bool:
        return bool(self.saved or self.alarms or self.inputs or self.issues or self.shows_news)

    def set_aside_from(self, first: datetime) -> None:
        """Take the rows from `first` on out of the site's history, those not yet stored too."""
        self.earlier = replace(self), first
        self.updates, self.alarms, self.inputs, self.issues = [], [], [], []


class Resumed(NamedTuple):
    """A site as the last commit left it. A new one has nothing."""

    saved: SavedSite | None
    newest: Row | None
    active_alarms: list[Alarm]
    inputs: Inputs
    """Those that forecasts to come can need."""
    band_state: bytes | None
    ahead: Ahead | None
    """The issues of the newest row."""
    first_stamp: datetime | None
    held: list[Held]
