"""Edge lists: a line for each edge, with its two ends and then a weight or a dict of attributes."""

import ast
import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import IO

from kakoi.core.values import MAX_BYTES, Value
from kakoi.display import show_value
from kakoi.formats.attributed import Dialect, Link, Outline, Vertex, found_in
from kakoi.formats.attributed.marks import PREFIX, json_text
from kakoi.formats.contract import Found, Source
from kakoi.formats.tables.header import USUAL_ENDS
from kakoi.formats.tables.shape import loosely
from kakoi.formats.text import open_text, writing_text
from kakoi.graph.reader import Reader
from kakoi.graph.records import PLAIN, Data

_DIRECTIVE = "# kakoi: "
_UNDIRECTED = _DIRECTIVE + "undirected"
_HEADERS = {frozenset(map(loosely, pair)) for pair in USUAL_ENDS}

_QUOTED = r'"(?:[^"\\]|\\.|"")*+"'
_BARE = re.compile(r'[^\s"#%{,;][^\s"#,;]*')
_INTEGER = re.compile(r"[+-]?[0-9]{1,4000}")
_PADDED = re.compile(r"0[0-9]+")
_REAL = re.compile(r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]+)?|inf|nan)", re.IGNORECASE)
_CELLS = {" ": re.compile(rf"({_QUOTED}|\S+)(?:\s+|$)")} | {
    mark: re.compile(rf" *({_QUOTED}(?= *(?:{mark}|# |$))|(?:(?! # )[^{mark}])*) *{mark}?")
    for mark in ",;\t"
}


class _BadLine(Exception):
    """A line is no edge. The arguments are the cause and the way round."""


def _is_literal(value: Value) -> bool:
    if type(value) in (list, tuple):
        return all(map(_is_literal, value))
    if type(value) is dict:
        return all(map(_is_literal, value.items()))
    if type(value) is int:
        return value.bit_length() < 4096
    return (
        value is None
        or type(value) in (str, bool)
        or (type(value) is float and math.isfinite(value))
    )


_DIALECT = Dialect("An edge list", lambda name: type(name) is str, _is_literal)


def read(source: Source) -> Iterator[Found]:
    """Yield the edges of an edge list, a line at a time."""
    return found_in(source, _Lines(source).items())


def write(graph: Reader, slice: str, out: IO[bytes]) -> None:
    """Write a slice whose nodes, if it has any, are no more than the ends of its edges."""
    outline = Outline(graph, slice, _DIALECT)
    outline.require_pairs_of_one_kind()
    if outline.of_graph():
        raise outline.refusal(
            f"the attributes or discipline of the slice {slice!r}", "GraphML or JSON Lines"
        )
    ends = {end for edge in outline.edges() for end in edge.ends}
    with writing_text(out) as text:
        if not outline.directed:
            text.write(_UNDIRECTED + "\n")
        if not ends:
            text.write("# No edges.\n")
        for node in outline.nodes():
            is_bare = node.type is None and not node.data and node.traits == PLAIN
            if not (node.is_ghost or node.is_erased or (is_bare and node.id in ends)):
                cause = "is more than the end of an edge" if node.id in ends else "has no edge"
                raise outline.refusal(
                    f"the node {node.id!r}, which {cause}", "GraphML or JSON Lines"
                )
            if id := outline.of_node(node).get(PREFIX + "id"):
                text.write(f"{_DIRECTIVE}{json_text({outline.names[node.id]: id})}\n")
        for first, second, attributes in outline.links():
            cells = [_spelled(first), _spelled(second)]
            if attributes or _is_header(cells):  # No header has a dict, even an empty one.
                cells.append(_as_networkx_reads(attributes))
            text.write(" ".join(cells) + "\n")


