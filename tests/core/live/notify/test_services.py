"""E-mail against a real SMTP server; Slack, Teams and PagerDuty against mocks. All on loopback."""

import email.policy
import io
import logging
import re
import ssl
import subprocess
from urllib.parse import urlsplit

import pytest
import requests
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from core.alarms.records import Fault
from core.errors import WindrampError
from core.live.notify.trial import send_test
from tests.core.live.notify.desk import RISE, delivering
from tests.core.live.rig import free_port, query, settings_for, site, tail, wait_until

TABLE = {
    "name": "on call",
    "kind": "apprise",
    "url_env": "ON_CALL",
    "public_url": "https://wind.example.org",
}
LINK = "https://wind.example.org/?site=main"
SECRET = "hunter2"
SLACK = f"slack://T000/B000/{SECRET}"
TEAMS = f"workflows://127.0.0.1/flow/{SECRET}"
PAGERDUTY = f"pagerduty://{SECRET}@unused"
NAME = "<b>North</b> <!channel> [x](y)\nBcc: b@example.org"
NOTE = "<at>boss</at> *now* {{DATE(2024-03-01T00:00:00Z)}} <https://example.org|here> &lt;"


@pytest.fixture(autouse=True)
def only_the_mock_is_called(monkeypatch, receiver):
    """Apprise has the services' own addresses built in. Each request goes to the mock instead."""
    send, receiver.usual, receiver.asked_for = requests.Session.send, (200, "ok"), []

    def send_to_mock(session, request, **options):
        receiver.asked_for.append(urlsplit(request.url).hostname)
        request.url = receiver.url + request.path_url
        return send(session, request, **options | {"proxies": {}})

    monkeypatch.setattr(requests.Session, "send", send_to_mock)
    monkeypatch.setattr("apprise.URLBase.throttle", lambda *_, **__: None)


@pytest.fixture
def log(caplog):
    """All that reaches the process's log. caplog also taps loggers that are cut off from it."""
    caplog.set_level(logging.DEBUG)
    handler = logging.StreamHandler(io.StringIO())
    logging.root.addHandler(handler)
    yield handler.stream
    logging.root.removeHandler(handler)


@pytest.fixture
def desk_for(new_desk, monkeypatch):
    def make(address, **site_keys):
        monkeypatch.setenv("ON_CALL", address)
        return new_desk(TABLE, **site_keys)

    return make


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("tls") / "own.pem"
    request = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=mail -addext"
    names = "subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), names, "-keyout", path, "-out", path], check=True)
    return path


class MailServer:
    """It insists on STARTTLS and a password, and knows only a@example.org."""

    def __init__(self):
        self.port, self.mails = free_port(), []

    def address(self, password=SECRET, to="a@example.org"):
        return f"mailtos://127.0.0.1:{self.port}?user=me&pass={password}&from=w@example.org&to={to}"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address != "a@example.org":
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def smtp(certificate, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    # The server's own log is not under test, and quotes what it is sent.
    monkeypatch.setattr(logging.getLogger("mail.log"), "disabled", True)
    tls, server = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), MailServer()
    tls.load_cert_chain(certificate)
    running = Controller(
        server,
        "127.0.0.1",
        server.port,
        server_hostname="mail",
        tls_context=tls,
        require_starttls=True,
        auth_required=True,
        authenticator=lambda *given: AuthResult(
            success=given[-1].password == SECRET.encode(), handled=False
        ),
    )
    running.start()
    yield server
    running.stop()


def tell_a_story(desk):
    desk.happen("raised", asks=True)
    desk.acknowledge(NOTE)
    desk.happen("turned", RISE)
    desk.happen("cleared", RISE)
    desk.restart()
    desk.deliver()


def acknowledged(desk, receiver):
    desk.happen("raised", asks=True)
    desk.acknowledge(NOTE)
    desk.deliver()
    return receiver.requests[-1][1]


def test_mail_is_plain_text_and_a_name_cannot_add_a_header(desk_for, smtp):
    tell_a_story(desk_for(smtp.address(), name=NAME))
    raised, seen, cleared = smtp.mails
    assert raised["Subject"] == f"{' '.join(NAME.split())}: Ramp down (raised)"
    assert (raised["Bcc"], seen.get_content_type()) == (None, "text/plain")
    assert seen.get_content().splitlines()[-2:] == [f"Acknowledged by desk 1: {NOTE}", LINK]
    assert cleared["Subject"].endswith("(cleared)")


def test_mail_in_html_escapes_a_note(desk_for, smtp):
    tell_a_story(desk_for(f"{smtp.address()}&format=html"))
    html = smtp.mails[1].get_body(["html"]).get_content()
    assert "&lt;at&gt;boss" in html
    assert "<at>" not in html


def test_one_wrong_recipient_is_an_alarm_and_floods_no_other(desk_for, smtp):
    desk = desk_for(smtp.address(to="a@example.org,gone@example.org"))
    desk.happen("raised", Fault.STALE)
    desk.deliver()
    assert len(smtp.mails) == 1
    assert "Only some of the recipients" in desk.undelivered[0].detail


