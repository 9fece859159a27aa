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
from kakoi.formats.text import open_text, writing_text
from kakoi.graph.reader import Reader
from kakoi.graph.records import PLAIN, Data

_DIRECTIVE = "# kakoi: "
_UNDIRECTED = _DIRECTIVE + "undirected"
_HEADERS = {("source", "target"), ("from", "to"), ("src", "dst")}

_QUOTED = r'"(?:[^"\\]|\\.|"")*+"'
_BARE = re.compile(r'[^\s"#%{,;][^\s"#,;]*')
_INTEGER = re.compile(r"[+-]?[0-9]{1,4000}")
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
    options = source.options
    for column in options.columns[2:]:
        if column in (options.source, options.target) or column.lower() in ("source", "target"):
            cause = f"an edge list starts with the two ends, so {column!r} cannot come later."
            raise source.error(None, f"{cause} Read it as a table, with --format csv.")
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
        self._columns: Sequence[str] = source.options.columns
        self._cell_counts: Counter[int] = Counter()
        self._first_bare: int | None = None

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
            if is_first and attributes is None and _is_header(cells):
                self._columns = self._columns or [*map(_unquoted, cells)]
                return
            yield self._link(cells, attributes or {}, place)
            self._cell_counts[len(cells)] += 1
            if is_first and len(cells) == 2:
                self._first_bare = place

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
        if len(cells) < 2 or not cells[0] or not cells[1]:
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
        named = {name: _value_of(cell) for name, cell in zip(names, rest, strict=False) if cell}
        ends = [_unquoted(cells[0])], [_unquoted(cells[1])]
        return Link(*ends, self._directed, named | attributes, place)


def _is_header(cells: list[str]) -> bool:
    return tuple(_unquoted(cell).lower() for cell in cells[:2]) in _HEADERS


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
        return int(cell)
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
