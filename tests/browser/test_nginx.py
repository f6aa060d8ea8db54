"""The manual's proxy example, in a real nginx in front of a real server."""

import base64
import hashlib
import os
import re
import shutil
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager
from http.client import HTTPSConnection
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.browser.analyst import open_page, upload
from tests.browser.power_file import CALM, FALL, PowerFile
from tests.browser.server import Server, free_port, wait_until
from tests.conftest import REPOSITORY

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
MANUAL = (REPOSITORY / "docs/deployment.md").read_text(encoding="utf-8").partition("### Proxy")[2]
HOST, OPERATOR, VIEWER = "windramp.example.org", "control-room", "guest"
SPELLINGS = ["X-Forwarded-User", "x-forwarded-user", "X-FORWARDED-USER", "X_Forwarded_User"]
SPELLINGS += ["X-Forwarded_User", "X.Forwarded.User"]
CLAIMS = [
    *([(spelling, OPERATOR)] for spelling in SPELLINGS),
    [(spelling, OPERATOR) for spelling in 2 * SPELLINGS],
    [("X-Forwarded-User", f"{OPERATOR}, {VIEWER}")],
    [("X-Forwarded-User", OPERATOR), ("Connection", "Upgrade, X-Forwarded-User")],
]

pytestmark = pytest.mark.skipif(NGINX is None, reason="nginx is not installed")


