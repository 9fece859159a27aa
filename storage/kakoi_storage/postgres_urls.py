"""PostgreSQL's URLs, as far as they can be handled without psycopg."""

import re
from urllib.parse import unquote

from kakoi_storage.errors import NotAStore

# SQLAlchemy names a driver after a plus sign. Its URLs are otherwise libpq's.
_SCHEME = re.compile(r"postgres(?:ql)?(?:\+\w+)?://", re.IGNORECASE)
_PARTS = re.compile(r"(?:([^@/:]*)(?::[^@/]*)?@)?([^?@]*)(?:\?(.*))?", re.DOTALL)
_SECRET = re.compile(r"password|secret|scram_.*_key", re.IGNORECASE)


def is_database_url(place: object) -> bool:
    """Return whether a place is a PostgreSQL URL."""
    return isinstance(place, str) and _SCHEME.match(place) is not None


def for_libpq(url: str) -> str:
    """Return a URL with the scheme that libpq knows."""
    return _SCHEME.sub("postgresql://", url, count=1)


def without_password(url: str) -> str:
    """Return a PostgreSQL URL that is safe to show and to store.

    >>> without_password("postgresql://ana:secret@db/shop?sslmode=require&password=secret")
    'postgresql://ana@db/shop?sslmode=require'
    """
    parts = _PARTS.fullmatch(url.partition("://")[2])
    if parts is None:
        raise malformed()
    user, address, query = parts.groups("")
    pairs = [pair.partition("=") for pair in query.split("&") if pair]
    if not all(equals and "@" not in key for key, equals, _ in pairs):
        raise malformed()
    kept = "&".join("".join(pair) for pair in pairs if not _SECRET.search(unquote(pair[0])))
    return f"postgresql://{user and user + '@'}{address}{kept and '?' + kept}"


def malformed() -> NotAStore:
    """Return the error for a URL that cannot be read. Any part of it could be the password."""
    return NotAStore(
        "The PostgreSQL URL is malformed, or has an unknown parameter. Write it as "
        "postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with %40 for any other @, "
        "%2F for /, %26 for & and %25 for %."
    )
