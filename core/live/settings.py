"""The settings file: the server, its sites and its webhooks."""

import ipaddress
import tomllib
from collections import Counter
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from core.alarms.settings import AlarmSettings
from core.errors import InputError
from core.forecasting.notes import CUT_OUT_MS
from core.labeling.classes import ClassCount
from core.live.feeds.settings import FeedSettings
from core.live.groups.settings import (
    DataKind,
    GroupSettings,
    KnownGroup,
    counted_once,
    members_first,
)
from core.live.notify.settings import WebhookSettings
from core.live.outside.settings import OutsideSettings
from core.models.sensitivity import Sensitivity
from core.reading.options import ReadOptions
from core.section import LocalPath, Minutes, Section, VariableName, WebAddress

FORMAT_VERSION = 2
_BY_KIND = ("feed", "outside_forecast")

ZoneName = Annotated[str, AfterValidator(lambda name: ReadOptions.checked(timezone=name).timezone)]


class SignIn(Section):
    """The `[server.sign_in]` table: an OpenID Connect provider."""

    metadata_url: WebAddress
    client_id: str = Field(min_length=1)
    redirect_uri: WebAddress
    client_secret_env: VariableName = "WINDRAMP_CLIENT_SECRET"
    cookie_secret_env: VariableName = "WINDRAMP_COOKIE_SECRET"


class ServerSettings(Section):
    """The `[server]` table: where it listens, what it keeps, and who may use it."""

    host: str = Field(default="127.0.0.1", min_length=1)
    port: int = Field(default=8501, ge=1, le=65535)
    allowed_hosts: tuple[str, ...] = ()
    state: LocalPath | None = None
    """None is a temporary folder, deleted when the monitor stops."""
    retention_days: int = Field(default=730, ge=1, le=36500)
    behind_auth_proxy: bool = False
    user_header: str = Field(default="X-Forwarded-User", pattern=r"^[A-Za-z0-9-]+$")
    sign_in: SignIn | None = None
    operators: tuple[str, ...] | None = None
    """Who may acknowledge and change things. None is everyone who reaches the pages."""
    token_env: VariableName | None = None

    @property
    def on_loopback(self) -> bool:
        """Whether only this machine can reach the server."""
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"

    def is_operator(self, user: str | None) -> bool:
        """Whether this user may acknowledge alarms and change things."""
        if self.operators is None:
            return True
        return user is not None and user.lower() in {name.lower() for name in self.operators}

    @model_validator(mode="after")
    def _access_is_controlled(self) -> Self:
        knows_users = self.sign_in is not None or self.behind_auth_proxy
        if self.sign_in and self.behind_auth_proxy:
            raise ValueError("choose either [server.sign_in] or behind_auth_proxy, not both")
        if not self.on_loopback and not knows_users:
            raise ValueError(
                f"host {self.host} can be reached from other machines, so it needs sign-in. In a "
                "settings file add [server.sign_in], or behind_auth_proxy = true if a proxy does it"
            )
        if self.sign_in and self.operators is None:
            raise ValueError("sign-in needs operators, the list of who may acknowledge alarms")
        if self.sign_in and self.token_env is None:
            raise ValueError("sign-in needs token_env, the variable that holds the routes' token")
        if self.operators is not None and not knows_users:
            raise ValueError("operators needs [server.sign_in] or behind_auth_proxy = true")
        return self


class FreshnessSettings(Section):
    """The `[sites.freshness]` table: when a site's data counts as late."""

    judge_by: Literal["stamp", "arrival"] = "stamp"
    publication_lag_minutes: Minutes | None = None
    """None is the feed's own: 0, except for a preset."""
    late_after_minutes: Minutes = 5
    stale_after_minutes: Minutes = 30
    failed_after_seconds: float = Field(default=15, ge=0, le=86400)

    def lag(self, feed_lag_minutes: float) -> timedelta:
        """How long after its end a sample is published: as set here, or else as the feed has it."""
        given = self.publication_lag_minutes
        return timedelta(minutes=feed_lag_minutes if given is None else given)

    @model_validator(mode="after")
    def _late_comes_first(self) -> Self:
        if self.stale_after_minutes < self.late_after_minutes:
            raise ValueError("stale_after_minutes must not be below late_after_minutes")
        return self