def example(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def signed_in(user, password=None):
    pair = f"{user}:{password or f'secret of {user}'}"
    return "Authorization", f"Basic {base64.b64encode(pair.encode()).decode()}"


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """It stands for /etc/windramp."""
    made = tmp_path_factory.mktemp("nginx")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem"
    names = "-subj", "/CN=windramp", "-addext", f"subjectAltName=DNS:{HOST},IP:127.0.0.1"
    subprocess.run([*request.split(), *names], cwd=made, check=True)
    users = (f"{user}:{{PLAIN}}secret of {user}\n" for user in (OPERATOR, VIEWER))
    (made / "users").write_text("".join(users))
    return made


@pytest.fixture(scope="module")
def tls(folder):
    return ssl.create_default_context(cafile=folder / "certificate.pem")


@pytest.fixture(scope="module")
def browser_flags(folder):
    """Trust this one key. Waving errors through restarts requests, and some then give up."""
    command = ["openssl", "pkey", "-in", folder / "key.pem", "-pubout", "-outform", "der"]
    digest = hashlib.sha256(subprocess.check_output(command)).digest()
    return [f"--ignore-certificate-errors-spki-list={base64.b64encode(digest).decode()}"]


@contextmanager
def nginx(folder, upstream):
    """Only the example's two addresses and its folder are changed. Yields the port."""
    port, block = free_port(), example("nginx")
    ours = {
        "listen 443": f"listen 127.0.0.1:{port}",
        "http://127.0.0.1:8501": upstream,
        "/etc/windramp": str(folder),
    }
    for theirs, own in ours.items():
        assert theirs in block
        block = block.replace(theirs, own)
    kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
    scratch = " ".join(f"{kind}_temp_path {folder / kind};" for kind in kinds)
    config = folder / f"{port}.conf"
    config.write_text(
        f"daemon off; master_process off; pid {config}.pid; error_log stderr; events {{}}\n"
        f"http {{ access_log off; {scratch}\n{block} }}"
    )
    with subprocess.Popen([NGINX, "-p", folder, "-c", config]) as process:
        try:
            wait_until(lambda: listens(port) or process.poll() is not None)
            assert process.poll() is None
            yield port
        finally:
            process.kill()


@pytest.fixture(scope="module")
def server(folder):
    """With one alarm to acknowledge."""
    feed, settings = PowerFile(folder / "power.csv", values=CALM + FALL), folder / "windramp.toml"
    settings.write_text(f"version = 1\n{example('toml')}{feed.site_table('main', 'North farm')}")
    with Server(folder, "--config", settings) as running:
        yield running


@pytest.fixture(scope="module")
def proxy(folder, server):
    with nginx(folder, server.url) as port:
        yield port


def status_of(port, tls, method, path, headers):
    connection = HTTPSConnection("127.0.0.1", port, context=tls)
    connection.putrequest(method, path, skip_host=True)
    for header in [("Host", HOST), *headers]:
        connection.putheader(*header)
    connection.endheaders()
    status = connection.getresponse().status
    connection.close()
    return status


def account(port, tls, headers):
    """The name and the role on the Account page, asked for over Streamlit's websocket."""
    request = BackMsg()
    request.rerun_script.page_name = "account"
    with connect(
        f"{'wss' if tls else 'ws'}://{HOST}/_stcore/stream",
        sock=socket.create_connection(("127.0.0.1", port)),
        ssl=tls,
        origin=f"https://{HOST}",
        additional_headers=headers,
    ) as stream:
        stream.send(request.SerializeToString())
        page = b""
        while not (role := re.search(rb"You are an? (operator|viewer)", page)):
            page += stream.recv(60)
    name = re.search(rb"Signed in as \*\*(.*?)\*\*", page)[1]
    return name.decode().replace("\\", ""), role[1].decode()


def test_pages_both_websockets_and_uploads_work_through_it(proxy, new_page, folder):
    viewer, operator = new_page(), new_page()
    viewer.set_extra_http_headers(dict([signed_in(VIEWER), ("X-Forwarded-User", OPERATOR)]))
    operator.set_extra_http_headers(dict([signed_in(OPERATOR)]))
    for page in viewer, operator:
        page.goto(f"https://127.0.0.1:{proxy}")
        expect(page.locator(".wr-alarm")).to_contain_text("Unacknowledged")
    expect(viewer.get_by_role("button", name="Acknowledge", exact=True)).to_have_count(0)
    operator.get_by_role("button", name="Acknowledge", exact=True).click()
    expect(viewer.locator(".wr-alarm")).to_contain_text(f"by {OPERATOR}")
    operator.close()

    open_page(viewer, "Score a file")
    upload(viewer, "power.csv", (folder / "power.csv").read_bytes())
    viewer.get_by_role("link", name="Account").click()
    expect(viewer.get_by_text("You are a viewer")).to_be_visible()


def test_no_header_makes_a_viewer_an_operator(proxy, tls):
    assert account(proxy, tls, [signed_in(OPERATOR)]) == (OPERATOR, "operator")
    for claim in CLAIMS:
        assert account(proxy, tls, [*claim, signed_in(VIEWER)]) == (VIEWER, "viewer"), claim


@pytest.mark.parametrize(
    "headers",
    [
        [("X-Forwarded-User", OPERATOR)],
        [signed_in(OPERATOR, "a guess")],
        [signed_in(OPERATOR, "a guess"), signed_in(VIEWER)],
        [signed_in(VIEWER), signed_in(OPERATOR, "a guess")],
    ],
)
def test_a_name_without_its_password_is_refused(proxy, tls, headers):
    with pytest.raises(InvalidStatus, match=r"HTTP 40[01]"):
        account(proxy, tls, headers)
    assert status_of(proxy, tls, "GET", "/api/sites", headers) in (400, 401)
    assert status_of(proxy, tls, "GET", "/api/sites", [signed_in(VIEWER)]) == 200


def test_on_every_route_only_the_checked_name_arrives(folder, tls):
    class NotesNames(BaseHTTPRequestHandler):
        def do_GET(self):
            given = self.headers.items()
            arrived.append([name for key, name in given if re.match("(?i)x.forwarded.user", key)])
            self.send_response_only(200)
            self.end_headers()

        do_PUT = do_GET

    arrived, upgrade = [], [("Upgrade", "websocket")]
    requests = [
        ("PUT", "/_stcore/upload_file/session/file", []),
        ("GET", "/_stcore/stream", upgrade),
        ("GET", "/ui/watch", upgrade),
        ("GET", "/api/alarms", []),
    ]
    with (
        HTTPServer(("127.0.0.1", 0), NotesNames) as upstream,
        nginx(folder, f"http://127.0.0.1:{upstream.server_port}") as port,
    ):
        for method, path, more in requests:
            for claim in CLAIMS:
                threading.Thread(target=upstream.handle_request, daemon=True).start()
                assert status_of(port, tls, method, path, [*claim, *more, signed_in(VIEWER)]) == 200
    assert arrived == [[VIEWER]] * len(requests) * len(CLAIMS)


def test_behind_a_careless_proxy_a_second_header_names_nobody(server):
    """As if the proxy added its header after the viewer's, or let underscores pass."""
    own = "X-Forwarded-User", VIEWER
    assert account(server.port, None, [*CLAIMS[0], own]) == ("Unknown user", "viewer")
    assert account(server.port, None, [("X_Forwarded_User", OPERATOR), own]) == (VIEWER, "viewer")
