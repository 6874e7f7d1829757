"""Stands before every request, so that no download, upload or socket depends on a page's check."""

import html
import math
import re
import time
from contextlib import suppress
from pathlib import Path
from string import Template
from urllib.parse import parse_qsl, quote, unquote, urlsplit

from starlette.requests import ClientDisconnect, HTTPConnection, Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose
from streamlit.web.server.starlette.starlette_server_config import USER_COOKIE_NAME
from streamlit.web.server.starlette.starlette_websocket import _get_signed_cookie_with_chunks

from planner_core.runs.environment import Environment
from planner_ui.server import passes

HEALTH = "/_stcore/health"
# All that st.login needs besides the page itself, which require_access keeps empty.
OPEN_BEFORE_OIDC = ("/static/", "/auth/", "/oauth2callback", HEALTH, "/_stcore/host-config")
PAGE = re.compile(r"/?\w*/?")
LINK_COOKIE = "chargeplan_link"
MAX_FORM_BYTES = 4096
LOGIN_PAGE = Template(Path(__file__).with_name("login.html").read_text(encoding="utf-8"))


class Gate:
    def __init__(self, app: ASGIApp, settings: Environment) -> None:
        self._app = app
        self._settings = settings
        self._passes = passes.Passes(settings) if settings.password else None
        self._throttle = passes.Throttle()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer: ASGIApp | None = None
        if scope.get("path") == HEALTH:  # found at one address, whatever the sub-path
            scope = {**scope, "path": self._settings.base_path + HEALTH}
        if scope["type"] == "websocket" and not self._admits_socket(HTTPConnection(scope)):
            answer = WebSocketClose(1008)
        elif scope["type"] == "http" and self._passes:
            answer = await self._ask_password(Request(scope, receive), self._passes)
        elif scope["type"] == "http" and self._settings.oidc:
            answer = self._ask_oidc(Request(scope))
        await (answer or self._app)(scope, receive, send)

    def _admits_socket(self, socket: HTTPConnection) -> bool:
        # Streamlit would judge a foreign origin too, but by asking the internet for our address.
        own = (socket.headers.get("host"), urlsplit(self._settings.public_url).netloc or None)
        if "origin" in socket.headers and urlsplit(socket.headers["origin"]).netloc not in own:
            return False
        return self._passes is None or self._passes.admits(socket.cookies)

    async def _ask_password(self, request: Request, keeper: passes.Passes) -> Response | None:
        path = self._path(request)
        if path == HEALTH or (path != passes.LOGIN and keeper.admits(request.cookies)):
            return None
        if request.method != "POST":
            return _login_page("", keeper.name(request.cookies), 401)
        form = await _posted_form(request)
        password, name = form.get("password", ""), form.get("name", "")
        # Nothing below awaits, so tries made at once are still counted one by one.
        address, now = request.client.host if request.client else "", time.monotonic()
        if wait_s := math.ceil(self._throttle.wait_s(address, now)):
            return _login_page(f"Too many wrong tries. Try again in {wait_s} s.", name, 429)
        if not (granted := keeper.issue(password, name)):
            self._throttle.fail(address, now)
            return _login_page("That is not the password.", name, 401)
        link = f"{self._settings.base_path}/" if path == passes.LOGIN else self._link(request)
        response = RedirectResponse(link, 303)
        self._set_cookie(response, passes.COOKIE, granted, passes.VALID_S)
        return response

    def _ask_oidc(self, request: Request) -> ASGIApp | None:
        path = self._path(request)
        if _get_signed_cookie_with_chunks(request.cookies, USER_COOKIE_NAME):
            return self._resume_link(request) if path in ("", "/") else None
        if path.startswith(OPEN_BEFORE_OIDC):
            return None
        if request.method == "GET" and PAGE.fullmatch(path):
            return self._remember_link(request)
        return PlainTextResponse("Log in first.", 401)

    def _remember_link(self, request: Request) -> ASGIApp:
        """st.login always comes back to the first page, so note which one was asked for."""
        note = Response()
        self._set_cookie(note, LINK_COOKIE, quote(self._link(request), safe=""), 600)
        cookie = (b"set-cookie", note.headers["set-cookie"].encode())

        async def noting(scope: Scope, receive: Receive, send: Send) -> None:
            async def send_with_cookie(message: Message) -> None:
                if message["type"] == "http.response.start":
                    message["headers"] = [*message["headers"], cookie]
                await send(message)

            await self._app(scope, receive, send_with_cookie)

        return noting

    def _resume_link(self, request: Request) -> Response | None:
        if LINK_COOKIE not in request.cookies:
            return None
        response = RedirectResponse(_local(unquote(request.cookies[LINK_COOKIE])), 303)
        self._set_cookie(response, LINK_COOKIE, "", 0)
        return response

    def _path(self, request: Request) -> str:
        return request.scope["path"].removeprefix(self._settings.base_path)

    def _link(self, request: Request) -> str:
        query = request.scope["query_string"].decode("latin-1")
        return _local(quote(request.scope["path"]) + (f"?{query}" if query else ""))

    def _set_cookie(self, response: Response, name: str, value: str, valid_s: int) -> None:
        path = self._settings.base_path or "/"
        secure = self._settings.public_url.startswith("https:")
        response.set_cookie(name, value, valid_s, path=path, secure=secure, httponly=True)


def _local(link: str) -> str:
    """A link that starts with two slashes would lead to another host."""
    return "/" + link.lstrip("/\\")


async def _posted_form(request: Request) -> dict[str, str]:
    body = b""
    with suppress(ClientDisconnect):
        async for chunk in request.stream():
            body += chunk
            if len(body) > MAX_FORM_BYTES:
                return {}
    return dict(parse_qsl(body.decode(errors="replace")))


def _login_page(message: str, name: str, status: int) -> Response:
    page = LOGIN_PAGE.substitute(message=html.escape(message), name=html.escape(name))
    return HTMLResponse(page, status, {"Cache-Control": "no-store"})
