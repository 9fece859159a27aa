"""What every request passes before its route: where it is from, whose it is, and how large."""

import re
from base64 import b64decode
from ipaddress import IPv6Address, ip_address
from urllib.parse import quote, unquote_to_bytes

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from kakoi.errors import InvalidValue, KakoiError
from kakoi.store import Store
from kakoi.sync import NotAllowed
from kakoi.web.access import SCOPE_KEY, Access
from kakoi.web.errors import TooLarge, Unauthorized, error_response
from kakoi.web.settings import Settings
from kakoi.web.tokens import Token, Tokens

HEALTH = "/-/health"
PUSH = "/-/sync/push"

_HOST = re.compile(r"(?:\[([^]]+)\]|([^:]+))(?::[0-9]*)?")
_HEADERS = {
    "Cache-Control": "no-store",  # An erasure cannot reach a cache.
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Guard:
    """Middleware that refuses a request, or gives it its `Access`."""

    def __init__(self, app: ASGIApp, store: Store, settings: Settings) -> None:
        self._app = app
        self._store = store
        self._settings = settings
        self._tokens = Tokens(store)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        request, settings = Request(scope), self._settings
        answer = self._app
        try:
            self._check_host(request.headers.get("host", ""))
            _check_origin(request)
            _check_encoding(scope)
            path = raw_route_path(scope)
            if path == HEALTH:
                scope[SCOPE_KEY] = Access(self._store.limited_to(()), None, True)
            else:
                token = await run_in_threadpool(self._token_of, request)
                scope[SCOPE_KEY] = Access(self._store, token, settings.read_only)
            limit = settings.max_push if path == PUSH else settings.max_body
            receive = _limited(receive, request.headers, limit)
        except KakoiError as error:
            answer = error_response(request, error)
        await answer(scope, receive, _with_headers(send))

    def _check_host(self, header: str) -> None:
        """Refuse a name that another site could have pointed at this machine."""
        host = without_port(header)
        if not (is_loopback(host) or {host, "*"} & self._settings.hosts):
            raise NotAllowed(
                f"This server does not answer to the host {header!r:.80}. Reach it as localhost, "
                "or start it with that name among its allowed hosts."
            )

    def _token_of(self, request: Request) -> Token | None:
        if self._settings.tokens is False:
            return None
        if (header := request.headers.get("authorization")) is not None:
            if token := self._tokens.find(_secret_in(header)):
                return token
            raise Unauthorized("The token is unknown, or was revoked.")
        if self._settings.tokens or _is_remote(request) or self._tokens.in_use:
            raise Unauthorized(
                "This server needs a token. Send 'Authorization: Bearer TOKEN', or give it as the "
                "password."
            )
        return None


def without_port(host: str) -> str:
    """Return the name or address in a `Host` header, as it is compared.

    >>> without_port("Data.Example:8443"), without_port("[::1]:80"), without_port("::1")
    ('data.example', '::1', '::1')
    """
    match = _HOST.fullmatch(host)
    return ((match[1] or match[2]) if match else host).lower()


def is_loopback(host: str) -> bool:
    """Return whether a name or an address can only mean this machine.

    >>> is_loopback("localhost"), is_loopback("::1"), is_loopback("127.0.0.1.example")
    (True, True, False)
    """
    try:
        address = ip_address(host)
    except ValueError:
        return host == "localhost"
    mapped = address.ipv4_mapped if isinstance(address, IPv6Address) else None
    return (mapped or address).is_loopback


def raw_route_path(scope: Scope) -> str:
    """Return the path below where the application is mounted, with its percent signs as sent."""
    raw = quote(scope.get("raw_path") or quote(scope["path"]), safe="/%")
    root = scope.get("root_path", "")
    *mount, rest = raw.split("/", root.count("/") + 1)
    is_below = unquote_to_bytes("/".join(mount)) == root.encode()
    return "/" + rest if is_below else raw


def raw_root_path(scope: Scope) -> str:
    """Return where the application is mounted, as the start of a link."""
    return quote(scope.get("root_path", ""))


def _is_remote(request: Request) -> bool:
    """Return whether the caller has an IP address, and that is not this machine's loopback."""
    peer = request.client.host if request.client else ""
    return bool(re.search("[.:]", peer)) and not is_loopback(peer)


def _check_origin(request: Request) -> None:
    """Refuse what a browser sends for another site's page, unless a link was followed from it."""
    headers = request.headers
    if "origin" in headers:
        is_own = headers["origin"].lower().partition("://")[2] == headers.get("host", "").lower()
    else:
        is_link = request.method == "GET" and headers.get("sec-fetch-dest") == "document"
        is_own = is_link or headers.get("sec-fetch-site", "none") in ("none", "same-origin")
    if not is_own:
        raise NotAllowed("The request came from a page of another origin, and none may use this.")


def _check_encoding(scope: Scope) -> None:
    """Refuse bytes that would be read as U+FFFD, and so make two IDs one."""
    try:
        for part in (scope.get("raw_path") or b"", scope["query_string"]):
            unquote_to_bytes(part.decode("ascii")).decode()
    except UnicodeDecodeError:
        raise InvalidValue("The URL is not percent-encoded UTF-8.") from None


def _secret_in(authorization: str) -> str:
    scheme, _, credentials = authorization.partition(" ")
    if scheme.lower() != "basic":
        return credentials.strip() if scheme.lower() == "bearer" else ""
    try:
        return b64decode(credentials).decode().rpartition(":")[2]
    except ValueError:
        return ""


def _limited(receive: Receive, headers: Headers, limit: int) -> Receive:
    """Refuse a body that says that it is too long, or else once it turns out to be."""
    refusal = f"The body is larger than this server's limit of {limit:,} bytes."
    stated, received = headers.get("content-length", ""), 0
    if stated.isdecimal() and float(stated) > limit:
        raise TooLarge(refusal)

    async def counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise TooLarge(refusal)
        return message

    return counting


def _with_headers(send: Send) -> Send:
    async def adding(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    return adding
