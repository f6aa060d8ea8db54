"""What every feed gives the monitor."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from threading import Event
from typing import Any, NamedTuple, Protocol

import numpy as np

from core.inputs import Inputs, InputUnit
from core.reading.lines import ParsedLines, Record
from core.sampling.curtailment import held_back

MW_PER_UNIT = {"MW": 1.0, "kW": 1e-3, "W": 1e-6}
"""For sources that send a bare number."""

NO_STEP = timedelta(0)
"""The step of a feed that is irregular, or faster than one sample a minute."""

Position = dict[str, Any]
"""How far a feed has got, as plain JSON. It is committed together with the samples."""


class Sample(NamedTuple):
    """One row of a feed. With no power it only brings its outside forecast."""

    stamp: datetime
    power_mw: float | None
    outside: float | None = None
    capacity_mw: float | None = None
    length: timedelta | None = None
    """Given by a feed that has already put its stamps on their grid."""
    held_back_mw: float | None = None
    """None while the site runs free. While curtailed: by how much, or 0 if that is unknown."""


@dataclass(frozen=True, slots=True)
class Delivery:
    """What a feed hands over at one time.

    Even an empty one is news: unless it has a `problem`, the source is within reach.
    """

    samples: Sequence[Sample] = ()
    unreadable: Sequence[str] = ()
    position: Position | None = None
    step: timedelta | None = None
    """The step of the samples if the feed knows it; zero for fast or irregular telemetry."""
    timezone: str | None = "UTC"
    """None where the stamps name no zone, and none was given."""
    backlog: bool = False
    """Newer samples are waiting behind these."""
    whole_table: bool = False
    """The source repeats itself in every delivery, so repeats and future rows are no fault."""
    finished: bool = False
    problem: str | None = None
    stamped_on_arrival: bool = False
    """The samples came with no time, and bear the host's. Each is the value until the next."""
    holds: bool = False
    """The source reports changes only, so its last value stands until a `problem` is reported."""
    outside_unit: InputUnit = "MW"
    """Of the samples' outside forecast."""
    inputs: Inputs = field(default_factory=dict)
    """Values that bring their own times."""
    from_outside: bool = False
    """It comes from the outside forecast's own source, and says nothing of the power feed."""
    zone_assumed: bool = False
    """The stamps name no zone and none was given, so they were taken as UTC."""
    history: bool = False
    """Whole intervals from a file, which come before the feed. The last of these is `finished`."""
    played_until: datetime | None = None
    """The time on the clock that several played feeds share. One with a gap falls behind it."""


class Pause(NamedTuple):
    """A feed has nothing yet, and is to be resumed after this time."""

    seconds: float


Steps = Generator[Delivery | Pause, None, None]


class Feed(Protocol):
    """A source of samples for one site."""

    def deliveries(self, position: Position, stop: Event) -> Steps:
        """Connect, and deliver from `position` on until `stop` is set.

        It is resumed only once its last delivery has been committed. If it raises, it is called
        again after a pause. It has a thread of its own and may block, unless the catalog lets it
        share one: then it waits only by yielding a `Pause`.
        """


class FeedError(Exception):
    """The source is out of reach or makes no sense. The text is shown to operators."""

    def __init__(self, cause: str, retry_after_seconds: float = 0) -> None:
        super().__init__(cause)
        self.retry_after_seconds = retry_after_seconds
        """How long the source has asked to be left alone."""


def sample_of(record: Record) -> Sample:
    """A row, or a sum of rows, as a feed hands it over."""
    sample = Sample(record.stamp, record.power_mw, record.outside, record.capacity_mw)
    if not record.curtailment or record.power_mw is None:
        return sample
    signals = {name: np.array([value], float) for name, value in record.curtailment.items()}
    capacity_mw = np.array([record.capacity_mw], float)
    held_back_mw = float(held_back(np.array([record.power_mw]), capacity_mw, **signals)[0])
    return sample if np.isnan(held_back_mw) else sample._replace(held_back_mw=held_back_mw)


def unreadable_in(parsed: ParsedLines) -> list[str]:
    """For each line that gave no row, its start and the reason."""
    return [f"“{line.text[:80]}”: {line.reason}" for line in parsed.bad_lines]
