"""Writing GraphML."""

import shutil
from collections import Counter
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import IO

from kakoi.core.values import Value
from kakoi.formats.attributed import Dialect, Outline
from kakoi.formats.graphml import xml_tree, yed
from kakoi.formats.graphml.xml_tree import escaped
from kakoi.formats.text import writing_text
from kakoi.graph.ids import local_of
from kakoi.graph.reader import Reader
from kakoi.graph.records import Data, Edge, Node

_MAX_NESTED_GRAPHS = 40
_SPOOLED_CHARACTERS = 16 * 1024 * 1024
_TYPE_NAMES = {bool: "boolean", int: "long", float: "double", str: "string"}
_AS_JAVA_SPELLS = {
    "inf": "Infinity",
    "-inf": "-Infinity",
    "nan": "NaN",
    "True": "true",
    "False": "false",
}
_RESOURCES = yed.PREFIX + "resources"
_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
"""


def _is_text(value: Value) -> bool:
    return type(value) is str and xml_tree.can_hold(value)


def _is_value(value: Value) -> bool:
    if type(value) is int:
        return -(2**63) <= value < 2**63
    return type(value) in (bool, float) or _is_text(value)


_DIALECT = Dialect("GraphML", _is_text, _is_value, _is_text)


def write(graph: Reader, slice: str, out: IO[bytes]) -> None:
    """Write a slice, with a hypervertex as a nested graph wherever its members are its alone."""
    document = _Document(Outline(graph, slice, _DIALECT))
    # The keys come first in the file, but are known only once every record has been seen.
    with (
        SpooledTemporaryFile(_SPOOLED_CHARACTERS, "w+", encoding="utf-8", newline="") as body,
        writing_text(out) as text,
    ):
        for line in document.body():
            body.write(line + "\n")
        text.write(_HEAD)
        text.writelines(f'  <key id="{id}" {key}/>\n' for key, id in document.keys.items())
        body.seek(0)
        shutil.copyfileobj(body, text)
        text.write("</graphml>\n")


class _Document:
    """The elements of one file, and the keys that they have used."""

    def __init__(self, outline: Outline) -> None:
        self.keys: dict[str, str] = {}
        self._outline = outline
        self._default = f'edgedefault="{"directed" if outline.directed else "undirected"}"'
        self._nesting = _nestable(outline.members)

    def body(self) -> Iterator[str]:
        outline, resources = self._outline, {}
        if yed.graphics_in(_RESOURCES, outline.own.data.get(_RESOURCES)) is not None:
            resources[_RESOURCES] = outline.own.data[_RESOURCES]  # yEd looks outside the graph.
        inner = {member for id in self._nesting for member in outline.members[id]}
        yield f"  <graph {self._default}>"
        yield from self._data("graph", outline.of_graph(shown=resources), "    ")
        for node in outline.nodes():
            if node.id not in inner:
                yield from self._node(node, "    ")
        for edge in outline.edges():
            yield from self._edge(edge)
        yield "  </graph>"
        yield from self._data("graphml", resources, "  ")

    def _node(self, node: Node, indent: str) -> Iterator[str]:
        outline, is_nested = self._outline, node.id in self._nesting
        start = f'node id="{escaped(outline.names[node.id])}"'
        inside = [*self._data("node", outline.of_node(node, nested=is_nested), indent + "  ")]
        if is_nested:
            start += f' {yed.FOLDER_TYPE}="group"'  # NetworkX looks inside only if it sees this.
            inside.append(f"{indent}  <graph {self._default}>")
            for member in filter(None, map(outline.graph.node, node.traits.members)):
                inside += self._node(member, indent + "    ")
            inside.append(f"{indent}  </graph>")
        return _element(start, inside, indent)

    def _edge(self, edge: Edge) -> Iterator[str]:
        outline, local = self._outline, local_of(edge.id)
        is_inferred = edge.id == outline.stem(edge)
        has_id = not is_inferred and _is_text(local)
        tag = "hyperedge" if edge.is_hyper else "edge"
        start = f'{tag} id="{escaped(local)}"' if has_id else tag
        attributes = outline.of_edge(edge, identified=is_inferred or has_id)
        inside = [*self._data(tag, attributes, "      ")]
        names = [escaped(outline.names[end]) for end in edge.ends]
        if edge.is_hyper:
            roles = [' type="out"'] * len(edge.sources) + [' type="in"'] * len(edge.targets)
            for name, role in zip(names, roles, strict=True):
                inside.append(f'      <endpoint node="{name}"{role * edge.directed}/>')
        else:
            start += f' source="{names[0]}" target="{names[1]}"'
            start += "" if edge.directed == outline.directed else ' directed="false"'
        return _element(start, inside, "    ")

    def _data(self, domain: str, attributes: Data, indent: str) -> Iterator[str]:
        graphics, drawn_label = _graphics_among(attributes)
        for name, value in attributes.items():
            if name in graphics:
                key, text = f'yfiles.type="{escaped(name.removeprefix(yed.PREFIX))}"', value
            elif name == "label" and value == drawn_label:
                continue  # If it were written twice, an edit in yEd would change only one.
            else:
                # A field of mixed types has a key for each, as NetworkX writes and reads it.
                key = f'attr.name="{escaped(name)}" attr.type="{_TYPE_NAMES[type(value)]}"'
                text = escaped(value) if type(value) is str else _spelled(value)
            id = self.keys.setdefault(f'for="{domain}" {key}', f"d{len(self.keys)}")
            yield f'{indent}<data key="{id}">{text}</data>'


def _graphics_among(attributes: Data) -> tuple[set[str], str | None]:
    """Return the fields to write as XML, and the label that a reader would take from them."""
    names, label = set(), None
    for name, value in attributes.items():
        if name != yed.PREFIX and (data := yed.graphics_in(name, value)) is not None:
            drawn = yed.label_in(data)
            if drawn is None or "label" in attributes:
                names.add(name)
                label = label or drawn
    return names, label


def _nestable(members: dict[str, tuple[str, ...]]) -> set[str]:
    """Return the hypervertices that form trees, which is all that nesting can show."""
    owners = Counter(member for some in members.values() for member in some)
    whole = {
        id
        for id, some in members.items()
        if some and all(owners[member] == 1 and member in members for member in some)
    }
    level = whole - {member for id in whole for member in members[id]}
    nestable: set[str] = set()
    for _ in range(_MAX_NESTED_GRAPHS):
        nestable |= level
        level = {member for id in level for member in members[id] if member in whole}
    return nestable


def _element(start: str, inside: list[str], indent: str) -> Iterator[str]:
    if not inside:
        return iter([f"{indent}<{start}/>"])
    return iter([f"{indent}<{start}>", *inside, f"{indent}</{start.partition(' ')[0]}>"])


def _spelled(number: float) -> str:
    return _AS_JAVA_SPELLS.get(repr(number), repr(number))
