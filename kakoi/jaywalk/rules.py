"""What holds of a jaywalk slice in every version. Any keys give a jaywalk, so it is little."""

from collections.abc import Iterable, Iterator

from kakoi.graph import codec
from kakoi.graph.context import Violation
from kakoi.graph.reader import Reader
from kakoi.graph.records import Node, Record, Slice
from kakoi.jaywalk.names import Name, can_name
from kakoi.jaywalk.stored import FIELD, keys_of
from kakoi_storage.protocol import pages


def violations(after: Reader, slice: str, changed: Iterable[str] | None) -> Iterator[Violation]:
    """Yield each record that is not a vertex, and each pair that has one name."""
    has_other_than_text = False
    for record in after.records(slice) if changed is None else _present(after, changed):
        if record.is_erased or isinstance(record, Slice):
            continue
        if not isinstance(record, Node):
            yield Violation(
                f"The slice {slice!r} is a jaywalk, which holds only vertices. Change its edges "
                f"with put_jaywalk, or keep the {record.kind} {record.id!r} in another slice.",
                (record.id,),
            )
        elif keys_of(record) is None:
            yield Violation(
                f"The vertex {record.id!r} needs its two keys in the field {FIELD!r}. Add vertices "
                "with put_jaywalk, and set their other fields with update_node.",
                (record.id,),
            )
        elif type(record.name) is not str:
            has_other_than_text = True
    if has_other_than_text:
        yield from _unusable_names(after, slice)


def _present(reader: Reader, ids: Iterable[str]) -> Iterator[Record]:
    for page in pages(ids):
        yield from map(codec.decode, reader.entries_with(page).values())


def _unusable_names(after: Reader, slice: str) -> Iterator[Violation]:
    """The store tells 1 from 1.0 and True, and can name a node by a list. A dict cannot."""
    ids: dict[Name, str] = {}
    for node in (node for node in after.nodes(slice) if not node.is_erased):
        if not can_name(name := node.name):
            yield Violation(f"{node.id!r} has a name that cannot be a key of a dict.", (node.id,))
        elif (first := ids.setdefault(name, node.id)) != node.id:
            yield Violation(f"{first!r} and {node.id!r} have equal names.", (first, node.id))
