"""Node-link JSON, as NetworkX and D3 write it: one object with a list of nodes and one of links."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import IO, Any

from kakoi.core.json_values import STRICT, from_json, to_json
from kakoi.core.values import Value, comparable
from kakoi.display import show_value
from kakoi.errors import InvalidValue
from kakoi.formats import json_files
from kakoi.formats.attributed import Dialect, Link, Outline, Vertex, found_in, whole_text
from kakoi.formats.catalog import check_format
from kakoi.formats.contract import Found, Source
from kakoi.formats.text import writing_text
from kakoi.graph.reader import Reader
from kakoi.graph.records import Data

_LISTS = ("edges", "links")
_STRING_OR_BRACKET = re.compile(r'"((?:[^"\\]++|\\.)*+)"?(\s*:\s*[\[{t]?)?|[\[\]{}]')


def _is_name(name: Value) -> bool:
    # NetworkX turns only the outermost list of an edge's end into a tuple.
    return all(map(_is_scalar, name)) if type(name) is tuple else _is_scalar(name)


def _is_scalar(name: Value) -> bool:
    return type(name) in (str, int) or (type(name) is float and math.isfinite(name))


_DIALECT = Dialect(
    "Node-link JSON", _is_name, reserved={"node": {"id"}, "edge": {"source", "target", "key"}}
)


def looks_like(head: str) -> bool:
    """Return whether the start of a JSON text is that of a node-link graph.

    >>> looks_like('{"nodes": [{"id": 1}], "links": []}'), looks_like('{"id": 1, "nodes": 3}')
    (True, False)
    """
    if not head.lstrip().startswith("{"):
        return False
    depth, keys, lists = 0, set(), set()
    for token in _STRING_OR_BRACKET.finditer(head):
        if token[2] and depth == 1:
            keys.add(token[1])
            lists |= {token[1]} if token[2].endswith("[") else set()
        if token[1] is None or token[2]:
            depth += (token[0][-1] in "[{") - (token[0][-1] in "]}")
        if depth == 0:
            is_last = not head[token.end() :].strip()
            return is_last and "nodes" in lists and not lists.isdisjoint(_LISTS)
    # The head ends inside the object, so one long list may have kept the other out of sight.
    return not lists.isdisjoint(("nodes", *_LISTS)) or keys >= {"directed", "multigraph"}


def read(source: Source) -> Iterator[Found]:
    """Yield the records of a node-link file. A place counts the nodes, and then the links."""
    document = _parsed(source)
    if check_format(source.options.format or "json") == "json" and not _has_lists(document):
        # Only the start of the file was seen, and it had a list with one of those names.
        del document
        source.format = "json"
        yield from json_files.read(source)
        return
    list_name = _name_of_links(source, document)
    nodes, links = document.pop("nodes"), document.pop(list_name)
    directed, keyed = (
        _flag(source, document, "directed", True),
        _flag(source, document, "multigraph", False),
    )
    is_old = isinstance(document.get("graph"), list)
    attributes = _graph_attributes(source, document)
    source.unit = "item"
    source.layout |= {
        "graph": {"directed": directed, "multigraph": keyed},
        "node_link": {"list": list_name},
    }
    for place, item in enumerate([*nodes, *links], 1):
        if not isinstance(item, dict) and (place > len(nodes) or isinstance(item, list)):
            raise source.error(place, f"a node or a link is an object, not {show_value(item, 60)}.")
    nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
    name_field = _name_field(source, nodes)
    vertices = [_vertex(source, node, name_field, place) for place, node in enumerate(nodes, 1)]
    edges = [
        _link(source, link, name_field, directed, keyed, place)
        for place, link in enumerate(links, len(nodes) + 1)
    ]
    if _ends_are_positions(source, vertices, edges, is_old):
        for edge in edges:
            edge.sources = [vertices[edge.sources[0]].name]
            edge.targets = [vertices[edge.targets[0]].name]
    yield from found_in(source, [*vertices, *edges], attributes)


def write(graph: Reader, slice: str, out: IO[bytes]) -> None:
    """Write a slice with one node or link on each line."""
    outline = Outline(graph, slice, _DIALECT)
    outline.require_pairs_of_one_kind()
    keyed = outline.is_multigraph()
    list_name = "links" if outline.hint("node_link", "list") == "links" else "edges"
    head = {"directed": outline.directed, "multigraph": keyed, "graph": _json(outline.of_graph())}
    nodes = ({"id": name, **_json(attributes)} for name, attributes in outline.vertices())
    links = (
        dict(zip(("source", "target", "key"), link[:-1], strict=False)) | _json(link[-1])
        for link in (outline.keyed_links() if keyed else outline.links())
    )
    with writing_text(out) as text:
        text.write(_dumps(head).removesuffix("}"))
        _write_list(text, "nodes", nodes)
        _write_list(text, list_name, links)
        text.write("}\n")


_dumps: Callable[[Any], str] = json.JSONEncoder(ensure_ascii=False).encode


def _write_list(text: IO[str], name: str, items: Iterable[Any]) -> None:
    text.write(f',\n "{name}": [')
    for number, item in enumerate(items):
        text.write((",\n  " if number else "\n  ") + _dumps(item))
    text.write("\n ]")


def _json(attributes: Data) -> dict[str, Any]:
    return {name: to_json(value) for name, value in attributes.items()}


def _parsed(source: Source) -> Any:
    text = whole_text(source)
    try:
        return json.loads(text, **STRICT)
    except InvalidValue as error:
        raise source.error(None, str(error)) from None
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON, at column {error.colno}: {error.msg}."
        raise source.error(error.lineno, cause) from None
    except RecursionError:
        raise source.error(None, "a value is nested more than 100 deep.") from None
    except ValueError:
        raise source.error(None, "a number has more digits than the limit of 4,300.") from None


def _has_lists(document: Any) -> bool:
    parts = document.items() if isinstance(document, dict) else ()
    lists = {name for name, part in parts if isinstance(part, list)}
    return "nodes" in lists and not lists.isdisjoint(_LISTS)


def _name_of_links(source: Source, document: Any) -> str:
    if _has_lists(document):
        names = [name for name in _LISTS if isinstance(document.get(name), list)]
        if len(names) == 1:
            return names[0]
    raise source.error(
        None, 'node-link JSON is an object with a list "nodes", and one list "links" or "edges".'
    )


def _flag(source: Source, document: dict[str, Any], name: str, default: bool) -> bool:
    flag = document.pop(name, default)
    if not isinstance(flag, bool):
        raise source.error(None, f'"{name}" is true or false, not {show_value(flag, 60)}.')
    return flag


def _graph_attributes(source: Source, rest: dict[str, Any]) -> Data:
    """Return "graph", which NetworkX 1 wrote as pairs, with whatever else the object holds."""
    graph = rest.get("graph")
    if isinstance(graph, list) and all(map(_is_named_pair, graph)):
        graph = dict(graph)
    if isinstance(graph, dict) and graph.keys().isdisjoint(rest.keys() - {"graph"}):
        rest = {name: value for name, value in rest.items() if name != "graph"} | graph
    return _values(source, rest, None)


def _is_named_pair(pair: Any) -> bool:
    return isinstance(pair, list) and len(pair) == 2 and isinstance(pair[0], str)


def _name_field(source: Source, nodes: list[dict[str, Any]]) -> str | None:
    """Return the field that names the nodes. With none, their positions do."""
    if len(source.options.id) > 1:
        raise source.error(None, "one field names a node here, so give --id only once.")
    if source.options.id:
        return source.options.id[0]
    fields = {field for node in nodes for field in node}
    if named := sorted((field for field in fields if field.lower() == "id"), reverse=True):
        return named[0]
    names = {node.get("name") for node in nodes if isinstance(node.get("name"), str)}
    return "name" if len(names) == len(nodes) else None


def _vertex(source: Source, node: dict[str, Any], name_field: str | None, place: int) -> Vertex:
    attributes = _values(source, node, place)
    if name_field is None:
        return Vertex(place - 1, attributes, place)
    if attributes.get(name_field) is None:
        raise source.error(place, f"this node has no {name_field!r}. Name its field with --id.")
    name = attributes.pop(name_field) if name_field.lower() == "id" else attributes[name_field]
    return Vertex(_name(name), attributes, place)


def _link(
    source: Source,
    link: dict[str, Any],
    name_field: str | None,
    directed: bool,
    keyed: bool,
    place: int,
) -> Link:
    attributes, options = _values(source, link, place), source.options
    ends = []
    for role, fields in (
        ("source", [options.source] if options.source else ["source", "from"]),
        ("target", [options.target] if options.target else ["target", "to"]),
    ):
        end = next((attributes.pop(field) for field in fields if field in attributes), None)
        if isinstance(end, dict):  # Once D3 has laid a graph out, each end is the node itself.
            end = end.get(name_field or "index")
        if end is None:
            raise source.error(place, f"this link has no {role}. Name its field with --{role}.")
        ends.append([_name(end)])
    key = _name(attributes.pop("key", None)) if keyed else None
    return Link(ends[0], ends[1], directed, attributes, place, key=key)


def _ends_are_positions(
    source: Source, vertices: list[Vertex], links: list[Link], is_old: bool
) -> bool:
    """Return whether links give their ends by position, as NetworkX 1 and D3 3 did."""
    ends = [end for link in links for end in (*link.sources, *link.targets)]
    if not all(type(end) is int and 0 <= end < len(vertices) for end in ends):
        return False
    names = {comparable(vertex.name) for vertex in vertices}
    if is_old or names.isdisjoint(ends):
        return True
    if names.issuperset(ends):
        return False
    source.note(f"{source.name}: not every end is an id, so all were read as positions in nodes.")
    return True


def _values(source: Source, parsed: dict[str, Any], place: int | None) -> Data:
    try:
        return {name: from_json(value) for name, value in parsed.items()}
    except InvalidValue as error:
        raise source.error(place, str(error)) from None


def _name(parsed: Value) -> Value:
    return tuple(map(_name, parsed)) if isinstance(parsed, list) else parsed
