"""The values that a store can hold, their bytes, and when two of them are the same."""

import threading
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from typing import Any, TypeAlias, cast
from uuid import UUID

import msgpack

from kakoi.errors import InvalidValue

Value: TypeAlias = Any
"""None, bool, int, float, str, bytes, list, tuple, dict, datetime, date, Decimal or UUID."""

MAX_BYTES = 16 * 1024 * 1024
MAX_NESTING = 100

SCALARS = frozenset({type(None), bool, int, float, str, bytes, datetime, date, Decimal, UUID})
_BIG_INT, _DATETIME, _DATE, _DECIMAL, _UUID, _TUPLE = range(1, 7)

UNREADABLE = (ValueError, TypeError, ArithmeticError, msgpack.UnpackException)
"""What `unpack` raises for bytes that `pack` did not write."""


def check(value: Value, where: str = "the value") -> None:
    """Refuse a value that would not come back as it went in."""
    level, depth = [value], 0
    while level:
        # Keyed by identity, so that a value which holds itself twice cannot double each level.
        containers = {id(item): item for item in level if type(item) not in SCALARS}
        level, depth = [], depth + 1
        for item in containers.values():
            if not isinstance(item, dict) and type(item) not in (list, tuple):
                raise InvalidValue(
                    f"{where} holds a {type(item).__name__}, which cannot be stored. Use None, "
                    "bool, int, float, str, bytes, list, tuple, dict, datetime, date, Decimal "
                    "or UUID."
                )
            if depth > MAX_NESTING:
                raise InvalidValue(f"{where} is nested more than {MAX_NESTING} deep.")
            level += item
            if isinstance(item, dict):
                level += item.values()


def pack(value: Value, where: str = "the value") -> bytes:
    """Return the bytes of a value that has passed `check`.

    >>> unpack(pack({"n": 2**70, "pair": (1, 1.0)}))
    {'n': 1180591620717411303424, 'pair': (1, 1.0)}
    """
    try:
        packed = packer.pack(value)
    except UnicodeEncodeError:
        raise InvalidValue(f"{where} holds text with a lone surrogate: not Unicode.") from None
    if len(packed) > MAX_BYTES:
        raise InvalidValue(f"{where} takes {len(packed):,} bytes, and the limit is 16 MiB.")
    return packed


def unpack(packed: bytes) -> Value:
    """Return a fresh copy of the value that `pack` wrote."""
    return msgpack.unpackb(packed, ext_hook=_from_extension, strict_map_key=False)


def same(a: Value, b: Value) -> bool:
    """Compare as the store does: types count, NaN equals NaN, and key order does not count.

    >>> same(1, 1.0), same(float("nan"), float("nan")), same({"a": 1, "b": 2}, {"b": 2, "a": 1})
    (False, True, True)
    """
    if type(a) is str or type(b) is str:
        return type(a) is type(b) and bool(a == b)
    return bool(comparable(a) == comparable(b))


def comparable(value: Value) -> Any:
    """Return a hashable stand-in that equals another exactly when the values are the `same`."""
    kind = type(value)
    if kind is str or kind is int or value is None:
        return value
    if isinstance(value, dict):
        return frozenset((comparable(key), comparable(item)) for key, item in value.items())
    if kind is list or kind is tuple:
        return kind, *map(comparable, value)
    return kind, datetime_to_text(value) if kind is datetime else repr(value)


def datetime_to_text(moment: datetime) -> str:
    """Return ISO 8601 text, then `[zone]` if it has a named one, then `*` if `fold` is set."""
    zone = getattr(moment.tzinfo, "key", None)
    return moment.isoformat() + (f"[{zone}]" if zone else "") + "*" * moment.fold


def datetime_from_text(text: str) -> datetime:
    """Undo `datetime_to_text`."""
    iso, _, zone = text.removesuffix("*").removesuffix("]").partition("[")
    moment = datetime.fromisoformat(iso).replace(fold=int(text.endswith("*")))
    if not zone:
        return moment
    from zoneinfo import ZoneInfo

    try:
        zoned = moment.replace(tzinfo=ZoneInfo(zone))
    except (KeyError, OSError):
        return moment
    # This machine's rules for the zone may differ from the writer's. The instant comes first.
    return zoned if zoned.utcoffset() == moment.utcoffset() else moment


def _new_packer() -> Callable[[Value], bytes]:
    made = msgpack.Packer(default=_to_extension, strict_types=True, buf_size=1024)
    return cast("Callable[[Value], bytes]", made.pack)


class _PerThread(threading.local):
    """A packer is slow to make, and cannot be shared by threads."""

    def __init__(self) -> None:
        self.pack = _new_packer()


def _to_extension(value: Value) -> Any:
    match value:
        case dict():
            return dict(value)
        case int():
            size = (value if value >= 0 else ~value).bit_length() // 8 + 1
            return msgpack.ExtType(_BIG_INT, value.to_bytes(size, signed=True))
        case datetime():
            return msgpack.ExtType(_DATETIME, datetime_to_text(value).encode())
        case date():
            return msgpack.ExtType(_DATE, value.isoformat().encode())
        case Decimal():
            return msgpack.ExtType(_DECIMAL, str(value).encode())
        case UUID():
            return msgpack.ExtType(_UUID, value.bytes)
        case tuple():
            return msgpack.ExtType(_TUPLE, _new_packer()(list(value)))
    raise InvalidValue(f"a {type(value).__name__} cannot be stored.")


def _from_extension(code: int, data: bytes, depth: int = 1) -> Value:
    if code == _BIG_INT:
        return int.from_bytes(data, signed=True)
    if code == _DATETIME:
        return datetime_from_text(data.decode())
    if code == _DATE:
        return date.fromisoformat(data.decode())
    if code == _DECIMAL:
        return Decimal(data.decode())
    if code == _UUID:
        return UUID(bytes=data)
    if code == _TUPLE and depth <= MAX_NESTING:
        # An Unpacker keeps its large state on the heap, where nesting cannot overflow the stack.
        inner = partial(_from_extension, depth=depth + 1)
        reader = msgpack.Unpacker(ext_hook=inner, strict_map_key=False, max_buffer_size=len(data))
        reader.feed(data)
        return tuple(reader.unpack())
    raise ValueError(f"extension type {code} is unknown, or nested too deep")


packer = _PerThread()
"""Its `pack` does what the function does, with no checks."""