class _Lines:
    """The lines of one file, and what the earlier ones have said about the later."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._directed = True
        self._separator: str | None = None
        self._cell_counts: Counter[int] = Counter()
        self._first_bare: int | None = None
        self._first_worded: int | None = None
        """The place of the first edge, if it is between words and all since are between numbers."""
        self._name_columns(source.options.columns)

    def _name_columns(self, columns: Sequence[str]) -> None:
        options = self._source.options
        start, end = loosely(options.source or "source"), loosely(options.target or "target")
        for column in columns[2:]:
            if loosely(column) in (start, end):
                cause = f"an edge list starts with the two ends, so {column!r} cannot come later."
                raise self._source.error(None, f"{cause} Read it as a table, with --format csv.")
        pairs = [(options.source or a, options.target or b) for a, b in USUAL_ENDS]
        backwards = [[loosely(b), loosely(a)] for a, b in pairs]
        self._columns, self._is_backwards = columns, [*map(loosely, columns[:2])] in backwards

    def items(self) -> Iterator[Vertex | Link]:
        source, is_empty = self._source, True
        lines = iter(partial(open_text(source).readline, 4 * MAX_BYTES), "")
        for place, line in enumerate(lines, 1):
            if len(line) == 4 * MAX_BYTES:
                raise source.error(place, "the line is longer than the limit of 64 MiB.")
            is_empty = is_empty and not line.strip()
            try:
                yield from self._items_on(line.strip(" \r\n"), place)
            except _BadLine as error:
                source.reject(place, *error.args)
        if is_empty:
            raise source.error(
                None, "it is empty. To say that there are no edges, write a comment."
            )
        if self._first_bare is not None and self._cell_counts[2] == 1 < self._cell_counts[3]:
            doubt = "this was read as an edge, though all others have a weight. If it is a title,"
            source.note(f"{source.error(self._first_bare, doubt)} start it with #.")
        elif self._first_worded is not None and self._cell_counts.total() > 1:
            doubt = "this was read as an edge, though all others join numbers. If it is a header,"
            source.note(f"{source.error(self._first_worded, doubt)} start it with #.")
        source.layout["graph"] = {"directed": self._directed}

    def _items_on(self, line: str, place: int) -> Iterator[Vertex | Link]:
        if line == _UNDIRECTED:
            self._directed = False
        elif line.startswith(_DIRECTIVE):
            for name, id in _attributes_in(line.removeprefix(_DIRECTIVE)).items():
                yield Vertex(name, {PREFIX + "id": id, PREFIX + "ghost": True}, place)
        elif line.strip(" \t,;") and not line.lstrip().startswith(("#", "%")):
            is_first = self._separator is None
            cells, attributes = self._split(line)
            if is_first and attributes is None and (_is_header(cells) or self._are_named(cells)):
                self._name_columns(self._columns or [*map(_unquoted, cells)])
                return
            yield self._link(cells, attributes or {}, place)
            self._cell_counts[len(cells)] += 1
            if is_first and len(cells) == 2:
                self._first_bare = place
            if is_first and not any(map(str.isdecimal, cells[:2])):
                self._first_worded = place
            elif self._first_worded and not all(map(str.isdecimal, cells[:2])):
                self._first_worded = None

    def _are_named(self, cells: list[str]) -> bool:
        """Return whether cells are the names that the person's flags give to columns."""
        options, names = self._source.options, [loosely(cell.strip('"')) for cell in cells]
        if options.columns:
            return names == [*map(loosely, options.columns)]
        ends = [loosely(name) for name in (options.source, options.target) if name]
        return sorted(names[:2]) == sorted(ends) and len(ends) == 2

    def _split(self, line: str) -> tuple[list[str], Data | None]:
        """Return the cells of a line, and the attributes in any dict after them."""
        self._separator = self._separator or _separator_in(line)
        separator = self._separator
        if separator == "\t" and "\t" not in line:
            separator = " "
        line = line.strip() if separator == " " else line
        cells: list[str] = []
        for match in _CELLS[separator].finditer(line):
            cell = match[1].strip()
            if len(cells) >= 2 and cell.startswith("{"):
                return cells, _attributes_in(line[match.start(1) :])
            # Between tabs or commas, #N/A is a spreadsheet's cell and not a comment.
            if len(cells) >= 2 and cell.startswith("#" if separator == " " else "# "):
                break
            cells.append(cell)
        while cells and not cells[-1]:
            cells.pop()
        return cells, None

    def _link(self, cells: list[str], attributes: Data, place: int) -> Link:
        if len(cells) < 2 or not cells[0] or not cells[1] or self._source.options.null in cells[:2]:
            raise _BadLine("an edge needs two ends", "Start a title or a remark with #")
        names, rest = self._columns[2:], cells[2:]
        if not self._columns and len(rest) == 1 and _REAL.fullmatch(rest[0].strip('"')):
            names, rest = ["weight"], [rest[0].strip('"')]
        if len(rest) > len(names):
            raise _BadLine(
                f"{show_value(' '.join(rest), 60)} follows the two ends, and is not a weight or a "
                "dict",
                "Quote a name that has spaces, name all the columns with --columns",
            )
        null, pairs = self._source.options.null, zip(names, rest, strict=False)
        named = {name: None if cell == null else _value_of(cell) for name, cell in pairs if cell}
        start, end = (cells[1], cells[0]) if self._is_backwards else cells[:2]
        return Link([_unquoted(start)], [_unquoted(end)], self._directed, named | attributes, place)


def _is_header(cells: list[str]) -> bool:
    return {loosely(_unquoted(cell)) for cell in cells[:2]} in _HEADERS


def _separator_in(line: str) -> str:
    """Return what parts the cells of the first line: a tab, a semicolon, a comma or blanks."""
    cells = re.split(r"(?<=[\s,;])\{|\s#", re.sub(_QUOTED, "name", line))[0].lstrip()
    words = cells.split() or [""]
    mark = next((mark for mark in "\t;," if mark in cells), " ")
    if mark in " \t":
        return " " if all(map(_REAL.fullmatch, words)) else mark
    if len(words) == 1 or any(word.strip(mark) != word for word in words):
        return mark
    if mark not in words[0] + words[1]:
        return " "
    raise _BadLine(
        f"the ends could be parted by the blank or by the {mark!r}", "Quote the names on this line"
    )


def _attributes_in(text: str) -> Data:
    """Return a dict that is written as JSON, or as NetworkX writes it. It is parsed, never run."""
    for parse in (json.loads, ast.literal_eval):
        with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            parsed = parse(text)
            if isinstance(parsed, dict) and all(type(name) is str for name in parsed):
                return parsed
    raise _BadLine(
        f"{show_value(text, 60)} is not a dict of plain values with text for keys", "Correct it"
    )


def _value_of(cell: str) -> Value:
    if _INTEGER.fullmatch(cell):
        return cell if _PADDED.fullmatch(cell) else int(cell)
    return float(cell) if _REAL.fullmatch(cell) else _unquoted(cell)


def _unquoted(cell: str) -> str:
    if not cell.startswith('"'):
        return cell
    if not re.fullmatch(_QUOTED, cell):
        raise _BadLine(f"the quotes round {show_value(cell, 60)} are not closed", "Close them")
    with suppress(ValueError):
        return str(json.loads(cell))
    return cell[1:-1].replace('""', '"')


def _as_networkx_reads(attributes: Data) -> str:
    # It cuts a line at any # and joins runs of blanks. Ours have those only inside strings.
    return repr(attributes).replace("#", r"\x23").replace("  ", r"\x20\x20")


def _spelled(name: str) -> str:
    return name if _BARE.fullmatch(name) and name.isprintable() else json_text(name)
