"""One request for a page: what its URL asks, the links that lead on from it, and the answer."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from http import HTTPStatus
from itertools import islice
from typing import Generic, TypeVar
from urllib.parse import parse_qsl, urlencode

from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from kakoi.draw.markup import templates
from kakoi.errors import InvalidValue, KakoiError, NotFound, UnknownRevision
from kakoi.history.names import MAIN
from kakoi.views import Snapshot
from kakoi.web.access import access_of
from kakoi.web.errors import public_message, status_of
from kakoi.web.explorer.moments import Moment, moment_of

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
}
_PACKAGE = "kakoi.web.explorer"
_TIME = ("at", "on")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-")

_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Page(Generic[_T]):
    """Part of a list, with the URLs of the list's start and of the next part, if those differ."""

    items: list[_T]
    first: str | None
    next: str | None


class Visit:
    """A request for one page. An empty parameter counts as not given, as forms send those."""

    def __init__(self, request: Request, page: str) -> None:
        self.page = page
        self.access = access_of(request)
        self.store = self.access.readable
        self.query = {name: value for name, value in request.query_params.items() if value}

    # What the URL asks

    def need(self, name: str) -> str:
        """Return a parameter that the page cannot do without."""
        if name not in self.query:
            raise InvalidValue(f"This page needs {name}= in its URL.")
        return self.query[name]

    def number(self, name: str, default: int) -> int:
        """Return a parameter that is a count."""
        text = self.query.get(name, str(default))
        if not (text.isdecimal() and len(text) <= 12):
            raise InvalidValue(f"In the URL, {name}= takes a whole number, not {text!r:.40}.")
        return int(text)

    def snapshot_at(self, rev: str) -> Snapshot:
        """Return the graph at a rev, or at a time such as 2026-03-01 on the page's branch."""
        try:
            return self.store.snapshot(rev)
        except UnknownRevision:
            if not _DATE.match(rev):
                raise
        return self.store.snapshot(f"{self.query.get('on', MAIN)}@{rev}")

    @cached_property
    def snapshot(self) -> Snapshot:
        """The graph that the page shows."""
        return self.snapshot_at(self.query.get("at") or self.query.get("on", MAIN))

    @cached_property
    def moment(self) -> Moment:
        """Where the page stands in time."""
        return moment_of(self.access, self.snapshot, self.query.get("at"), self.query.get("on"))

    # Links

    def to(self, page: str, /, **query: object) -> str:
        """Return the URL of a page, at this one's moment unless `at` and `on` say otherwise."""
        given = {**query, **{n: self.query.get(n) for n in _TIME if n not in query}}
        return url(page, **given)

    def here(self, /, **changed: object) -> str:
        """Return this page's URL with some parameters changed, or with None, left out."""
        return url(self.page, **(self.query | changed))

    def link(self, page: str, name: str, **query: object) -> Callable[[str], str]:
        """Return a function from the value of one parameter to the URL of a page."""
        return lambda value: self.to(page, **{name: value}, **query)

    def varying(self, name: str) -> Callable[[str], str]:
        """Return a function from the value of one parameter to this page's URL with that."""
        return lambda value: self.here(**{name: value})

    # Lists

    def page_by_id(self, items: Iterable[_T], size: int, id: Callable[[_T], str]) -> Page[_T]:
        """Return the first of the items past `after`. Those with one ID stay on one page."""
        kept: list[_T] = []
        next = None
        for item in items:
            if len(kept) >= size and id(item) != id(kept[-1]):
                next = self.here(after=id(kept[-1]))
                break
            kept.append(item)
        return Page(kept, self.here(after=None) if "after" in self.query else None, next)

    def page_by_count(self, items: Iterable[_T], size: int) -> Page[_T]:
        """Return the items that follow the first `skip`."""
        skip = self.number("skip", 0)
        kept = list(islice(items, skip, skip + size + 1))
        next = self.here(skip=skip + size) if len(kept) > size else None
        return Page(kept[:size], self.here(skip=None) if skip else None, next)

    # The answer

    def show(self, template: str, status: int = 200, /, **values: object) -> Response:
        """Return a page."""
        html = (
            templates(_PACKAGE).get_template(f"{template}.html").render(values, visit=self, url=url)
        )
        return HTMLResponse(html, status, _HEADERS)

    def absent(self, name: str, error: KakoiError) -> Response:
        """Say that something is not there at this version, under the control to go to another."""
        return self.show("absent", status_of(error), name=name, message=str(error))


def url(page: str, /, **query: object) -> str:
    """Return the relative URL of a page. IDs go in the query, where no browser tidies them.

    >>> url("record", id="a/../b&c", at=None)
    './record?id=a/../b%26c'
    """
    given = {name: value for name, value in query.items() if value is not None}
    return f"./{page}?{urlencode(given, safe='/~')}".removesuffix("?")


def endpoint(page: str, view: Callable[[Visit], Response]) -> Callable[[Request], Response]:
    """Return what answers with a view, or with a page that says why it cannot."""

    def answer(request: Request) -> Response:
        visit = Visit(request, page)
        if "with" in request.query_params:
            # A browser rewrites line ends in a form's fields. So our forms carry stored text
            # percent-encoded, under `with`, and are sent on to the plain URL.
            carried = parse_qsl("&".join(request.query_params.getlist("with")))
            return RedirectResponse(url(page, **dict(carried) | visit.query | {"with": None}), 303)
        try:
            return view(visit)
        except KakoiError as error:
            status = HTTPStatus(status_of(error))
            return visit.show("error", status, title=status.phrase, message=public_message(error))

    return answer


def no_such_page(visit: Visit) -> Response:
    """Answer a mistyped URL."""
    raise NotFound("The explorer has no such page.")


def style_sheet(request: Request) -> Response:
    """Answer with the styles of all pages."""
    return Response(
        templates(_PACKAGE).get_template("explorer.css").render(), media_type="text/css"
    )
