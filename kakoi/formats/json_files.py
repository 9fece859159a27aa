"""JSON and JSON Lines: plain objects as the rows of a table, or records in Kakoi's own form."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import IO, Any

from kakoi.core import values
from kakoi.core.json_values import to_json
from kakoi.core.values import Value
from kakoi.display import show_value
from kakoi.errors import BadFile, Unsupported
from kakoi.formats import record_form
from kakoi.formats.contract import Found, Source
from kakoi.formats.json_scanner import Scanner
from kakoi.formats.tables import grid
from kakoi.formats.tables.cells import text_of
from kakoi.formats.tables.header import NoKey, shape_of
from kakoi.formats.tables.outgoing import Table, tables_of
from kakoi.formats.tables.rows import RowReader
from kakoi.formats.tables.shape import DATA, ID, SOURCE, TARGET, Column, Shape, find, shapes_in
from kakoi.formats.text import open_text, writing_text
from kakoi.graph.changes import MISSING
from kakoi.graph.reader import Reader
from kakoi.graph.records import Data

_MAP_KEY = ":ID"
_MEMBERS_OF_A_WRAPPER = 3
_encode = json.JSONEncoder(ensure_ascii=False).encode


def read(source: Source) -> Iterator[Found]:
    """Yield the records of an array, a map from IDs, an object round an array, or JSON Lines."""
    text = open_text(source)
    scanner = Scanner(source, text)
    if scanner.peek() == "[":
        yield from _read_objects(source, _items(scanner))
        if scanner.peek():
            raise source.error(scanner.line, "more follows the array. Put all rows in one array.")
    elif scanner.peek() == "{":
        yield from _read_document(source, text)
    elif scanner.peek():
        found = show_value(scanner.value(), 40)
        raise source.error(None, f"it holds {found}, not an array of objects.")
    else:
        raise source.error(None, "it is empty. A JSON file with no rows holds [].")


def read_lines(source: Source) -> Iterator[Found]:
    """Yield the records of a file with an object on each line."""
    scanner = Scanner(source, open_text(source))
    if not scanner.peek():
        source.note(f"{source.name} is empty, so it speaks for nothing.")
        return iter(())
    return _read_lines(source, scanner)


def write(graph: Reader, slice: str, out: IO[bytes], kind: str | None = None) -> None:
    """Write plain objects as they came, if they can hold the slice, and else its records."""
    tables = _plain_tables(graph, slice, kind)
    with writing_text(out) as text:
        if not tables:
            _write_all(text, "[]", map(_encode, record_form.objects_of(graph, slice, kind)))
        elif tables[0].shape.is_map:
            rows = ((row.pop(_MAP_KEY), row) for row in _objects(tables[0], keyed=True))
            _write_all(text, "{}", (f"{_encode(key)}: {_encode(row)}" for key, row in rows))
        elif len(tables) == 1 and not (tables[0].shape.name and _came_as_json(graph, slice)):
            _write_all(text, "[]", map(_encode, _objects(tables[0])))
        else:
            for opener, table in zip("{,", tables, strict=False):
                text.write(f"{opener}{_encode(table.name)}: ")
                _write_all(text, "[]", map(_encode, _objects(table)))
            text.write("}\n")


def write_records(graph: Reader, slice: str, out: IO[bytes], kind: str | None = None) -> None:
    """Write a record on each line."""
    with writing_text(out) as text:
        text.writelines(_encode(each) + "\n" for each in record_form.objects_of(graph, slice, kind))


def write_objects(graph: Reader, slice: str, out: IO[bytes], kind: str | None = None) -> None:
    """Write a plain object on each line if that can hold the slice, and else a record."""
    tables = _plain_tables(graph, slice, kind)
    if len(tables) != 1:
        return write_records(graph, slice, out, kind)
    with writing_text(out) as text:
        return text.writelines(_encode(row) + "\n" for row in _objects(tables[0]))


def _read_document(source: Source, text: IO[str]) -> Iterator[Found]:
    """Read a text that starts with an object, after a first pass to see what its members are."""
    scanner = Scanner(source, text)
    arrays: dict[str, Data] = {}
    others: dict[str, Any] = {}
    is_map = True
    for key in scanner.members():
        is_map &= scanner.peek() == "{"
        first = _first_item(scanner) if scanner.peek() == "[" else [scanner.value()]
        if isinstance(first, dict):
            if key in arrays:
                raise source.error(scanner.line, f"the key {show_value(key, 60)} is repeated.")
            arrays[key] = first
        elif len(others) < grid.MAX_COLUMNS:
            others[key] = None
    keyed = {key: _kind_of(source, first) for key, first in arrays.items()}
    is_row = _kind_of(source, others) and not any(keyed.values()) and not source.options.table
    if scanner.peek() or (not is_map and (is_row or not arrays)):
        yield from _read_lines(source, Scanner(source, text))
    elif is_map:
        if len(others) <= _MEMBERS_OF_A_WRAPPER:
            _note_wrapped_rows(source, Scanner(source, text))
        yield from _read_objects(source, _members(source, Scanner(source, text)), is_map=True)
    else:
        for name in grid.choose(source, "array", list(arrays), keyed.get):
            yield from _read_objects(source, _items_under(Scanner(source, text), name), name=name)
        if others:
            names = ", ".join(show_value(key, 30) for key in list(others)[:12])
            source.note(f"{source.name}: left out what is beside the rows: {names}.")


def _note_wrapped_rows(source: Source, scanner: Scanner) -> None:
    """Tell of a map that may be only a wrapper, with the rows further in."""
    for key in scanner.members():
        for name, part in scanner.value().items():
            first = part[0] if type(part) is list and part else None
            if type(first) is dict and _kind_of(source, first):
                return source.note(
                    f"{source.name}: read as a map from IDs, so {show_value(key, 30)} is one "
                    f"record. If the rows are in its {show_value(name, 30)}, pipe in that array."
                )
    return None


def _read_lines(source: Source, scanner: Scanner) -> Iterator[Found]:
    source.layout["format"] = "ndjson"
    return _read_objects(source, _lines(source, scanner))


def _lines(source: Source, scanner: Scanner) -> Iterator[tuple[int, Any]]:
    while scanner.peek():
        line = scanner.line
        try:
            yield line, scanner.value()
        except BadFile:
            # Only a file that is declared to be JSON Lines surely starts afresh on the next line.
            if source.format == "json" or not source.options.skip_invalid:
                raise
            source.reject(line, "the line is not sound JSON", "Correct it")
            scanner.skip_line()


def _read_objects(
    source: Source, objects: Iterator[tuple[int, Any]], **style: Value
) -> Iterator[Found]:
    rows = _only_objects(source, objects)
    if (first := next(rows, None)) is None:
        # With no row to tell nodes from edges by, it is whatever the slice was last given.
        known = list(shapes_in(source.known))
        is_edges = source.options.source or source.options.edge_id or known == ["edge"]
        source.kinds.add("edge" if is_edges else "node")
        return
    rows = chain([first], rows)
    if record_form.is_record(first[1]):
        source.layout["format"] = "jsonl" if "format" in source.layout else "json"
        yield from record_form.read(source, rows)
        return
    try:
        shape = _shape_of(source, first[1])
    except NoKey as lack:
        raise source.error(first[0], str(lack).partition(" If the file")[0]) from None
    seen, common = dict.fromkeys(first[1]), set(first[1])

    def watched() -> Iterator[tuple[int, Data]]:
        for place, row in rows:
            if len(row) != len(common) or row.keys() != common:
                seen.update(dict.fromkeys(row if len(seen) < grid.MAX_COLUMNS else ()))
                common.intersection_update(row)
            yield place, row

    reader = RowReader(source, shape)
    yield from reader.records(watched())
    columns = [*reader.shape().columns, *(Column(f, f) for f in list(seen)[len(shape.columns) :])]
    if style.get("is_map") and not find("id", columns):
        columns[0] = columns[0]._replace(header="id")
    sparse = tuple(field for field in seen if field not in common)
    grid.remember(source, replace(shape, columns=tuple(columns), sparse=sparse, **style))


def _shape_of(source: Source, row: Data) -> Shape:
    columns = [Column(key, key) for key in row]
    return shape_of(columns, source.options, shapes_in(source.known), (), [_MAP_KEY])


def _kind_of(source: Source, row: Data) -> str | None:
    try:
        return _shape_of(source, row).kind
    except NoKey:
        return None


def _only_objects(source: Source, objects: Iterable[tuple[int, Any]]) -> Iterator[tuple[int, Data]]:
    for place, parsed in objects:
        if type(parsed) is dict:
            yield place, parsed
        else:
            source.reject(place, f"a row is {show_value(parsed, 40)}", "Make it an object")


def _items(scanner: Scanner) -> Iterator[tuple[int, Any]]:
    return ((scanner.line, scanner.value()) for _ in scanner.items())


def _first_item(scanner: Scanner) -> Any:
    """Step past an array. Return its first item, or an empty object if it has none."""
    items = _items(scanner)
    first: Any = next(items, (0, {}))[1]
    for _ in items:
        pass
    return first


def _items_under(scanner: Scanner, name: str) -> Iterator[tuple[int, Any]]:
    for key in scanner.members():
        if scanner.peek() != "[":
            scanner.value()
        elif key != name:
            _first_item(scanner)
        else:
            yield from _items(scanner)
            return


def _members(source: Source, scanner: Scanner) -> Iterator[tuple[int, Data]]:
    for key in scanner.members():
        line, row = scanner.line, scanner.value()
        if _MAP_KEY in row:
            raise source.error(line, f"a field is named {_MAP_KEY}, like the map's key. Rename it.")
        yield line, {_MAP_KEY: key, **row}


def _came_as_json(graph: Reader, slice: str) -> bool:
    return graph.slice(slice).layout.get("format") == "json"


def _plain_tables(graph: Reader, slice: str, kind: str | None) -> Sequence[Table]:
    """Return the tables that a slice came as, if plain objects can hold all that it now has."""
    own = graph.slice(slice)
    known = shapes_in(own.layout)
    try:
        tables = tables_of(graph, slice, kind, has_headers=False) if known else []
    except Unsupported:
        return []
    is_plain = not (own.type or own.data) and all(_is_plain(t, known) for t in tables)
    is_one = len(tables) == 1 or (_came_as_json(graph, slice) and all(t.shape.name for t in tables))
    return tables if is_plain and is_one else []


def _is_plain(table: Table, known: dict[str, Shape]) -> bool:
    shape = table.shape
    if shape.kind not in known or shape.key != known[shape.kind].key or shape.undirected:
        return False
    if any(c.role not in (DATA, ID, SOURCE, TARGET) or c.space for c in shape.columns):
        return False
    untyped = [n for n, column in enumerate(shape.columns) if not column.type]
    return all(_is_json(row[n]) for _, row in table.rows() for n in untyped)


def _is_json(value: Value) -> bool:
    if type(value) is list:
        return all(map(_is_json, value))
    if type(value) is dict:
        return all(type(key) is str and _is_json(item) for key, item in value.items())
    return value is MISSING or values.same(to_json(value), value)


def _objects(table: Table, *, keyed: bool = False) -> Iterator[Data]:
    columns = table.shape.columns
    names = [c.header if c.field == _MAP_KEY and not keyed else c.field for c in columns]
    for _, row in table.rows():
        yield {
            name: cell if not column.type or _is_json(cell) else text_of(cell, column.type)
            for name, column, cell in zip(names, columns, row, strict=True)
            if cell is not MISSING
        }


def _write_all(text: IO[str], brackets: str, members: Iterable[str]) -> None:
    text.write(brackets[0])
    for number, member in enumerate(members):
        text.write(("," if number else "") + "\n  " + member)
    text.write(f"\n{brackets[1]}\n")
