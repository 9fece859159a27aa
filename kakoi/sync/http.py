"""A server as a peer. Each call is one request, and a transfer is one streamed body."""

import json
import os
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from typing import TypeVar

from kakoi.display import printable
from kakoi.errors import (
    AbsentSlice,
    InvalidValue,
    KakoiError,
    ReadOnlyStore,
    StaleHead,
    UnknownRevision,
    Unsupported,
    needs_extra,
)
from kakoi.sync.blocks import MEDIA_TYPE, Frame, Inbox, message_of
from kakoi.sync.messages import Manifest, Request, ids_frame, read_ids, read_receipt, refusing
from kakoi.sync.outcomes import BadTransfer, NotAllowed, Transfer, Unreachable
from kakoi.sync.remotes import address_of

with needs_extra("server", "Reaching a server"):
    import httpx

_T = TypeVar("_T")

_TIMEOUT = httpx.Timeout(900, connect=15)
"""A server is silent for as long as it takes to pack, or to check, its largest version."""

_ERROR_BYTES = 16 * 1024
_BY_NAME = {
    kind.__name__: kind
    for kind in (AbsentSlice, BadTransfer, ReadOnlyStore, StaleHead, UnknownRevision, Unsupported)
}
_BY_STATUS: dict[int, type[KakoiError]] = {401: NotAllowed, 403: NotAllowed} | dict.fromkeys(
    (408, 429, 502, 503, 504), Unreachable
)


class HttpPeer:
    """A Kakoi server. A redirect is not followed, so a token goes only where it was meant to."""

    def __init__(self, url: str, token: str | None) -> None:
        self.place = address_of(url)
        token = (token or os.environ.get("KAKOI_TOKEN") or "").strip()
        if not (token.isascii() and token.isprintable()):
            raise InvalidValue("The token holds characters that no token has. Copy it again.")
        headers = {"Content-Type": MEDIA_TYPE, "Accept-Encoding": "identity"}
        if token:
            headers["Authorization"] = f"Bearer {token}"
        try:
            self._client = httpx.Client(headers=headers, timeout=_TIMEOUT)
        except OSError as error:
            raise InvalidValue(
                f"The certificates to trust cannot be read ({error}). Check $SSL_CERT_FILE."
            ) from error

    def close(self) -> None:
        self._client.close()

    def manifest(self) -> Manifest:
        return self._ask("manifest", None, Manifest.read)

    def known(self, ids: Sequence[bytes]) -> Iterable[bytes]:
        return self._ask("known", message_of(ids_frame(ids)), read_ids)

    def fetch(self, request: Request) -> Generator[bytes, None, None]:
        return self._call("fetch", message_of(request.frame()))

    def push(self, chunks: Iterable[bytes]) -> Transfer:
        return self._ask("push", chunks, read_receipt)

    def _ask(
        self, route: str, body: bytes | Iterable[bytes] | None, read: Callable[[Frame], _T]
    ) -> _T:
        with closing(self._call(route, body)) as chunks, refusing(f"The answer of {self.place}"):
            return read(Inbox(chunks).only_frame())

    def _call(
        self, route: str, body: bytes | Iterable[bytes] | None
    ) -> Generator[bytes, None, None]:
        method, url = "GET" if body is None else "POST", f"{self.place}/-/sync/{route}"
        try:
            with self._client.stream(method, url, content=body) as response:
                if response.status_code != httpx.codes.OK:
                    raise self._refusal(response)
                yield from response.iter_raw()
        except (httpx.TransportError, httpx.InvalidURL) as error:
            raise Unreachable(
                f"The connection to {self.place} failed ({str(error) or type(error).__name__}). "
                + _advice_on(error, route)
            ) from error

    def _refusal(self, response: httpx.Response) -> KakoiError:
        """Return the error that a server's answer stands for."""
        status = response.status_code
        try:
            said = json.loads(next(response.iter_raw(_ERROR_BYTES), b""))
            name, message = str(said["error"]), str(said["message"])
        except (ValueError, LookupError, TypeError, RecursionError):
            name, message = "", f"HTTP {status}. Is that the address of a Kakoi server?"
        if status == httpx.codes.UNAUTHORIZED:
            is_wrong = "Authorization" in self._client.headers
            advice = (
                "This one is unknown or revoked." if is_wrong else "Set $KAKOI_TOKEN, or give one."
            )
            message = f"It needs a valid token. {advice}"
        kind = _BY_NAME.get(name) or _BY_STATUS.get(status, KakoiError)
        return kind(f"{self.place}: {printable(message)}")


def _advice_on(error: Exception, route: str) -> str:
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return "To trust a certificate of your own, name its file in $SSL_CERT_FILE."
    if route == "manifest":  # The first call, so nothing has travelled.
        return "Check the address, with its http or https, and that the server is running."
    return "What has been transferred is kept: try again to resume."
