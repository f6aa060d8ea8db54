"""From a file or an address, and some answers, to the table of a first site."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import parse_qsl, urlsplit

from core.advice import FLAGS
from core.errors import InputError
from core.live.clock import Clock, in_words
from core.live.feeds.feed import MW_PER_UNIT, FeedError
from core.live.feeds.fetching import WebAccess
from core.live.feeds.settings import HttpSettings, has_wildcard
from core.live.settings import FORMAT_VERSION, SiteSettings, checked_settings
from core.live.setup import detection
from core.live.setup.listening import first_message, hear_site
from core.live.setup.questions import CAPACITY, Ask, Question, Unanswered, answered, settle
from core.live.setup.sample import is_sample
from core.reading.ambiguity import Choice
from core.reading.lines import read_records
from core.reading.options import ReadOptions
from core.reading.reader import read_series

T = TypeVar("T")
Table = dict[str, Any]

_KIND_OF_SCHEME = {
    "http": "http",
    "https": "http",
    "mqtt": "mqtt",
    "mqtts": "mqtt",
    "opc.tcp": "opcua",
}
_KINDS_OF_KEY = {
    "topic": ("mqtt",),
    "node": ("opcua",),
    "username": ("mqtt", "opcua"),
    "password_env": ("mqtt", "opcua"),
    "headers_env": ("http",),
    "query_env": ("http",),
    "ca_file": ("http", "mqtt"),
}
_SECRET_NAME = re.compile(r"key|token|secret|passw|pwd|auth|credential|^sig|^code$|^appid$", re.I)
_STILL_GROWING = timedelta(days=1)
_FILE_KINDS = (Choice("follow it as it grows", "tail"), Choice("play it back", "replay"))


@dataclass(frozen=True)
class Request:
    """What a user has said. `feed` holds keys of the feed's table, such as its topic."""

    source: str
    read: ReadOptions = field(default_factory=ReadOptions)
    feed: Mapping[str, Any] = field(default_factory=dict)
    id: str | None = None
    name: str | None = None
    file_kind: str | None = None
    history: Path | None = None
    history_read: ReadOptions = field(default_factory=ReadOptions)
    offline: bool = False
    """Nothing is read or contacted, so nothing is detected."""
    wait_seconds: float = 15


