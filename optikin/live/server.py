"""Serves the live page to this machine only. It serves no file but the run's report."""

import json
import secrets
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from optikin._errors import InputError, OptikinError
from optikin.live.requests import design
from optikin.live.session import Session
from optikin.runs.files import to_json

_LOOPBACK = "127.0.0.1"
_MOST_BYTES = 200_000
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_OWN_CONTENT = (
    "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; "
    "img-src data:; frame-ancestors 'none'"
)
_POLICY = "Content-Security-Policy"
_FOR_THE_PAGE = f"{_OWN_CONTENT}; connect-src 'self'"
# A run folder may come from anyone, so its report gets an origin of its own and can make no calls.
_FOR_THE_REPORT = f"{_OWN_CONTENT}; sandbox allow-scripts"

Handler = Callable[[Request], Awaitable[Response]]


def serve(session: Session, port: int, on_ready: Callable[[str], None]) -> None:
    """Serve until Ctrl-C. Port 0 means any free port. `on_ready` receives the page's address."""
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise InputError(
            f"--port {port}: {error.strerror.partition(' (')[0] if error.strerror else error}; "
            "name another, or leave it out"
        ) from None
    # Otherwise a small reply would wait 40 ms for the browser to acknowledge its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    config = uvicorn.Config(
        _application(session, port, token),
        log_level="warning",
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    try:
        with listener, suppress(KeyboardInterrupt):
            on_ready(f"http://{_LOOPBACK}:{port}/?token={token}")
            uvicorn.Server(config).run([listener])
    finally:
        session.searches.stop()


def _application(session: Session, port: int, token: str) -> Starlette:
    """Every handler runs on the one thread of the event loop, so the session needs no lock."""
    hosts = [name if port == 80 else f"{name}:{port}" for name in (_LOOPBACK, "localhost")]

    def guarded(handler: Handler) -> Handler:
        async def answer(request: Request) -> Response:
            host, origin = request.headers.get("host"), request.headers.get("origin")
            given = request.headers.get("x-token") or request.query_params.get("token", "")
            if host not in hosts or origin not in (None, f"http://{host}"):
                response: Response = PlainTextResponse(
                    "This page is served only at the address that optikin show printed.", 403
                )
            elif not secrets.compare_digest(given.encode(), token.encode()):
                response = PlainTextResponse("Open the address that optikin show printed.", 403)
            else:
                try:
                    response = await handler(request)
                except OptikinError as error:
                    response = PlainTextResponse(str(error), 400)
            response.headers.update(_HEADERS)
            response.headers.setdefault(_POLICY, _FOR_THE_PAGE)
            return response

        return answer

    async def page(_: Request) -> Response:
        return HTMLResponse(session.page(is_live=True))

    async def report(_: Request) -> Response:
        return HTMLResponse(session.searches.report(), headers={_POLICY: _FOR_THE_REPORT})

    def call(path: str, function: Callable[[dict[str, Any]], Any]) -> Route:
        async def handler(request: Request) -> Response:
            result = function(await _body(request))
            return Response(to_json(result, None), media_type="application/json")

        return Route(path, guarded(handler), methods=["POST"])

    return Starlette(
        routes=[
            Route("/", guarded(page)),
            Route("/report", guarded(report)),
            call("/design", lambda body: design(session, body)),
            call("/news", lambda body: session.news(body.get("study"), body.get("search"))),
            call("/search", lambda _: session.start_search()),
            call("/stop", lambda _: session.searches.stop()),
        ]
    )


async def _body(request: Request) -> dict[str, Any]:
    content = b""
    async for chunk in request.stream():
        if len(content := content + chunk) > _MOST_BYTES:
            raise InputError("the request is too long")
    with suppress(ValueError, RecursionError):
        if isinstance(body := json.loads(content), dict):
            return body
    raise InputError("the request is not a JSON object")
