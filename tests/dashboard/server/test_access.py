import pytest
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route, WebSocketRoute
from starlette.testclient import TestClient
from starlette.websockets import WebSocketDisconnect

from core.live.settings import ServerSettings
from dashboard.server.access import Gate, own_host_names


async def greet(socket):
    await socket.accept()
    await socket.send_text("hello")
    await socket.close()


def client(token=None):
    routes = [WebSocketRoute("/", greet), Route("/{_:path}", lambda _: PlainTextResponse("hello"))]
    hosts = own_host_names(ServerSettings(allowed_hosts=["Wind.example.org:8443"]))
    return TestClient(Gate(Starlette(routes=routes), hosts, token), base_url="http://localhost")


@pytest.mark.parametrize("host", ["localhost:8501", "127.0.0.1", "[::1]:80", "wind.example.org"])
def test_own_names_are_served(host):
    headers = {"host": host, "origin": f"https://{host}"}
    response = client().get("/", headers=headers)
    assert response.text == "hello"
    assert "default-src 'self'" in response.headers["content-security-policy"]
    with client().websocket_connect("/", headers=headers) as socket:
        assert socket.receive_text() == "hello"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"host": "other.example"}, 400),
        ({"host": "localhost.other.example"}, 400),
        ({"host": "other.example@localhost"}, 400),
        ({"host": "[::1"}, 400),
        ({"host": "localhost", "origin": "https://other.example"}, 403),
        ({"host": "localhost", "origin": "null"}, 403),
    ],
)
def test_foreign_names_are_refused(headers, status):
    assert client().get("/", headers=headers).status_code == status
    with pytest.raises(WebSocketDisconnect), client().websocket_connect("/", headers=headers):
        pass


@pytest.mark.parametrize("path", ["/api/health", "/api/sites", "/metrics", "/_stcore/metrics"])
def test_routes_need_the_token(path):
    guarded = client("right")
    for given, status in ("", 401), ("Bearer wrong", 401), ("right", 401), ("bearer right", 200):
        assert guarded.get(path, headers={"authorization": given}).status_code == status
    assert guarded.get("/").status_code == 200