class FirstSite:
    """Looks at the source, and asks for the rest."""

    def __init__(self, request: Request, ask: Ask, clock: Clock) -> None:
        self._request, self._ask, self._clock = request, ask, clock
        self._path = None if "://" in request.source else Path(request.source).expanduser()
        self._read = request.read

    def table(self) -> Table:
        """The `[[sites]]` table. Its paths count from the working folder."""
        request = self._request
        if request.read.forecast_file:
            apart = dict.fromkeys(("forecast_file", "outlook_column", "forecast_unit"))
            self._read = self._read.model_copy(update=apart)
        try:
            feed = self._file_feed(self._path) if self._path else self._remote_feed()
        except FeedError as error:
            raise InputError(f"{error} With --offline, the file is written all the same.") from None
        read, site = self._read, self._names(feed)
        site |= {"capacity_mw": read.capacity_mw, "timezone": read.timezone}
        site["feed"] = feed | {"read": _given(read)}
        if request.history:
            site["history"] = self._history(request.history)
        if request.read.forecast_file and feed["kind"] == "replay":
            site["feed"]["read"] |= _given(request.read)
        elif request.read.forecast_file:
            site["outside_forecast"] = self._outside(request.read.forecast_file)
        return site

    def _names(self, feed: Table) -> Table:
        request = self._request
        usual = self._path.stem if self._path else "main"
        site_id = request.id or re.sub(r"[^A-Za-z0-9_]+", "-", usual).strip("_-")[:64] or "main"
        name = request.name
        # Screens know a simulated feed, but a followed file is live to them.
        files = filter(None, (feed.get("path"), request.history))
        if any(map(is_sample, files)) and "simulated" not in (name or "").lower():
            name = f"{name or site_id} (simulated)"
        return {"id": site_id, "name": name}

    def _file_feed(self, path: Path) -> Table:
        request = self._request
        self._refuse_unused_keys("file")
        if request.history and request.file_kind == "replay":
            raise InputError("--history goes before a live feed. A replay has its own.")
        if not (request.offline or path.is_file()):
            raise InputError(f"{path} is no file. If it is yet to be written, add --offline.")
        kind = request.file_kind or ("tail" if request.history or request.offline else None)
        kind = kind or self._file_kind(path)
        if request.offline:
            self._need_capacity()
        elif kind == "replay":
            self._read, _ = detection.export_options(path, self._read, self._ask, needs_zone=False)
        else:
            self._learn(partial(detection.first_rows, path))
        return {"kind": kind, "path": path}

    def _file_kind(self, path: Path) -> str:
        try:
            self._read, reading = settle(partial(read_series, path), self._read, self._ask)
        except Unanswered:
            raise
        except InputError:
            # A logger may have only just begun.
            if detection.can_be_followed(path, self._read):
                return "tail"
            raise
        if not detection.can_be_followed(path, self._read):
            return "replay"
        kind = "tail"
        if (age := detection.age_of(reading.series, self._clock())) > _STILL_GROWING:
            text = f"{path.name} ends {in_words(age)} ago. What is the site to do with it?"
            kind = self._ask(Question(text, "kind", _FILE_KINDS), partial(_one_of, _FILE_KINDS))
        capacity_mw = reading.series.capacity_mw
        if kind == "tail" and capacity_mw is not None and not self._read.capacity_column:
            self._read = self._read.model_copy(update={"capacity_mw": float(capacity_mw[-1])})
        return kind

    def _remote_feed(self) -> Table:
        request = self._request
        kind = _kind_of_address(request.source)
        self._refuse_unused_keys(kind)
        if request.file_kind:
            raise InputError("--kind is for a file. An address names its own.")
        feed = {"kind": kind, "url": request.source, **request.feed}
        if kind == "opcua":
            return self._opcua(feed)
        if kind == "mqtt":
            return self._mqtt(feed)
        settings = _site_of(feed).feed
        assert isinstance(settings, HttpSettings)
        if request.offline:
            self._need_capacity()
        else:
            access = WebAccess("feed", settings, settings.headers_env, settings.query_env)
            with access.client() as client:
                answer = access.poll(client, settings.url)
            self._learn(partial(read_records, answer))
        return feed

    def _mqtt(self, feed: Table) -> Table:
        if "topic" not in feed:
            question = Question("Which topic carries the power?", "topic", example="farm/power")
            feed = self._ask(question, partial(_with_key, feed, "topic"))
        site = _site_of(feed)
        if has_wildcard(feed["topic"]):
            self._read = self._read.model_copy(update={"sum_units": True})
        if self._request.offline:
            self._need_capacity()
            return feed
        seconds = self._request.wait_seconds
        if (payload := first_message(site, self._clock, seconds)) is None:
            raise FeedError(f"No message came in {seconds:g} s. Check the topic, or raise --wait.")
        try:
            value = float(payload)
        except ValueError:
            self._learn(partial(read_records, payload))
        else:
            unit = self._bare_unit(f"The topic carries a bare number, {value:g}. In which unit?")
            self._read = self._read.model_copy(update={"unit": unit})
            self._need_capacity()
        return feed

    def _opcua(self, feed: Table) -> Table:
        if unused := set(_given(self._read)) - {"unit", "sum_units"}:
            raise InputError(f"{FLAGS[min(unused)]} has no meaning for an OPC UA feed.")
        if "node" not in feed:
            question = Question("Which node holds the power?", "node", example="ns=2;s=Power")
            feed = self._ask(question, partial(_with_key, feed, "node"))
        sums = not isinstance(feed["node"], str)
        site, text = _site_of(feed | {"read": {"sum_units": sums}}), "In which unit is the power?"
        if not self._request.offline:
            _, heard = hear_site(site, self._clock, self._request.wait_seconds)
            if not (heard and heard[-1].samples):
                raise FeedError(
                    (heard and heard[-1].problem) or "The server gave no value in time."
                )
            text = f"The server gives {heard[-1].samples[0].power_mw:g}. In which unit?"
        feed = feed | {"unit": self._bare_unit(text)}
        self._read = ReadOptions(capacity_mw=self._read.capacity_mw, sum_units=sums)
        self._need_capacity()
        return feed

    def _history(self, path: Path) -> Table:
        given = self._request.history_read
        read = given.model_copy(update={"capacity_mw": self._read.capacity_mw})

        def ask(question: Question, accept: Callable[[Choice], T]) -> T:
            return self._ask(question._replace(of_history=True), accept)

        try:
            if not self._request.offline:
                read, _ = detection.export_options(path, read, ask, needs_zone=True)
        except Unanswered:
            raise
        except InputError as error:
            own = {key: f"--history-read {key}=…" for key in ReadOptions.model_fields}
            names = FLAGS | own | {"capacity_mw": FLAGS["capacity_mw"]}
            raise InputError(f"--history: {error.advice.naming(names)}") from None
        return {"path": path, "read": _given(read)}

    def _outside(self, path: Path) -> Table:
        own = self._request.read.model_dump(include={"outlook_column", "forecast_unit"})
        shared = self._read.model_dump(include={"capacity_mw", "timezone"})
        read = ReadOptions(**own, **shared)
        if not self._request.offline:
            read = detection.forecast_options(path, read, self._ask)
        rest = _given(read)
        return {
            "kind": "folder" if path.is_dir() else "file",
            "path": path,
            "column": rest.pop("outlook_column", None),
            "unit": rest.pop("forecast_unit", None),
            "read": rest,
        }

    def _learn(self, parse: detection.Parse) -> None:
        self._read = detection.feed_options(parse, self._read, self._ask)

    def _need_capacity(self) -> None:
        if self._read.capacity_mw is None and self._read.capacity_column is None:
            self._read = answered(self._read, CAPACITY, self._ask)

    def _bare_unit(self, text: str) -> str:
        units = [Choice(unit, unit) for unit in MW_PER_UNIT]
        if given := self._read.unit:
            return _one_of(units, Choice(given, given))
        return self._ask(Question(text, "unit", units), partial(_one_of, units))

    def _refuse_unused_keys(self, kind: str) -> None:
        for key in self._request.feed:
            if kind not in _KINDS_OF_KEY[key]:
                kinds = " or ".join(_KINDS_OF_KEY[key])
                raise InputError(f"--{key.replace('_', '-')} is for a feed of the kind {kinds}.")


