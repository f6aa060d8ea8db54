"""Writes a first site as a commented settings file."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from core.live.settings import FORMAT_VERSION, checked_settings

_TOP = f"""\
# The sites of a windramp server. docs/settings.md describes every key.
# Paths count from this file's folder. Remove the # before a key to use it.
# A key that ends in _env names an environment variable: put no secret in this file.
version = {FORMAT_VERSION}

[server]
# Only this machine can reach the pages. Any other host needs sign-in: see docs/deployment.md.
host = "127.0.0.1"
port = 8501
# The folder in which history and alarms are kept.
state = "windramp-state"
"""
_TABLES = {
    "feed": "Where its power comes from.",
    "history": "Read once, before the feed, while the site has no rows.",
    "outside_forecast": "The forecast of wind or power that the hours ahead build on.",
}
_KEYS = {
    "id": "History is stored under the id, and routes use it.",
    "capacity_mw": "The installed capacity. Ramps and alarms are measured as shares of it.",
    "timezone": "The zone in which screens show times.",
    "read": "What the data does not show by itself. docs/files.md has the options.",
}
_FEED_HINTS = {
    "tail": "",
    "replay": "# Data time over wall time.\n#speed = 450\n",
    "http": "#poll_seconds = 60\n",
    "mqtt": (
        "# For a publisher that sends changes only, and the topic of its last will.\n"
        '#report_by_exception = true\n#status_topic = "farm/status"\n'
    ),
    "opcua": "# Nothing is encrypted without [sites.feed.security].\n#poll_seconds = 5\n",
}
_UNIT_COUNT = "# Set it, or a unit that has never reported is not missed.\n#unit_count = 15\n"
_NO_OUTSIDE = """
# Warning hours ahead needs an outside forecast: a file, a folder of runs, an address or a
# weather service. See docs/ahead.md.
#[sites.outside_forecast]
#kind = "folder"
#path = "runs"
"""
_REST = """
# For a source that publishes each sample some time after its end.
#[sites.freshness]
#publication_lag_minutes = 5

# The size from which a ramp asks for an operator. See docs/alarms.md.
#[sites.alarms]
#large_mw = 30

# Who is told of alarms. See docs/notifications.md.
#[[webhooks]]
#name = "control room"
#url_env = "CONTROL_ROOM_URL"
"""


def settings_text(site: Mapping[str, Any], folder: Path) -> str:
    """The text of a file in `folder`. Raises an InputError if a server would not load it."""
    own = {key: value for key, value in site.items() if key not in _TABLES}
    parts = [_TOP, "\n[[sites]]\n", *_lines(own, folder)]
    feed = site["feed"]
    for name, comment in _TABLES.items():
        if name in site:
            parts += [f"\n# {comment}\n[sites.{name}]\n", *_lines(site[name], folder)]
        if name == "feed":
            counts = feed["read"].get("sum_units") and feed["kind"] in ("tail", "http", "mqtt")
            parts += [_FEED_HINTS[feed["kind"]], _UNIT_COUNT if counts else ""]
    has_outside = "outside_forecast" in site or {"outlook_column", "forecast_file"} & {
        *feed["read"]
    }
    text = "".join([*parts, "" if has_outside else _NO_OUTSIDE, _REST])
    checked_settings(tomllib.loads(text), folder)
    return text


def _lines(table: Mapping[str, Any], folder: Path) -> Iterator[str]:
    for key, value in table.items():
        if value is not None and value != {}:
            comment = f"# {_KEYS[key]}\n" if key in _KEYS else ""
            yield f"{comment}{key} = {_toml(value, folder)}\n"


def _toml(value: object, folder: Path) -> str:
    match value:
        case Mapping():
            pairs = (f"{_key(key)} = {_toml(one, folder)}" for key, one in value.items())
            return f"{{ {', '.join(pairs)} }}"
        case list() | tuple():
            return f"[{', '.join(_toml(one, folder) for one in value)}]"
        case Path():
            return _text(str(_from(folder, value)))
        case datetime():
            return value.isoformat()
        case str():
            return _text(value)
    return json.dumps(value).removesuffix(".0")


def _from(folder: Path, path: Path) -> Path:
    """Links stay links, since one may be pointed at each day's file."""
    path, folder = path.absolute(), folder.absolute()
    inside = path.is_relative_to(folder) and ".." not in path.parts
    # A leading ~ would be read as the home folder.
    if inside and not str(relative := path.relative_to(folder)).startswith("~"):
        return relative
    return path


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _text(name)


def _text(text: str) -> str:
    """JSON's escapes are TOML's too, but TOML wants one more."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
