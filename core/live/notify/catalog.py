"""From a receiver's settings to its channel."""

from core.errors import require_extra
from core.live.clock import Clock
from core.live.notify.channel import Channel
from core.live.notify.settings import WebhookSettings


def channel_for(settings: WebhookSettings, clock: Clock) -> Channel:
    """Build the channel, or raise a WindrampError. Its libraries are imported only now."""
    match settings.kind:
        case "json":
            from core.live.notify.posting import JsonChannel

            return JsonChannel(settings)
        case "alertmanager":
            from core.live.notify.alertmanager import AlertmanagerChannel

            return AlertmanagerChannel(settings, clock)
        case "apprise":
            require_extra("apprise", "apprise", f"The receiver {settings.name}")
            from core.live.notify.services import AppriseChannel

            return AppriseChannel(settings)
