"""The names of vertices: any value that can be a key of a dict."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeAlias

from kakoi.errors import InvalidValue

Name: TypeAlias = Any

_MOST_LISTED = 12


def can_name(value: object) -> bool:
    """Return whether a value can be found again in a dict, which a list or a NaN cannot."""
    if isinstance(value, tuple):
        return all(map(can_name, value))
    try:
        return isinstance(value, Hashable) and value in {value} and bool(value == value)
    except TypeError:
        return False


def checked(name: Name) -> Name:
    """Return `name` if a vertex can have it."""
    if type(name) is not str and not can_name(name):
        raise InvalidValue(
            f"{name!r:.60} cannot name a vertex. Use a value that can be a key of a dict, such as "
            "text, a number other than NaN, or a tuple."
        )
    return name


def numbered(names: Iterable[Name]) -> dict[Name, int]:
    """Return each name with its position. Refuse one that comes twice."""
    positions: dict[Name, int] = {}
    for position, name in enumerate(names):
        if positions.setdefault(checked(name), position) != position:
            raise InvalidValue(f"The vertex {name!r:.60} is listed twice. Name each one once.")
    return positions


def listed(names: Sequence[Name], between: str = ", ") -> str:
    """Return the first few names, for a message."""
    shown = [f"{name!r:.60}" for name in names[:_MOST_LISTED]]
    more = [f"{len(names) - len(shown):,} more"] if len(names) > len(shown) else []
    return between.join(shown + more)
