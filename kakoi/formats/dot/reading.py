"""Reading DOT as Graphviz does: one pass, in which defaults apply to what is made after them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from typing import TypeAlias

from kakoi.core.values import Value
from kakoi.errors import BadFile
from kakoi.formats.attributed import Allowance, Link, Vertex, found_in, whole_text
from kakoi.formats.contract import Found, Source
from kakoi.formats.dot.tokens import HTML, tokens_of
from kakoi.graph.records import Data

MAX_NESTED_SUBGRAPHS = 40
SUBGRAPHS = "subgraphs"
"""The attribute of the slice, and of each subgraph, that lists those inside it."""

_End: TypeAlias = tuple[str, str | None]
"""The name of a node, and the port on it."""

_IDS = ("id", "quoted", "html")
_ITEMS_IN_AN_EDGE = 10
_CHARSETS = {"big5": "big5"} | dict.fromkeys(("latin1", "l1", "iso88591", "isoir100"), "latin-1")
_HEAD_AND_TAIL = [
    ("arrowhead", "arrowtail"),
    ("lhead", "ltail"),
    ("samehead", "sametail"),
    *(
        ("head" + name, "tail" + name)
        for name in ("port", "label", "clip", "href", "URL", "target", "tooltip", "_lp")
    ),
]
_OTHER_END = dict(_HEAD_AND_TAIL) | {tail: head for head, tail in _HEAD_AND_TAIL}


def read(source: Source) -> Iterator[Found]:
    """Yield the records of a DOT file. Its subgraphs are kept in the attributes of the slice."""
    parser = _Parser(source, whole_text(_as_declared(source)))
    root = parser.graph()
    attributes = {name: value for name, value in root.attributes.items() if name != "charset"}
    if subgraphs := root.described_subgraphs():
        if SUBGRAPHS in attributes:
            raise source.error(None, f"rename the attribute {SUBGRAPHS!r}, which is Kakoi's own.")
        attributes[SUBGRAPHS] = subgraphs
    source.layout |= {
        "graph": {"directed": parser.directed},
        "dot": {"name": root.name, "strict": parser.strict},
    }
    yield from found_in(source, [*parser.vertices.values(), *parser.links], attributes, _turned)


@dataclass(slots=True)
class _Scope:
    """The graph or one of its subgraphs."""

    name: str | None
    parent: "_Scope | None" = None
    attributes: Data = field(default_factory=dict)
    sets_attributes: bool = False
    defaults: dict[str, Data] = field(default_factory=lambda: {"node": {}, "edge": {}})
    nodes: dict[str, None] = field(default_factory=dict)
    """The names of its nodes and of those in its subgraphs, in order."""
    subgraphs: dict[object, "_Scope"] = field(default_factory=dict)

    def outwards(self) -> Iterator["_Scope"]:
        scope: _Scope | None = self
        while scope is not None:
            yield scope
            scope = scope.parent

    def defaults_for(self, kind: str) -> Data:
        inherited = self.parent.defaults_for(kind) if self.parent else {}
        return inherited | self.defaults[kind]

    def described_subgraphs(self) -> list[Data]:
        """Return its subgraphs as values, but for those that are no more than braces."""
        described = []
        for scope in self.subgraphs.values():
            inner = scope.described_subgraphs()
            if scope.name is None and not scope.sets_attributes:
                described += inner
                continue
            own = {"name": scope.name, "attributes": scope.attributes, "nodes": sorted(scope.nodes)}
            described.append(own | {SUBGRAPHS: inner})
        return described


class _Parser:
    """A method for each rule of the grammar."""

    def __init__(self, source: Source, text: str) -> None:
        self.vertices: dict[str, Vertex] = {}
        self.links: list[Link] = []
        self.strict = self.directed = False
        self._source = source
        self._allowance = Allowance(source)
        self._unique: dict[object, Link] = {}
        self._tokens = tokens_of(source, text.replace("\r\n", "\n").replace("\r", "\n"))
        self._token = next(self._tokens)
        self._last_line = 1

    def graph(self) -> _Scope:
        self.strict = self._accept("strict")
        self.directed = self._accept("digraph")
        if not self.directed and not self._accept("graph"):
            raise self._unexpected("graph or digraph")
        root = _Scope(self._name() if self._token.kind in _IDS else None)
        self._body(root)
        self._accept(";")
        if self._token.kind in ("strict", "graph", "digraph"):
            cause = "a slice is one graph, and a second starts here. Save each in its own file."
            raise self._source.error(self._token.line, cause)
        if self._token.kind != "end":
            raise self._unexpected("the end of the file")
        return root

    def _body(self, scope: _Scope) -> None:
        self._expect("{")
        while not self._accept("}"):
            if not self._accept(";"):
                self._statement(scope)

    def _statement(self, scope: _Scope) -> None:
        kind, line = self._token.kind, self._token.line
        if kind in ("graph", "node", "edge"):
            self._advance()
            if self._token.kind != "[":
                raise self._unexpected(f"[ after the keyword {kind}")
            self._set(scope, kind, self._attributes())
            return
        name = self._name() if kind in _IDS else None
        if name is not None and self._accept("="):
            self._set(scope, "graph", {name: self._value()})
            return
        chain = [self._operand(scope, name)]
        while self._token.kind in ("->", "--"):
            self._expect("->" if self.directed else "--")
            chain.append(self._operand(scope, None))
        attributes = self._attributes()
        if len(chain) > 1:
            self._join(scope, [_ends_of(operand) for operand in chain], attributes, line)
        elif isinstance(chain[0], list):
            self._allowance.spend(line, attributes, len(chain[0]) - 1)
            for name, _ in chain[0]:
                self.vertices[name].attributes |= attributes

    def _set(self, scope: _Scope, kind: str, attributes: Data) -> None:
        if kind == "graph":
            scope.attributes |= attributes
            scope.sets_attributes = scope.sets_attributes or bool(attributes)
        else:
            scope.defaults[kind] |= attributes

    def _operand(self, scope: _Scope, name: str | None) -> list[_End] | _Scope:
        """Read a subgraph or a list of nodes, whose first `name` may have been read already."""
        if name is None and self._token.kind in ("subgraph", "{"):
            return self._subgraph(scope)
        ends = [self._node(scope, self._name() if name is None else name)]
        while self._accept(","):
            ends.append(self._node(scope, self._name()))
        return ends

    def _node(self, scope: _Scope, name: str) -> _End:
        if name not in self.vertices:
            defaults, line = scope.defaults_for("node"), self._last_line
            self._allowance.spend(line, defaults)
            self.vertices[name] = Vertex(name, defaults, line)
        for outer in scope.outwards():
            outer.nodes[name] = None
        port: list[str] = []
        while len(port) < 2 and self._accept(":"):
            port.append(self._name())
        return name, ":".join(port) if port else None

    def _subgraph(self, scope: _Scope) -> _Scope:
        line = self._token.line
        name = self._name() if self._accept("subgraph") and self._token.kind in _IDS else None
        if sum(1 for _ in scope.outwards()) > MAX_NESTED_SUBGRAPHS:
            raise self._source.error(line, f"subgraphs nest more than {MAX_NESTED_SUBGRAPHS} deep.")
        self._allowance.spend(line, scope.attributes)
        inherited = {key: value for key, value in scope.attributes.items() if key != "charset"}
        new = _Scope(name, scope, inherited)
        inner = scope.subgraphs.setdefault(object() if name is None else name, new)
        self._body(inner)
        return inner

    def _join(self, scope: _Scope, chain: list[list[_End]], attributes: Data, line: int) -> None:
        key, defaults = attributes.pop("key", None), scope.defaults_for("edge")
        count = sum(len(tails) * len(heads) for tails, heads in pairwise(chain))
        self._allowance.spend(line, defaults)
        self._allowance.spend(line, defaults | attributes, count - 1, extra=_ITEMS_IN_AN_EDGE)
        for tails, heads in pairwise(chain):
            for (tail, tail_port), (head, head_port) in product(tails, heads):
                new = Link([tail], [head], self.directed, dict(defaults), line, key=key)
                link = self._existing(new) if self.strict or key is not None else new
                if link is new:
                    self.links.append(new)
                elif link.sources != new.sources:
                    tail_port, head_port = head_port, tail_port
                ports = {"tailport": tail_port, "headport": head_port}
                link.attributes |= {end: port for end, port in ports.items() if port is not None}
                link.attributes |= attributes

    def _existing(self, link: Link) -> Link:
        """Return the edge that a statement means, where naming one again does not make another."""
        ends = [*link.sources, *link.targets]
        identity = (
            *(ends if self.directed else sorted(ends)),
            None if self.strict else str(link.key),
        )
        return self._unique.setdefault(identity, link)

    def _attributes(self) -> Data:
        attributes = {}
        while self._accept("["):
            while not self._accept("]"):
                name = self._name()
                self._expect("=")
                attributes[name] = self._value()
                if self._token.kind in (",", ";"):
                    self._advance()
        return attributes

    def _value(self) -> Value:
        is_html = self._token.kind == "html"
        return {HTML: self._name()} if is_html else self._name()

    def _name(self) -> str:
        kind = self._token.kind
        if kind not in _IDS:
            raise self._unexpected("a name or a value")
        pieces = [self._advance()]
        while kind != "id" and self._accept("+"):
            if self._token.kind not in ("quoted", "html"):
                raise self._unexpected("a quoted string after +")
            pieces.append(self._advance())
        return "".join(pieces)

    def _advance(self) -> str:
        passed, self._token = self._token, next(self._tokens)
        self._last_line = passed.line
        return passed.text

    def _accept(self, kind: str) -> bool:
        if self._token.kind != kind:
            return False
        self._advance()
        return True

    def _expect(self, kind: str) -> None:
        if not self._accept(kind):
            raise self._unexpected(kind)

    def _unexpected(self, wanted: str) -> BadFile:
        kind, text, line = self._token
        found = "the file ends" if kind == "end" else f"found {text!r:.60}"
        return self._source.error(line, f"expected {wanted}, but {found}.")


def _ends_of(operand: list[_End] | _Scope) -> list[_End]:
    return operand if isinstance(operand, list) else [(name, None) for name in operand.nodes]


def _as_declared(source: Source) -> Source:
    """Return a source whose encoding is the graph's `charset`, unless the person gave one."""
    if source.options.encoding:
        return source
    # Latin-1 reads any bytes, and leaves the ASCII that the syntax is made of where it is.
    text = whole_text(replace(source, options=replace(source.options, encoding="latin-1")))
    if text.isascii() or "charset" not in text:
        return source
    with suppress(BadFile):
        charset = str(_Parser(source, text).graph().attributes.get("charset"))
        encoding = _CHARSETS.get(re.sub("[-_]", "", charset.lower()))
        return replace(source, options=replace(source.options, encoding=encoding))
    return source


def _turned(fields: Data) -> Data:
    turned = {_OTHER_END.get(name, name): value for name, value in fields.items()}
    if turned.get("dir") in ("forward", "back"):
        turned["dir"] = "back" if turned["dir"] == "forward" else "forward"
    return turned
