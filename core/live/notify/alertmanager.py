"""Prometheus Alertmanager, through version 2 of its API: one alert for each alarm."""

import json
from datetime import datetime, timedelta
from urllib.parse import urlsplit

from core.instants import iso_time
from core.live.clock import Clock
from core.live.notify.message import TEST, Body, Message
from core.live.notify.posting import JsonChannel
from core.live.notify.settings import WebhookSettings

_ROUTE = "/api/v2/alerts"
_LIFETIME = timedelta(hours=1)
"""Of an alert that is not sent again. Long, so that our restart does not look like its end."""
_TEST_LIFETIME = timedelta(minutes=5)
_CLOCK_SLACK = timedelta(minutes=1)
"""Alertmanager ignores an end that is still ahead by its own clock, if it knows a later one."""


class AlertmanagerChannel(JsonChannel):
    """Alertmanager keeps alerts in memory and lets them expire, so they are repeated."""

    repeat_seconds: float | None = 30

    def __init__(self, settings: WebhookSettings, clock: Clock) -> None:
        super().__init__(settings)
        parts = urlsplit(self._url)
        path = parts.path.rstrip("/").removesuffix(_ROUTE) + _ROUTE
        self._url = parts._replace(path=path).geturl()
        self._ramps_are_urgent = settings.is_pager or settings.critical_only
        self._clock = clock

    def _content(self, message: Message) -> str:
        body = message.content
        alarm, at = body["alarm"], datetime.fromisoformat(body["at"])
        if alarm["cleared_at"]:
            ends = at - _CLOCK_SLACK
        else:
            ends = self._clock() + (_TEST_LIFETIME if body["event"] == TEST else _LIFETIME)
        # The clock of a simulation runs ahead, and an alert may not start after its end.
        starts = min(datetime.fromisoformat(alarm["raised_at"]), at, ends)
        alert = {
            "labels": self._labels(body),
            "annotations": {
                "summary": body["title"],
                "description": " ".join(body["lines"]),
                "condition": alarm["condition"],
                "state": alarm["state"],
            },
            "startsAt": iso_time(starts),
            "endsAt": iso_time(ends),
        }
        return json.dumps([alert | ({"generatorURL": body["link"]} if body["link"] else {})])

    def _labels(self, body: Body) -> dict[str, str]:
        """They are the alert's identity, so they hold nothing that changes during an alarm."""
        alarm = body["alarm"]
        urgent = self._ramps_are_urgent and alarm["kind"] in ("ramp", TEST)
        return {
            "alertname": f"Windramp{alarm['kind'].capitalize()}",
            "site": alarm["site"],
            "alarm": body["id"] if body["event"] == TEST else str(alarm["id"]),
            "source": body["source"],
            "severity": "critical" if urgent else "warning",
        }