class HistorySettings(Section):
    """The `[sites.history]` table: an export from which a site with no rows starts."""

    path: LocalPath
    # The power curve looks back furthest, and each row takes a few milliseconds.
    days: float = Field(default=60, gt=0, le=36500)
    read: ReadOptions = ReadOptions()


class SiteSettings(Section):
    """One `[[sites]]` table."""

    id: str = Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$")
    name: str | None = Field(default=None, min_length=1, max_length=200)
    capacity_mw: float | None = Field(default=None, gt=0)
    """None takes the capacity from the data."""
    timezone: ZoneName | None = None
    step_minutes: float | None = Field(default=None, ge=0, le=24 * 60)
    """The step of the feed's samples; 0 is fast or irregular telemetry, and None learns it."""
    model: LocalPath | None = None
    model_step_minutes: int | None = Field(default=None, gt=0)
    """Which shipped model. None keeps the step of the site's history, or takes the usual one."""
    classes: ClassCount | None = None
    sensitivity: Sensitivity = Sensitivity.NORMAL
    continue_history: bool = False
    feed: FeedSettings
    history: HistorySettings | None = None
    outside_forecast: OutsideSettings | None = None
    cut_out_ms: float = Field(default=CUT_OUT_MS, gt=0, le=60)
    """The wind speed at which its turbines stop."""
    freshness: FreshnessSettings = FreshnessSettings()
    alarms: AlarmSettings = AlarmSettings()

    @property
    def shown_name(self) -> str:
        """What people see."""
        return self.name or self.id

    @property
    def source(self) -> DataKind:
        """Whether its data is live, replayed or simulated."""
        if isinstance(self.feed, KnownGroup):
            return self.feed.source
        kind = self.feed.kind
        return kind if kind == "replay" or kind == "simulated" else "live"

    @property
    def speed(self) -> float:
        """How many times faster than the wall clock its time runs."""
        return getattr(self.feed, "speed", 1.0)

    @property
    def by_stamp(self) -> bool:
        """Whether its stamps are held against the clock."""
        return self.source == "live" and self.freshness.judge_by == "stamp"

    @property
    def read(self) -> ReadOptions:
        """How its feed is to be read. Empty for a kind of feed that takes no options."""
        return getattr(self.feed, "read", None) or ReadOptions()

    @property
    def expects_outside(self) -> bool:
        """Whether these settings give it an outside forecast, in any way."""
        read = self.read
        with_feed = any(getattr(self.feed, key, False) for key in ("day_ahead", "outside_forecast"))
        return bool(self.outside_forecast or read.outlook_column or read.forecast_file or with_feed)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.history and self.feed.kind in ("replay", "simulated", "group"):
            raise ValueError("only a site with a live feed can start from a history file")
        if self.model and self.classes:
            raise ValueError("give either model or classes; a model has its own classes")
        if self.model and self.model_step_minutes:
            raise ValueError("give either model or model_step_minutes; a model has its own step")
        read = self.read
        if self.feed.kind == "group" and (self.capacity_mw or self.step_minutes is not None):
            raise ValueError("a group takes its capacity_mw and step_minutes from its members")
        in_data = self.feed.kind in ("replay", "elia", "group") or read.capacity_column is not None
        if self.capacity_mw is None and not in_data:
            raise ValueError("capacity_mw is missing")
        if read.capacity_mw not in (None, self.capacity_mw):
            raise ValueError("give capacity_mw on the site, not under feed.read")
        if self.outside_forecast and (read.outlook_column or read.forecast_file):
            raise ValueError("give either outside_forecast or feed.read.outlook_column, not both")
        if read.forecast_file and self.feed.kind != "replay":
            raise ValueError("only a replay takes feed.read.forecast_file; use outside_forecast")
        return self


