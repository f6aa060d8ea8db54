"""Runs one feed in its own thread, so that a slow or broken source holds up no other."""

import logging
import random
from collections.abc import Callable, Iterator
from contextlib import closing
from threading import Event, current_thread

from core.errors import WindrampError
from core.live.feeds.feed import Delivery, Feed, FeedError, Position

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
    """Hand over a feed's deliveries until `stop`, and reconnect when it fails.

    `hand_over` returns once the delivery is committed, or False if it never will be.
    """
    pauses, logged = back_off(30), None

    def report(delivery: Delivery) -> bool:
        nonlocal logged
        if delivery.problem and delivery.problem != logged:
            log.warning("%s: %s", current_thread().name, delivery.problem)
        logged = delivery.problem
        return hand_over(delivery)

    while not stop.is_set():
        asked_seconds = 0.0
        try:
            with closing(feed.deliveries(position, stop)) as deliveries:
                for delivery in deliveries:
                    if not report(delivery):
                        return
                    position = delivery.position or position
                    pauses = back_off(30)
            return
        except FeedError as error:
            problem, asked_seconds = str(error), error.retry_after_seconds
        except WindrampError as error:
            problem = str(error)
        except Exception as error:
            log.exception("A feed broke unexpectedly")
            problem = f"The feed broke unexpectedly ({type(error).__name__}). See the server's log."
        if not report(Delivery(problem=problem)):
            return
        stop.wait(max(next(pauses), asked_seconds))
