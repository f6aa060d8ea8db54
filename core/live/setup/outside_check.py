"""Judges a site's outside forecast: whether it is there, possible, and about the hours ahead."""

from datetime import datetime, timedelta

import numpy as np

from core.inputs import ALWAYS, OUTSIDE, Input
from core.instants import TICK, micros_of, moment_at
from core.live.clock import Clock, in_words
from core.live.outside.catalog import open_outside
from core.live.outside.settings import RunFiles
from core.live.settings import SiteSettings
from core.live.setup.feed_check import Heard
from core.live.setup.finding import Finding, local_time
from core.live.setup.listening import hear
from core.live.simulator import STEP
from core.sampling.quality import HIGHEST_PU, LOWEST_PU

_HOURS_AHEAD = timedelta(hours=6)
_FASTEST_WIND_MS = 60
# A file is read once two looks have found it unchanged.
_LOOK_AGAIN_SECONDS, _LOOKS = 0.1, 20


def judge_source(site: SiteSettings, clock: Clock, seconds: float) -> Finding | None:
    """Ask the forecast's own source once. None if the site has none."""
    if isinstance(files := site.outside_forecast, RunFiles):
        sooner = files.model_copy(update={"poll_seconds": _LOOK_AGAIN_SECONDS})
        site = site.model_copy(update={"outside_forecast": sooner})
        seconds = _LOOKS * _LOOK_AGAIN_SECONDS
    if (source := open_outside(site)) is None:
        return None
    heard = hear(source.feed, seconds, lambda _: True)
    problem = heard[-1].problem if heard else None
    if not (heard and (run := heard[-1].inputs.get(OUTSIDE))):
        return Finding(fault=problem or "The source holds no run.")
    finding = _judge(run, site, clock())
    return finding._replace(seen=[*finding.seen, *filter(None, [problem])])


def judge_column(heard: Heard) -> Finding:
    """The same for a forecast that comes in a column of the power feed."""
    given = [sample for sample in heard.samples if sample.outside is not None]
    if not given:
        return Finding(fault="The feed's forecast column has no value.")
    about = np.array([micros_of(sample.stamp) for sample in given])
    values = np.array([sample.outside for sample in given])
    column = Input.of(heard.form.outside_unit, about, (heard.step or STEP) // TICK, values)
    present = heard.now if heard.site.by_stamp else max(one.stamp for one in heard.measured)
    if about.max() <= micros_of(present):
        return Finding(
            fault="The feed's forecast column ends with its power. It needs rows for the hours "
            "ahead, with an empty power value."
        )
    return _judge(column, heard.site.model_copy(update={"capacity_mw": heard.capacity_mw}), present)


def _judge(run: Input, site: SiteSettings, now: datetime) -> Finding:
    end = moment_at(int((run.about + run.length).max()))
    ahead = run.where(run.about + run.length > micros_of(now))
    seen = [f"It reaches to {local_time(end, site.timezone)}."]
    if not ahead:
        # Unless a site is judged by its stamps, its time is that of its data, which may be any.
        old = f"It ended {in_words(now - end)} ago, so it says nothing of the hours ahead."
        return Finding(seen, old if site.by_stamp else None)
    low, high = ahead.values.min(), ahead.values.max()
    seen.append(f"That is {in_words(end - now)} ahead, with {low:,.4g} to {high:,.4g} {run.unit}.")
    if (issued := int(ahead.issued.max())) != ALWAYS:
        seen.append(f"The newest run dates from {local_time(moment_at(issued), site.timezone)}.")
    if end - now < _HOURS_AHEAD:
        seen.append("Beyond its end, the band has power alone to go by.")
    if moment_at(int(ahead.about.min())) - now > _HOURS_AHEAD:
        return Finding(seen, "It has no value for the next six hours.")
    if run.unit == "m/s":
        possible = low >= 0 and high <= _FASTEST_WIND_MS
    else:
        size_mw = site.capacity_mw or np.inf
        possible = LOWEST_PU * size_mw <= low and high <= HIGHEST_PU * size_mw
    return Finding(seen, None if possible else "That is impossible for this site. Check its unit.")
