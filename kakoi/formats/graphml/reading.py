"""Reading GraphML."""

import codecs
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from kakoi.core.values import Value
from kakoi.display import show_value
from kakoi.errors import BadFile
from kakoi.formats.attributed import Allowance, Link, Vertex, found_in, whole_text
from kakoi.formats.attributed.marks import PREFIX
from kakoi.formats.contract import Found, Source
from kakoi.formats.graphml import xml_tree, yed
from kakoi.formats.text import head_of
from kakoi.graph.ids import local_of, vertex_id
from kakoi.graph.records import Data

_DECLARED_ENCODING = re.compile(r"""<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_PARSERS: dict[str, Callable[[str], Value]] = {
    "boolean": lambda text: _TRUTHS[text.lower()],
    "int": int,
    "integer": int,  # Gephi's spelling.
    "long": int,
    "float": float,
    "double": float,
}
_CHILDREN = {
    "graphml": {"key", "graph"},
    "graph": {"node", "edge", "hyperedge"},
    "node": {"port", "graph"},
    "port": {"port"},
    "edge": {"graph"},
    "hyperedge": {"endpoint", "graph"},
    "endpoint": set(),
}
_STRUCTURE = {
    "graph": {"id", "edgedefault"},
    "node": {"id"},
    "edge": {"id", "source", "target", "directed"},
    "hyperedge": {"id"},
}
_ABOUT_THE_XML = ("xmlns", "xsi:", "parse.")
_OTHER_END = {"sourceport": "targetport", "targetport": "sourceport"}


def read(source: Source) -> Iterator[Found]:
    """Yield the records of a GraphML file."""
    try:
        tree = xml_tree.parse(whole_text(_as_declared(source)))
    except xml_tree.BadXml as error:
        raise source.error(error.line, str(error)) from None
    document = _Document(source, tree)
    del tree
    attributes = document.read()
    yield from found_in(source, [*document.vertices, *document.links], attributes, _turned)


@dataclass(frozen=True, slots=True)
class _Key:
    field: str
    type: str


class _Document:
    """One file's keys, and the vertices and links that have been found in it."""

    def __init__(self, source: Source, tree: xml_tree.Tree) -> None:
        self.vertices: list[Vertex] = []
        self.links: list[Link] = []
        self._source, self._tree = source, tree
        self._prefix = tree.root.tag.removesuffix("graphml")
        self._keys: dict[tuple[str, str], _Key] = {}
        self._defaults: dict[str, Data] = {domain: {} for domain in _CHILDREN}
        self._allowance = Allowance(source)

    def read(self) -> Data:
        """Find all the vertices and links, and return the attributes of the graph."""
        root = self._tree.root
        if root.tag.rpartition(":")[2] != "graphml":
            raise self._error(root, f"GraphML starts with <graphml>, not <{root.tag}>.")
        for key in self._children(root, "key"):
            self._declare(key)
        graphs = self._children(root, "graph")
        if len(graphs) != 1:
            cause = f"a slice is one graph, and this file has {len(graphs)}. Save each in its own."
            raise self._error(graphs[1] if graphs else root, cause)
        self._source.layout["graph"] = {"directed": self._edge_default(graphs[0], True)}
        self._contents(graphs[0], True)
        self._settle_edge_ids()
        return self._fields(root, "graphml") | self._fields(graphs[0], "graph")

    # Keys and data

    def _declare(self, element: Element) -> None:
        id, domain = self._required(element, "id"), element.get("for", "all")
        graphics = element.get(yed.PREFIX + "type")
        field = element.get("attr.name", yed.PREFIX + graphics if graphics else id)
        key = _Key(field, element.get("attr.type", "string").lower())
        if "attr.list" in element.attrib:  # Neo4j gives the type of a list's items.
            key = _Key(field, "string")
        if self._keys.setdefault((domain, id), key) != key:
            raise self._error(element, f"the key {id!r} is declared twice.")
        self._keys.setdefault(("", id), key)
        for default in self._children(element, "default"):
            for name, defaults in self._defaults.items():
                if domain == name or (domain == "all" and name not in ("graphml", "endpoint")):
                    defaults[field] = self._value(default, key)

    def _fields(self, element: Element, domain: str) -> Data:
        """Return an element's data over the defaults, with all else that is not structure."""
        structure = _STRUCTURE.get(domain, ())
        fields: Data = {
            name: text
            for name, text in element.attrib.items()
            if name not in structure and not name.startswith(_ABOUT_THE_XML)
        }
        given, label = set(), None
        for child in element:
            tag = child.tag.removeprefix(self._prefix)
            if tag == "data":
                key = self._key_of(child, domain)
                if key.field in given:
                    raise self._error(child, f"{key.field!r} is given twice in one <{domain}>.")
                given.add(key.field)
                fields[key.field] = self._value(child, key)
                label = label or (yed.label_in(child) if len(child) else None)
            elif tag == "desc" or ":" in tag:
                fields.setdefault(tag, self._value(child, _Key(tag, "string")))
            elif tag not in _CHILDREN[domain]:
                cause = "points to another file" if tag == "locator" else "is not GraphML"
                raise self._error(child, f"<{tag}> in <{domain}> {cause}, so it cannot be read.")
        if label:
            fields.setdefault("label", label)
        if defaults := self._defaults[domain]:
            self._allowance.spend(self._tree.lines[element], defaults)
            return defaults | fields
        return fields

    def _key_of(self, data: Element, domain: str) -> _Key:
        id, keys = self._required(data, "key"), self._keys
        declared = keys.get((domain, id)) or keys.get(("all", id)) or keys.get(("", id))
        return declared or _Key(id, "string")

    def _value(self, element: Element, key: _Key) -> Value:
        if len(element):
            return self._tree.inner_xml(element)
        text = element.text or ""
        if key.type not in _PARSERS:
            return text
        if not text.strip():
            return None
        with suppress(ValueError, KeyError):
            if text.isascii() and "_" not in text:  # Python's own numbers allow more than XML's.
                return _PARSERS[key.type](text.strip())
        raise self._error(
            element,
            f"{key.field!r} is declared as {key.type}, and {show_value(text, 60)} is not one. "
            'Correct it, or give its key attr.type="string".',
        )

    # Structure

    def _contents(self, graph: Element, directed: bool) -> list[str]:
        """Find what a graph holds, and return the names of its own nodes."""
        directed, names = self._edge_default(graph, directed), []
        for child in graph:
            tag = child.tag.removeprefix(self._prefix)
            if tag == "node":
                names.append(self._node(child, directed))
            elif tag in ("edge", "hyperedge"):
                link = self._edge(child, directed) if tag == "edge" else self._hyperedge(child)
                if inside := self._nested(child, link.attributes, directed):
                    link.attributes.setdefault("nodes", inside)
                link.place, link.id = self._tree.lines[child], child.get("id") or None
                self.links.append(link)
        return names

    def _nested(self, element: Element, fields: Data, directed: bool) -> list[str]:
        names = []
        for graph in self._children(element, "graph"):
            names += self._contents(graph, directed)
            if inner := self._fields(graph, "graph"):
                fields.setdefault("graph", inner)
        return names

    def _node(self, element: Element, directed: bool) -> str:
        name = self._required(element, "id")
        if element.get(yed.FOLDER_TYPE) == "group":
            del element.attrib[yed.FOLDER_TYPE]  # Its members say as much.
        fields = self._with_ports(element, "node")
        members = self._nested(element, fields, directed)
        self.vertices.append(Vertex(name, fields, self._tree.lines[element], members))
        return name

    def _with_ports(self, element: Element, domain: str) -> Data:
        fields = self._fields(element, domain)
        if ports := self._children(element, "port"):
            fields.setdefault("ports", [self._with_ports(port, "port") for port in ports])
        return fields

    def _edge(self, element: Element, directed: bool) -> Link:
        ends = [self._required(element, "source")], [self._required(element, "target")]
        directed = self._choice(element, "directed", _TRUTHS, directed)
        return Link(*ends, directed, self._fields(element, "edge"))

    def _hyperedge(self, element: Element) -> Link:
        fields, endpoints = self._fields(element, "hyperedge"), self._children(element, "endpoint")
        if not endpoints:
            raise self._error(element, "a <hyperedge> needs an <endpoint>.")
        roles = {"out": "out", "in": "in", "undir": "undir"}
        ends = [
            (self._required(end, "node"), self._choice(end, "type", roles, "undir"))
            for end in endpoints
        ]
        undirected = [name for name, role in ends if role == "undir"]
        details = [self._fields(end, "endpoint") for end in endpoints]
        if 0 < len(undirected) < len(ends) or any(d.keys() - {"node", "type"} for d in details):
            fields.setdefault("endpoints", details)
        if len(undirected) == len(ends):
            return Link(undirected, [], False, fields)
        sources = [name for name, role in ends if role != "in"]
        return Link(sources, [name for name, role in ends if role != "out"], True, fields)

    def _settle_edge_ids(self) -> None:
        """Keep the edges' IDs as fields unless all of them can be the IDs of records."""
        slice = self._source.slice
        taken = {
            vertex.attributes.get(PREFIX + "id") or "/" + local_of(vertex_id(slice, vertex.name))
            for vertex in self.vertices
            if PREFIX + "ghost" not in vertex.attributes
        }
        ids = [f"/{link.id}" for link in self.links if link.id is not None]
        if len({*ids} - taken) == len(ids):
            return
        for link in self.links:
            if link.id is not None:
                field = "id"
                while link.attributes.get(field, link.id) != link.id:
                    field = "edge_" + field
                link.attributes[field], link.id = link.id, None
        self._source.note(
            f"{self._source.name}: the ids of edges repeat, or are also those of nodes, so edges "
            'are known by their ends and keep theirs in the field "id".'
        )

    def _edge_default(self, graph: Element, inherited: bool) -> bool:
        choices = {"directed": True, "undirected": False}
        return bool(self._choice(graph, "edgedefault", choices, inherited))

    # Elements

    def _children(self, element: Element, tag: str) -> list[Element]:
        return [child for child in element if child.tag.removeprefix(self._prefix) == tag]

    def _required(self, element: Element, name: str) -> str:
        if (text := element.get(name)) is None:
            raise self._error(element, f"this <{element.tag}> has no {name}.")
        return text

    def _choice(self, element: Element, name: str, choices: Data, default: Value) -> Value:
        if (text := element.get(name)) is None:
            return default
        if text.strip().lower() not in choices:
            raise self._error(element, f"{name} is one of {', '.join(choices)}, not {text!r:.60}.")
        return choices[text.strip().lower()]

    def _error(self, element: Element, cause: str) -> BadFile:
        return self._source.error(self._tree.lines[element], cause)


def _as_declared(source: Source) -> Source:
    """Return a source whose encoding is the one that it declares, unless the person gave one."""
    declared = _DECLARED_ENCODING.match(head_of(source))
    if source.options.encoding or not declared:
        return source
    with suppress(LookupError):
        # The bytes themselves tell the forms of Unicode apart, and editors leave this line as is.
        if codecs.lookup(declared[1]).name.startswith("utf"):
            return source
    return replace(source, options=replace(source.options, encoding=declared[1]))


def _turned(fields: Data) -> Data:
    return {_OTHER_END.get(name, name): value for name, value in fields.items()}
