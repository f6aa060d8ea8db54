"""A live site's hours ahead: its other inputs, its band and its watch."""

from datetime import datetime, timedelta

from core.alarms.point import AlarmPoint
from core.alarms.records import Watch
from core.alarms.settings import AlarmSettings
from core.alarms.watch import WatchRule
from core.forecasting.ahead import Ahead, Issues, has_band, watch_lead
from core.forecasting.ahead_stream import AheadStream
from core.forecasting.rows import Row, Update
from core.inputs import ALWAYS, Input
from core.instants import SECOND, micros_of, moment_at
from core.live.site_inputs import news_in, with_news
from core.live.store.changes import Resumed, SiteChanges
from core.models.model import Model


class SiteAhead:
    """Issues the band at every row and at every new run, and raises and clears the watch."""

    def __init__(self, resumed: Resumed, rule: WatchRule, settings: AlarmSettings) -> None:
        self.inputs = resumed.inputs
        self.newest = resumed.ahead
        """Ends with the issue in force. None if the newest row has none."""
        self.point = AlarmPoint("watch", settings)
        self._rule, self._settings = rule, settings
        self._saved_state = resumed.band_state
        self._stream: AheadStream | None = None

    def learn(self, name: str, arrived: Input, latest: Row | None, changes: SiteChanges) -> bool:
        """Take in an input's values, and say whether any of them was news."""
        present = micros_of(latest.stamp) if latest else ALWAYS
        if news := news_in(arrived, self.inputs.get(name), present):
            self.inputs = with_news(self.inputs, name, news, present)
            changes.inputs.append((name, news))
        return bool(news)

    def step(self, model: Model, update: Update, changes: SiteChanges, *, old_data: bool) -> None:
        """Issue for a new row."""
        self.newest = None
        if has_band(model.step):
            issued = self._stream_of(model).push(update, self.inputs)
            self._record(issued, model.step, changes, old_data=old_data)

    def again(self, model: Model, stamp: datetime, at: datetime, changes: SiteChanges) -> None:
        """Issue anew for the newest row, since a run has arrived."""
        if self.newest:
            at = max(at, moment_at(self.newest.issues["issued_at"][-1]) + timedelta(seconds=1))
            issued = self._stream_of(model).again(stamp, at, self.inputs)
            self._record(issued, model.step, changes, old_data=False)

    def sharpen(self, issued: Issues, step: timedelta, at: datetime, changes: SiteChanges) -> None:
        """Put an issue that neighbours have helped with in place of the one for its row."""
        if self.newest and self.newest.issues["start"][-1] == issued["start"][0]:
            issued = issued.copy()
            issued["issued_at"] = max(micros_of(at), self.newest.issues["issued_at"][-1] + SECOND)
            self._record(issued, step, changes, old_data=False)

    def start_again(self) -> None:
        """Forget what the band has learnt from rows that were set aside."""
        self.newest = self._stream = self._saved_state = None

    def state(self) -> bytes | None:
        """What the band has learnt, to be committed with the rows that taught it."""
        return self._stream.snapshot() if self._stream else None

    def _stream_of(self, model: Model) -> AheadStream:
        self._stream = self._stream or AheadStream(model.band, model.step, self._saved_state)
        return self._stream

    def _record(
        self, issued: Issues | None, step: timedelta, changes: SiteChanges, *, old_data: bool
    ) -> None:
        if issued is None:
            return
        changes.issues.append(issued)
        self.newest = Ahead(issued, step)
        lead, at = watch_lead(self.newest.leads_minutes), int(issued["issued_at"][0])
        p_fall, p_rise = float(issued["p_fall"][0, lead]), float(issued["p_rise"][0, lead])
        self._rule.advance(p_fall, p_rise, at, self._settings)
        way = self._rule.direction
        changes.alarms += self.point.update(
            Watch.of(way),
            moment_at(at),
            old_data=old_data,
            probability=p_rise if way > 0 else p_fall,
        )
