"""Moments as people give them, and as versions store them: microseconds since 1970, in UTC."""

import re
import time
from datetime import UTC, date, datetime, timedelta
from typing import TypeAlias

from kakoi.errors import InvalidValue

When: TypeAlias = datetime | date | str
"""A moment. Text is ISO 8601, a date is its first instant, and with no zone a time is local."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_COUNT = re.compile(r"\s*[0-9.]{9,}\s*")
_MICROSECOND = timedelta(microseconds=1)


def now() -> int:
    """Return what the clock reads."""
    return time.time_ns() // 1000


def to_microseconds(when: When) -> int:
    """Return a moment as it is stored.

    >>> to_microseconds("1970-01-01T01:00:01+01:00")
    1000000
    """
    try:
        if not isinstance(when, date | str) or _COUNT.fullmatch(str(when)):
            raise ValueError  # ISO 8601 would take some counts of seconds for dates.
        moment = when if isinstance(when, datetime) else datetime.fromisoformat(str(when).strip())
        return (moment.astimezone(UTC) - _EPOCH) // _MICROSECOND
    except (ValueError, OverflowError, OSError):
        raise InvalidValue(
            f"{when!r:.60} is not a time. Write it as 2026-03-01, 2026-03-01T12:00 or "
            "2026-03-01T12:00+01:00."
        ) from None


def end_of(when: When) -> int:
    """Do `to_microseconds`, but take a date for its last instant."""
    start = to_microseconds(when)
    try:
        day = when if type(when) is date else date.fromisoformat(str(when).strip())
    except ValueError:
        return start
    return to_microseconds(datetime.combine(day, datetime.max.time()))


def from_microseconds(microseconds: int) -> datetime:
    """Undo `to_microseconds`."""
    return _EPOCH + microseconds * _MICROSECOND
