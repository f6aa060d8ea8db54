"""E-mail, Teams, Slack, PagerDuty and the other services of Apprise. Needs the `apprise` extra."""

import logging
import re
from urllib.parse import unquote

from apprise import Apprise, AppriseAsset, LogCapture, NotifyBase, NotifyFormat, NotifyType
from apprise.plugins.pagerduty import NotifyPagerDuty

from core.alarms.records import Action
from core.errors import InputError
from core.live.notify.channel import Failure
from core.live.notify.message import TEST, Body, Message
from core.live.notify.settings import WebhookSettings
from core.section import secret

_NO_WARNING = (Action.EASED, Action.ACKNOWLEDGED, Action.SHELVED)
_MARKUP = re.compile(r"[\\`*_~\[\]<>{}&]")
"""Markdown's marks within a line, and those of Teams for mentions and dates."""
_UNREACHABLE = {
    "CERTIFICATE_VERIFY_FAILED": "its certificate is not trusted",
    "STARTTLS": "it does not offer STARTTLS",
    "SSL": "TLS failed",
    "Connection refused": "it refused the connection",
    "timed out": "it did not answer in time",
    "Name or service not known": "its name is unknown",
    "name resolution": "its name could not be looked up",
}
"""Words in Apprise's log, and what operators are told in place of that log."""


class AppriseChannel:
    """One Apprise address."""

    repeat_seconds: float | None = None

    def __init__(self, settings: WebhookSettings) -> None:
        # Both logs quote addresses. Apprise's is only searched here, for the cause of a failure.
        for library in ("apprise", "urllib3"):
            logging.getLogger(library).propagate = False
        logging.getLogger("apprise").setLevel(logging.DEBUG)
        self._service = _service_in(settings.url_env or "")
        self._apprise = Apprise(self._service)

    def can_say(self, message: Message) -> bool:
        """PagerDuty can only be told to open or to resolve, and opening again could page again."""
        body, only_warnings = message.content, isinstance(self._service, NotifyPagerDuty)
        return not only_warnings or _warns(body) or body["event"] == Action.CLEARED

    def send(self, message: Message) -> Failure | None:
        """Make one attempt. None if the service has taken the message."""
        body, service = message.content, self._service
        title, text, form = body["title"], _plain(body), NotifyFormat.TEXT
        if isinstance(service, NotifyPagerDuty):
            _aim_at_incident(service, body)
            title, text = "", " ".join([f"{title}.", *body["lines"]])[: service.body_maxlen]
        elif service.resolve_format(form) == NotifyFormat.MARKDOWN:
            # Apprise would leave the title unescaped, and escape the link.
            title, text, form = "", _markdown(body), NotifyFormat.MARKDOWN
        result = self._apprise.notify(text, title, _tone(body), form, log_level=logging.DEBUG)
        return None if result else _failure([entry.message for entry in result.logs()])

    def close(self) -> None:
        """Apprise keeps no connection between messages."""


def _service_in(variable: str) -> NotifyBase:
    address = secret(variable, "webhooks.url_env")
    if re.search(r"[\s,;]\w+://", address):
        raise InputError(f"{variable} holds several addresses. Give each its own [[webhooks]].")
    asset = AppriseAsset(
        app_id="windramp",
        app_desc="windramp",
        image_url_mask="",
        image_url_logo="",
        interpret_emojis=False,
        http_redirects=False,
    )
    # Apprise only warns of a recipient that it cannot read, and carries on without it.
    with LogCapture(level=logging.WARNING) as warnings:  # type: ignore[no-untyped-call]
        service = Apprise.instantiate(address, asset)
        if service is None or warnings.getvalue() or _misspells_a_recipient(address):
            raise InputError(
                f"The value of {variable} is not an address that Apprise can use as it is. Check "
                "its scheme, tokens and recipients, and percent-encode a password."
            )
    return service


def _misspells_a_recipient(address: str) -> bool:
    """From a list of mail addresses, Apprise drops one with no @ and does not even warn."""
    lists = (
        re.findall(r"[?&](?:to|cc|bcc)=([^&]+)", address) if address.startswith("mailto") else []
    )
    return any("@" not in one for given in lists for one in unquote(given).split(",") if one)


def _warns(body: Body) -> bool:
    return body["event"] not in _NO_WARNING and not body["alarm"]["cleared_at"]


def _aim_at_incident(service: NotifyPagerDuty, body: Body) -> None:
    alarm = body["alarm"]
    # An alarm's number alone returns in a new state folder, and on another server.
    service.dedup = f"windramp/{alarm['site']}/{alarm['id']}/{alarm['raised_at']}"
    service.action = "resolve" if alarm["cleared_at"] else "trigger"
    service.source, service.component, service.click = alarm["site"], alarm["kind"], body["link"]


def _tone(body: Body) -> NotifyType:
    """The colour in a chat, and the severity in PagerDuty."""
    alarm = body["alarm"]
    if not _warns(body):
        return NotifyType.SUCCESS if body["event"] == Action.CLEARED else NotifyType.INFO
    urgent = alarm["state"] == "unacknowledged" or body["event"] == TEST
    return NotifyType.FAILURE if urgent else NotifyType.WARNING


def _plain(body: Body) -> str:
    return "\n".join(filter(None, [*body["lines"], body["link"]])) or str(body["title"])


def _markdown(body: Body) -> str:
    title, *lines = (_MARKUP.sub(r"\\\g<0>", line) for line in (body["title"], *body["lines"]))
    link = [f"[Open in windramp](<{body['link']}>)"] if body["link"] else []
    return "\n\n".join([f"**{title}**", *lines, *link])


def _failure(log: list[str]) -> Failure:
    """The cause, from Apprise's log. Nothing of that is passed on but a status number."""
    if any(line.startswith("Sent ") for line in log):
        # Each further attempt would reach the others once more.
        return Failure("Only some of the recipients took the message.", refused=True, final=True)
    # Other lines quote the message, and so users' text.
    faults = "\n".join(line for line in log if line.startswith(("Failed", "Socket Exception")))
    if "error=200" in faults:
        return Failure("The service refused the message. Check token and channel.", refused=True)
    if status := re.search(r"error=(\d{3})\b", faults):
        return Failure.of_status(int(status[1]))
    if reply := re.search(r"\(([45]\d\d), b?['\"]", faults):
        return Failure(f"The mail server answered {reply[1]}.", refused=reply[1] >= "500")
    for sign, words in _UNREACHABLE.items():
        if sign in faults:
            return Failure(f"The receiver cannot be reached: {words}.")
    return Failure("The service could not be reached, or did not take the message.")
