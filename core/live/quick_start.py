"""Settings for running with no settings file: the demo, one replay or one tailed file.

Their state is temporary unless `Settings.with_server` names a folder, so they start afresh
every time and any number can run side by side.
"""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.live.feeds.settings import DEFAULT_SPEED
from core.live.settings import FORMAT_VERSION, Settings, checked_settings
from core.reading.fleet import check_fleet_options
from core.reading.options import ReadOptions

MAIN_SITE = "main"

# The main site's seed gives a lively first day, then a critical fall within a few samples.
_DEMO_MAIN = {"seed": 2344, "history_days": 14}
# In this weather a front starts to cross the coast, west to east, about an hour after the start.
_DEMO_COAST = {"weather_seed": 18, "gustiness": 1.3, "history_days": 2}
_DEMO_FARMS = (
    # id, name, capacity in MW, minutes after the first
    ("cape", "Demo cape farm", 210, 0),
    ("coast", "Demo coastal farm", 340, 30),
    ("ridge", "Demo ridge farm", 120, 60),
    ("plains", "Demo plains region", 400, 90),
)


def demo_settings(speed: float | None = None, **every_site: Any) -> Settings:
    """A simulated offshore fleet, and a group of four farms that fronts cross one by one."""
    played = {"kind": "simulated", "outside_forecast": True, "speed": _checked_speed(speed)}
    main = {"id": MAIN_SITE, "name": "Demo offshore fleet", "capacity_mw": 1600}
    farms = [
        {
            "id": site_id,
            "name": name,
            "capacity_mw": capacity_mw,
            "feed": played | _DEMO_COAST | {"seed": seed, "delay_minutes": delay},
        }
        for seed, (site_id, name, capacity_mw, delay) in enumerate(_DEMO_FARMS)
    ]
    sites = [main | {"feed": played | _DEMO_MAIN}, _group("onshore", "Demo onshore total", farms)]
    return _of_sites([site | every_site for site in (*sites, *farms)])


def fleet_replay_settings(
    path: Path,
    read: ReadOptions,
    capacities: Mapping[str, float],
    speed: float | None = None,
    **every_site: Any,
) -> Settings:
    """A site for each named column of a file, and their sum as the main site."""
    check_fleet_options(read)
    played = {"kind": "replay", "path": _a_file(path), "speed": _checked_speed(speed)}
    farms: list[dict[str, Any]] = []
    for column, capacity_mw in capacities.items():
        site_id = re.sub(r"[^A-Za-z0-9_]+", "-", column).strip("_-")[:50]
        if site_id in ("", MAIN_SITE, *(farm["id"] for farm in farms)):
            site_id = f"farm--{len(farms) + 1}"
        feed = played | {"read": read.model_copy(update={"power_column": column})}
        farms.append(
            {"id": site_id, "name": column[:200], "capacity_mw": capacity_mw, "feed": feed}
        )
    total = _group(MAIN_SITE, f"{path.name[:190]}, total", farms)
    return _of_sites([site | every_site for site in (total, *farms)])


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
    main = {
        "id": MAIN_SITE,
        "name": path.name[:200],
        "capacity_mw": read.capacity_mw,
        "feed": feed | {"path": _a_file(path), "read": read},
    }
    return _of_sites([main | site])


def _group(site_id: str, name: str, members: list[dict[str, Any]]) -> dict[str, Any]:
    feed = {"kind": "group", "members": [member["id"] for member in members]}
    return {"id": site_id, "name": name, "feed": feed}


def _of_sites(sites: list[dict[str, Any]]) -> Settings:
    return checked_settings({"version": FORMAT_VERSION, "sites": sites})


def _a_file(path: Path) -> Path:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    return path


def _checked_speed(speed: float | None) -> float:
    if speed is not None and not 0 < speed < float("inf"):
        raise InputError(f"--speed must be above 0. At {DEFAULT_SPEED:g}, 15 minutes take 2 s.")
    return speed or DEFAULT_SPEED
