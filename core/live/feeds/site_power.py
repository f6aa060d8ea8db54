"""From a feed's rows to the power of the whole site: units are summed, or refused."""

import json
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel, Field

from core.live.feeds.feed import Position, Sample, sample_of
from core.live.feeds.one_series import Disputes, Labels
from core.live.feeds.unit_sum import UnitSum, total
from core.reading.lines import ParsedLines, Record
from core.reading.options import ReadOptions
from core.sampling.error_codes import error_codes


class _Memory(BaseModel, ser_json_inf_nan="constants"):
    labels: Labels = Field(default_factory=Labels)
    disputes: Disputes = Field(default_factory=Disputes)
    sum: UnitSum = Field(default_factory=UnitSum)


class SitePower:
    """Every feed of rows passes them through one of these.

    What it has `saved` goes into the feed's position, so rows that wait for the other units are
    committed like samples. `holds` says that the units report changes only.
    """

    def __init__(
        self,
        options: ReadOptions,
        saved: Position | None,
        unit_count: int | None,
        *,
        holds: bool = False,
    ) -> None:
        self._options, self._count, self._holds = options, unit_count, holds
        kept = _Memory.model_validate(saved or {})
        # What was found under other settings no longer counts.
        self._memory = _Memory(
            labels=Labels() if options.sums else kept.labels,
            disputes=Disputes() if options.repeats else kept.disputes,
            sum=kept.sum if options.sums else UnitSum(),
        )

    @property
    def problem(self) -> str | None:
        """Why the rows do not give the site's power at present."""
        return self._refusal or self._memory.sum.problem(self._count, holds=self._holds)

    @property
    def refuses(self) -> bool:
        """Whether the rows are of several units that cannot be summed."""
        return self._refusal is not None

    def saved(self) -> Position:
        """What it must be given again after a restart."""
        saved: Position = json.loads(self._memory.model_dump_json(exclude_defaults=True))
        return saved

    def take(self, parsed: ParsedLines, *, on_arrival: bool = False) -> list[Sample]:
        """The samples that these next rows complete.

        Rows that were stamped `on_arrival` share a stamp by chance, and dispute nothing.
        """
        memory = self._memory
        rows: list[Record] = []
        for record in parsed.records:
            if record.power_mw is not None and not self._options.sums:
                memory.labels.see(record)
            if record.power_mw is not None and not (on_arrival or self._options.repeats):
                memory.disputes.see(record)
            if self.refuses:
                # The rows just before, which gave no cause yet, were of one unit too.
                rows.clear()
            elif not self._is_unit(record):
                rows.append(record)
            elif self._holds or record.power_mw is not None or record.outside is not None:
                memory.sum.add(_without_code(record))
                if self._holds and (standing := memory.sum.standing(self._count)):
                    rows.append(self._total(standing, parsed))
        if not self._holds:
            rows += [self._total(one, parsed) for one in memory.sum.rounds(self._count)]
        return list(map(sample_of, rows))

    def take_table(self, parsed: ParsedLines) -> list[Sample]:
        """The samples of a table that repeats itself at every poll."""
        memory, rows = self._memory, parsed.records
        if any(map(self._is_unit, rows)):
            memory.sum.forget_values()
            for record in rows:
                memory.sum.add(_without_code(record))
            rows = [self._total(one, parsed) for one in memory.sum.rounds(self._count, whole=True)]
        elif measured := [record for record in rows if record.power_mw is not None]:
            memory.labels.see(measured[-1])
        return [] if self.refuses else list(map(sample_of, rows))

    def forget_values(self) -> None:
        """Changes may have been missed, so no unit's last value stands any longer."""
        self._memory.sum.forget_values()

    @property
    def _refusal(self) -> str | None:
        return self._memory.labels.problem or self._memory.disputes.problem

    def _is_unit(self, record: Record) -> bool:
        return self._options.sums and bool(record.label or self._count or self._memory.sum.units)

    def _total(self, rows: Sequence[Record], parsed: ParsedLines) -> Record:
        return total(rows, self._options.capacity_mw, outside_is_power=parsed.outside_unit == "MW")


def _without_code(record: Record) -> Record:
    """In a sum, an error code would pass for power."""
    is_code = record.power_mw is not None and error_codes(np.array([record.power_mw]))[0]
    return record._replace(power_mw=None) if is_code else record
