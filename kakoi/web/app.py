"""The ASGI application: all the routes, behind the guard."""

from collections.abc import Iterable

from anyio import CapacityLimiter
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.routing import Route, request_response

from kakoi.errors import InvalidValue, KakoiError
from kakoi.store import Store
from kakoi.web import explorer, listings, openapi, records, replication
from kakoi.web.calls import Call, Operation
from kakoi.web.errors import error_response
from kakoi.web.guard import HEALTH, Guard, raw_root_path, without_port
from kakoi.web.settings import MAX_BODY, MAX_PUSH, Settings

_WRITER_THREADS = 8


def create_app(
    store: Store,
    *,
    node_types: Iterable[str] = ("node",),
    edge_types: Iterable[str] = ("edge",),
    read_only: bool = False,
    tokens: bool | None = None,
    hosts: Iterable[str] = (),
    max_body: int = MAX_BODY,
    max_push: int = MAX_PUSH,
) -> Starlette:
    """Return the service over a store, to run or to mount under any prefix.

    By default a caller needs a token if it is on another machine, or once the store has had one.
    `tokens=True` always asks for one, and False never does: an application that mounts this then
    decides who gets in. `hosts` are the names besides loopback that it answers to, or "*" for any.
    The limits are in bytes. The store stays the caller's to close.
    """
    names = frozenset(map(without_port, _listed(hosts)))
    settings = Settings(
        _kinds(node_types, edge_types), read_only, tokens, names, max_body, max_push
    )
    handled = (KakoiError, HTTPException, ClientDisconnect, Exception)
    app = Starlette(
        routes=[
            Route("/", _to_explorer),
            *(Route(each.path, each.endpoint, methods=[each.method]) for each in _OPERATIONS),
            *replication.routes,
            *explorer.routes,
        ],
        middleware=[Middleware(Guard, store, settings)],
        exception_handlers=dict.fromkeys(handled, error_response),
    )
    # A route's pattern is matched against the decoded path, and no pattern matches every ID.
    app.router.default = request_response(records.endpoint)
    app.state.settings = settings
    app.state.writers = CapacityLimiter(_WRITER_THREADS)
    return app


def _kinds(node_types: Iterable[str], edge_types: Iterable[str]) -> dict[str, str]:
    kinds: dict[str, str] = {}
    for kind, types in (("node", node_types), ("edge", edge_types)):
        for type in _listed(types):
            if not isinstance(type, str) or not type or not type.isprintable():
                raise InvalidValue(f"{type!r:.60} cannot name a type. Use printable text.")
            if kinds.setdefault(type, kind) != kind:
                raise InvalidValue(f"{type!r} cannot be a type of both nodes and edges.")
    return kinds


def _listed(names: Iterable[str]) -> Iterable[str]:
    return [names] if isinstance(names, str) else names


async def _to_explorer(request: Request) -> Response:
    return RedirectResponse("-/explore/")


def _health(call: Call) -> Response:
    call.access.readable.version()  # It raises if the store cannot be reached.
    return JSONResponse({"status": "ok"})


def _openapi(call: Call) -> Response:
    operations, root = [*records.BY_PATH, *_OPERATIONS], raw_root_path(call.request.scope)
    return JSONResponse(openapi.document(operations, call.settings, root))


_OPERATIONS = [
    *records.OPERATIONS,
    *listings.OPERATIONS,
    Operation("GET", HEALTH, "Say whether the store can be read", _health, (), "Health"),
    Operation("GET", "/-/openapi.json", "Describe the service", _openapi, (), "OpenAPI"),
]
