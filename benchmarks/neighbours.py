"""What neighbours add and what they cost. `python -m benchmarks.neighbours FOLDER` has each farm.

Skill is on the test part of each fleet, after a run from its first row, against the same band
without neighbours.
"""

import sys
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.measuring import Line, timed, within
from core.arrays import Floats
from core.evaluation.band_scores import band_skill, cover, large_moves, later, pinball_loss
from core.evaluation.tables import Cell, TextTable
from core.features.band.layout import leads_minutes
from core.features.neighbours.layout import pace_of
from core.forecasting.ahead import Issues
from core.forecasting.neighbours import Neighbourhood
from core.live.simulator import simulate_power
from trained_models.fleet_data import MeasuredFleet, fleet_of, measured_fleet

_TARGET_LEADS_MINUTES = (30, 60)
_LEAST_MEAN_CUT, _LEAST_CUT = 0.05, -0.01
_SIZES = (50, 200, 1000)
_WARM_UP_STEPS, _TIMED_STEPS = 600, 150
# Between two readings there is noise, and a large group no longer fits the processor's cache.
_IN_LINE = 1.5


class Scores(NamedTuple):
    """One lead's scores, each with an entry for every farm."""

    cut: Floats
    """The share of the pinball loss that the neighbours save."""
    skill_alone: Floats
    skill: Floats
    """Both against dressed persistence."""
    cover: Floats
    move_cut: Floats
    """The share of the Brier score of both chances that they save."""


def scores_by_lead(fleet: MeasuredFleet) -> dict[int, Scores]:
    """Run a group over the whole fleet, and score its test part at each lead that it changes."""
    near, test = fleet.issues.copy(), slice(fleet.first_test_row, None)
    Neighbourhood(fleet.names, fleet.step).advance_rows(fleet.starts, near)
    farms = list(zip(fleet.power_pu[test].T, fleet.issues[test].T, near[test].T, strict=True))
    return {
        leads_minutes(fleet.step)[lead]: Scores(
            *np.array([_farm_scores(*farm, lead, steps) for farm in farms], float).T
        )
        for lead, steps in enumerate(pace_of(fleet.step).lead_steps.tolist())
    }


def _farm_scores(
    power: Floats, own: Issues, near: Issues, lead: int, steps: int
) -> list[float | None]:
    outcome, (fell, rose) = later(power, steps), large_moves(power, steps)
    scored = ~np.isnan(power + outcome + own["p_fall"][:, lead])
    now, then = power[scored], outcome[scored]
    alone, helped = (one["quantiles_pu"][scored, lead] for one in (own, near))
    brier_alone, brier = (
        np.nansum((one["p_fall"][:, lead] - fell) ** 2 + (one["p_rise"][:, lead] - rose) ** 2)
        for one in (own, near)
    )
    return [
        1 - pinball_loss(then, helped) / pinball_loss(then, alone),
        band_skill(now, then, alone),
        band_skill(now, then, helped),
        cover(then, helped),
        1 - brier / brier_alone,
    ]


def unrelated(fleet: MeasuredFleet) -> MeasuredFleet:
    """Each farm moved in time by weeks against the next, so that none can know of another."""
    issues, power_pu = fleet.issues.copy(), fleet.power_pu.copy()
    rows = slice(fleet.first_test_row, None)
    apart = len(fleet.starts[rows]) // len(fleet.names)
    for part in (slice(fleet.first_test_row), rows):
        for place in range(len(fleet.names)):
            for table in (issues, power_pu):
                table[part, place] = np.roll(table[part, place], place * apart)
    return replace(fleet, issues=issues, power_pu=power_pu)


def shuffled(fleet: MeasuredFleet) -> MeasuredFleet:
    """The farms in an order that says nothing of where they are."""
    order = np.random.default_rng(0).permutation(len(fleet.names))
    names = [fleet.names[place] for place in order]
    return replace(
        fleet, names=names, issues=fleet.issues[:, order], power_pu=fleet.power_pu[:, order]
    )


def _percent(share: float) -> str:
    return f"{100 * share:z.1f} %"


def skill_lines(folder: Path) -> Iterator[Line]:
    """The targets on the Taiwan farms."""
    by_lead = scores_by_lead(measured_fleet(folder, "taiwan_", 10))
    for minutes in _TARGET_LEADS_MINUTES:
        one = by_lead[minutes]
        yield Line(
            f"Pinball loss at {minutes} minutes on the Taiwan farms, against no neighbours",
            f"band skill {one.skill_alone.mean():.3f}",
            f"{one.skill.mean():.3f}, cover {one.cover.mean():.3f}",
            f"{_percent(one.cut.mean())} less; worst farm {_percent(one.cut.min())}",
            f"{_percent(_LEAST_MEAN_CUT)} less; {_percent(_LEAST_CUT)}",
            bool(one.cut.mean() >= _LEAST_MEAN_CUT and one.cut.min() >= _LEAST_CUT),
        )


