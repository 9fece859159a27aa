"""How a request becomes a call of a plain function, which may block, in a worker thread."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from anyio import to_thread
from starlette.requests import Request
from starlette.responses import Response

from kakoi.core.values import Value
from kakoi.errors import InvalidValue
from kakoi.history.names import MAIN
from kakoi.sync import NotAllowed
from kakoi.views import Snapshot, View
from kakoi.web.access import Access, access_of
from kakoi.web.bodies import fields_from, parse_object
from kakoi.web.settings import Settings

VERSION_HEADER = "Kakoi-Version"

WRITING = ("branch", "author", "message", "meta", "expect")
"""The parameters of a call that makes a version."""


@dataclass(frozen=True, slots=True)
class Call:
    """A request whose query has been checked and whose body has arrived."""

    request: Request
    query: Mapping[str, str]
    body: dict[str, Any]

    @property
    def access(self) -> Access:
        """What the caller may do."""
        return access_of(self.request)

    @property
    def settings(self) -> Settings:
        """How the application was set up."""
        settings: Settings = self.request.app.state.settings
        return settings

    @property
    def author(self) -> str | None:
        """Who a new version is by. A token's holder cannot be anyone else."""
        claimed, known = self.query.get("author"), self.access.author
        if known is not None and claimed not in (None, known):
            raise NotAllowed(f"This token writes as {known!r}. Leave out the parameter 'author'.")
        return claimed if known is None else known

    @property
    def meta(self) -> dict[str, Value] | None:
        """The metadata of a version, if the query has any."""
        text, what = self.query.get("meta"), "The parameter 'meta'"
        return None if text is None else fields_from(parse_object(text, what), what)

    def required(self, name: str) -> str:
        """Return a parameter that must be given."""
        if name not in self.query:
            raise InvalidValue(f"This route needs the parameter {name!r}.")
        return self.query[name]

    def snapshot(self, parameter: str = "at") -> Snapshot:
        """Return what the caller may read of the version that a parameter names."""
        return self.access.readable.snapshot(self.query.get(parameter, MAIN))

    def transaction_options(self) -> dict[str, Any]:
        """Return the `WRITING` parameters, as the arguments of a transaction."""
        given = {name: self.query[name] for name in WRITING if name in self.query}
        return {**given, "author": self.author, "meta": self.meta}


@dataclass(frozen=True, slots=True)
class Operation:
    """One method of one route. Requests are checked against it, and OpenAPI is made from it."""

    method: str
    path: str
    summary: str
    handle: Callable[[Call], Response]
    parameters: Sequence[str]
    answer: str
    """The name of the schema of the answer, as `body` is of the request's."""
    body: str | None = None

    async def endpoint(self, request: Request) -> Response:
        """Answer a request."""
        query = self._query_of(request)
        if self.method == "GET":
            return await to_thread.run_sync(self._run, request, query, b"")
        access_of(request).require_writable()
        # Writers wait for their turn in threads of their own, so they never keep a reader waiting.
        writers = request.app.state.writers
        body = await request.body()
        return await to_thread.run_sync(self._run, request, query, body, limiter=writers)

    def _run(self, request: Request, query: Mapping[str, str], body: bytes) -> Response:
        return self.handle(Call(request, query, parse_object(body, "The body")))

    def _query_of(self, request: Request) -> dict[str, str]:
        """Refuse a misspelt parameter, which would otherwise quietly mean the default."""
        query: dict[str, str] = {}
        for name, value in request.query_params.multi_items():
            if name not in self.parameters:
                known = ", ".join(self.parameters) or "none"
                raise InvalidValue(f"This route has no parameter {name!r:.60}. It takes: {known}.")
            if name in query:
                raise InvalidValue(f"The parameter {name!r} is given twice.")
            query[name] = value
        return query


def version_id(at: View) -> str:
    """Return a rev that will always mean the version that is read, even before the first."""
    return at.state.version.id.hex()
