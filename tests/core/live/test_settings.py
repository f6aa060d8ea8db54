import re
from pathlib import Path

import pytest

from core.errors import InputError
from core.live.monitor import Monitor
from core.live.quick_start import demo_settings, replay_settings, tail_settings
from core.live.settings import load_settings
from core.reading.options import ReadOptions

REPOSITORY = Path(__file__).parents[3]

SITE = """
[[sites]]
id = "north"
capacity_mw = 100
[sites.feed]
kind = "tail"
path = "north.csv"
"""
SIGN_IN = """
[server.sign_in]
metadata_url = "http://127.0.0.1/.well-known/openid-configuration"
client_id = "windramp"
redirect_uri = "http://127.0.0.1/oauth2callback"
"""


def load(folder, text, version="version = 1\n"):
    (folder / "windramp.toml").write_text(version + text)
    return load_settings(folder / "windramp.toml")


def test_paths_count_from_the_settings_file(tmp_path):
    settings = load(tmp_path, SITE)
    assert settings.sites[0].feed.path == tmp_path / "north.csv"
    assert settings.server.state == tmp_path / "windramp-state"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "sites: this key is missing"),
        ("sites = []", "at least one"),
        ("[server\n", "not valid TOML"),
        ("[server]\nprot = 1" + SITE, "server.prot: there is no such key"),
        (SITE.replace("100", "-5"), "sites[1].capacity_mw: Input should be greater than 0"),
        (SITE.replace("100", "inf"), "sites[1].capacity_mw"),
        (SITE.replace("capacity_mw = 100", ""), "sites[1]: capacity_mw is missing"),
        (SITE.replace("north", "../x", 1), "sites[1].id"),
        (SITE.replace("tail", "ftp"), "sites[1].feed: Input tag 'ftp'"),
        (SITE.replace("path", "file"), "sites[1].feed.path: this key is missing"),
        (SITE + "[sites.feed.read]\nunit = 'hp'", "sites[1].feed.read.unit"),
        (SITE.replace("[sites.feed]", "timezone = 'Mars'\n[sites.feed]"), "sites[1].timezone"),
        (SITE + "[sites.alarms]\noff_probability = 0.9", "sites[1].alarms: off_probability"),
        (SITE + "[sites.freshness]\nlate_after_minutes = 99", "stale_after_minutes"),
        (SITE + SITE, "sites.id: 'north' is used twice"),
        (SITE + "[[webhooks]]\nname = 'a'", "webhooks[1]: give either url or url_env"),
        (SITE + "[[webhooks]]\nname = 'a'\nurl = 'file:///x'", "webhooks[1].url: must be an"),
        (SITE + "[[webhooks]]\nname = 'a'\nurl_env = 'U'\nsites = ['x']", "no site has the id"),
        ("[server]\nhost = '0.0.0.0'" + SITE, "needs sign-in"),
        ("[server]\noperators = ['a']" + SITE, "operators needs"),
        (SIGN_IN + SITE, "sign-in needs operators"),
        ("[server]\noperators = []" + SIGN_IN + SITE, "sign-in needs token_env"),
    ],
)
def test_a_mistake_names_its_key(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(tmp_path, text)


def test_a_newer_or_missing_version_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"format version 3.*Upgrade"):
        load(tmp_path, SITE + "novelty = 1", version="version = 3\n")
    with pytest.raises(InputError, match="version: this key is missing"):
        load(tmp_path, SITE, version="")


def test_a_secret_in_the_file_is_refused_and_not_echoed(tmp_path):
    with pytest.raises(InputError, match="secrets come from the environment") as refusal:
        load(tmp_path, SITE + "[[webhooks]]\nname = 'a'\nurl = 'http://me:hunter2@127.0.0.1'")
    assert "hunter2" not in str(refusal.value)


def test_a_missing_secret_stops_the_start_and_frees_the_state(tmp_path, monkeypatch):
    settings = load(tmp_path, SITE + "[[webhooks]]\nname = 'a'\nurl_env = 'PAGER_URL'")
    monkeypatch.delenv("PAGER_URL", raising=False)
    with pytest.raises(InputError, match="PAGER_URL, which is not set"):
        Monitor(settings)
    monkeypatch.setenv("PAGER_URL", "http://127.0.0.1/")
    Monitor(settings).stop()


def test_the_command_line_cannot_get_round_sign_in(tmp_path):
    with pytest.raises(InputError, match="needs sign-in"):
        demo_settings().with_server(host="0.0.0.0")
    proxied = load(tmp_path, "[server]\nbehind_auth_proxy = true\noperators = ['Desk1']" + SITE)
    server = proxied.with_server(host="0.0.0.0", port=9000).server
    assert (server.host, server.port, server.state) == ("0.0.0.0", 9000, proxied.server.state)
    assert [server.is_operator(user) for user in ("desk1", "desk2", None)] == [True, False, False]


def test_quick_starts_name_the_flag_to_mend(tmp_path):
    with pytest.raises(InputError, match="--capacity"):
        tail_settings(tmp_path / "a.csv", ReadOptions())
    with pytest.raises(InputError, match="--speed"):
        replay_settings(tmp_path / "a.csv", ReadOptions(capacity_mw=5), speed=0)


def test_the_example_file_is_valid_with_every_commented_key_in_use(tmp_path):
    example = (REPOSITORY / "windramp.example.toml").read_text()
    assert {site.feed.kind for site in load(tmp_path, example, "").sites} == {"simulated", "tail"}
    whole = load(tmp_path, re.sub(r"(?m)^#(?=[a-z\[])", "", example), "")
    assert {site.feed.kind for site in whole.sites} >= {"http", "elia", "mqtt", "opcua"}
    assert whole.server.sign_in
    assert whole.webhooks


@pytest.mark.parametrize(("version", "asks"), [(1, ("critical",)), (2, ("large",))])
def test_each_version_keeps_its_own_reason_to_ask_for_an_operator(tmp_path, version, asks):
    settings = load(tmp_path, SITE, version=f"version = {version}\n")
    assert settings.with_server(port=9).sites[0].alarms.acknowledge == asks


def test_a_threshold_that_version_1_would_ignore_is_refused(tmp_path):
    with pytest.raises(InputError, match="large_mw needs version = 2"):
        load(tmp_path, SITE + "[sites.alarms]\nlarge_mw = 50")
