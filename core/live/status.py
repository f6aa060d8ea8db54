"""What a screen needs to know about a site at one moment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from core.alarms.records import Alarm, AlarmState, Fault, Watch
from core.alarms.situation import Measured, Situation
from core.forecasting.ahead import Ahead, Issue
from core.forecasting.notes import issue_cautions
from core.forecasting.rows import Forecast, Row
from core.instants import moment_at
from core.labeling.classes import SIGNIFICANT_CHANGE_PU
from core.live.clock import DataClock
from core.live.groups.settings import DataKind
from core.live.newest import Present, Reissued
from core.live.settings import SiteSettings
from core.models.model import Model
from core.sampling.flags import Quality


class Contribution(NamedTuple):
    """What one member has added to its group's move. A fall is negative."""

    site_id: str
    name: str
    change_mw: float


@dataclass(frozen=True, slots=True)
class SiteStatus:
    """One site at one moment.

    `now` is on the site's own clock, which for a replay or a simulation runs at `speed`.
    """

    settings: SiteSettings
    now: datetime
    clock: DataClock | None
    """None is the wall clock."""
    timezone: str | None
    """None when the data names no zone."""
    model: Model | None
    """None until the step of the data is known."""
    latest: Row | None
    present: Present | None
    """The newest good sample, which may be later than that row."""
    arrived_at: datetime | None
    """The wall time at which `latest` arrived."""
    fault: Fault | None
    fault_detail: str
    catching_up: bool
    finished: bool
    """A replay has reached the end of its file."""
    skipped: Mapping[str, int]
    """How many lines and samples were not used, by reason, such as "unreadable"."""
    notes: tuple[str, ...]
    """Sentences to show as plain text: they may quote the feed."""
    alarms: tuple[Alarm, ...] = ()
    """Those not yet closed, newest first."""
    ahead: Ahead | None = None
    """Ends with the newest issue of the hours ahead, if that is for the newest row."""
    watch: Watch | None = None
    outside_credit: str = ""
    reissued: Reissued | None = None
    measured: Measured = field(default_factory=Measured)
    members: tuple[str, ...] = ()
    """The ids of the sites and groups that it sums. Empty unless it is a group."""
    drivers: tuple[Contribution, ...] = ()
    """The few members that have done most of a group's present move, largest first."""
    estimated: str = ""
    """Names the members whose power a group estimates, as they have no good data."""
    leader_words: str = ""
    """A sentence that names the neighbour whose changes come first, if one does."""

    @property
    def id(self) -> str:
        """The site's id in settings, routes and the database."""
        return self.settings.id

    @property
    def name(self) -> str:
        """What screens call the site."""
        return self.settings.shown_name

    @property
    def source(self) -> DataKind:
        """Whether its data is live, replayed or simulated."""
        return self.settings.source

    @property
    def speed(self) -> float:
        """How many times faster than the wall clock its time runs."""
        return self.settings.speed

    @property
    def capacity_mw(self) -> float | None:
        """The newest capacity that is known."""
        newest = self.between_rows.sample if self.between_rows else self.latest
        return newest.capacity_mw if newest else self.settings.capacity_mw

    @property
    def between_rows(self) -> Present | None:
        """The newest sample, where the rows do not show it: it is finer, or there is none yet."""
        present = self.present
        return present if present and (present.sample.fine or self.latest is None) else None

    @property
    def age(self) -> timedelta | None:
        """Time on the site's clock since the newest good sample ended. None if that is unknown."""
        end = self.latest.stamp + self.model.step if self.latest and self.model else None
        end = self.present.sample.end if self.present else end
        if end is None or self.fault is Fault.CLOCK:
            return None
        return max(self.now - end, timedelta(0))

    @property
    def power_mw(self) -> float | None:
        """The newest power that is no fault of measurement."""
        if self.between_rows:
            return self.between_rows.sample.power_mw
        return self.latest.power_mw if self.latest and self.latest.quality is Quality.GOOD else None

    @property
    def rate_mw_per_h(self) -> float | None:
        """Over the last few minutes if samples are that fine, or else that of the open segment."""
        newest = self.between_rows or self.latest
        return newest.rate_mw_per_h if newest else None

    @property
    def held_back_mw(self) -> float | None:
        """None while the site runs free. While it is curtailed: by how much, or 0 if unknown."""
        newest = self.between_rows.sample if self.between_rows else self.latest
        return newest.held_back_mw if newest else None

    @property
    def trusted(self) -> bool:
        """Whether forecasts may be shown. Nothing else may make a site look calm."""
        return not (self.fault or self.catching_up or (self.present and self.present.unconfirmed))

    @property
    def overtaken_at(self) -> datetime | None:
        """When a large move since the newest row made what was forecast from that row untrue."""
        present, latest = self.between_rows, self.latest
        if not (present and present.move and latest and latest.power_mw is not None):
            return None
        since_row_pu = abs(present.sample.power_mw - latest.power_mw) / latest.capacity_mw
        at = moment_at(present.move.at)
        return at if at > latest.issued_at and since_row_pu >= SIGNIFICANT_CHANGE_PU / 2 else None

    @property
    def forecasts(self) -> tuple[Forecast, ...]:
        """The forecasts to show. They are withdrawn while the data cannot be trusted."""
        if self.latest is None or not self.trusted:
            return ()
        forecasts, again = self.latest.forecasts, self.reissued
        if overtaken_at := self.overtaken_at:
            return (again.forecast,) if again and again.at >= overtaken_at else ()
        return (again.forecast, *forecasts[1:]) if again else forecasts

    @property
    def situation(self) -> Situation:
        """What is measured and what comes next. It may be shown only while `trusted`."""
        return Situation(self.measured, self.forecasts)

    @property
    def issue(self) -> Issue | None:
        """The hours ahead to show. They are withdrawn whenever that row's forecasts are."""
        return (
            self.ahead.issue(-1) if self.ahead and self.trusted and not self.overtaken_at else None
        )

    @property
    def cautions(self) -> list[str]:
        """What an operator must know before trusting that issue."""
        issue, site = self.issue, self.settings
        if issue is None:
            return []
        return issue_cautions(issue, expected=site.expects_outside, cut_out_ms=site.cut_out_ms)

    @property
    def urgency(self) -> tuple[bool, ...]:
        """A key by which the worst site sorts last."""
        heeded = [alarm for alarm in self.alarms if alarm.state is not AlarmState.SHELVED]
        active = [alarm for alarm in heeded if alarm.cleared_at is None]
        by_size = "large" in self.settings.alarms.acknowledge
        return (
            any(alarm.large if by_size else alarm.critical for alarm in active),
            any(alarm.awaits_acknowledgement for alarm in heeded),
            self.fault is not None,
            any(alarm.critical for alarm in active),
            bool(active),
            self.watch is not None,
            not self.forecasts,
        )
