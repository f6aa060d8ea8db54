"""The monitor's state as Prometheus metrics."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from core.alarms.records import AlarmState, Watch
from core.features.band.layout import LEVELS
from core.features.band.outside import OutsideUse
from core.forecasting.ahead import watch_lead
from core.labeling.classes import RampClass
from core.live.monitor import Monitor
from core.live.notify.webhook import Webhook
from core.live.status import SiteStatus


def metrics_registry(monitor: Monitor) -> CollectorRegistry:
    """The monitor's and the process's metrics, which are read afresh at each scrape."""
    registry = CollectorRegistry()
    registry.register(_MonitorCollector(monitor))
    ProcessCollector(registry=registry)
    return registry


def _gauge(name: str, meaning: str, *labels: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"windramp_{name}", meaning, labels=labels)


class _MonitorCollector(Collector):
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor

    def collect(self) -> Iterator[Metric]:
        """What is not known is left out, and never given as 0."""
        up = _gauge("monitor_up", "1 while the monitor runs and can store.")
        fault = _gauge("feed_fault", "1 while the data cannot be trusted.", "site")
        age = _gauge("sample_age_seconds", "Since the newest good sample ended.", "site")
        power = _gauge("power_megawatts", "The newest sample, if it is good.", "site")
        held_back = _gauge("held_back_megawatts", "While curtailed. 0 if not known.", "site")
        chance = _gauge("ramp_probability", "The forecast.", "site", "horizon_minutes", "class")
        alarms = _gauge("alarms", "Open alarms.", "site", "state")
        waiting = _gauge("webhook_waiting_messages", "Not yet delivered.", "webhook")
        skipped = CounterMetricFamily(
            "windramp_skipped", "Lines and samples not used.", labels=["site", "reason"]
        )
        up.add_metric([], self._monitor.healthy)
        statuses = self._monitor.statuses()
        for status in statuses:
            site = status.id
            fault.add_metric([site], status.fault is not None)
            if status.age is not None:
                age.add_metric([site], status.age.total_seconds())
            if status.power_mw is not None:
                power.add_metric([site], status.power_mw)
            if status.held_back_mw is not None:
                held_back.add_metric([site], status.held_back_mw)
            for forecast in status.forecasts:
                for ramp in RampClass:
                    labels = [site, str(forecast.horizon_minutes), ramp.key]
                    chance.add_metric(labels, forecast.probabilities[ramp])
            states = [alarm.state for alarm in status.alarms]
            for state in AlarmState:
                if state is not AlarmState.CLOSED:
                    alarms.add_metric([site, state.value], states.count(state))
            for reason, count in status.skipped.items():
                skipped.add_metric([site, reason], count)
        for name, count in self._monitor.store.waiting_messages().items():
            waiting.add_metric([name], count)
        yield from (up, fault, age, power, held_back, chance, alarms, skipped, waiting)
        yield from _hours_ahead(statuses)
        yield from _deliveries(self._monitor.webhooks)


def _deliveries(webhooks: list[Webhook]) -> Iterator[Metric]:
    failing = _gauge("webhook_failing", "1 while messages are refused or stuck.", "webhook")
    failures, dropped = (
        CounterMetricFamily(f"windramp_webhook_{name}", meaning, labels=["webhook"])
        for name, meaning in (("failures", "Failed attempts."), ("dropped", "Messages given up."))
    )
    for webhook in webhooks:
        failing.add_metric([webhook.name], webhook.problem is not None)
        failures.add_metric([webhook.name], webhook.failures)
        dropped.add_metric([webhook.name], webhook.dropped)
    yield from (failing, failures, dropped)


def _hours_ahead(statuses: list[SiteStatus]) -> Iterator[Metric]:
    band = _gauge("band_megawatts", "The band.", "site", "lead_minutes", "quantile")
    move = _gauge("large_move_probability", "Within the lead.", "site", "lead_minutes", "direction")
    watch = _gauge("watch", "1 while a watch is on.", "site", "direction")
    outside = _gauge("outside_forecast_used", "1 while the band has an outside forecast.", "site")
    for status in statuses:
        if (issue := status.issue) is None:
            continue
        outside.add_metric([status.id], issue.outside_use is OutsideUse.USED)
        for way in Watch:
            watch.add_metric([status.id, way.name.lower()], status.watch is way)
        # Every lead of a thousand sites would be too many series. The route has them all.
        for place in {watch_lead(issue.leads_minutes), len(issue.leads_minutes) - 1}:
            labels = [status.id, str(issue.leads_minutes[place])]
            for level, power_mw in zip(LEVELS, issue.quantiles_mw[place], strict=True):
                band.add_metric([*labels, str(level)], power_mw)
            for way in Watch:
                move.add_metric([*labels, way.name.lower()], issue.chances(way.direction)[place])
    yield from (band, move, watch, outside)
