"""Tries all that a settings file names. It never opens the state folder, and stores nothing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from multiprocessing.pool import ThreadPool
from typing import cast

from core.errors import WindrampError
from core.live.clock import Clock
from core.live.feeds.feed import NO_STEP, Feed
from core.live.feeds.history import HistoryFirst
from core.live.notify.settings import WebhookSettings
from core.live.notify.trial import send_test
from core.live.settings import Settings, SiteSettings
from core.live.setup.feed_check import Heard, judge_feed
from core.live.setup.finding import Finding, local_time
from core.live.setup.listening import hear, hear_site
from core.live.setup.outside_check import judge_column, judge_source
from core.live.setup.receiver_check import judge_receiver
from core.live.store.database import FILE_NAME
from core.models.catalog import choose_model, open_model

_MOST_AT_ONCE = 32

Findings = dict[str, Finding]
"""By what each is about."""


@dataclass(frozen=True)
class Check:
    """One check of some settings. `seconds` is how long a silent source is waited for."""

    settings: Settings
    clock: Clock
    seconds: float
    sends_tests: bool = False

    def run(self, site_id: str | None = None) -> Iterator[tuple[str, Finding]]:
        """Findings in the order of the file: of everything, or of one site alone."""
        sites = [site for site in self.settings.sites if site_id in (None, site.id)]
        receivers = () if site_id else self.settings.webhooks
        # Unlike an executor's, its threads are not waited for after Ctrl-C.
        with ThreadPool(_MOST_AT_ONCE) as pool:
            for findings in pool.imap(self._site, sites):
                yield from findings.items()
            for findings in pool.imap(self._receiver, receivers):
                yield from findings.items()

    def _site(self, site: SiteSettings) -> Findings:
        found: Findings = {}
        heard: Heard | None = None

        def feed() -> Finding:
            nonlocal heard
            if site.feed.kind == "group":
                return Finding([f"It is the sum of {', '.join(site.feed.members)}."])
            heard = Heard(site, *hear_site(site, self.clock, self.seconds), self.clock())
            return judge_feed(heard, self.seconds)

        def outside() -> Finding | None:
            if site.read.outlook_column and site.source == "live" and heard and heard.measured:
                return judge_column(heard)
            return judge_source(site, self.clock, self.seconds)

        found[f"Site {site.id}, {site.feed.kind} feed"] = attempt(feed) or Finding()
        others: dict[str, Callable[[], Finding | None]] = {
            "model": partial(_model, site, heard),
            "history": partial(self._history, site, heard),
            "outside forecast": outside,
        }
        for subject, job in others.items():
            if finding := attempt(job):
                found[f"Site {site.id}, {subject}"] = finding
        return found

    def _history(self, site: SiteSettings, heard: Heard | None) -> Finding | None:
        if site.history is None or heard is None:
            return None
        state = self.settings.server.state
        if state and (state / FILE_NAME).exists() and not site.history.path.exists():
            return Finding(
                [f"{site.history.path.name} is gone. Only a site with no rows needs it."]
            )
        model = open_model(site.model) if site.model else None
        now = self.clock() if site.by_stamp else None
        file = HistoryFirst(cast(Feed, heard.opened.feed), site, model, now)
        parts = hear(file, self.seconds, lambda delivery: delivery.finished)
        first, last = parts[0].samples[0], parts[-1].samples[-1]
        zone, count = site.timezone or parts[0].timezone, sum(len(one.samples) for one in parts)
        span = f"{local_time(first.stamp, zone)} to {local_time(last.stamp, zone)}"
        seen = [f"{count:,} intervals, from {span}."]
        if parts[0].timezone is None:
            seen.append("Its stamps name no time zone, and are taken as UTC.")
        if any(part.inputs for part in parts):
            seen.append("It has an outside forecast for the band to learn from.")
        return Finding(seen)

    def _receiver(self, receiver: WebhookSettings) -> Findings:
        if self.sends_tests:
            problem = send_test(self.settings, receiver.name)[receiver.name]
            finding = Finding([] if problem else ["The test message was accepted."], problem)
        else:
            finding = attempt(partial(judge_receiver, receiver, self.clock)) or Finding()
        return {f"Receiver {receiver.name}": finding}


def attempt(job: Callable[[], Finding | None]) -> Finding | None:
    """A job's finding. What would stop a server from starting is its fault."""
    try:
        return job()
    except WindrampError as error:
        return Finding(fault=str(error))


def _model(site: SiteSettings, heard: Heard | None) -> Finding | None:
    """Only a model of one's own is worth a line, or one that does not fit."""
    model = choose_model(
        (heard and heard.step) or NO_STEP,
        path=site.model,
        classes=site.classes,
        step_minutes=site.model_step_minutes,
    )
    return Finding([f"{model.name} can be used."]) if site.model else None
