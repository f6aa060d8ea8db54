"""Judges what a site's power feed says now: its newest sample, with its age and zone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from core.instants import micros_of
from core.live.clock import in_words
from core.live.feeds.catalog import SiteFeed
from core.live.feeds.feed import NO_STEP, Delivery, Sample
from core.live.freshness import CLOCK_SKEW
from core.live.rhythm import learn_step
from core.live.settings import SiteSettings
from core.live.setup.finding import Finding, local_time
from core.live.tables import published, runs_ahead
from core.sampling.flags import Quality
from core.sampling.quality import flag_value

_STAMPS_FOR_THE_STEP = 32
# One message does not show its step, so it is late only if it would be at the coarsest.
_COARSEST_STEP = timedelta(hours=1)


@dataclass(frozen=True)
class Heard:
    """What a site's feed has delivered by `now`."""

    site: SiteSettings
    opened: SiteFeed
    deliveries: Sequence[Delivery]
    now: datetime

    @cached_property
    def samples(self) -> list[Sample]:
        """In the order in which they came. A polled table has none of its own."""
        samples = [sample for delivery in self.deliveries for sample in delivery.samples]
        return sorted(samples, key=lambda one: one.stamp) if self.form.whole_table else samples

    @cached_property
    def measured(self) -> list[Sample]:
        """Those that have a power value."""
        return [sample for sample in self.samples if sample.power_mw is not None]

    @cached_property
    def form(self) -> Delivery:
        """The last delivery with samples, for what it says of their kind."""
        return next((one for one in reversed(self.deliveries) if one.samples), Delivery())

    @cached_property
    def step(self) -> timedelta | None:
        """Zero for telemetry, and None where too few samples came to tell."""
        given = self.form.step if self.opened.step is None else self.opened.step
        stamps = [micros_of(one.stamp) for one in self.measured[-_STAMPS_FOR_THE_STEP:]]
        return learn_step(stamps) if given is None else given

    @cached_property
    def capacity_mw(self) -> float | None:
        """The site's, or else the last that the feed gave."""
        given = (sample.capacity_mw for sample in reversed(self.samples))
        return self.site.capacity_mw or next(filter(None, given), None)

    @cached_property
    def lag(self) -> timedelta:
        """How long after its end a sample is published."""
        return self.site.freshness.lag(self.opened.publication_lag_minutes)

    @cached_property
    def newest_first(self) -> bool:
        """Whether its rows run backwards, as an export's may. No such file can be followed."""
        stamps = [sample.stamp for sample in self.measured]
        return len(set(stamps)) > 2 and stamps == sorted(stamps, reverse=True)


def judge_feed(heard: Heard, waited_seconds: float) -> Finding:
    """A fault is whatever would bring a feed alarm, and so is hearing no sample."""
    problem = heard.deliveries[-1].problem if heard.deliveries else None
    unreadable = [text for delivery in heard.deliveries for text in delivery.unreadable]
    skipped = [f"Unreadable: {len(unreadable):,}. The last: {text}" for text in unreadable[-1:]]
    if not heard.measured:
        return Finding(skipped, _no_sample(heard, problem, waited_seconds))
    newest, lead = _newest(heard)
    seen = [*_describe(heard, newest), *heard.opened.notes, *skipped]
    return Finding(seen, problem or _fault(heard, newest, lead))


def _no_sample(heard: Heard, problem: str | None, waited_seconds: float) -> str:
    feed = heard.site.feed
    if problem and "refused the connection" in problem and getattr(feed, "client_id", None):
        return f"{problem} A check never uses client_id, which would put a running server off."
    if problem:
        return problem
    if not heard.deliveries:
        return f"The source did not answer within {waited_seconds:g} s."
    if feed.kind != "mqtt":
        return "The source holds no row with a power value."
    return (
        f"The broker took the subscription, but no sample came within {waited_seconds:g} s. "
        "Check the topic, or raise --wait."
    )


def _newest(heard: Heard) -> tuple[Sample, timedelta | None]:
    """The sample that a site would show, or else the one ahead of the clock, and its lead."""
    measured, now = heard.measured, heard.now
    if not heard.site.by_stamp:
        return max(measured, key=lambda one: one.stamp), None
    if heard.form.whole_table:
        if lead := runs_ahead(heard.samples, now):
            return next(one for one in measured if one.stamp - now == lead), lead
        final, _ = published(heard.samples, [], now, heard.step or NO_STEP, heard.lag)
        measured = final[-1:] or measured[:1]
    if (lead := measured[-1].stamp - now) > CLOCK_SKEW:
        return measured[-1], lead
    made = (one for one in reversed(measured) if one.stamp - now <= CLOCK_SKEW)
    return max(made, key=lambda one: one.stamp), None


def _describe(heard: Heard, newest: Sample) -> list[str]:
    site, form, step = heard.site, heard.form, heard.step
    power = f"{newest.power_mw:,.6g} MW"
    if capacity_mw := heard.capacity_mw:
        power += f" of {capacity_mw:,.6g} MW"
    if newest.held_back_mw is not None:
        power += ", curtailed"
    if site.source != "live":
        return [f"The data is {site.source.replace('replay', 'replayed')}, and starts at {power}."]
    age = heard.now - newest.stamp
    when = f"{in_words(age)} {'ago' if age > -timedelta(seconds=1) else 'from now'}"
    stamped = local_time(newest.stamp, site.timezone or form.timezone)
    zone = f"are read in {form.timezone}"
    if form.stamped_on_arrival:
        zone = "are set on arrival, by this machine's clock"
    elif form.zone_assumed or form.timezone is None:
        zone = "name no time zone, and are taken as UTC"
    elif form.timezone == "UTC":
        zone = "are in UTC, or bear their own offset"
    lines = [f"Newest sample: {power}, stamped {stamped}, {when}.", f"Its stamps {zone}."]
    if step:
        lines.append(f"Each starts an interval of {in_words(step)}.")
    return lines


def _fault(heard: Heard, newest: Sample, lead: timedelta | None) -> str | None:
    site = heard.site
    if lead:
        return (
            f"The stamps lie {in_words(lead)} ahead of this machine's clock. "
            "Check feed.read.timezone and both clocks."
        )
    if site.feed.kind == "tail" and heard.newest_first:
        return "The file has its newest row first, so it cannot be followed. Replay it."
    capacity_mw = heard.capacity_mw
    if capacity_mw is None or newest.power_mw is None:
        return "The newest sample comes with no capacity. Set capacity_mw."
    if site.source != "live":
        return None
    if (quality := flag_value(newest.power_mw, capacity_mw)) is not Quality.GOOD:
        return f"The newest value is faulty: {quality.words}. Check the capacity and the unit."
    step = _COARSEST_STEP if heard.step is None else heard.step
    overdue = heard.now - newest.stamp - 2 * step - heard.lag
    late = overdue > timedelta(minutes=site.freshness.late_after_minutes)
    if late and heard.site.by_stamp and not heard.form.holds:
        return (
            f"The next sample is overdue by {in_words(overdue)}. Check that the source is still "
            "written to, its time zone, and freshness.publication_lag_minutes."
        )
    return None
