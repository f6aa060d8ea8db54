"""A preset for Open-Meteo: wind speed at hub height, for any place."""

from functools import partial
from urllib.parse import urlencode

import numpy as np
from pydantic import BaseModel, ValidationError

from core.errors import InputError
from core.inputs import Input
from core.instants import HOUR, SECOND
from core.live.feeds.fetching import WebAccess
from core.live.outside.settings import OpenMeteoSettings
from core.live.outside.web import WebSource
from core.section import secret

CREDIT = "Weather data by Open-Meteo.com, CC BY 4.0"

_FREE, _FOR_CUSTOMERS = "https://api.open-meteo.com", "https://customer-api.open-meteo.com"
_HEIGHTS_M = (10, 80, 120, 180)
_VARIABLES = [f"wind_speed_{height}m" for height in _HEIGHTS_M]
# The customary exponent of the wind's growth with height, for a hub outside the heights given.
_SHEAR = 1 / 7


class _Answer(BaseModel):
    hourly: dict[str, list[float | None]]
    hourly_units: dict[str, str]


def source(settings: OpenMeteoSettings) -> WebSource:
    """Poll the forecast API. The key is part of the address, which no message shows."""
    query = {
        "latitude": settings.latitude,
        "longitude": settings.longitude,
        "hourly": ",".join(_VARIABLES),
        "wind_speed_unit": "ms",
        "timeformat": "unixtime",
        "forecast_days": 3,
    }
    if settings.api_key_env:
        query["apikey"] = secret(settings.api_key_env, "outside_forecast.api_key_env")
    server = settings.url or (_FOR_CUSTOMERS if settings.api_key_env else _FREE)
    url = f"{server.rstrip('/')}/v1/forecast?{urlencode(query, safe=',')}"
    access = WebAccess("outside_forecast", settings)
    return WebSource(url, partial(hub_wind, settings.hub_height_m), settings.poll_seconds, access)


def hub_wind(hub_height_m: float, body: bytes) -> Input:
    """The wind in an answer, in m/s, interpolated between the heights that it has values for."""
    try:
        answer = _Answer.model_validate_json(body)
        given = [
            name for name in _VARIABLES if any(v is not None for v in answer.hourly.get(name, ()))
        ]
        seconds, *speeds = np.array([answer.hourly[name] for name in ("time", *given)], np.float64)
    except (ValidationError, KeyError, ValueError):
        raise InputError(
            "Open-Meteo's answer is not the hourly table that was asked for."
        ) from None
    if not given or any(answer.hourly_units.get(name) != "m/s" for name in given):
        raise InputError("Open-Meteo's answer holds no wind speed in m/s.")
    heights = np.array([_HEIGHTS_M[_VARIABLES.index(name)] for name in given], np.float64)
    wind = np.full(len(seconds), np.nan)
    for hour, levels in enumerate(np.transpose(speeds)):
        if (known := np.isfinite(levels)).any() and np.isfinite(seconds[hour]):
            near = np.clip(hub_height_m, heights[known][0], heights[known][-1])
            between = np.interp(np.log(near), np.log(heights[known]), levels[known])
            wind[hour] = between * (hub_height_m / near) ** _SHEAR
    # Each value is the wind at its stamp, so it stands for the hour around it.
    about = np.nan_to_num(seconds).astype(np.int64) * SECOND - HOUR // 2
    return Input.of("m/s", about, HOUR, wind)
