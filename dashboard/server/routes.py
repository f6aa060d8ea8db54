"""The public HTTP routes. docs/api.md describes them."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from core.errors import WindrampError
from core.instants import iso_time
from core.live.monitor import Monitor
from core.live.status import SiteStatus
from dashboard.server.metrics import metrics_registry

DEFAULT_LIMIT = 100
LARGEST_LIMIT = 100_000


def public_routes(monitor: Monitor) -> list[Route]:
    """The read-only routes /api and /metrics. They give their errors as JSON."""
    registry = metrics_registry(monitor)

    def known_site(site_id: str) -> str:
        if site_id not in monitor.site_ids:
            raise HTTPException(404, "There is no such site. /api/sites lists them.")
        return site_id

    def health(_: Request) -> Response:
        if problem := monitor.problem:
            return JSONResponse({"status": "failed", "problem": problem}, 503)
        return JSONResponse({"status": "ok"})

    def sites(_: Request) -> Response:
        return JSONResponse([_site_json(status) for status in monitor.statuses()])

    def forecasts(request: Request) -> Response:
        site_id = known_site(request.path_params["site_id"])
        horizon = _count(request, "horizon")
        timeline = monitor.store.timeline(site_id, last=_limit(request))
        if timeline is None:
            return JSONResponse([])
        if horizon and timeline.horizons_minutes and horizon not in timeline.horizons_minutes:
            offered = " or ".join(map(str, timeline.horizons_minutes))
            raise HTTPException(400, f"horizon must be {offered}.")
        return _json_rows(timeline.export(horizon if timeline.horizons_minutes else None))

    def ahead(request: Request) -> Response:
        status = monitor.status(known_site(request.path_params["site_id"]))
        if status.ahead is None:
            return JSONResponse([])
        return _json_rows(replace(status.ahead, timezone=status.timezone).export_newest())

    def alarms(request: Request, *, watches: bool = False) -> Response:
        site_id, only_open = (request.query_params.get(name) for name in ("site", "open"))
        if only_open not in (None, "true", "false"):
            raise HTTPException(400, "open must be true or false.")
        found = monitor.store.alarms(
            None if site_id is None else known_site(site_id),
            open_only=only_open == "true",
            limit=_limit(request, default=1000),
            watches=watches,
        )
        return JSONResponse([alarm.as_json() for alarm in found])

    def metrics(_: Request) -> Response:
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)

    def unknown(_: Request) -> Response:
        raise HTTPException(404, "There is no such route.")

    return [
        Route("/api/health", _with_json_errors(health)),
        Route("/api/sites", _with_json_errors(sites)),
        Route("/api/sites/{site_id}/forecasts", _with_json_errors(forecasts)),
        Route("/api/sites/{site_id}/ahead", _with_json_errors(ahead)),
        Route("/api/alarms", _with_json_errors(alarms)),
        Route("/api/watches", _with_json_errors(partial(alarms, watches=True))),
        Route("/api/{rest:path}", _with_json_errors(unknown)),
        Route("/metrics", _with_json_errors(metrics)),
    ]


def _with_json_errors(endpoint: Callable[[Request], Response]) -> Callable[[Request], Response]:
    def answer(request: Request) -> Response:
        try:
            return endpoint(request)
        except HTTPException as error:
            return JSONResponse({"error": error.detail}, error.status_code)
        except WindrampError as error:
            return JSONResponse({"error": str(error)}, 503)

    return answer


def _json_rows(rows: pd.DataFrame) -> Response:
    form = "%Y-%m-%dT%H:%M:%SZ" if rows["timestamp"].dt.tz else "%Y-%m-%dT%H:%M:%S"
    rows = rows.assign(timestamp=rows["timestamp"].dt.strftime(form)).astype(object)
    return JSONResponse(rows.where(rows.notna(), None).to_dict("records"))


def _count(request: Request, name: str) -> int | None:
    given = request.query_params.get(name)
    if given is None:
        return None
    if not re.fullmatch(r"[0-9]{1,18}", given) or int(given) < 1:
        raise HTTPException(400, f"{name} must be a whole number, 1 or more.")
    return int(given)


def _limit(request: Request, default: int = DEFAULT_LIMIT) -> int:
    return min(_count(request, "limit") or default, LARGEST_LIMIT)


def _site_json(status: SiteStatus) -> dict[str, Any]:
    latest, forecasts, issue = status.latest, status.forecasts, status.issue
    stamp, between = iso_time(latest.stamp) if latest else None, status.between_rows
    return {
        "id": status.id,
        "name": status.name,
        "source": status.source,
        "capacity_mw": status.capacity_mw,
        "timezone": status.timezone,
        "members": status.members,
        "estimated": status.estimated or None,
        "model": status.model.id if status.model else None,
        "timestamp": stamp.removesuffix("Z") if stamp and not status.timezone else stamp,
        "power_mw": status.power_mw if between else latest and latest.power_mw,
        "sampled_at": iso_time(status.present.sample.end) if status.present else None,
        "unconfirmed": bool(between and between.unconfirmed),
        "held_back_mw": status.held_back_mw,
        "age_seconds": None if status.age is None else round(status.age.total_seconds(), 1),
        "forecast": forecasts[0].warning.key if forecasts else None,
        "watch": status.watch.key if status.watch and issue else None,
        "outside_forecast": issue.outside_use.name.lower() if issue else None,
        "cautions": status.cautions,
        "fault": status.fault.key if status.fault else None,
        "open_alarms": len(status.alarms),
        "skipped": dict(status.skipped),
        "notes": list(status.notes),
    }
