"""JSON that callers send. What could be read in two ways is refused."""

import json
from typing import Any, NoReturn

from kakoi.core.json_values import STRICT, from_json
from kakoi.core.values import Value
from kakoi.errors import InvalidValue


def parse_object(text: str | bytes, what: str) -> dict[str, Any]:
    """Return a JSON object. Nothing at all stands for an empty one.

    >>> parse_object('{"a": 1, "a": 2}', "The body")
    Traceback (most recent call last):
    kakoi.errors.InvalidValue: The body is not valid JSON: the key 'a' is given twice. Keep one.
    """
    try:
        parsed = json.loads(text or "{}", parse_constant=_refuse_constant, **STRICT)
    except RecursionError:
        raise InvalidValue(f"{what} is nested too deep.") from None
    except ValueError as error:
        raise InvalidValue(f"{what} is not valid JSON: {str(error).rstrip('.')}.") from None
    if not isinstance(parsed, dict):
        raise InvalidValue(f"{what} is a JSON object, not {parsed!r:.40}.")
    return parsed


def fields_from(parsed: Any, what: str) -> dict[str, Value]:
    """Return the values of a JSON object, which must not itself be a tagged value."""
    if not isinstance(fields := from_json(parsed), dict):
        raise InvalidValue(f"{what} is an object of fields, not {parsed!r:.60}.")
    return fields


def _refuse_constant(text: str) -> NoReturn:
    raise ValueError(f'JSON has no {text}. Write it as {{"$float": "{float(text)}"}}')
