"""Listings, a page at a time. All pages of one listing are of the same version."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from starlette.responses import Response

from kakoi.errors import InvalidValue
from kakoi.web.calls import Call

PAGING = ("limit", "after")
DEFAULT_LIMIT = 100
MAX_LIMIT = 1000

_ENOUGH_CHARACTERS = 4 * 2**20
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


def page(call: Call, items: Iterable[tuple[str, Any]], pinned: Mapping[str, str]) -> Response:
    """Answer with the first items, and a link to the rest if there are any.

    Each item comes with the `after` that resumes past it, and those that share one stay together.
    `pinned` gives the link version IDs in place of revs that could move.
    """
    limit = number_in(call, "limit", DEFAULT_LIMIT)
    if not 1 <= limit <= MAX_LIMIT:
        raise InvalidValue(f"The parameter 'limit' is from 1 to {MAX_LIMIT}, not {limit}.")
    taken: list[str] = []
    size, last, link = 0, None, None
    for after, item in items:
        if after != last and (len(taken) >= limit or size >= _ENOUGH_CHARACTERS):
            link = str(call.request.url.include_query_params(**pinned, after=last))
            break
        taken.append(_encode(item))
        size, last = size + len(taken[-1]), after
    text = f'{{"items":[{",".join(taken)}],"next":{_encode(link)}}}'
    return Response(text, media_type="application/json")


def number_in(call: Call, parameter: str, default: int) -> int:
    """Return a parameter that is a whole number."""
    text = call.query.get(parameter, str(default))
    if not (text.isascii() and text.isdigit() and len(text) <= 15):
        raise InvalidValue(f"The parameter {parameter!r} is a whole number, not {text!r:.40}.")
    return int(text)
