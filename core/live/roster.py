"""The sites and receivers that some settings call for, sharing those that stay as they were."""

from dataclasses import dataclass

from core.errors import WindrampError
from core.live.clock import Clock, SteadyClock
from core.live.groups.site import GroupSite
from core.live.groups.wiring import played_together
from core.live.notify.settings import WebhookSettings
from core.live.notify.webhook import Webhook
from core.live.settings import Settings, SiteSettings
from core.live.site import Site
from core.live.store.store import Store


@dataclass(frozen=True, eq=False)
class Roster:
    """Opening one checks the settings against files, models and state, and starts nothing."""

    settings: Settings
    sites: dict[str, Site]
    webhooks: list[Webhook]

    @classmethod
    def open(
        cls,
        settings: Settings,
        store: Store,
        clock: Clock,
        steady: SteadyClock,
        before: "Roster | None" = None,
    ) -> "Roster":
        """Raises a WindrampError that names the site at fault."""
        webhooks = [
            _kept_webhook(hook, before) or Webhook(hook, store, clock) for hook in settings.webhooks
        ]
        kept = _kept_sites(settings, before) if before else {}
        sites = {
            site.id: kept.get(site.id) or _open_site(site, store, clock, steady)
            for site in settings.sites
        }
        return cls(settings, sites, webhooks)

    def without(self, other: "Roster | None") -> tuple[list[Site], list[Webhook]]:
        """Its sites and webhooks that the other does not share."""
        shared = {*other.sites.values(), *other.webhooks} if other else set()
        sites = [site for site in self.sites.values() if site not in shared]
        return sites, [webhook for webhook in self.webhooks if webhook not in shared]


def _open_site(site: SiteSettings, store: Store, clock: Clock, steady: SteadyClock) -> Site:
    try:
        return (GroupSite if site.feed.kind == "group" else Site)(site, store, clock, steady)
    except WindrampError as error:
        raise type(error)(f"Site {site.id}: {error}") from None


def _kept_webhook(hook: WebhookSettings, before: Roster | None) -> Webhook | None:
    pairs = zip(before.settings.webhooks, before.webhooks, strict=True) if before else ()
    return next((webhook for former, webhook in pairs if former == hook), None)


def _kept_sites(settings: Settings, before: Roster) -> dict[str, Site]:
    """A site that had broken gets another try. Farms that share a clock start again together."""
    kept = {
        site.id: former
        for site in settings.sites
        if (former := before.sites.get(site.id)) and former.settings == site
        if not former.freshness.broken
    }
    old, new = played_together(before.settings), played_together(settings)
    steady = {
        name
        for farms in new
        if farms in old and all(one in kept for one in farms)
        for name in farms
    }
    together = {name for farms in (*old, *new) for name in farms}
    return {name: site for name, site in kept.items() if name in steady or name not in together}
