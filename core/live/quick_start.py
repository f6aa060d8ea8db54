"""Settings for running with no settings file: the demo, one replay or one tailed file.

Their state is temporary unless `Settings.with_server` names a folder, so they start afresh
every time and any number can run side by side.
"""

from pathlib import Path
from typing import Any

from core.errors import InputError
from core.live.feeds.settings import DEFAULT_SPEED
from core.live.settings import FORMAT_VERSION, Settings, checked_settings
from core.reading.options import ReadOptions

MAIN_SITE = "main"

# The main site's seed gives a lively first day, then a critical fall within a few samples.
_DEMO_SITES = (
    # id, name, capacity in MW, seed, gustiness, days of history
    (MAIN_SITE, "Demo offshore fleet", 1600, 2344, 1.0, 14),
    ("ridge", "Demo ridge farm", 120, 6, 1.2, 1),
    ("coast", "Demo coastal farm", 340, 2, 1.0, 1),
    ("plains", "Demo plains region", 900, 5, 0.6, 1),
)


def demo_settings(speed: float | None = None) -> Settings:
    """Four simulated sites."""
    sites = [
        {
            "id": site_id,
            "name": name,
            "capacity_mw": capacity_mw,
            "feed": {
                "kind": "simulated",
                "seed": seed,
                "gustiness": gustiness,
                "history_days": history_days,
                "outside_forecast": True,
                "speed": _checked_speed(speed),
            },
        }
        for site_id, name, capacity_mw, seed, gustiness, history_days in _DEMO_SITES
    ]
    return checked_settings({"version": FORMAT_VERSION, "sites": sites})


def replay_settings(
    path: Path, read: ReadOptions, speed: float | None = None, **site: Any
) -> Settings:
    """One site that plays a file back.

    `read` carries the capacity; `site` may set other keys of a site, such as `model`.
    """
    return _one_file(path, read, {"kind": "replay", "speed": _checked_speed(speed)}, site)


def tail_settings(path: Path, read: ReadOptions, **site: Any) -> Settings:
    """One site that follows a file.

    Judged by when rows arrive, so that it can be tried with old or invented stamps.
    """
    if read.capacity_mw is None and read.capacity_column is None:
        raise InputError("--tail needs the site's capacity. Add --capacity MW.")
    if read.forecast_file:
        table = {"column": read.outlook_column, "unit": read.forecast_unit}
        times = {"read": read.model_dump(include={"timezone", "date_order"})}
        site["outside_forecast"] = {"kind": "file", "path": read.forecast_file} | table | times
        read = read.model_copy(update={"forecast_file": None, "outlook_column": None})
    return _one_file(path, read, {"kind": "tail"}, {"freshness": {"judge_by": "arrival"}} | site)


def _one_file(
    path: Path, read: ReadOptions, feed: dict[str, Any], site: dict[str, Any]
) -> Settings:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    main = {
        "id": MAIN_SITE,
        "name": path.name[:200],
        "capacity_mw": read.capacity_mw,
        "feed": feed | {"path": path, "read": read},
    }
    return checked_settings({"version": FORMAT_VERSION, "sites": [main | site]})


def _checked_speed(speed: float | None) -> float:
    if speed is not None and not 0 < speed < float("inf"):
        raise InputError(f"--speed must be above 0. At {DEFAULT_SPEED:g}, 15 minutes take 2 s.")
    return speed or DEFAULT_SPEED