@pytest.mark.parametrize("options", ["", "?blocks=yes", "?format=markdown"])
def test_in_slack_users_text_makes_no_mention_or_link(desk_for, receiver, options):
    sent = str(acknowledged(desk_for(SLACK + options, name=NAME), receiver))
    assert set(receiver.asked_for) == {"hooks.slack.com"}
    assert "&lt;!channel&gt;" in sent
    assert "&lt;https://example.org|here&gt;" in sent
    assert re.findall("<(.*?)>", sent) in ([], [f"{LINK}|Open in windramp"])
    assert LINK in sent


def test_in_teams_users_text_makes_no_markup(desk_for, receiver):
    card = acknowledged(desk_for(TEAMS, name=NAME), receiver)["attachments"][0]["content"]
    (block,) = card["body"]
    title, _, note, link = block["text"].split("\n\n")
    assert title.startswith(r"**\<b\>North\</b\> \<!channel\> \[x\](y) Bcc:")
    assert r"\<at\>boss\</at\> \*now\* \{\{DATE(" in note
    assert link == f"[Open in windramp](<{LINK}>)"
    assert "entities" not in card["msteams"]


def test_pagerduty_gets_one_incident_for_an_alarm_and_its_end(desk_for, receiver):
    desk = desk_for(PAGERDUTY)
    tell_a_story(desk)
    desk.happen("raised", asks=True)
    desk.happen("worsened", asks=True)
    desk.deliver()
    events = [body for _, body in receiver.requests]
    assert [one["event_action"] for one in events] == ["trigger", "resolve", "trigger", "trigger"]
    keys = [one["dedup_key"] for one in events]
    assert keys[0] == keys[1] != keys[2] == keys[3]
    assert (events[0]["routing_key"], events[0]["links"]) == (SECRET, [{"href": LINK}])
    assert events[0]["payload"] == {
        "summary": "North farm: Ramp down (raised). Raised 1 Mar 00:00.",
        "severity": "critical",
        "source": "main",
        "component": "ramp",
    }


def test_news_that_pagerduty_is_spared_does_not_pass_for_a_delivery(desk_for, receiver):
    receiver.script.append(400)
    acknowledged(desk := desk_for(PAGERDUTY), receiver)
    assert desk.undelivered[0].cleared_at is None


@pytest.mark.parametrize("service", ["mail", SLACK, TEAMS, PAGERDUTY])
def test_a_refusal_is_an_alarm_that_keeps_the_secret(desk_for, receiver, smtp, log, service):
    receiver.usual = 403, f"bad token {SECRET}"
    desk = desk_for(smtp.address(f"{SECRET}3") if service == "mail" else service)
    desk.happen("raised", asks=True)
    with delivering(desk.webhooks):
        (alarm,) = wait_until(lambda: desk.undelivered)
    assert alarm.detail.endswith("answered 535." if service == "mail" else "answered 403.")
    assert desk.store.waiting_messages() == {"on call": 1}
    stored = query(desk.store.path, "SELECT body FROM outbox")
    assert "tried again" in log.getvalue()
    assert SECRET not in f"{log.getvalue()} {alarm} {desk.webhooks[0].problem} {stored}"


def test_the_cause_of_a_failure_is_named(smtp, tmp_path, monkeypatch):
    def cause(address):
        monkeypatch.setenv("ON_CALL", address)
        return send_test(settings_for(tmp_path, site(tail("a.csv")), webhooks=[TABLE]))["on call"]

    assert cause(smtp.address()) is None
    assert smtp.mails[0]["Subject"].startswith("TEST")
    assert cause(smtp.address(to="gone@example.org")) == "The mail server answered 550."
    monkeypatch.delenv("SSL_CERT_FILE")
    assert "certificate is not trusted" in cause(smtp.address())
    smtp.port = free_port()
    assert "refused the connection" in cause(smtp.address())


@pytest.mark.parametrize(
    "address",
    [
        f"slak://{SECRET}",
        f"slack://{SECRET}",
        f"{SLACK}, {PAGERDUTY}",
        f"mailto://me:{SECRET}@127.0.0.1?from=w@example.org&to=a@example.org,nobody",
        f"mailto://me:{SECRET}@127.0.0.1/a@example.org/nobody?from=w@example.org",
    ],
)
def test_a_wrong_address_refuses_the_start(desk_for, log, address):
    with pytest.raises(WindrampError, match="ON_CALL") as refusal:
        desk_for(address)
    assert SECRET not in f"{refusal.value} {log.getvalue()}"


def test_without_apprise_the_extra_is_named(desk_for, monkeypatch):
    monkeypatch.setattr("core.errors.find_spec", lambda _: None)
    with pytest.raises(WindrampError, match=r"\.\[apprise\]"):
        desk_for(SLACK)
