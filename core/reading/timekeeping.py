"""How a table's stamps are meant: their zone, and which end of an interval they mark."""

import re
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Indices, Mask
from core.instants import DAY, HOUR, SECOND
from core.reading import vocabulary as says
from core.reading.ambiguity import AmbiguousInputError
from core.reading.layout import EARLIEST, LATEST, Layout, RowValues
from core.reading.options import ReadOptions
from core.reading.table import Table, printable
from core.reading.times.dates import NO_TIME, WallTimes
from core.reading.times.day_counts import through_the_long_day
from core.reading.times.local_time import Order, both_passes, clashes, to_utc, which_zone
from core.reading.times.time_columns import TimeColumns
from core.reading.times.title_notes import title_says_ends, zone_in_title
from core.reading.times.windows_zones import hours_in_doubt, windows_zone, winter_hours
from core.reading.times.zone_names import COMMON_ZONES, fixed_zone, zone_in

BY_OFFSET = "the stamps carry their offset"


@dataclass(frozen=True)
class Timekeeping:
    """How a table's stamps are meant. `zone` is the one they are written in."""

    zone: str | None
    shown_in: str | None
    source: str
    ends: bool
    hour_ending: bool
    numbered: bool

    @classmethod
    def find(
        cls, table: Table, layout: Layout, times: WallTimes, options: ReadOptions
    ) -> "Timekeeping":
        """Work out the zone, and which end of its interval a stamp marks."""
        names = [table.names[n] for n in layout.time.used]
        header = zone_in(" ".join(names))
        given = options.timezone
        zone: str | None
        shown_in: str | None
        if times.offset_s is not None and not np.isnan(times.offset_s).any():
            zone = given or times.zone or header or "UTC"
            shown_in, source = given or times.zone or "UTC", BY_OFFSET
        elif header == "UTC" and hours_in_doubt(" ".join(names)) is None:
            zone, shown_in, source = header, given or header, "the header says the stamps are UTC"
        else:
            zone, source = _named_zone(table, layout.time, times, options)
            shown_in = given or zone

        numbered = layout.time.numbered or layout.time.form == "hour count"
        ends = not (times.intervals or numbered) and _stamps_end(table, names, options)
        hour_ending = ends and any(map(says.HOUR, names))
        return cls(zone, shown_in, source, ends, hour_ending, layout.time.numbered)

    def _flagged_as_second(self, samples: RowValues, order: Order) -> Mask | None:
        """A flag column marks either the repeated hour alone, or all of summer time."""
        flagged = samples.flagged
        if flagged is None or not flagged.any():
            return None if order.in_sequence else flagged
        wall = samples.times.micros[flagged] - self.ends * SECOND
        marks_summer = np.equal(*both_passes(wall, self.zone)).any()
        # A few rows of a feed cannot show which of the two it is.
        return None if order.previous is not None else flagged ^ marks_summer

    def instants(self, samples: RowValues, order: Order, step: int | None = None) -> Indices:
        """The stamps in UTC. Ends of intervals are still ends, and need the `step`."""
        wall, offsets = samples.times.micros, samples.times.offset_s
        order = replace(order, second_pass=self._flagged_as_second(samples, order))
        readings = [to_utc(wall, offsets, self.zone, order)]
        if self.zone in (None, "UTC"):
            return readings[0]
        if self.numbered:
            # Numbers either follow the clock, or count the time that has passed since midnight.
            readings[0] = np.where(wall - samples.dates >= DAY, NO_TIME, readings[0])
            midnights = to_utc(samples.dates, offsets, self.zone, Order(order.series))
            counted = _shifted(midnights, wall - samples.dates)
            readings.insert(0 if order.previous is not None else 1, counted)
            if (marks := samples.times.hour_marks) is not None:
                marks = np.where(midnights == NO_TIME, 0, marks).astype(np.int8)
                elapsed = wall - samples.dates
                readings = [
                    through_the_long_day(utc, elapsed, midnights, marks, order.previous)
                    for utc in readings
                ]
        elif self.ends and step:
            # The hour before a change ends at 02:00 for some publishers, at 03:00 for others.
            by_start = _shifted(to_utc(wall - step, offsets, self.zone, order), step)
            readings.insert(0 if self.hour_ending else 1, by_start)
        if np.array_equal(readings[0], readings[-1]):
            return readings[0]
        return min(readings, key=lambda utc: clashes(utc, order))


def _named_zone(
    table: Table, time: TimeColumns, times: WallTimes, options: ReadOptions
) -> tuple[str | None, str]:
    """The zone that the stamps are written in, and who says so."""
    titled, title, its_own = None, "", False
    try:
        if time.date:
            titled, title, its_own = zone_in_title(table, time.date[0])
    except AmbiguousInputError:
        if not (options.timezone or times.zone or zone_in(table.names[time.date[0]])):
            raise
    if its_own and titled == "UTC":
        return titled, "the title says the stamps are UTC"
    if options.timezone:
        return options.timezone, "given"
    if times.zone:
        return times.zone, "from the cells"
    texts = {
        "from a column": "" if time.zone is None else f"zone {max(table.samples[time.zone])}",
        "from the header": " ".join(table.names[n] for n in time.used),
        "from the title": title,
    }
    for source, text in texts.items():
        if zone := zone_in(text):
            _check_summer_time(text, times)
            return zone, source
    return None, ""


def _check_summer_time(text: str, times: WallTimes) -> None:
    """Ask where a zone's name leaves summer time open, and the stamps reach into it."""
    if (hours := hours_in_doubt(text)) is None:
        return
    known = windows_zone(text)
    zones = [known] if known else [one for one in COMMON_ZONES if winter_hours(one) == hours]
    wall = times.micros[(times.micros > EARLIEST) & (times.micros < LATEST)]
    if any((wall - both_passes(wall, zone)[0] != hours * HOUR).any() for zone in zones):
        finding = f"{printable(text)!r} may or may not have summer time"
        raise which_zone(finding, [*zones, *filter(None, [fixed_zone(hours)])])


def _stamps_end(table: Table, names: list[str], options: ReadOptions) -> bool:
    if options.stamps:
        return options.stamps == "end"
    # What a counter has gained, it gained before it was read.
    if options.energy == "counter" or (names and says.END(names[-1])):
        return True
    named_start = any(re.search(r"start|begin|\bfrom\b|\bvon\b", says.words(one)) for one in names)
    return bool(names) and not named_start and title_says_ends(table)


def _shifted(times: Indices, by: Indices | int) -> Indices:
    return np.where(times == NO_TIME, NO_TIME, times + by)
