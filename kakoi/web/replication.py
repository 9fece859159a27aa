"""The routes under /-/sync/, by which a replica clones, pulls and pushes. See specs/wire.md."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

import anyio
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route

from kakoi.sync import messages
from kakoi.sync.blocks import MEDIA_TYPE, Frame, Inbox, message_of
from kakoi.sync.peers import StorePeer
from kakoi.web.access import access_of

_T = TypeVar("_T")

_PATIENCE_SECONDS = 600
"""How long a push may be silent: its sender may be packing a very large version."""


def manifest(request: Request) -> Response:
    """List the branches, tags and erasures, and the slices that the caller can get."""
    return _answer(_source(request).manifest().frame())


async def known(request: Request) -> Response:
    """Say which of some versions are here."""
    ids = await _question(request, messages.read_ids)
    return _answer(await run_in_threadpool(messages.ids_frame, _source(request).known(ids)))


async def fetch(request: Request) -> Response:
    """Send the versions that a replica lacks, with the slices that it may read."""
    wanted = await _question(request, messages.Request.read)
    chunks = await run_in_threadpool(_source(request).fetch, wanted)
    return StreamingResponse(chunks, media_type=MEDIA_TYPE)


async def push(request: Request) -> Response:
    """Check and store versions, and move branches forward to them."""
    access = access_of(request)
    target = StorePeer(access.writable.context, may_erase=access.may_erase)
    # A slow push keeps its thread for long, so it takes none of those that other requests share.
    own_thread = anyio.CapacityLimiter(1)
    done = await anyio.to_thread.run_sync(target.push, _body_of(request), limiter=own_thread)
    return _answer(messages.receipt_frame(done))


def _source(request: Request) -> StorePeer:
    return StorePeer(access_of(request).readable.context)


async def _question(request: Request, read: Callable[[Frame], _T]) -> _T:
    body = b""
    with suppress(ClientDisconnect):
        body = await request.body()
    with messages.refusing("The request"):
        return await run_in_threadpool(lambda: read(Inbox([body]).only_frame()))


def _answer(frame: Frame) -> Response:
    return Response(message_of(frame), media_type=MEDIA_TYPE)


def _body_of(request: Request) -> Iterator[bytes]:
    """Yield a body to a worker thread as it arrives. If the caller goes, it is cut short."""
    stream = request.stream()

    async def next_chunk() -> bytes | None:
        try:
            with anyio.fail_after(_PATIENCE_SECONDS):
                return await anext(stream, None)
        except (ClientDisconnect, TimeoutError):
            return None

    while (chunk := anyio.from_thread.run(next_chunk)) is not None:
        yield chunk


def _described(endpoint: Callable[..., Any], method: str) -> dict[str, Any]:
    content = {MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}}
    operation = {
        "operationId": f"sync_{endpoint.__name__}",
        "summary": endpoint.__doc__,
        "tags": ["replication"],
        "responses": {
            "200": {"description": "A message of the replication protocol.", "content": content},
            "default": {"description": "An error, as JSON that names the cause."},
        },
    }
    body = {"requestBody": {"required": True, "content": content}} if method == "POST" else {}
    return {method.lower(): operation | body}


_METHODS: dict[Callable[..., Any], str] = {
    manifest: "GET",
    known: "POST",
    fetch: "POST",
    push: "POST",
}

routes = [Route(f"/-/sync/{e.__name__}", e, methods=[method]) for e, method in _METHODS.items()]

OPENAPI_PATHS = {f"/-/sync/{e.__name__}": _described(e, method) for e, method in _METHODS.items()}
