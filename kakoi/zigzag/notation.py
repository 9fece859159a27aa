"""The key-value form as text: JSON, or the Perl hash of `zzdump`."""

import json
import re
from collections.abc import Mapping

from kakoi.core import json_values
from kakoi.core.values import MAX_NESTING, Value
from kakoi.errors import BadFile, InvalidValue
from kakoi.zigzag import perl

FORMATS = ("json", "zzdump")

_PERL_START = re.compile(r"""\s*(?:[(%$#]|my\b|our\b|\{\s*(?:\w+|'[^']*'|"[^"]*")\s*=>)""")


def dumps(entries: Mapping[str, Value], format: str = "json") -> str:
    """Return entries as text, one on each line."""
    if format not in FORMATS:
        raise InvalidValue(f"{format!r:.60} is not a key-value format. Use json or zzdump.")
    if not isinstance(entries, Mapping):
        raise InvalidValue(f"The key-value form is a dict, not {entries!r:.60}.")
    if format == "zzdump":
        return perl.dumps(entries)
    lines = (f"\n  {json_values.dumps(k)}: {json_values.dumps(v)}" for k, v in entries.items())
    return "{" + ",".join(lines) + "\n}\n"


def loads(text: str) -> dict[str, Value]:
    """Return the entries in text of either format, or raise BadFile.

    >>> loads('{"0": "Home"}') == loads("('0' => 'Home')") == {"0": "Home"}
    True
    """
    if not isinstance(text, str):
        raise InvalidValue(f"The key-value form is read from a str, not from {text!r:.60}.")
    text = text.removeprefix("\ufeff")
    try:
        if _PERL_START.match(text):
            return json_values.without_repeats(perl.pairs(text))
        return _from_json(text)
    except InvalidValue as error:
        raise BadFile(str(error)) from None


def _from_json(text: str) -> dict[str, Value]:
    try:
        parsed = json.loads(text, **json_values.STRICT)
    except InvalidValue:
        raise
    except json.JSONDecodeError as error:
        raise BadFile(
            f"line {error.lineno:,}, column {error.colno:,}: this is neither JSON ({error.msg}) "
            "nor what zzdump prints."
        ) from None
    except RecursionError:
        raise BadFile(f"a value is nested more than {MAX_NESTING} deep.") from None
    except ValueError:
        raise BadFile('a number is too long. Write it in hex, as {"$int": "0x..."}.') from None
    if not isinstance(parsed, dict):
        raise BadFile('the key-value form is one JSON object, as in {"1": "A", "2": "B"}.')
    for key, value in parsed.items():
        try:
            parsed[key] = json_values.from_json(value)
        except InvalidValue as error:
            raise BadFile(f"in the entry {key!r:.80}, {error}") from None
    return parsed
