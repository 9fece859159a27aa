"""Values as JSON, with nothing lost: what JSON lacks becomes an object with one `$tag` key."""

import json
import math
from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

from kakoi.core.values import MAX_NESTING, Value, datetime_from_text, datetime_to_text
from kakoi.errors import InvalidValue

# Python refuses to turn an int of more than 4,300 digits into decimal text, or back.
_MAX_DECIMAL_BITS = 14_000

_FROM_TEXT: dict[str, Callable[[str], Value]] = {
    "$bytes": lambda text: b64decode(text, validate=True),
    "$date": date.fromisoformat,
    "$datetime": datetime_from_text,
    "$decimal": Decimal,
    "$float": float,
    "$int": lambda text: int(text, 16),
    "$uuid": UUID,
}
_encode = json.JSONEncoder(ensure_ascii=False).encode
_TAGS = {*_FROM_TEXT, "$map", "$tuple"}


def to_json(value: Value) -> Any:
    """Return what `json.dumps` can write as strict JSON.

    >>> to_json({"born": date(1990, 5, 1), "pair": (1, b"hi")})
    {'born': {'$date': '1990-05-01'}, 'pair': {'$tuple': [1, {'$bytes': 'aGk='}]}}
    """
    match value:
        case str() | bool() | None:
            return value
        case int():
            return value if value.bit_length() <= _MAX_DECIMAL_BITS else {"$int": hex(value)}
        case float():
            return value if math.isfinite(value) else {"$float": repr(value)}
        case dict() if all(type(key) is str for key in value) and not _is_tagged(value):
            return {key: to_json(item) for key, item in value.items()}
        case dict():
            return {"$map": [[to_json(key), to_json(item)] for key, item in value.items()]}
        case list():
            return [to_json(item) for item in value]
        case tuple():
            return {"$tuple": [to_json(item) for item in value]}
        case bytes():
            return {"$bytes": b64encode(value).decode()}
        case datetime():
            return {"$datetime": datetime_to_text(value)}
        case date():
            return {"$date": value.isoformat()}
        case Decimal():
            return {"$decimal": str(value)}
        case UUID():
            return {"$uuid": str(value)}
    raise InvalidValue(f"a {type(value).__name__} cannot be stored.")


def from_json(parsed: Any, _depth: int = 1) -> Value:
    """Undo `to_json`."""
    if not isinstance(parsed, list | dict):
        return parsed
    if _depth > MAX_NESTING + 1:  # The one more is for a tag round a scalar.
        raise InvalidValue(f"the value is nested more than {MAX_NESTING} deep.")
    inner = _depth + 1
    if isinstance(parsed, list):
        return [from_json(item, inner) for item in parsed]
    if not _is_tagged(parsed):
        return {key: from_json(item, inner) for key, item in parsed.items()}
    ((tag, content),) = parsed.items()
    try:
        if tag == "$tuple" and isinstance(content, list):
            return tuple([from_json(item, inner) for item in content])
        if tag == "$map" and isinstance(content, list):
            return without_repeats((from_json(k, inner), from_json(v, inner)) for k, v in content)
        if tag in _FROM_TEXT and isinstance(content, str):
            return _FROM_TEXT[tag](content)
    except InvalidValue:
        raise
    except (ValueError, TypeError, ArithmeticError):
        pass
    raise InvalidValue(f"{json.dumps(content)[:60]} is not a valid {tag}.")


def dumps(value: Value) -> str:
    """Return a value as one line of JSON."""
    return _encode(value if type(value) is str else to_json(value))


def without_repeats(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """Return a map of pairs. `json.loads` alone would keep the last of a repeated key, silently."""
    found = dict(listed := list(pairs))
    if len(found) < len(listed):
        ((key, _),) = Counter(key for key, _ in listed).most_common(1)
        raise InvalidValue(f"the key {key!r:.60} is given twice. Keep one.")
    return found


def finite_float(text: str) -> float:
    """Return a number in digits as a float. Refuse one that would silently become infinity."""
    if math.isinf(number := float(text)) and text[-1].isdigit():
        raise InvalidValue(f"{text:.40} is too large for a float.")
    return number


STRICT: dict[str, Any] = {"object_pairs_hook": without_repeats, "parse_float": finite_float}
"""The arguments with which `json.loads` refuses what it would misread."""


def _is_tagged(mapping: dict[Any, Any]) -> bool:
    return len(mapping) == 1 and next(iter(mapping)) in _TAGS
