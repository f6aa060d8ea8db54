import ssl
import subprocess

import pytest

from core.errors import InputError
from core.live.feeds.feed import FeedError
from core.live.feeds.fetching import WebAccess, fetch
from core.live.monitor import Monitor
from core.live.tls import TlsSettings
from tests.core.live.rig import settings_for, site, tail, web_server


def test_a_private_authority_and_a_client_certificate(tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "own.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=scada -addext"
    names = "subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), names, "-keyout", key, "-out", certificate], check=True)
    server = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=certificate)
    server.load_cert_chain(certificate, key)
    server.verify_mode = ssl.CERT_REQUIRED

    def get(**keys):
        with WebAccess("feed", TlsSettings(**keys)).client() as client:
            return fetch(client, url)

    with web_server(lambda *_: (200, "rows"), server) as url:
        with pytest.raises(FeedError, match=r"certificate is not trusted.*ca_file"):
            get()
        assert get(ca_file=certificate, client_certificate=certificate, client_key=key) == b"rows"
        with pytest.raises(FeedError):
            get(ca_file=certificate)


@pytest.mark.parametrize("key", ["ca_file", "client_certificate", "SSL_CERT_FILE"])
@pytest.mark.parametrize("exists", [False, True])
def test_a_wrong_file_refuses_the_start(tmp_path, monkeypatch, key, exists):
    path, hook = tmp_path / "typo.pem", {"name": "pager", "url": "https://127.0.0.1"}
    if exists:
        path.write_text("no certificate")
    if key.isupper():
        monkeypatch.setenv(key, str(path))
    else:
        hook[key] = path
    with pytest.raises(InputError, match=key):
        Monitor(settings_for(tmp_path, site(tail(tmp_path / "a.csv")), webhooks=[hook]))
