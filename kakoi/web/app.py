"""The ASGI application."""

from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware

from kakoi.errors import KakoiError
from kakoi.store import Store
from kakoi.web.errors import error_response
from kakoi.web.guard import Guard
from kakoi.web.settings import MAX_BODY, MAX_PUSH, Settings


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
    """Return the service over a store, to run or to mount under any prefix."""
    kinds = dict.fromkeys(node_types, "node") | dict.fromkeys(edge_types, "edge")
    settings = Settings(kinds, read_only, tokens, frozenset(hosts), max_body, max_push)
    parts = filter(find_spec, ("kakoi.web.replication", "kakoi.web.explorer"))
    return Starlette(
        routes=[route for part in parts for route in getattr(import_module(part), "routes", ())],
        middleware=[Middleware(Guard, store, settings)],
        exception_handlers=dict.fromkeys((KakoiError, HTTPException, Exception), error_response),
    )
