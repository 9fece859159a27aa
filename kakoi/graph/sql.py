"""Read-only SQL over the tables `nodes` and `edges`, which show the graph at one version."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

from kakoi.core.json_values import dumps
from kakoi.graph.reader import Reader
from kakoi.graph.records import Edge, Node
from kakoi_storage import scratch
from kakoi_storage.scratch import Parameters


class Row(tuple[Any, ...]):
    """A tuple whose cells can also be had by column name, so that `dict(row)` works."""

    _positions: Mapping[str, int]

    def keys(self) -> list[str]:
        """Return the names of the columns."""
        return list(self._positions)

    def __getitem__(self, column: Any) -> Any:
        return super().__getitem__(self._positions[column] if type(column) is str else column)


class Rows:
    """The result of a query: an iterator of rows, and the names of its `columns`."""

    def __init__(self, names: Sequence[str], cells: Iterator[Sequence[Any]]) -> None:
        self._cells = cells
        self._positions: dict[str, int] = {}
        for position, name in enumerate(names):
            distinct, repeats = name, 0
            while distinct in self._positions:
                repeats += 1
                distinct = f"{name}:{repeats}"
            self._positions[distinct] = position
        self.columns = tuple(self._positions)
        """A name that comes again is numbered, as SQLite does in a subquery: `id`, `id:1`."""

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Row:
        row = Row(next(self._cells))
        row._positions = self._positions
        return row


def run(
    graph: Reader, query: str, parameters: Parameters = (), slices: Iterable[str] | None = None
) -> Rows:
    """Run one SELECT over the records of some slices, or of all that the reader can see."""
    names = [None] if slices is None else sorted({slices} if isinstance(slices, str) else {*slices})
    tables: scratch.Tables = {
        "nodes": lambda: (_node_row(node) for name in names for node in graph.nodes(name)),
        "edges": lambda: (_edge_row(edge) for name in names for edge in graph.edges(name)),
    }
    return Rows(*scratch.run(query, parameters, tables))


def _node_row(node: Node) -> tuple[Any, ...]:
    members = dumps(list(node.traits.members)) if node.traits.members else None
    traits = members, node.traits.instance_of, node.is_erased
    return node.id, node.slice, node.type, *_data_and_count(node), *traits


def _edge_row(edge: Edge) -> tuple[Any, ...]:
    pair = (None, None) if edge.is_hyper else edge.ends
    traits = edge.directed, dumps(list(edge.sources)), dumps(list(edge.targets)), edge.is_erased
    return edge.id, edge.slice, edge.type, *pair, *_data_and_count(edge), *traits


def _data_and_count(record: Node | Edge) -> tuple[str, str]:
    # As text, a count too large for SQLite's integers becomes a real instead of an error.
    return dumps(record.data), str(record.count)
