"""A jaywalk's edges on their way back in. Other tools are shown them, but they have no records."""

from collections.abc import Iterable

from kakoi.errors import InvalidValue
from kakoi.graph.records import PLAIN, Edge, Group, Node
from kakoi.jaywalk import stored


def check_implied(records: Iterable[Node | Edge | Group]) -> None:
    """Refuse edges that are not just those that the vertices' keys give: they would be lost."""
    places, drawn = {}, set()
    for record in records:
        if isinstance(record, Edge):
            if record.data or record.type is not None or record.traits != PLAIN or record.is_hyper:
                raise _refusal(record.ends, "has attributes, or is not a plain directed edge")
            drawn.add(record.ends)
        elif keys := stored.keys_of(record):
            places[record.id] = keys
    implied = set(stored.by_id(places).iter_edges())
    if odd := min(drawn ^ implied, default=None):
        raise _refusal(odd, "was added" if odd in drawn else "was taken away")


def _refusal(ends: Iterable[object], fault: str) -> InvalidValue:
    return InvalidValue(
        f"A jaywalk's edges follow from its vertices' keys, and the edge "
        f"{' -> '.join(map(repr, ends))} {fault}. Take away the attribute kakoi_discipline, store "
        "the graph in another slice, and make the jaywalk with `kakoi jaywalk snapshot --from`."
    )
