"""`make bench`: every target, side by side in one run. `ARGS="fleet score"` picks groups."""

import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.measuring import FLAT, Line, duration, under_a_second, within
from core.errors import InputError
from core.evaluation.tables import TextTable


def _measured(data: Path) -> Path:
    if not (data / "series.json").exists():
        raise InputError(f"There is no measured data in {data}. Name its folder with DATA=.")
    return data


def _forecaster(data: Path) -> Iterator[Line]:
    from benchmarks import forecaster
    from trained_models.rebuild import read_sites

    yield from forecaster.measure(read_sites(_measured(data))[0][0].series)


def _neighbours(data: Path) -> Iterator[Line]:
    from benchmarks import neighbours

    yield from neighbours.cost_lines()
    yield from neighbours.skill_lines(_measured(data))


def _fleet(data: Path) -> Iterator[Line]:
    from benchmarks import fleet

    yield from fleet.measure()


def _growth(data: Path) -> Iterator[Line]:
    from benchmarks import fleet

    yield from fleet.measure_growth()


def _telemetry(data: Path) -> Iterator[Line]:
    from benchmarks import telemetry

    yield from telemetry.measure()


def _band(data: Path) -> Iterator[Line]:
    from benchmarks import band_serving

    yield from band_serving.measure()


def _score(data: Path) -> Iterator[Line]:
    from benchmarks import command, reading

    yield from command.measure()
    for work, baseline, ours in reading.measure():
        yield within(f"{work}, against `pandas.read_csv`", baseline, ours, 2)


def _screens(data: Path) -> Iterator[Line]:
    from benchmarks import dashboard

    work = "Start to first chart, against a one-chart Streamlit app"
    yield within(work, *dashboard.first_chart(), 2)
    for part, seconds in zip(("banner", "chart"), dashboard.sample_to_pixel(), strict=True):
        work = f"Sample written to {part} painted, {dashboard.VIEWERS} viewers, 95th percentile"
        yield under_a_second(work, seconds)


def _endurance(data: Path) -> Iterator[Line]:
    from benchmarks import dashboard

    parts = "server memory", "browser heap", "reading a day's rows", "drawing the chart"
    for part, field, early, late in zip(
        parts, dashboard.Load._fields, *dashboard.endurance(), strict=True
    ):
        shown = [duration(one) if "seconds" in field else f"{one:.0f} MB" for one in (early, late)]
        work = f"A year's replay, after warm-up and at its end: {part}"
        yield Line(work, shown[0], shown[1], f"{late / early:.2f}×", "flat", late <= FLAT * early)


GROUPS: dict[str, Callable[[Path], Iterator[Line]]] = {
    "score": _score,
    "band": _band,
    "fleet": _fleet,
    "growth": _growth,
    "telemetry": _telemetry,
    "screens": _screens,
    "endurance": _endurance,
    "forecaster": _forecaster,
    "neighbours": _neighbours,
}


def main(data: Path, groups: list[str]) -> int:
    """Measure the named groups, or else all, and print a table. Returns 1 on a missed target."""
    if unknown := set(groups) - set(GROUPS):
        raise InputError(f"There is no group {unknown.pop()}. Choose from {', '.join(GROUPS)}.")
    lines = []
    for group in groups or GROUPS:
        for line in GROUPS[group](data):
            print(line.work, line.ours, line.result, sep="  ", file=sys.stderr)
            lines.append(line)
    table = TextTable(
        "Benchmarks",
        ["Work", "Baseline", "windramp", "Result", "Target"],
        [
            [
                one.work,
                one.baseline,
                one.ours,
                one.result,
                one.target + ("" if one.met else ": **missed**"),
            ]
            for one in lines
        ],
    )
    print(table.markdown())
    return 0 if all(line.met for line in lines) else 1


if __name__ == "__main__":
    try:
        sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
    except InputError as error:
        sys.exit(str(error))
