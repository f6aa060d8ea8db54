"""The files that browsers load. All come from this server: control rooms have no internet."""

from functools import cache, partial
from importlib.resources import files
from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Route

from dashboard.palette import css_variables

STATIC = Path(__file__).parent / "static"
PLOTLY_JS = Path(str(files("plotly") / "package_data" / "plotly.min.js"))


@cache
def styles() -> str:
    sheets = [path.read_text(encoding="utf-8") for path in sorted(STATIC.glob("*.css"))]
    return "\n".join([css_variables(), *sheets])


def asset_routes() -> list[Route]:
    paths = {f"/ui/static/{path.name}": path for path in STATIC.glob("*.js")}
    paths["/ui/plotly.min.js"] = PLOTLY_JS
    return [Route(url, partial(_script, path)) for url, path in paths.items()]


async def _script(path: Path, request: Request) -> Response:
    """Browsers ask each time whether it has changed, so that an upgrade reaches them whole."""
    headers = {"Cache-Control": "no-cache"}
    response = FileResponse(path, 200, headers, "text/javascript", stat_result=path.stat())
    if request.headers.get("if-none-match") == response.headers["etag"]:
        return Response(status_code=304, headers=headers)
    return response
