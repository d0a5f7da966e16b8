"""Stands before every route: decides who gets in, bounds what they send, and adds the protective headers."""

import ipaddress
from urllib.parse import unquote, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pumpmon.config.web import Web, is_loopback
from pumpmon.errors import quoted
from pumpmon.storage.history import HistoryUnavailableError
from pumpmon.web.assets import is_sign_in_asset
from pumpmon.web.backend import Backend, Visitor
from pumpmon.web.credentials import Attempts, find_sessions, find_token
from pumpmon.web.replies import refusal

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_NOBODY = Visitor(sites=(), read_only=True)
"""On the routes that need no password."""
_READING = ("GET", "HEAD")
_UPLOAD_FOLDERS = ("/ui/settings/", "/ui/upload/")
_PAPERS = tuple(f"/{root}/{name}" for root in ("api/v1", "ui") for name in ("audit", "water", "summary", "test-report"))
_UPLOAD_ROUTES = (*_PAPERS, "/api/v1/logbook/import")
_LARGEST_OTHER_BODY = 16_000


class Guard:
    def __init__(self, app: ASGIApp, backend: Backend) -> None:
        self._app = app
        self._backend = backend
        self._token_attempts = Attempts(each_address=30, in_all=3000)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if (
                    "backend" in scope
                    and (fleet := self._backend.fleet)
                    and (age := fleet.seconds_behind()) is not None
                ):
                    headers["Pumpmon-Data-Age"] = str(round(age))
            await send(message)

        settings = self._backend.settings
        scope["path"] = _keep_escaped_slashes(scope["raw_path"])
        if scope["path"].startswith("/api/"):
            scope["path"] = scope["path"].rstrip("/")
        # A parameter with no value, as in `?limit=&before=`, has been left out.
        scope["query_string"] = b"&".join(part for part in scope["query_string"].split(b"&") if part.partition(b"=")[2])
        request = HTTPConnection(scope)
        is_upload = scope["path"] in _UPLOAD_ROUTES or scope["path"].startswith(_UPLOAD_FOLDERS)
        limit = int(settings.max_upload) if is_upload else _LARGEST_OTHER_BODY
        visitor = await self._admit(request, settings)
        refused = visitor if isinstance(visitor, Response) else None
        if isinstance(visitor, Visitor):
            scope["backend"] = self._backend.seen_by(visitor)
        if refused is None and int(request.headers.get("content-length", 0)) > limit:
            refused = refusal(413, _too_large(limit))
        if scope["method"] == "HEAD":
            # Monitors and load balancers ask this way. The server, which has its own scope, leaves the body out.
            scope = {**scope, "method": "GET"}
        await (refused or self._app)(scope, _bounded(receive, limit), send_with_headers)

    async def _admit(self, request: HTTPConnection, settings: Web) -> Visitor | Response:
        path, live = request.scope["path"], self._backend.live
        if path == "/healthz":
            return _NOBODY
        host = request.headers.get("host", "")
        if not settings.is_closed and not _is_own_name(host, settings):
            return refusal(403, f"this dashboard is not known as {quoted(host)}; list the name in web.hosts")
        if _is_cross_site(request):
            return refusal(403, "a page of another site may not use this dashboard")
        if path in ("/login", "/logout") or is_sign_in_asset(path):
            return _NOBODY
        visitor = await self._identify(request, settings)
        if isinstance(visitor, Response):
            return visitor
        if live and not visitor.may_see(live.station.site.id):
            return refusal(403, "this site is not among the `sites` of your user or token")
        if visitor.read_only and request.scope["method"] not in _READING:
            return refusal(403, "your user or token is read-only")
        return visitor

    async def _identify(self, request: HTTPConnection, settings: Web) -> Visitor | Response:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and (settings.tokens or settings.is_closed):
            return self._holder_of(request, settings, secret.strip())
        if not settings.is_closed:
            return Visitor()
        try:
            if request.cookies and (visitor := await run_in_threadpool(self._signed_in, request, settings)):
                return visitor
        except HistoryUnavailableError:
            return refusal(503, "InfluxDB cannot be read, so your sign-in cannot be checked", {"Retry-After": "10"})
        if request.scope["method"] in _READING and request.scope["path"] in ("/", "/docs"):
            return RedirectResponse("login", 303)
        return _unauthorised("sign in, or send one of web.tokens as `Authorization: Bearer TOKEN`")

    def _signed_in(self, request: HTTPConnection, settings: Web) -> Visitor | None:
        sessions = find_sessions(settings, request.cookies)
        return next((each.account.visitor for each in sessions if not self._backend.sign_outs.has(each.id)), None)

    def _holder_of(self, request: HTTPConnection, settings: Web, secret: str) -> Visitor | Response:
        address = request.client.host if request.client else ""
        if seconds := self._token_attempts.wait(address):
            return refusal(429, f"too many wrong tokens; try again in {seconds} s", {"Retry-After": str(seconds)})
        # Headers arrive decoded as Latin-1.
        visitor = find_token(settings, secret.encode("latin-1").decode(errors="replace"))
        if visitor is None:
            self._token_attempts.fail(address)
            return _unauthorised("the token is not one of web.tokens")
        return visitor


def _unauthorised(message: str) -> Response:
    return refusal(401, message, {"WWW-Authenticate": "Bearer"})


def _keep_escaped_slashes(raw_path: bytes) -> str:
    """So that a pump named `a/series` is not taken for the series of `a`. Routes undo the escapes that are left."""
    return "/".join(unquote(part).replace("%", "%25").replace("/", "%2F") for part in raw_path.split(b"/"))


def _is_own_name(host: str, settings: Web) -> bool:
    """With no password, a stranger's domain that has been pointed at this machine (DNS rebinding) must not get in."""
    try:
        name = (urlsplit(f"//{host}").hostname or "").rstrip(".")
    except ValueError:
        return False
    own = settings.address[0].lower()
    if name in ("", "localhost", own, *settings.hosts) or name.endswith(".localhost"):
        return True
    try:
        ipaddress.ip_address(name)
    except ValueError:
        # Nobody can register these names, so they come from the user's own network.
        return not is_loopback(own) and ("." not in name or name.endswith((".local", ".home.arpa", ".internal")))
    return True


def _is_cross_site(request: HTTPConnection) -> bool:
    """By what browsers say of a request. Programs say none of it, and are not tricked into sending one."""
    headers = request.headers
    reading = request.scope["method"] in _READING
    if relation := headers.get("sec-fetch-site"):
        follows_a_link = reading and headers.get("sec-fetch-dest") == "document"
        return relation not in ("same-origin", "none") and not follows_a_link
    source = headers.get("origin") or (None if reading else headers.get("referer"))
    return (
        source is not None and source.partition("://")[2].partition("/")[0].lower() != headers.get("host", "").lower()
    )


def _too_large(limit: int) -> str:
    if limit == _LARGEST_OTHER_BODY:
        return f"the request is larger than {limit // 1000} kB"
    return f"the upload is larger than {limit / 1e6:g} MB; gzip it, raise web.max_upload, or use `pumpmon audit`"


def _bounded(receive: Receive, limit: int) -> Receive:
    """For a body that does not state its length."""
    received = 0

    async def receive_within_limit() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise HTTPException(413, _too_large(limit))
        return message

    return receive_within_limit
