"""Tries the receivers with a test message, outside the outbox."""

from contextlib import closing

from core.errors import InputError, WindrampError
from core.live.clock import wall_clock
from core.live.notify.catalog import channel_for
from core.live.notify.message import trial_message
from core.live.notify.settings import WebhookSettings
from core.live.settings import Settings


def send_test(settings: Settings, name: str | None = None) -> dict[str, str | None]:
    """Send one test message to each receiver, or to the one named, whatever its filters.

    Gives each one's name with why it failed, or None. It never opens the state folder.
    """
    chosen = [receiver for receiver in settings.webhooks if name in (None, receiver.name)]
    if name is not None and not chosen:
        names = ", ".join(receiver.name for receiver in settings.webhooks) or "none"
        raise InputError(f"No receiver is called {name!r}. The settings have: {names}.")
    return {receiver.name: _problem(settings, receiver) for receiver in chosen}


def _problem(settings: Settings, receiver: WebhookSettings) -> str | None:
    covered = (site for site in settings.sites if site.id in (receiver.sites or ()))
    message = trial_message(receiver, next(covered, settings.sites[0]), wall_clock())
    try:
        with closing(channel_for(receiver, wall_clock)) as channel:
            failure = channel.send(message)
    except WindrampError as error:
        return str(error)
    return failure.cause if failure else None
