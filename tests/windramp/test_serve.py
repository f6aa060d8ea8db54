import signal
import socket
import subprocess
import sys
import webbrowser
from threading import Event

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.browser.power_file import PowerFile
from tests.browser.server import COMMAND, Server, free_port, wait_until
from windramp.cli import main
from windramp.commands import serve

SIGN_IN = """
    version = 1
    [server]
    operators = []
    token_env = "WINDRAMP_TOKEN"
    [server.sign_in]
    metadata_url = "http://127.0.0.1:9/metadata"
    client_id = "windramp"
    redirect_uri = "http://127.0.0.1:9/oauth2callback"
    [[sites]]
    id = "main"
    capacity_mw = 10
    feed = { kind = "simulated" }
"""


@pytest.fixture
def refusal(tmp_path, monkeypatch, capsys):
    """What `windramp serve` says as it exits 2."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    PowerFile(tmp_path / "power.csv")
    (tmp_path / "empty.csv").touch()
    (tmp_path / "sign-in.toml").write_text(SIGN_IN)

    def run(flags):
        monkeypatch.setattr(sys, "argv", f"windramp serve --port {free_port()} {flags}".split())
        with pytest.raises(SystemExit) as ended:
            main()
        assert ended.value.code == 2
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--replay power.csv --tail power.csv", "--replay and --tail cannot be used together"),
        ("--tail power.csv --capacity 1000 --speed 2", "--speed has no meaning"),
        ("--config sign-in.toml --capacity 5", "--capacity cannot be used with --config"),
        ("--config sign-in.toml --sensitivity normal", "--sensitivity cannot be used"),
        ("--unit kW", "--unit describes a file"),
        ("--model a.npz --classes 3", "--model and --classes"),
        ("--classes 4", "Choose 3 or 5"),
        ("--speed 0", "--speed must be above 0"),
        ("--port 70000", "port"),
        ("--tail power.csv", "Add --capacity"),
        ("--replay missing.csv --capacity 1000", "missing.csv"),
        ("--replay empty.csv --capacity 1000", "empty"),
        ("--replay power.csv --capacity 10", "capacity"),
        ("--model power.csv", "power.csv"),
        ("--config power.csv", "not valid TOML"),
        ("--config sign-in.toml", "WINDRAMP_TOKEN"),
        ("--state power.csv", "Give another --state"),
    ],
)
def test_bad_input_exits_2_naming_the_cause(refusal, flags, cause):
    assert cause in refusal(flags)


def test_off_loopback_it_refuses_before_it_listens(refusal, monkeypatch):
    monkeypatch.setattr(
        "dashboard.server.start.serve", lambda *_: pytest.fail("it would have listened")
    )
    assert "needs sign-in" in refusal("--host 0.0.0.0")


def test_a_short_cookie_secret_is_refused(refusal, monkeypatch):
    monkeypatch.setenv("WINDRAMP_TOKEN", "a-token")
    monkeypatch.setenv("WINDRAMP_COOKIE_SECRET", "short")
    assert "at least 32" in refusal("--config sign-in.toml")


def test_a_busy_port_is_refused(refusal):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        assert f"Port {port} is in use" in refusal(f"--port {port}")


def test_it_ignores_the_folder_s_streamlit_settings_and_guards_its_state_and_name(tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/config.toml").write_text("[server]\nbaseUrlPath = 'elsewhere'\n")
    with Server(tmp_path, *PowerFile(tmp_path / "power.csv").flags) as server:
        assert server.get("/_stcore/health").text == "ok"
        assert server.get("/api/health").status_code == 200
        assert server.get("/", headers={"Host": "other.example"}).status_code == 400
        for path in "/_stcore/stream", "/ui/watch":
            with (
                socket.create_connection(("127.0.0.1", server.port)) as loopback,
                pytest.raises(InvalidStatus, match="403"),
            ):
                connect(f"ws://other.example{path}", sock=loopback, proxy=None)

        flags = ["serve", "--port", str(free_port()), "--state", str(server.state)]
        second = subprocess.run([*COMMAND, *flags], capture_output=True, text=True, timeout=120)
        assert (second.returncode, "Traceback" in second.stderr) == (2, False)
        assert "Another windramp server" in second.stderr
        assert server.stop(signal.SIGTERM) == 0


def test_a_replay_takes_the_model_flags_and_ctrl_c_stops_it(tmp_path):
    file = PowerFile(tmp_path / "power.csv").path
    flags = "--replay", file, "--capacity", 1000, "--classes", 3, "--speed", 1e6
    with Server(tmp_path, *flags) as server:
        wait_until(lambda: len(server.get("/api/sites/main/forecasts").json()) == 96)
        (row,) = server.get("/api/sites/main/forecasts?limit=1").json()
        assert row["p_down_critical"] == 0 < row["p_down"]
        assert server.stop(signal.SIGINT) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a desktop")
def test_a_browser_opens_only_at_a_desktop(monkeypatch):
    for name in "DISPLAY", "WAYLAND_DISPLAY", "SSH_CONNECTION":
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert not serve._at_a_desktop()
    monkeypatch.setenv("DISPLAY", ":0")
    opened = Event()
    monkeypatch.setattr(webbrowser, "open", lambda _: opened.set())
    serve._announce("http://127.0.0.1:8501")
    assert opened.wait(30)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: False)
    assert not serve._at_a_desktop()
