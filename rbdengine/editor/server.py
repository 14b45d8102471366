"""The editor's HTTP server: its page, and one address for commands."""

import json
import secrets
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Mount, Route

from rbdengine.editor.background import collected_warnings, warnings_by_thread
from rbdengine.editor.commands import Command, perform
from rbdengine.editor.document import Question
from rbdengine.editor.exports import catalogue, export
from rbdengine.editor.guards import Guards
from rbdengine.editor.panels import Panels
from rbdengine.editor.session import Session
from rbdengine.editor.view import Viewer
from rbdengine.errors import InputError, RbdError

LOOPBACK = "127.0.0.1"

_STATIC = Path(__file__).parent / "static"
_THEME = Path(__file__).parents[1] / "views" / "templates" / "theme.css"
#: Stated here, since some Windows machines would have scripts served as plain text.
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def application(session: Session, token: str, port: int) -> Guards:
    viewer, panels = Viewer(session), Panels(session)
    assets = {each.name: each for each in (*_STATIC.iterdir(), _THEME) if each.suffix in _TYPES}

    def page(_: Request) -> Response:
        return HTMLResponse((_STATIC / "index.html").read_text("utf-8").replace("TOKEN", token))

    def asset(request: Request) -> Response:
        if (path := assets.get(request.path_params["name"])) is None:
            return Response(status_code=404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    def do_now(body: bytes) -> Response:
        command = Command.parse(body)
        with session.lock, collected_warnings() as warnings:
            perform(session, command)
            session.notices += warnings
            return _json(viewer.view(command.text("seen", ""), command.number("width", 1000)))

    async def do(request: Request) -> Response:
        return await run_in_threadpool(do_now, await request.body())

    def download(request: Request) -> Response:
        with collected_warnings():
            content = export(session, request.path_params["kind"])
        return Response(content, media_type="application/octet-stream")

    def panel(request: Request) -> Response:
        with collected_warnings():
            return _json(panels.content(request.path_params["tab"]))

    def refuse(_: Request, error: Exception) -> Response:
        if isinstance(error, Question):
            return _json({"error": str(error), "kind": error.kind}, 409)
        return _json({"error": str(error)}, 400)

    routes = [
        Route("/static/{name}", asset),
        Route("/api/do", do, methods=["POST"]),
        Route("/api/catalogue", lambda _: _json(catalogue(session.folder))),
        Route("/api/panel/{tab}", panel),
        Route("/api/export/{kind}", download),
    ]
    app = Starlette(
        routes=[Route("/", page), Mount(f"/{token}", routes=routes)],
        exception_handlers={RbdError: refuse},
    )
    return Guards(app, token, port)


def _json(content: Any, status: int = 200) -> Response:
    return Response(json.dumps(content, allow_nan=False), status, media_type="application/json")


def serve(session: Session, port: int, announce: Callable[[str], None]) -> None:
    """Listen on loopback until Ctrl-C. `announce` gets the address once it can be opened."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        session.close()
        raise InputError(
            f"--port {port}: cannot listen on it ({error.strerror}). Leave it out for a free one."
        ) from None
    # Otherwise a response's body waits some 40 ms for its head to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    config = uvicorn.Config(
        application(session, token, port),
        log_level="error",
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    with listener, warnings_by_thread():
        announce(f"http://{LOOPBACK}:{port}/?token={token}")
        try:
            uvicorn.Server(config).run([listener])
        finally:
            session.close()
