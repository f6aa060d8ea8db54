"""The files that browsers load. All come from this server: control rooms have no internet."""

from collections.abc import Iterable
from functools import cache, partial
from importlib.resources import files
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from dashboard.palette import css_variables

STATIC = Path(__file__).parent / "static"
PLOTLY_JS = Path(str(files("plotly") / "package_data" / "plotly.min.js"))


@cache
def styles() -> str:
    """All of the dashboard's CSS, after the palette's variables."""
    sheets = [path.read_text(encoding="utf-8") for path in sorted(STATIC.glob("*.css"))]
    return "\n".join([css_variables(), *sheets])


def asset_routes(page_names: Iterable[str]) -> list[Route]:
    """The routes that serve the scripts, Plotly, and the HTML of each named page."""
    paths = {f"/ui/static/{path.name}": path for path in STATIC.glob("*.js")}
    paths["/ui/plotly.min.js"] = PLOTLY_JS
    scripts = [Route(url, partial(_script, path)) for url, path in paths.items()]
    pages = [Route(f"/{name}", _page) for name in page_names if name != "live"]
    return [*scripts, *pages, Route("/", _page), Route("/live", _to_live)]


async def _page(_: Request) -> Response:
    """Streamlit's page, told where its server is: it would otherwise try /PAGE/_stcore first."""
    page = (files("streamlit") / "static" / "index.html").read_text(encoding="utf-8")
    setting = "<script>window.__streamlit = { BACKEND_BASE_URL: location.origin }</script>"
    page = page.replace("<title>Streamlit</title>", f"<title>windramp</title>{setting}")
    return HTMLResponse(page, headers={"Cache-Control": "no-cache"})


async def _to_live(request: Request) -> Response:
    return RedirectResponse(f"/?{request.url.query}".rstrip("?"))


async def _script(path: Path, request: Request) -> Response:
    """Browsers ask each time whether it has changed, so that an upgrade reaches them whole."""
    # Compressing Plotly takes longer than sending it over a local network.
    headers = {"Cache-Control": "no-cache", "Content-Encoding": "identity"}
    response = FileResponse(path, 200, headers, "text/javascript", stat_result=path.stat())
    if request.headers.get("if-none-match") == response.headers["etag"]:
        return Response(status_code=304, headers=headers)
    return response
