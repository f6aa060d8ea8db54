"""Which of a feed's samples say what the power is now."""

from datetime import datetime, timedelta

from core.alarms.moves import Reading
from core.instants import micros_of, moment_at
from core.live import holding
from core.live.clock import in_words
from core.live.feeds.feed import NO_STEP, Sample
from core.live.freshness import CLOCK_SKEW, Freshness
from core.live.intake import Skipped
from core.live.memory import Memory
from core.live.newest import LastSample
from core.live.rhythm import Rhythm
from core.live.tables import published, runs_ahead
from core.sampling.flags import Quality
from core.sampling.quality import flag_value

_FURTHEST_AHEAD = timedelta(days=50 * 365)
_FURTHEST_LEAP = timedelta(days=1)


class SitePresent:
    """Keeps the newest good sample in `Memory`, and tells `Freshness` of it."""

    def __init__(self, capacity_mw: float | None, memory: Memory, freshness: Freshness) -> None:
        self.holds = False
        """The source speaks only when its value changes."""
        self._capacity_mw, self._memory, self._freshness = capacity_mw, memory, freshness
        if memory.last_sample and memory.sample_arrived_at:
            self._see(memory.last_sample.end, Quality.GOOD, memory.sample_arrived_at, usual=False)

    def measured_by(
        self, now: datetime, samples: list[Sample], *, whole_table: bool
    ) -> list[Sample]:
        """The measurements that can have been made by now. To keep others would hide their age."""
        memory, freshness = self._memory, self._freshness
        furthest = now + (CLOCK_SKEW if freshness.by_stamp else _FURTHEST_AHEAD)
        measured = [sample for sample in samples if sample.power_mw is not None]
        leads = [one.stamp - now for one in measured if one.stamp > furthest]
        if whole_table and freshness.by_stamp:
            lead = runs_ahead(samples, now)
            leads = [lead] if lead and not freshness.stamps_ahead else []
            step = memory.intake.sample_step if memory.intake else freshness.step
            rows, memory.pending = published(
                [] if lead else samples, memory.pending, now, step, freshness.lag
            )
            freshness.stamps_ahead = lead
            measured = [one for one in rows if one.power_mw is not None]
        elif measured:
            freshness.stamps_ahead = leads[-1] if measured[-1].stamp > furthest else None
        for lead in leads:
            cause = f"{in_words(lead)} ahead of the clock; check the source's time zone"
            memory.count(Skipped("future", cause), now)
        return [sample for sample in measured if sample.stamp <= furthest]

    def ahead_of_clock(self, now: datetime, samples: list[Sample]) -> list[Reading]:
        """The newest sample as of `now`, if it is good and only its stamp lies in the future."""
        last, stamps_ahead = self._memory.last_sample, self._freshness.stamps_ahead
        measured = [sample.power_mw for sample in samples if sample.power_mw is not None]
        if not (last and measured and stamps_ahead and stamps_ahead < _FURTHEST_LEAP):
            return []
        good = flag_value(measured[-1], last.capacity_mw) is Quality.GOOD
        return [Reading(micros_of(now), measured[-1], last.capacity_mw, last.fine)] * good

    def follow_clock_back(self, sample: Sample, now: datetime) -> bool:
        """Forget a newest sample that now lies in the future. Says whether there was one."""
        memory, last = self._memory, self._memory.last_sample
        if not (self._freshness.by_stamp and last and last.stamp > now + CLOCK_SKEW):
            return False
        memory.moves.rewind(micros_of(sample.stamp))
        memory.last_sample, memory.rhythm = None, Rhythm()
        return True

    def take(self, sample: Sample, now: datetime, *, on_arrival: bool = False) -> Reading | None:
        """Take a sample as the present power, unless it is faulty or an earlier one."""
        memory, intake = self._memory, self._memory.intake
        capacity_mw = sample.capacity_mw or (intake and intake.capacity_mw) or self._capacity_mw
        if capacity_mw is None or sample.power_mw is None:
            return None
        if not on_arrival and not self._is_newest(sample, now):
            return None
        memory.rhythm.note(micros_of(sample.stamp))
        length = intake.sample_step if intake else NO_STEP
        end = sample.stamp + (length if sample.length is None else sample.length)
        quality = flag_value(sample.power_mw, capacity_mw)
        self._see(end, quality, now)
        if quality is not Quality.GOOD:
            return None
        fine = self._freshness.sample_gap is not None or bool(intake and not intake.sample_step)
        memory.sample_arrived_at = now
        memory.last_sample = LastSample(
            stamp=sample.stamp,
            end=end,
            power_mw=sample.power_mw,
            capacity_mw=capacity_mw,
            held_back_mw=sample.held_back_mw,
            fine=fine,
        )
        return Reading(micros_of(end), sample.power_mw, capacity_mw, fine)

    def glimpse(self, reading: Reading, now: datetime) -> None:
        """Take a group's power at an instant between its rows as the present one."""
        at, memory = moment_at(reading.at), self._memory
        self._freshness.see_sample(at, Quality.GOOD, now, usual=False)
        memory.sample_arrived_at = now
        memory.last_sample = LastSample(
            stamp=at,
            end=at,
            power_mw=reading.power_mw,
            capacity_mw=reading.capacity_mw,
            held_back_mw=memory.last_sample and memory.last_sample.held_back_mw,
            fine=True,
        )

    def _is_newest(self, sample: Sample, now: datetime) -> bool:
        last = self._memory.last_sample
        if last is None or sample.stamp > last.stamp:
            return True
        revises = sample.stamp == last.stamp and last.fine and sample.power_mw != last.power_mw
        # One wrong year must not make all that follows it look like the past.
        return revises or last.stamp - max(now, sample.stamp) > _FURTHEST_LEAP

    def _see(self, end: datetime, quality: Quality, now: datetime, *, usual: bool = True) -> None:
        freshness, intake = self._freshness, self._memory.intake
        gap = (intake and intake.sample_step) or self._memory.rhythm.usual_gap
        gap = holding.EVERY if self.holds else gap
        freshness.sample_gap = gap if gap and gap < freshness.step else None
        usual = usual and not self.holds and not freshness.catching_up(now)
        end = min(end, now) if freshness.by_stamp else end
        freshness.see_sample(end, quality, now, usual=usual)
