"""The `kakoi_` attributes, which carry what a format has no place of its own for.

A plain record has none. Other tools take them for ordinary attributes, and hand them back.
"""

import json
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from kakoi.core.json_values import dumps, from_json
from kakoi.core.values import Value
from kakoi.display import show_value
from kakoi.errors import InvalidValue
from kakoi.graph.ids import inferred_stem, local_of, slice_of, vertex_id, vertex_name
from kakoi.graph.records import Data

PREFIX = "kakoi_"

_TYPES: dict[str, type] = {
    "id": str,
    "type": str,
    "count": int,
    "members": list,
    "instance_of": str,
    "ghost": bool,
    "erased": bool,
    "discipline": str,
    "data": dict,  # The fields whose names the format cannot have.
    "json": list,  # The names of the attributes whose text is JSON.
}
_ESCAPE_OR_UNSAFE = re.compile(r"\\.|[\x7f-\x9f\u2028\u2029\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Dialect:
    """What a format can hold as it is. Any text that `json_text` gives must be among its values."""

    title: str
    holds_name: Callable[[Value], bool]
    holds_value: Callable[[Value], bool] = lambda value: True
    holds_field: Callable[[str], bool] = lambda name: True
    reserved: Mapping[str, Collection[str]] = field(default_factory=dict)
    """For each kind of record, the attributes that mean something else in the format."""

    def attributes(self, kind: str, data: Data, marks: Data) -> Data:
        """Return a record's fields, and those of its marks that are set, as attributes."""
        reserved = self.reserved.get(kind, ())
        attributes, unnameable = {}, {}
        for name, value in data.items():
            if name in reserved or name.startswith(PREFIX) or not self.holds_field(name):
                unnameable[name] = value
            else:
                attributes[name] = value
        for mark, value in marks.items():
            if value is not None and _TYPES[mark] is str:
                attributes[PREFIX + mark] = value
        as_json = [name for name, value in attributes.items() if not self.holds_value(value)]
        for name in as_json:
            attributes[name] = json_text(attributes[name])
        for mark, value in (*marks.items(), ("data", unnameable), ("json", as_json)):
            if value and _TYPES[mark] is not str:
                attributes[PREFIX + mark] = value if self.holds_value(value) else json_text(value)
        return attributes


def unmarked(attributes: Data) -> tuple[Data, Data]:
    """Undo `Dialect.attributes`: return the fields and the marks.

    >>> unmarked({"age": "3", "kakoi_json": '["age"]', "kakoi_count": "2"})
    ({'age': 3}, {'count': 2})
    """
    if not any(name.startswith(PREFIX) for name in attributes):
        return attributes, {}
    data = dict(attributes)
    for name in _take(data, "json") or ():
        if type(name) is str and type(data.get(name)) is str:
            data[name] = _parsed(name, data[name])
    marks = {mark: value for mark in _TYPES if (value := _take(data, mark)) is not None}
    return data | marks.pop("data", {}), marks


def json_text(value: Value) -> str:
    r"""Return JSON with no control code and no `\"`, which XML and DOT can both hold."""
    return _ESCAPE_OR_UNSAFE.sub(_respelled, dumps(value))


def relative(id: str, slice: str | None) -> str:
    """Return an ID without the name of its slice if that is this one, so a file can be renamed."""
    return "/" + local_of(id) if slice_of(id) == slice else id


def absolute(reference: Value, slice: str) -> str:
    """Undo `relative`."""
    if type(reference) is not str:
        raise InvalidValue(f"{show_value(reference, 60)} is not an ID.")
    return slice + reference if reference.startswith("/") else reference


def keyed_id(stem: str, key: Value) -> str:
    """Return the ID of the edge that has this key among those between the same ends.

    >>> [keyed_id("g/e", key) for key in (0, 1, "rail")]
    ['g/e', 'g/e#2', 'g/e=rail']
    """
    if type(key) is int and key >= 0:
        return f"{stem}#{key + 1}" if key else stem
    return f"{stem}={local_of(vertex_id('g', key))}"


def key_in(id: str, stem: str) -> Value:
    """Undo `keyed_id`. Return None for an ID that it does not give."""
    suffix = id[len(stem) + 1 :]
    if inferred_stem(id) == stem:
        return int(suffix or 1) - 1 if suffix != "1" else None
    if id.startswith(stem + "=") and keyed_id(stem, key := vertex_name("g/" + suffix)) == id:
        return key
    return None


def _take(attributes: Data, mark: str) -> Value:
    name, wanted = PREFIX + mark, _TYPES[mark]
    value = attributes.pop(name, None)
    if type(value) is str and wanted is not str:
        value = _parsed(name, value) if value else None
    if value is not None and type(value) is not wanted:
        raise InvalidValue(f"{name} is {show_value(value, 60)}, but must be a {wanted.__name__}.")
    return value


def _parsed(name: str, text: str) -> Value:
    with suppress(ValueError, RecursionError):
        return from_json(json.loads(text))
    raise InvalidValue(
        f"the attribute {name!r} should be JSON, and {show_value(text, 60)} is not. "
        f"If it is plain text, take its name out of {PREFIX}json."
    )


def _respelled(match: re.Match[str]) -> str:
    is_harmless = match[0][0] == "\\" and match[0][1] != '"'
    return match[0] if is_harmless else f"\\u{ord(match[0][-1]):04x}"
