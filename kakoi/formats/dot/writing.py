"""Writing DOT."""

from collections.abc import Container, Iterator
from typing import IO

from kakoi.core.values import Value
from kakoi.formats.attributed import Dialect, Outline
from kakoi.formats.attributed.outgoing import any_parallel
from kakoi.formats.dot.reading import MAX_NESTED_SUBGRAPHS, SUBGRAPHS
from kakoi.formats.dot.tokens import is_id, is_text, spelled
from kakoi.formats.text import writing_text
from kakoi.graph.reader import Reader
from kakoi.graph.records import Data, Edge


def _is_name(name: Value) -> bool:
    return is_text(name) and not name.startswith("%")  # Graphviz keeps those for its own use.


def _is_field(name: str) -> bool:
    return bool(name) and is_text(name)


_RESERVED = {"slice": {"charset", SUBGRAPHS}, "edge": {"key"}}
_DIALECT = Dialect("DOT", _is_name, is_id, _is_field, _RESERVED)


def write(graph: Reader, slice: str, out: IO[bytes]) -> None:
    """Write a slice, with every ID quoted."""
    outline = Outline(graph, slice, _DIALECT)
    outline.require_pairs_of_one_kind()
    with writing_text(out) as text:
        text.writelines(line + "\n" for line in _lines(outline))


def _lines(outline: Outline) -> Iterator[str]:
    is_strict = outline.hint("dot", "strict") is True and not any_parallel(outline.edges())
    name = outline.hint("dot", "name")
    title = spelled(name) + " " if _is_name(name) else ""
    yield f"{'strict ' * is_strict}{'di' * outline.directed}graph {title}{{"
    for name, attributes in outline.vertices():
        yield f"  {spelled(name)}{_bracketed(attributes)};"
    subgraphs = outline.own.data.get(SUBGRAPHS, [])
    are_shown = subgraphs and _are_subgraphs(subgraphs, {*outline.names.values()})
    if are_shown:
        yield from _subgraphs(subgraphs, "  ")
    for edge in outline.edges():
        yield _edge(outline, edge)
    yield from _settings(outline.of_graph(shown=[SUBGRAPHS] if are_shown else []), "  ")
    yield "}"


def _edge(outline: Outline, edge: Edge) -> str:
    # Graphviz takes two edges with the same ends and key for one, whatever their types.
    key = outline.key(edge) if edge.type is None else None
    attributes = outline.of_edge(edge, identified=key is not None or edge.id == outline.stem(edge))
    ends = (spelled(outline.names[end]) for end in edge.ends)
    joined = (" -> " if edge.directed else " -- ").join(ends)
    return f"  {joined}{_bracketed(attributes if key is None else {'key': key, **attributes})};"


def _subgraphs(subgraphs: list[Data], indent: str) -> Iterator[str]:
    for subgraph in subgraphs:
        name = subgraph["name"]
        yield indent + ("{" if name is None else f"subgraph {spelled(name)} {{")
        yield from (f"{indent}  {spelled(node)};" for node in subgraph["nodes"])
        yield from _subgraphs(subgraph[SUBGRAPHS], indent + "  ")
        yield from _settings(subgraph["attributes"], indent + "  ")
        yield indent + "}"


def _settings(attributes: Data, indent: str) -> Iterator[str]:
    """Yield a graph's attributes. They come last in it, or its subgraphs would inherit them."""
    return (f"{indent}{spelled(name)}={spelled(value)};" for name, value in attributes.items())


def _bracketed(attributes: Data) -> str:
    pairs = ", ".join(f"{spelled(name)}={spelled(value)}" for name, value in attributes.items())
    return f" [{pairs}]" if pairs else ""


def _are_subgraphs(value: Value, nodes: Container[Value], depth: int = 1) -> bool:
    """Return whether writing a value as subgraphs, within these nodes, would give it back."""
    if type(value) is not list or not all(_is_subgraph(each, nodes, depth) for each in value):
        return False
    names = [each["name"] for each in value if each["name"] is not None]
    return len(names) == len(set(names))


def _is_subgraph(value: Value, within: Container[Value], depth: int) -> bool:
    match value:
        case {"name": name, "attributes": dict(own), "nodes": list(nodes), "subgraphs": inner}:
            return (
                len(value) == 4
                and depth <= MAX_NESTED_SUBGRAPHS
                and (bool(own) if name is None else _is_name(name))
                and all(is_text(key) and key and is_id(item) for key, item in own.items())
                and all(is_text(node) and node in within for node in nodes)
                and nodes == sorted(set(nodes))
                and _are_subgraphs(inner, set(nodes), depth + 1)
            )
    return False
