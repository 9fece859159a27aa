"""Global IDs: `slice/local`, split at the first slash."""

import json
import os
import re
import time
from collections.abc import Sequence
from hashlib import sha256

from kakoi.core import values
from kakoi.core.json_values import from_json, to_json
from kakoi.core.values import Value
from kakoi.errors import InvalidId

MAX_ID_BYTES = 1024

_LITERAL = "~"
_INFERRED = re.compile(r"([^/]+/e-[0-9a-f]{24})(?:#[1-9][0-9]*)?")


def slice_of(id: str) -> str:
    """Return the slice of an ID."""
    return id.partition("/")[0]


def local_of(id: str) -> str:
    """Return the local part of an ID."""
    return id.partition("/")[2]


def check_id(id: str) -> str:
    """Return `id` if it is a well-formed ID of a node, an edge or a group."""
    if type(id) is not str:
        raise InvalidId(f"An ID is text such as 'people/bo', not {id!r:.60}.")
    slice, _, local = id.partition("/")
    if not local or not slice or slice == "-":
        raise InvalidId(
            f"{id!r:.60} is not an ID. Write slice/local, such as 'people/bo', with neither "
            "part empty and a slice other than '-'."
        )
    if len(id) > MAX_ID_BYTES or not id.isascii():
        _check_bytes(id)
    return id


def check_any_id(id: str) -> str:
    """Do `check_id`, but also take `name/`, the ID of a slice's own record."""
    is_of_slice = type(id) is str and id == slice_of(id) + "/"
    return check_slice(id[:-1]) + "/" if is_of_slice else check_id(id)


def check_slice(name: str) -> str:
    """Return `name` if a slice can have it."""
    if type(name) is not str or name in ("", "-") or "/" in name:
        raise InvalidId(
            f"{name!r:.60} cannot name a slice. Use text with no slash, other than '-'."
        )
    _check_bytes(name + "/")
    return name


def mint_id(slice: str) -> str:
    """Return a new ID that no other machine will make. Later ones sort later."""
    return f"{check_slice(slice)}/{time.time_ns() // 1000:013x}{os.urandom(10).hex()}"


def inferred_edge_id(
    slice: str,
    type: str | None,
    sources: Sequence[str],
    targets: Sequence[str],
    directed: bool = True,
) -> str:
    """Return the ID of an edge that was given none. It follows from the ends and the type."""
    ends = [list(sources), list(targets)] if directed else [sorted([*sources, *targets])]
    return f"{slice}/e-{sha256(values.pack([type, *ends])).hexdigest()[:24]}"


def inferred_stem(id: str) -> str | None:
    """Return an inferred ID without the `#2` that tells parallel edges apart; None for others."""
    match = _INFERRED.fullmatch(id)
    return match[1] if match else None


def vertex_id(slice: str, name: Value) -> str:
    """Return the ID of the vertex with this name, which can be any value.

    >>> vertex_id("grid", "a"), vertex_id("grid", 7), vertex_id("grid", (0, 1))
    ('grid/a', 'grid/~7', 'grid/~{"$tuple":[0,1]}')
    """
    if type(name) is str and name and (name[0] != _LITERAL or _name_in(name) is name):
        return f"{slice}/{name}"
    values.check(name, "the vertex name")
    return f"{slice}/{_literal(name)}"


def vertex_name(id: str) -> Value:
    """Undo `vertex_id`.

    >>> vertex_name("grid/~7"), vertex_name("grid/7"), vertex_name("grid/~home")
    (7, '7', '~home')
    """
    return _name_in(local_of(id))


def _literal(name: Value) -> str:
    text = json.dumps(to_json(name), ensure_ascii=False, separators=(",", ":"), sort_keys=True)
    return _LITERAL + text


def _name_in(local: str) -> Value:
    if not local.startswith(_LITERAL):
        return local
    try:
        name = from_json(json.loads(local[1:]))
    except (ValueError, RecursionError):
        return local
    # Only the spelling that `vertex_id` gives counts, so that no two IDs share a name.
    needs_literal = type(name) is not str or not name or _name_in(name) is not name
    return name if needs_literal and _literal(name) == local else local


def _check_bytes(id: str) -> None:
    try:
        size = len(id.encode())
    except UnicodeEncodeError:
        raise InvalidId(f"The ID {id!r:.60} holds a lone surrogate: not Unicode.") from None
    if size > MAX_ID_BYTES:
        raise InvalidId(f"The ID {id[:40]!r}... takes {size:,} bytes, and the limit is 1 KiB.")
