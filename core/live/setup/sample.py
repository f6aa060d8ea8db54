"""A simulated farm as the files that a real one has: an export, a growing log and a forecast."""

import math
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from core.errors import InputError
from core.files import cannot_write, replace_file
from core.inputs import OUTSIDE
from core.instants import EPOCH, HOUR, SECOND, iso_time, micros_of, moment_at
from core.live.feeds.feed import Delivery
from core.live.feeds.settings import SimulatedSettings
from core.live.feeds.simulated import SimulatedFeed
from core.live.simulator import STEP

CAPACITY_MW = 100
DAYS = 30
BEAT = timedelta(seconds=10)
"""Between the rows of the growing file."""

# In this weather the export ends at high power, and the forecast foresees a large fall.
_SEED = 996
_EXPORT_HEADER = "timestamp,power_mw,forecast_mw,source\n"
_LOG_HEADER = "timestamp,power_mw,source\n"
_RUN_HEADER = "issued_at,timestamp,forecast_mw,source\n"
_MARK = "simulated"
# A column with no issue times counts as known eight hours ahead, so it must be that old.
_SHORTEST_LEAD = 8 * HOUR
_LONGEST_CATCH_UP = timedelta(days=1)


def export_csv(now: datetime) -> bytes:
    """The days up to `now` at 15-minute steps, with an outside forecast that reaches beyond."""
    end = _floor(now, STEP)
    past = _weather(end, until=end)
    power_mw = {micros_of(one.stamp): f"{one.power_mw:.2f}" for one in past.samples}
    runs = past.inputs[OUTSIDE]
    wanted = runs.about >= micros_of(end - timedelta(days=DAYS))
    runs = runs.where(wanted & (runs.about - runs.issued >= _SHORTEST_LEAD))
    forecast_mw = dict(zip(runs.about.tolist(), runs.values.tolist(), strict=True))
    rows = (
        f"{iso_time(moment_at(about))},{power_mw.get(about, '')},{mw:.1f},{_MARK}\n"
        for about, mw in forecast_mw.items()
    )
    return "".join([_EXPORT_HEADER, *rows]).encode()


def is_sample(path: Path) -> bool:
    """Whether a file is one of those written here."""
    try:
        with path.open("rb") as file:
            header, row = (file.readline(200).decode(errors="replace") for _ in range(2))
    except OSError:
        return False
    return header in (_EXPORT_HEADER, _LOG_HEADER, _RUN_HEADER) and row.endswith(f",{_MARK}\n")


class GrowingSample:
    """Carries an export's weather on: telemetry in `log`, and the newest run in `forecast`."""

    def __init__(self, export: Path, log: Path, forecast: Path | None, now: datetime) -> None:
        self._end = _end_of(export, _EXPORT_HEADER, STEP)
        self._log, self._forecast, self._issued = log, forecast, 0
        self._resumes = is_sample(log) and log.read_bytes().startswith(_LOG_HEADER.encode())
        written = _end_of(log, _LOG_HEADER, BEAT) if self._resumes else self._end
        self._next = max(written, self._end, _floor(now - _LONGEST_CATCH_UP, BEAT))

    def write_until(self, now: datetime) -> None:
        """Add the rows that are due, and rewrite the forecast if a new run is out."""
        if now < self._next:
            return
        weather = _weather(self._end, until=now + 2 * STEP)
        if self._forecast:
            self._write_run(self._forecast, weather, now)
        stamps = [self._next + n * BEAT for n in range((now - self._next) // BEAT + 1)]
        middles = [micros_of(one.stamp + STEP / 2) for one in weather.samples]
        means_mw = [one.power_mw or 0.0 for one in weather.samples]
        times = np.array(list(map(micros_of, stamps)))
        smooth_mw = np.interp(times, middles, means_mw)
        # A real meter never stands quite still.
        power_mw = smooth_mw + 0.1 * np.sin(times // SECOND / math.e**3)
        rows = (
            f"{iso_time(at)},{mw:.2f},{_MARK}\n" for at, mw in zip(stamps, power_mw, strict=True)
        )
        try:
            with self._log.open("ab" if self._resumes else "wb") as file:
                file.write("".join(["" if self._resumes else _LOG_HEADER, *rows]).encode())
        except OSError as error:
            raise cannot_write(self._log, error) from None
        self._next, self._resumes = stamps[-1] + BEAT, True

    def _write_run(self, path: Path, weather: Delivery, now: datetime) -> None:
        runs = weather.inputs[OUTSIDE]
        issued = int(runs.issued[runs.issued <= micros_of(now)].max())
        if issued == self._issued:
            return
        run = runs.where(runs.issued == issued)
        rows = (
            f"{iso_time(moment_at(issued))},{iso_time(moment_at(about))},{mw:.1f},{_MARK}\n"
            for about, mw in zip(run.about, run.values, strict=True)
        )
        with replace_file(path) as file:
            file.write("".join([_RUN_HEADER, *rows]).encode())
        self._issued = issued


def _weather(export_end: datetime, *, until: datetime) -> Delivery:
    """The same story whenever it is told, since it is timed from the export's end."""
    settings = SimulatedSettings(seed=_SEED, history_days=DAYS + 1, outside_forecast=True)
    return SimulatedFeed(settings, CAPACITY_MW, lambda: export_end).until({}, micros_of(until))


def _end_of(path: Path, header: str, length: timedelta) -> datetime:
    try:
        lines = path.read_bytes().decode().splitlines(keepends=True)
        if is_sample(path) and lines[0] == header and lines[-1].endswith(f",{_MARK}\n"):
            measured = [line for line in lines if ",," not in line]
            return datetime.strptime(measured[-1][:20], "%Y-%m-%dT%H:%M:%S%z") + length
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except ValueError:
        pass
    raise InputError(f"{path} is not as `windramp sample` wrote it, so it cannot be carried on.")


def _floor(moment: datetime, step: timedelta) -> datetime:
    return EPOCH + (moment - EPOCH) // step * step
