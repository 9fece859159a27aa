"""The places that a store remembers by name. None holds a password or a token."""

import os
import re
from typing import Any
from urllib.parse import urlsplit

from kakoi.errors import AlreadyExists, InvalidId, InvalidValue, NotFound
from kakoi_storage import Storage, is_database_url, without_password

ORIGIN = "origin"

_PREFIX = "remote/"
_NAME = re.compile(r"\w[\w-]{0,99}")


def all_of(storage: Storage) -> dict[str, str]:
    """Return each remote's place, in the order of their names."""
    found = storage.settings(_PREFIX)
    return {name.removeprefix(_PREFIX): os.fsdecode(place) for name, place in found.items()}


def add(storage: Storage, name: str, place: str | os.PathLike[str]) -> None:
    """Remember a place under a new name."""
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InvalidId(f"{name!r:.70} cannot name a remote. Use letters, digits, _ and -.")
    with storage.writing(_PREFIX):
        if name in all_of(storage):
            raise AlreadyExists(f"There is already a remote named {name!r}. Remove it first.")
        storage.set_setting(_PREFIX + name, os.fsencode(address_of(place)))


def remove(storage: Storage, name: str) -> None:
    """Forget a remote."""
    with storage.writing(_PREFIX):
        if name not in all_of(storage):
            raise NotFound(f"There is no remote {name!r:.70}.")
        storage.set_setting(_PREFIX + name, None)


def resolve(storage: Storage, given: Any) -> Any:
    """Return the place that a name stands for, or `given` if it is none. None is the default."""
    remotes = all_of(storage)
    if given is not None:
        return remotes.get(given, given) if isinstance(given, str) else given
    if ORIGIN in remotes or len(remotes) == 1:
        return remotes.get(ORIGIN) or remotes.popitem()[1]
    if remotes:
        raise NotFound(f"No remote is named {ORIGIN!r}. Name one of: {', '.join(remotes)}.")
    raise NotFound(f"This store has no remote. Give a place, or add one as the remote {ORIGIN!r}.")


def address_of(place: str | os.PathLike[str]) -> str:
    """Return a place as it is remembered and shown: from anywhere, and with no secret."""
    if not isinstance(place, str | os.PathLike) or not (place := os.fspath(place)):
        raise InvalidValue("A remote is a path, a postgresql:// URL or an http(s):// URL.")
    if is_database_url(place):
        return without_password(place)
    return _checked_url(place) if is_http(place) else os.path.abspath(place)


def shown(place: str) -> str:
    """Return a store's place as it was given, but with no password.

    >>> shown("site.kakoi"), shown("postgresql://ana:secret@db/shop")
    ('site.kakoi', 'postgresql://ana@db/shop')
    """
    return without_password(place) if is_database_url(place) else place


def is_http(place: object) -> bool:
    """Return whether a place is a server's URL."""
    return isinstance(place, str) and place.lower().startswith(("http://", "https://"))


def _checked_url(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_plain = parts.hostname and parts.port != 0 and not re.search(r"[@?#\s]", url)
    except ValueError:
        is_plain = False
    if not is_plain or not url.isprintable():
        # The URL is not repeated, since what is wrong with it may be a secret.
        raise InvalidValue(
            "A server's URL is http(s)://HOST[:PORT][/PATH], with no user, password or query. "
            "Give a token apart from it, or in $KAKOI_TOKEN."
        )
    return url.rstrip("/")
