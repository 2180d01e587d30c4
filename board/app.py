"""The board's routes, and the gate in front of them all."""

import json
import logging
from collections.abc import Awaitable, Callable
from datetime import date
from importlib.resources import files
from typing import Any
from urllib.parse import quote

from anyio import CapacityLimiter, to_thread
from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, PlainTextResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from starlette.requests import ClientDisconnect

from ..data_contracts.errors import InputError, suggest
from ..data_contracts.records.edits import ChangeConflict
from ..report.exports import calendar_name
from ..sql.manifests import exports_folder, report_file
from .access import TOKEN_VARIABLE, Access, same
from .crew_page import crew_page
from .desk import BoardUnavailable, Desk
from .surroundings import surroundings

MOST_BODY_BYTES = 256 * 1024
COOKIE_DAYS = 30
_STATUS = ((ChangeConflict, 409), (InputError, 422), (BoardUnavailable, 503))
_HEADERS = {"Cache-Control": "no-store", "Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff"}
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; frame-ancestors 'none'; base-uri 'none'"


def make_app(desk: Desk, access: Access) -> FastAPI:
    app = FastAPI(openapi_url=None, docs_url=None, redoc_url=None, redirect_slashes=False)
    app.middleware("http")(lambda request, call_next: _gate(request, call_next, access))
    app.mount("/static", StaticFiles(packages=[(__package__ or "", "static")]))
    _add_pages(app, desk, access)
    _add_api(app, desk, access)
    return app


def _add_pages(app: FastAPI, desk: Desk, access: Access) -> None:
    def require_crew(crew: str) -> None:
        if crew not in (names := [name for own in desk.settings().crews for name in own.names]):
            raise HTTPException(404, f"There is no crew {crew!r}. {suggest(crew, names)}")

    @app.get("/")
    def page(request: Request) -> Response:
        html = files(__package__ or "").joinpath("board.html").read_text(encoding="utf-8")
        # The token leaves the address at once, so that it is not bookmarked or copied with it.
        response = RedirectResponse("/", 303) if "token" in request.query_params else HTMLResponse(html)
        is_https = request.url.scheme == "https" or access.url == f"https://{request.headers['host'].lower()}"
        response.set_cookie(access.cookie_name, access.cookie, 86_400 * COOKIE_DAYS, secure=is_https, httponly=True)
        return response

    @app.get("/report")
    def report() -> Response:
        if not report_file(desk.out).is_file():
            raise HTTPException(404, "No report has been written here. Run: windlull report")
        # Its charts need inline scripts. In a sandbox they cannot use the planner's cookie.
        return HTMLResponse(
            report_file(desk.out).read_bytes(), headers={"Content-Security-Policy": "sandbox allow-scripts"}
        )

    @app.get("/crews/{crew:path}")
    def crews_page(crew: str, request: Request) -> Response:
        require_crew(crew)
        site = access.url or str(request.base_url).rstrip("/")
        address = f"{site}/calendars/{quote(crew, safe='')}.ics?key={access.crew_key(crew)}"
        return HTMLResponse(crew_page(crew, desk.plan(), desk.settings(), desk.now, address))

    @app.api_route("/calendars/{crew:path}.ics", methods=["GET", "HEAD"])
    def calendar(crew: str) -> Response:
        path = exports_folder(desk.out, desk.plan().run.run_id) / calendar_name(crew)
        if not path.is_file():
            require_crew(crew)
            raise BoardUnavailable(f"The latest plan has no calendar for {crew}. Plan again.")
        return Response(path.read_bytes(), media_type="text/calendar; charset=utf-8")


def _add_api(app: FastAPI, desk: Desk, access: Access) -> None:
    # Changes that queue behind a long run must not take the threads that readers need.
    previews, changes = CapacityLimiter(8), CapacityLimiter(64)

    @app.get("/api/plan")
    def plan() -> Response:
        return _json(desk.plan().as_json())

    @app.get("/api/board")
    def board() -> Response:
        return _json(surroundings(desk, access))

    @app.post("/api/preview")
    async def preview(request: Request) -> Response:
        return _json(await to_thread.run_sync(desk.preview, await _body(request), limiter=previews))

    @app.post("/api/changes")
    async def apply(request: Request) -> Response:
        return _json(await to_thread.run_sync(desk.apply, await _body(request), limiter=changes))


async def _gate(request: Request, call_next: Callable[[Request], Awaitable[Response]], access: Access) -> Response:
    if access.is_from_elsewhere(request):
        cure = "Behind a proxy, give the board its public address with --url."
        response = _refusal(request, 403, f"The board answers only its own pages, at its own address. {cure}")
    elif not (access.admits(request) or _has_key(request, access)):
        cure = (
            f"Open the link that windlull printed when it started, or add ?token= and {TOKEN_VARIABLE} to the address."
        )
        response = _refusal(request, 401, f"The board needs its token. {cure}")
        response.headers["WWW-Authenticate"] = "Bearer"
    else:
        try:
            response = await call_next(request)
        except Exception as error:
            response = _failure(request, error)
    response.headers.update(_HEADERS)
    response.headers.setdefault("Content-Security-Policy", _POLICY)
    return response


def _has_key(request: Request, access: Access) -> bool:
    """Tell whether the address itself holds what opens it: the token for the page, or a crew's key for its own."""
    path, given = request.scope["path"], request.query_params
    if request.method not in ("GET", "HEAD"):
        return False
    if path.startswith("/crews/"):
        return same(given.get("key"), access.crew_key(path.removeprefix("/crews/")))
    if path.startswith("/calendars/"):
        return same(given.get("key"), access.crew_key(path.removeprefix("/calendars/").removesuffix(".ics")))
    # A token with a plus sign is often pasted into the address as it is, where that means a space.
    return path == "/" and same(given.get("token", "").replace(" ", "+"), access.token.replace(" ", "+"))


async def _body(request: Request) -> Any:
    too_large = HTTPException(413, f"A request may have at most {MOST_BODY_BYTES:,} bytes. Send it in parts.")
    if int(request.headers.get("content-length", 0)) > MOST_BODY_BYTES:
        raise too_large
    content = bytearray()
    try:
        async for chunk in request.stream():
            content += chunk
            if len(content) > MOST_BODY_BYTES:
                raise too_large
        return json.loads(content)
    except ClientDisconnect:
        raise HTTPException(400, "The body broke off. Send it again.") from None
    except (ValueError, RecursionError) as error:
        raise HTTPException(400, f"The body is not JSON: {error}") from None


def _json(content: Any, status: int = 200) -> Response:
    def in_utc(value: date) -> str:
        return value.isoformat().replace("+00:00", "Z")

    return Response(json.dumps(content, default=in_utc), status, media_type="application/json")


def _failure(request: Request, error: Exception) -> Response:
    if status := next((status for kind, status in _STATUS if isinstance(error, kind)), None):
        return _refusal(request, status, str(error))
    logging.getLogger("uvicorn.error").exception(f"{request.method} {request.scope['path']!r} failed")
    return _refusal(request, 500, f"{type(error).__name__}: {error}")


def _refusal(request: Request, status: int, detail: str) -> Response:
    is_api = request.scope["path"].startswith("/api/")
    return _json({"detail": detail}, status) if is_api else PlainTextResponse(detail, status)
