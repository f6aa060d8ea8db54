"""Replay's controls: play, step, jump and scrub."""

import time
from bisect import bisect_right
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from core.alarms.judge import Alert, JudgedRamp
from core.evaluation.selection import midnight
from dashboard import text
from dashboard.analyst.dataset import Dataset
from dashboard.analyst.playback import Playback
from dashboard.palette import caption
from dashboard.panel.components import mount

SPEEDS = {
    "15 min a second": timedelta(minutes=15),
    "30 min a second": timedelta(minutes=30),
    "1 h a second": timedelta(hours=1),
    "3 h a second": timedelta(hours=3),
    "12 h a second": timedelta(hours=12),
}
Stop = TypeVar("Stop")


def speed() -> timedelta:
    """How much of the data's time this tab plays in a second."""
    return SPEEDS[st.session_state.setdefault("replay_speed", "1 h a second")]


def show_buttons(playback: Playback) -> None:
    """Show the buttons that play, step and jump, and the choice of speed.

    Each reruns the whole page, which is what starts, stops or retimes the ticks.
    """

    def pause_and(move: Callable[[], None] = lambda: None) -> None:
        playback.moved_at = None
        move()
        st.rerun()

    def play() -> None:
        playback.moved_at, playback.calendar_open = time.monotonic(), False
        st.rerun()

    def step(label: str, icon: str, steps: int, *, disabled: bool) -> None:
        move = partial(pause_and, partial(playback.step, steps))
        st.button(label, icon=f":material/{icon}:", on_click=move, disabled=disabled)

    def jump(label: str, meaning: str, target: tuple[datetime, str] | None) -> None:
        move = partial(pause_and, partial(playback.go_to, *target)) if target else None
        st.button(label, help=meaning, on_click=move, disabled=target is None)

    step("Back", "chevron_left", -1, disabled=playback.at_start)
    st.button(
        "Pause" if playback.playing else "Play",
        icon=":material/pause:" if playback.playing else ":material/play_arrow:",
        type="primary",
        key="replay_play",
        on_click=pause_and if playback.playing else play,
        disabled=playback.at_end,
        width=92,
    )
    step("Step", "chevron_right", 1, disabled=playback.at_end)
    st.selectbox(
        "Speed",
        list(SPEEDS),
        key="replay_speed",
        on_change=st.rerun,
        label_visibility="collapsed",
        filter_mode=None,
        persist_state="session",
        width=160,
    )
    dataset, review = playback.dataset, playback.dataset.review
    for label, meaning, ramps in (
        ("Next ramp", "Go to where the next ramp starts.", review.ramps),
        ("Next miss", "Go to the next ramp that got no warning.", review.misses),
    ):
        ramp = _after(playback.stamp, ramps, lambda ramp: ramp.episode.start)
        jump(label, meaning, ramp_stop(ramp, dataset) if ramp else None)
    alert = _after(playback.stamp, review.false_alerts, lambda alert: alert.raised_at)
    meaning = "Go to the next warning that no ramp followed."
    jump("Next false warning", meaning, _false_warning_stop(alert, dataset) if alert else None)


def ramp_stop(ramp: JudgedRamp, dataset: Dataset) -> tuple[datetime, str]:
    """The time on the operator's clock at which a ramp starts, and what to say about it."""
    episode, timeline = ramp.episode, dataset.timeline
    start = episode.start + timeline.step
    when = text.interval(start, episode.end - episode.start, timeline.timezone)
    change = text.megawatts(episode.change_mw, dataset.capacity_mw, signed=True)
    if ramp.lead is None:
        outcome = "It got no warning"
    elif ramp.lead:
        side = "before" if ramp.lead > timedelta(0) else "after"
        outcome = f"The warning came {abs(ramp.lead) / timedelta(minutes=1):g} min {side} it began"
    else:
        outcome = "The warning came as it began"
    return start, f"{caption(episode.peak)}, {when}: {change} MW. {outcome}."


def show_scrubber(playback: Playback, query: str) -> None:
    """Show a slider over the day on screen, with its ramps marked.

    Any `query` goes into the address bar.
    """
    dataset, timeline = playback.dataset, playback.dataset.timeline
    origin, step, zone = timeline.stamps[0].to_pydatetime(), timeline.step, timeline.timezone
    start, stop = (midnight(playback.day + timedelta(days), zone) for days in (0, 1))

    def position(moment: datetime) -> int:
        """Steps from the first row, rounded up."""
        return -((origin - moment) // step)

    hours = (
        start + timedelta(hours=count) for count in range((stop - start) // timedelta(hours=1))
    )
    ramps = dataset.review.ramps
    first = bisect_right(ramps, start - step, key=lambda ramp: ramp.episode.end)
    last = bisect_right(ramps, stop - 2 * step, key=lambda ramp: ramp.episode.start)
    data: dict[str, Any] = {
        "query": query,
        "first": position(start),
        "last": position(stop) - 1,
        "now": position(playback.now),
        "words": text.clock_time(playback.now, zone),
        "hours": [
            [(hour - origin) / step, text.clock_time(hour, zone)]
            for hour in hours
            if text.local(hour, zone).hour % 2 == 0
        ],
        "spans": [
            {
                "first": position(ramp.episode.start) + 1,
                "last": position(ramp.episode.end) + 1,
                "tone": ramp.episode.peak.key,
                "title": ramp_stop(ramp, dataset)[1],
            }
            for ramp in ramps[first:last]
        ],
    }
    mount("scrubber", data, key="replay_scrubber", reports=["moved"])


def follow_scrubber(playback: Playback) -> None:
    """Move the replay to where the slider was dragged. Call this before anything is drawn."""
    moved = st.session_state.get("replay_scrubber", {}).get("moved")
    if isinstance(moved, int):
        timeline = playback.dataset.timeline
        rows = min(max(moved, 0), len(timeline))
        playback.go_to(timeline.stamps[0].to_pydatetime() + rows * timeline.step)


def _after(stamp: datetime, stops: Sequence[Stop], key: Callable[[Stop], datetime]) -> Stop | None:
    place = bisect_right(stops, stamp, key=key)
    return stops[place] if place < len(stops) else None


def _false_warning_stop(alert: Alert, dataset: Dataset) -> tuple[datetime, str]:
    way = "up" if alert.direction > 0 else "down"
    remark = f"A false warning: no ramp {way} was under way or began within the hour."
    return alert.raised_at + dataset.timeline.step, remark