def _kind_of_address(address: str) -> str:
    """No message quotes the address, which may hold a secret."""
    try:
        parts = urlsplit(address)
    except ValueError:
        raise InputError("The address cannot be read. Check its host.") from None
    if parts.scheme not in _KIND_OF_SCHEME:
        starts = ", ".join(f"{scheme}://" for scheme in _KIND_OF_SCHEME)
        raise InputError(f"An address must start with one of {starts}.")
    in_query = any(_SECRET_NAME.search(name) for name, _ in parse_qsl(parts.query))
    if parts.username or parts.password or in_query:
        raise InputError(
            "The address seems to hold a password or a key, and init writes no secret. Leave it "
            "out, and name its variable with --password-env, --headers-env or --query-env."
        )
    return _KIND_OF_SCHEME[parts.scheme]


def _site_of(feed: Table) -> SiteSettings:
    """Enough of a site to reach its source, before its capacity is known."""
    site = {"id": "main", "capacity_mw": 1, "feed": feed}
    return checked_settings({"version": FORMAT_VERSION, "sites": [site]}).sites[0]


def _with_key(feed: Table, key: str, answer: Choice) -> Table:
    _site_of(feed := feed | {key: answer.value})
    return feed


def _one_of(choices: Sequence[Choice], answer: Choice) -> str:
    if answer.value not in (values := [str(choice.value) for choice in choices]):
        raise InputError(f"Here it must be {' or '.join(values)}, not {answer.value}.")
    return str(answer.value)


def _given(read: ReadOptions) -> Table:
    """As a `read` table has them. The capacity is the site's."""
    table = read.model_dump(exclude_defaults=True, exclude={"capacity_mw"})
    if read.where:
        wanted = {name: [one for of, one in read.where if of == name] for name, _ in read.where}
        table["where"] = {name: one[0] if len(one) == 1 else one for name, one in wanted.items()}
    return table