def _stepper(fleet: MeasuredFleet, members: int) -> Callable[[], int]:
    """A warm group, as a function that does all of a live step and returns its state's size."""
    issues = fleet.issues[:, np.arange(members) % len(fleet.names)]
    group = Neighbourhood([str(number) for number in range(members)], fleet.step)
    group.advance_rows(fleet.starts[:_WARM_UP_STEPS], issues[:_WARM_UP_STEPS])
    steps = zip(fleet.starts[_WARM_UP_STEPS:].tolist(), issues[_WARM_UP_STEPS:], strict=True)

    def one_step() -> int:
        start, row = next(steps)
        group.advance(start, [row[place : place + 1] for place in range(members)])
        group.leaders()
        return len(group.state())

    return one_step


def _costs(fleet: MeasuredFleet) -> Iterator[tuple[float, float, float]]:
    """For a member of each size of group: a step's seconds and peak bytes, and its state's."""
    steppers = [_stepper(fleet, members) for members in _SIZES]
    # In turns, so that other work on the machine slows every size alike.
    rounds = [[timed(one)[0] for one in steppers] for _ in range(_TIMED_STEPS - 1)]
    for members, one_step, seconds in zip(_SIZES, steppers, np.median(rounds, axis=0), strict=True):
        tracemalloc.start()
        state_bytes, peak_bytes = one_step(), tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield float(seconds) / members, peak_bytes / members, state_bytes / members


def cost_lines() -> Iterator[Line]:
    """A step's time and memory for each member of a large group, against one of a small group."""
    rows = _WARM_UP_STEPS + _TIMED_STEPS
    weather = simulate_power(rows + 10, seed=1, gustiness=2)
    fleet = fleet_of(
        np.column_stack([weather[k:][:rows] for k in range(10)]), timedelta(minutes=10)
    )
    small, *larger = _costs(fleet)
    for members, cost in zip(_SIZES[1:], larger, strict=True):
        work = f"Neighbours, for each of {members:,} members against each of {_SIZES[0]}"
        yield within(f"{work}: a step", small[0], cost[0], _IN_LINE)
        for part, few, many in zip(("its memory", "state"), small[1:], cost[1:], strict=True):
            yield Line(
                f"{work}: {part}",
                f"{few / 1000:.1f} KB",
                f"{many / 1000:.1f} KB",
                f"{many / few:.2f}×",
                f"at most {_IN_LINE:g}×",
                many <= _IN_LINE * few,
            )


def _summary(name: str, by_lead: dict[int, Scores], leads: tuple[int, ...]) -> list[list[Cell]]:
    return [
        [
            name,
            minutes,
            *map(_percent, (one.cut.mean(), one.cut.min(), one.cut.max())),
            *(float(score.mean()) for score in (one.skill_alone, one.skill, one.cover)),
            _percent(one.move_cut.mean()),
        ]
        for minutes, one in by_lead.items()
        if minutes in leads
    ]


def skill_tables(folder: Path) -> Iterator[TextTable]:
    """Every case in brief, then each Taiwan farm."""
    taiwan, leads = measured_fleet(folder, "taiwan_", 10), _TARGET_LEADS_MINUTES
    by_lead = scores_by_lead(taiwan)
    rows = _summary("Taiwan, 10-minute steps", by_lead, tuple(by_lead))
    rows += _summary("listed at random", scores_by_lead(shuffled(taiwan)), leads)
    rows += _summary("made unrelated", scores_by_lead(unrelated(taiwan)), leads)
    for name, fleet in (
        ("Taiwan, 15-minute steps", measured_fleet(folder, "taiwan_", 15)),
        ("GEFCom, hourly", measured_fleet(folder, "gefcom_", 60)),
        ("with wind forecasts", measured_fleet(folder, "gefcom_", 60, "m/s")),
    ):
        rows += _summary(name, scores_by_lead(fleet), leads)
    header = ["Fleet", "Minutes ahead", "Loss cut, mean", "Worst farm", "Best farm"]
    header += ["Band skill alone", "With neighbours", "Cover", "Brier score cut"]
    yield TextTable("Neighbours", header, rows)
    header, columns = ["Farm"], [list[Cell](taiwan.names)]
    for minutes in leads:
        one = by_lead[minutes]
        header += [f"Loss cut, {minutes} min", "Band skill alone", "With neighbours", "Cover"]
        columns += [[*map(_percent, one.cut)], *(score.tolist() for score in one[1:4])]
    yield TextTable("Each farm", header, [list(row) for row in zip(*columns, strict=True)])


if __name__ == "__main__":
    print(*(table.markdown() for table in skill_tables(Path(sys.argv[1]))), sep="\n\n")
