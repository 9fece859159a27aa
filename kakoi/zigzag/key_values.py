"""A slice as Zigzag's flat map: `X` gives a content, and `X+D` with `Y-D` gives a link."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from urllib.parse import unquote

from kakoi.core.values import Value
from kakoi.errors import InvalidId, InvalidValue
from kakoi.graph.editor import Editor
from kakoi.graph.ids import check_id, local_of, slice_of
from kakoi.graph.reader import Reader
from kakoi.zigzag.cells import CONTENT, put_content
from kakoi.zigzag.dimensions import Direction
from kakoi.zigzag.links import Links, is_link, put_link

COUNTER = "n"
"""The key under which the Zigzag program counts its cells. It is kept in the slice's layout."""

_NUMBER = re.compile(r"0|[1-9][0-9]{0,17}")
_RESERVED = re.compile(r"[%+/-]|\An\Z")
_ESCAPE = re.compile(r"%(?:25|2B|2D|2F|6E)", re.IGNORECASE)


def read(reader: Reader, slice: str) -> dict[str, Value]:
    """Return a slice's cells and the links that it holds, each cell before its links."""
    entries = {_name(node.id, slice): node.data.get(CONTENT) for node in reader.nodes(slice)}
    for link in Links(reader, slice).own():
        source, target = _name(link.source, slice), _name(link.target, slice)
        for key, value in (f"{source}+{link.type}", target), (f"{target}-{link.type}", source):
            if key in entries:
                raise InvalidValue(f"The slice {slice!r} has two links for the key {key!r}.")
            entries[key] = value
    ordered = {key: entries[key] for key in sorted(entries, key=_order)}
    match reader.slice(slice).layout.get("zigzag"):
        case {"counter": counter, "highest": int(then)} if _is_number(counter):
            now = _highest(entries)
            ordered[COUNTER] = str(now + 1) if now > then and now >= int(counter) else counter
    return ordered


def write(editor: Editor, slice: str, entries: Mapping[str, Value]) -> None:
    """Make a slice hold these cells and links and no others. What is as given is left alone."""
    if not isinstance(entries, Mapping):
        raise InvalidValue(f"The key-value form is a dict, not {entries!r:.60}.")
    counter = entries.get(COUNTER)
    is_counter = _is_number(counter) and not any(str(k).startswith(("n+", "n-")) for k in entries)
    cells, links = _parse(
        {k: v for k, v in entries.items() if k != COUNTER or not is_counter}, slice
    )
    for node in list(editor.nodes(slice)):
        if node.id not in cells:
            editor.delete(node.id)
    for edge in list(editor.edges(slice)):
        link = (edge.source, edge.target, edge.type or "") if is_link(edge) else None
        if link in links:
            links.remove(link)
        else:
            editor.delete(edge.id)
    for cell, content in cells.items():
        put_content(editor, cell, content)
    for source, target, dimension in links:
        put_link(editor, slice, source, target, dimension)
    own = editor.slice(slice)
    layout = {key: value for key, value in own.layout.items() if key != "zigzag"}
    if is_counter:
        layout["zigzag"] = {"counter": counter, "highest": _highest(entries)}
    editor.put(replace(own, layout=layout))


def _parse(
    entries: Mapping[str, Value], slice: str
) -> tuple[dict[str, Value], set[tuple[str, str, str]]]:
    """Return the content of each cell, and each link as (source, target, dimension)."""
    keys: dict[tuple[str, Direction | None], str] = {}
    cells: dict[str, Value] = {}
    steps: dict[tuple[str, Direction], str] = {}
    for key, value in entries.items():
        try:
            name, way = _split(_text(key))
            cell, direction = _cell(name, slice), Direction.of(way) if way else None
            if (cell, direction) in keys:
                raise InvalidValue(f"It means the same as {keys[cell, direction]!r}. Keep one.")
            keys[cell, direction] = key
            if direction:
                steps[cell, direction] = _cell(_text(value), slice)
            elif slice_of(cell) == slice:
                cells[cell] = value
            else:
                raise InvalidValue("It names a cell of another slice. In a name, write / as %2F.")
        except InvalidValue as error:
            raise InvalidValue(f"The entry {key!r:.80} is not valid. {error}") from None
    for (cell, direction), other in steps.items():
        if (back := steps.get((other, -direction))) != cell:
            found = "is missing" if back is None else f"is {_name(back, slice)!r}"
            raise InvalidValue(
                f"The entry {keys[cell, direction]!r} has no twin: "
                f"{_name(other, slice) + str(-direction)!r} should be {_name(cell, slice)!r}, and "
                f"{found}. Add the twin or remove the entry. In a name, write + as %2B, - as %2D."
            )
    return cells, {(cell, to, way.dimension) for (cell, way), to in steps.items() if way.posward}


def _name(cell: str, slice: str) -> str:
    """Return what stands for a cell in a key.

    >>> _name("notes/7", "notes"), _name("notes/to-do", "notes"), _name("lib/a/b", "notes")
    ('7', 'to%2Ddo', 'lib/a%2Fb')
    """
    parts = [local_of(cell)] if slice_of(cell) == slice else [slice_of(cell), local_of(cell)]
    return "/".join(_RESERVED.sub(lambda match: f"%{ord(match[0]):02X}", part) for part in parts)


def _cell(name: str, slice: str) -> str:
    """Undo `_name`."""
    home, slash, local = name.partition("/")
    home, local = (_ESCAPE.sub(lambda match: unquote(match[0]), part) for part in (home, local))
    if not home:
        raise InvalidId("A cell's name is empty.")
    return check_id(f"{home}/{local}" if slash else f"{slice}/{home}")


def _split(key: str) -> tuple[str, str]:
    """Split a key before its first sign."""
    name = re.split("[+-]", key, maxsplit=1)[0]
    return name, key[len(name) :]


def _text(name: Value) -> str:
    if type(name) is not str and not _is_number(name):
        raise InvalidValue("A cell is named by text or by a whole number.")
    return str(name)


def _is_number(value: Value) -> bool:
    if type(value) is int:
        return 0 <= value < 10**18
    return type(value) is str and _NUMBER.fullmatch(value) is not None


def _highest(keys: Iterable[str]) -> int:
    return max((int(key) for key in keys if _is_number(key)), default=-1)


def _order(key: str) -> tuple[bool, int, str, str, str]:
    name, way = _split(key)
    is_number = _is_number(name)
    return not is_number, int(name) if is_number else 0, name, way[1:], way[:1]
