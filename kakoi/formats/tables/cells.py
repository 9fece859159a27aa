"""Values as the text of a cell, and text as a value of the type that a person asks for."""

import json
import re
from collections.abc import Callable
from datetime import date, datetime, time
from decimal import Decimal

from kakoi.core import json_values
from kakoi.core.json_values import finite_float
from kakoi.core.values import Value, datetime_from_text, datetime_to_text
from kakoi.display import show_value
from kakoi.errors import InvalidValue
from kakoi.graph.records import Data

_WHOLE = re.compile(r"([+-]?[0-9]+)(?:\.0*)?")
_REAL = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[+-]?(?:inf|infinity|nan)", re.IGNORECASE)
_TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "1"), True)
_TRUTHS |= dict.fromkeys(("false", "f", "no", "n", "0"), False)
_LIST = "[]"


class BadCell(Exception):
    """A fault of one row: its cause, and the way round."""


def _whole(text: str) -> int:
    if not (match := _WHOLE.fullmatch(text)):
        raise ValueError
    return int(match[1])


def _number(text: str) -> str:
    if not _REAL.fullmatch(text) and not _NOT_FINITE.fullmatch(text):
        raise ValueError
    return text


def _date(text: str) -> date:
    moment = datetime.fromisoformat(text)
    if moment.time() != time() or moment.tzinfo:
        raise ValueError
    return moment.date()


_PARSERS: dict[str, tuple[Callable[[str], Value], str]] = {
    "text": (str, "text"),
    "int": (_whole, "-1200"),
    "float": (lambda text: finite_float(_number(text)), "-1200.5"),
    "decimal": (lambda text: Decimal(_number(text)), "-1200.50"),
    "bool": (lambda text: _TRUTHS[text.lower()], "true or false"),
    "date": (_date, "2026-03-01"),
    "datetime": (datetime_from_text, "2026-03-01T12:00"),
    "json": (lambda text: json_values.from_json(json.loads(text)), '["JSON"]'),
}
_ALIASES = {
    "str": "text",
    "string": "text",
    "integer": "int",
    "number": "float",
    "boolean": "bool",
}
_NAMES = {str: "text", int: "int", float: "float", Decimal: "decimal", bool: "bool", date: "date"}


def check_type(type: str) -> str:
    """Return the usual spelling of a type that `--type` takes."""
    name, colon, pattern = type.partition(":")
    name = _ALIASES.get(name.lower(), name.lower())
    if name not in _PARSERS or (colon and (name not in ("date", "datetime") or "%" not in pattern)):
        raise InvalidValue(
            f"{type!r} is not a type. Use {', '.join(_PARSERS)}, or a pattern as in date:%d/%m/%Y."
        )
    return name + colon + pattern


def type_of(value: Value) -> str:
    """Return the type under which the text of a value reads back as that value."""
    if isinstance(value, datetime):
        return "datetime"
    is_odd = (type(value) is int and not isinstance(json_values.to_json(value), int)) or (
        type(value) is Decimal and not value.is_finite()
    )
    return "json" if is_odd else _NAMES.get(type(value), "json")


def text_of(value: Value, type: str | None = None) -> str:
    """Return a value as a cell, in a column that may have a type.

    >>> text_of("007"), text_of(1.5), text_of([True, None]), text_of(date(2026, 3, 1), "date:%d/%m")
    ('007', '1.5', '[true, null]', '01/03')
    """
    if type == "json":
        return json_values.dumps(value)
    if isinstance(value, str):
        return value
    if type and ":" in type and isinstance(value, date):
        return value.strftime(type.partition(":")[2])
    if type and type.endswith(_LIST) and isinstance(value, list):
        return ";".join(map(text_of, value))
    match type_of(value):
        case "datetime":
            return datetime_to_text(value)
        case "json" | "bool":
            return json_values.dumps(value)
    return str(value)


def parse(text: str, type: str) -> Value:
    """Return text as a value of a type, or raise ValueError. Nothing ambiguous is guessed.

    >>> parse(" 007", "int"), parse("1.3.2026", "date:%d.%m.%Y"), parse("1;2", "int[]")
    (7, datetime.date(2026, 3, 1), [1, 2])
    """
    name, _, pattern = type.partition(":")
    if name.endswith(_LIST):
        return [parse(item, name.removesuffix(_LIST)) for item in text.split(";")]
    try:
        if pattern:
            moment = datetime.strptime(text.strip(), pattern)
            return moment.date() if name == "date" else moment
        return _PARSERS[name][0](text if name == "text" else text.strip())
    except (KeyError, ArithmeticError, RecursionError, re.error) as error:
        raise ValueError from error


def retype(data: Data, field: str, type: str, null: str | None) -> None:
    """Give a field a type. An empty cell becomes null, or is left out if null has a marker."""
    value = data.get(field)
    if value is None or (not isinstance(value, str) and type in (type_of(value), "json")):
        return
    if isinstance(value, date) and type.startswith("date"):
        type = type.partition(":")[0]
    text = text_of(value)
    if type != "text" and not text.strip():
        data[field] = None
        if null:
            del data[field]
        return
    try:
        data[field] = parse(text, type)
    except ValueError:
        name, _, pattern = type.removesuffix(_LIST).partition(":")
        way_round = f"Write it like {pattern or _PARSERS[name][1]}"
        if name.startswith("date") and not pattern:
            way_round += f", give its pattern as in --type '{field}={name}:%d/%m/%Y'"
        cause = f"{show_value(value, 60)} in the column {show_value(field)} is no {name}"
        raise BadCell(cause, way_round) from None