class Settings(Section):
    """A whole settings file."""

    version: Literal[1, 2]
    server: ServerSettings = ServerSettings()
    sites: tuple[SiteSettings, ...]
    webhooks: tuple[WebhookSettings, ...] = ()

    @field_validator("sites")
    @classmethod
    def _keep_the_defaults_of_their_version(
        cls, sites: tuple[SiteSettings, ...], info: ValidationInfo
    ) -> tuple[SiteSettings, ...]:
        return tuple(map(_as_in_version_1, sites)) if info.data.get("version") == 1 else sites

    @field_validator("sites")
    @classmethod
    def _know_their_members(cls, sites: tuple[SiteSettings, ...]) -> tuple[SiteSettings, ...]:
        known = {site.id: site for site in sites}
        groups = {site.id: site.feed for site in sites if isinstance(site.feed, GroupSettings)}
        for name in members_first(groups, set(known)):
            members = [known[member] for member in groups[name].members]
            known[name] = _with_members(known[name], groups[name], members)
        return tuple(known[site.id] if site.id in groups else site for site in sites)

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        ids = [site.id for site in self.sites]
        if not ids:
            raise ValueError("sites: add at least one [[sites]] table")
        hooks = [hook.name for hook in self.webhooks]
        for key, names in (("sites.id", ids), ("webhooks.name", hooks)):
            if repeated := [name for name, count in Counter(names).items() if count > 1]:
                raise ValueError(f"{key}: {repeated[0]!r} is used twice")
        for hook in self.webhooks:
            if unknown := sorted(set(hook.sites or ()) - set(ids)):
                raise ValueError(f"webhooks.sites: no site has the id {unknown[0]!r}")
        return self

    def with_server(
        self, *, host: str | None = None, port: int | None = None, state: Path | None = None
    ) -> "Settings":
        """With what the command line overrides, checked again."""
        given = {"host": host, "port": port, "state": state}
        server = dict(self.server) | {key: val for key, val in given.items() if val is not None}
        return checked_settings(dict(self) | {"server": server})


def _as_in_version_1(site: SiteSettings) -> SiteSettings:
    """There a ramp asks for an operator by its rate, not by its size."""
    given = site.alarms.model_fields_set
    if "acknowledge" in given:
        return site
    if by_size := sorted(given & {"large_pu", "large_mw", "hold_minutes"}):
        raise ValueError(f'alarms.{by_size[0]} needs version = 2, or acknowledge = ["large"]')
    alarms = site.alarms.model_copy(update={"acknowledge": ("critical",)})
    return site.model_copy(update={"alarms": alarms})


def _with_members(
    site: SiteSettings, group: GroupSettings, members: list[SiteSettings]
) -> SiteSettings:
    paces = {(one.source, one.speed) for one in members}
    clocks = {one.freshness.judge_by for one in members}
    if len(paces) > 1 or len(clocks) > 1:
        raise ValueError(
            f"group {site.id!r}: its members must be all live and judged alike, or all replayed "
            "or all simulated at one speed"
        )
    (source, speed), steps = paces.pop(), {one.model_step_minutes for one in members}
    farms = [farm for one in members for farm in getattr(one.feed, "farms", [one.id])]
    feed = KnownGroup(
        **group.model_dump(include=set(GroupSettings.model_fields)),
        farms=counted_once(site.id, farms),
        source=source,
        speed=speed,
        outside_forecast=any(one.expects_outside for one in members),
    )
    freshness = site.freshness.model_copy(update={"judge_by": clocks.pop()})
    shared_step = steps.pop() if len(steps) == 1 and not site.model else None
    step = site.model_step_minutes or shared_step
    return site.model_copy(
        update={"feed": feed, "freshness": freshness, "model_step_minutes": step}
    )


def load_settings(path: Path) -> Settings:
    """Read a TOML file. Paths in it count from its own folder."""
    try:
        values = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the settings file {path}: {error.strerror}.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML in UTF-8: {error}.") from None
    version = values.get("version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, but this windramp reads up to "
            f"{FORMAT_VERSION}. Upgrade windramp."
        )
    if isinstance(server := values.setdefault("server", {}), dict):
        server.setdefault("state", "windramp-state")
    try:
        return checked_settings(values, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def checked_settings(values: dict[str, Any], folder: Path = Path()) -> Settings:
    """Build settings from plain values. A mistake is an InputError that names its key."""
    try:
        return Settings.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        problems = [_in_words(one["loc"], one["type"], one["msg"]) for one in error.errors()]
        raise InputError("\n".join(problems[:10])) from None


def _in_words(location: tuple[int | str, ...], kind: str, message: str) -> str:
    """Never quotes the value: it may be a secret put where it does not belong."""
    # After these tables pydantic names their kind, which is no key of the file.
    parts = [part for at, part in enumerate(location) if not (at == 3 and location[2] in _BY_KIND)]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in parts)
    cause = {
        "missing": "this key is missing",
        "extra_forbidden": "there is no such key; check its spelling and its table",
        "union_tag_not_found": "the key kind is missing",
    }.get(kind, message.removeprefix("Value error, "))
    return f"{key[1:]}: {cause.rstrip('.')}." if key else f"{cause}."
