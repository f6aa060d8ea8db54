"""Keeps a feed going: its failures become problems, and it reconnects after a pause."""

import logging
import random
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from threading import Event, current_thread
from typing import TypeVar

from core.errors import WindrampError
from core.live.feeds.feed import Delivery, Feed, FeedError, Pause, Position, Steps

Item = TypeVar("Item")

log = logging.getLogger(__name__)


def back_off(longest_seconds: float) -> Iterator[float]:
    """Pauses that double, and differ so that many clients do not return all at once."""
    seconds = 0.5
    while True:
        yield seconds * random.uniform(0.75, 1)
        seconds = min(2 * seconds, longest_seconds)


def run_feed(
    feed: Feed, position: Position, hand_over: Callable[[Delivery], bool], stop: Event
) -> None:
    """Hand over a feed's deliveries on this thread, until `stop`.

    `hand_over` returns once the delivery is committed, or False if it never will be.
    """
    with closing(kept_going(feed, position, stop, current_thread().name)) as steps:
        for delivery in waited_out(steps, stop):
            if not hand_over(delivery):
                return


def waited_out(steps: Iterable[Item | Pause], stop: Event) -> Iterator[Item]:
    """All but the pauses, which this thread sits out."""
    for step in steps:
        if isinstance(step, Pause):
            stop.wait(step.seconds)
        else:
            yield step


def kept_going(feed: Feed, position: Position, stop: Event, name: str) -> Steps:
    """A feed's steps through all its failures. `name` is what the log calls it."""
    pauses, logged = back_off(30), None

    def noted(delivery: Delivery) -> Delivery:
        nonlocal logged
        if delivery.problem and delivery.problem != logged:
            log.warning("%s: %s", name, delivery.problem)
        logged = delivery.problem
        return delivery

    while not stop.is_set():
        asked_seconds = 0.0
        try:
            with closing(feed.deliveries(position, stop)) as steps:
                for step in steps:
                    if isinstance(step, Pause):
                        yield step
                    else:
                        yield noted(step)
                        position, pauses = step.position or position, back_off(30)
            return
        except FeedError as error:
            problem, asked_seconds = str(error), error.retry_after_seconds
        except WindrampError as error:
            problem = str(error)
        except Exception as error:
            log.exception("A feed broke unexpectedly")
            problem = f"The feed broke unexpectedly ({type(error).__name__}). See the server's log."
        yield noted(Delivery(problem=problem))
        yield Pause(max(next(pauses), asked_seconds))
