"""JSON that callers send. What could be read in two ways is refused."""

import json
import math
from collections import Counter
from typing import Any

from kakoi.core.json_values import from_json
from kakoi.core.values import Value
from kakoi.errors import InvalidValue


def parse_object(text: str | bytes, what: str) -> dict[str, Any]:
    """Return a JSON object. Nothing at all stands for an empty one.

    >>> parse_object('{"a": 1, "a": 2}', "The body")
    Traceback (most recent call last):
    kakoi.errors.InvalidValue: The body is not valid JSON: the key 'a' is given twice.
    """
    try:
        parsed = json.loads(
            text or "{}", object_pairs_hook=_unique, parse_float=_finite, parse_constant=_finite
        )
    except RecursionError:
        raise InvalidValue(f"{what} is nested too deep.") from None
    except ValueError as error:
        raise InvalidValue(f"{what} is not valid JSON: {error}.") from None
    if not isinstance(parsed, dict):
        raise InvalidValue(f"{what} is a JSON object, not {parsed!r:.40}.")
    return parsed


def fields_from(parsed: Any, what: str) -> dict[str, Value]:
    """Return the values of a JSON object, which must not itself be a tagged value."""
    if not isinstance(fields := from_json(parsed), dict):
        raise InvalidValue(f"{what} is an object of fields, not {parsed!r:.60}.")
    return fields


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {key!r:.60} is given twice")
    return found


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f'{text:.40} is no finite float. Write it as {{"$float": "{number}"}}')
    return number
