"""The pages about records: the slices, a slice's records, and one record through time."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from operator import attrgetter

from starlette.responses import Response

from kakoi import draw
from kakoi.core.values import Value
from kakoi.display import plural, show_value
from kakoi.errors import AbsentSlice
from kakoi.graph.ids import check_id, slice_of
from kakoi.graph.records import Edge, Group, Node, Record
from kakoi.history.entries import SLICE
from kakoi.views import Snapshot
from kakoi.web.calls import version_id
from kakoi.web.explorer.moments import yet_to_come
from kakoi.web.explorer.visits import Visit

_RECORDS_LISTED = 50
_EDGES_LISTED = 20
_CHANGES_LISTED = 20
_COLUMNS = 12
_NODES_DRAWN = 15
# No page reads more of a slice than this, so that none is slow however large the slice is.
_MOST_COUNTED = 10_000
_MOST_SEARCHED = 100_000


def slices(visit: Visit) -> Response:
    """List the slices."""
    at = visit.snapshot
    names = (name for name in at.slices() if name > visit.query.get("after", ""))
    page = visit.page_by_id(names, _RECORDS_LISTED, str)
    rows = [(at.slice(name), _size_of(at, name)) for name in page.items]
    return visit.show("slices", page=page, rows=rows)


def slice(visit: Visit) -> Response:
    """List the records of a slice, or those of them that hold every word of `q`."""
    at, name = visit.snapshot, visit.need("name")
    words = visit.query.get("q", "").casefold().split()
    records = at.records(name, after=visit.query.get("after"))
    reached: list[str] = []

    def matches() -> Iterator[Record]:
        for record in islice(records, _MOST_SEARCHED):
            reached[:] = [record.id]
            if not words or all(map(_text_of(record).__contains__, words)):
                yield record

    page = visit.page_by_id(matches(), _RECORDS_LISTED, attrgetter("id"))
    is_unfinished = page.next is None and any(records)
    if is_unfinished:
        page = replace(page, next=visit.here(after=reached[0]))
    return visit.show(
        "slice",
        slice=at.slice(name),
        size=_size_of(at, name),
        page=page,
        columns=_columns_of(page.items),
        searched=_MOST_SEARCHED if is_unfinished else None,
    )


def record(visit: Visit) -> Response:
    """Show a record: who set each field, what is around it, and all its changes on the branch."""
    at, id = visit.snapshot, check_id(visit.need("id"))
    try:
        found = at.node(id) or at.get(id)
    except AbsentSlice as error:  # At another version, it may be the end of an edge.
        return visit.absent(id, error)
    is_held = at.holds(slice_of(id))
    changes = visit.store.history(id, visit.moment.on) if is_held else ()
    timeline = visit.page_by_count(changes, _CHANGES_LISTED)
    around = at.edges_of(id) if isinstance(found, Node) else ()
    edges = (edge for edge in around if edge.id > visit.query.get("after", ""))
    edge_page = visit.page_by_id(edges, _EDGES_LISTED, attrgetter("id"))
    has_fields = found is not None and found.data
    return visit.show(
        "record",
        200 if found or timeline.items or timeline.first else 404,
        id=id,
        slice=at.slice(slice_of(id)) if is_held else None,
        record=found,
        blame=visit.store.blame(id, version_id(at)) if has_fields else {},
        picture=found and _picture_of(at, found),
        edges=edge_page,
        columns=_columns_of(edge_page.items),
        timeline=timeline,
        yet_to_come=yet_to_come(at, (each.version for each in timeline.items if each.version)),
    )


def _size_of(at: Snapshot, slice: str) -> str:
    size = sum(entry[1] != SLICE for entry in islice(at.entries(slice), _MOST_COUNTED + 2))
    return f"over {_MOST_COUNTED:,} records" if size > _MOST_COUNTED else plural(size, "record")


def _text_of(record: Record) -> str:
    ends = record.ends if isinstance(record, Edge) else ()
    values = (each if type(each) is str else show_value(each) for each in record.data.values())
    return "\n".join([record.id, record.type or "", *ends, *values]).casefold()


def _columns_of(records: Sequence[Record]) -> list[Value]:
    """Return the commonest fields of some records, in the order in which they first come."""
    fields = Counter(name for record in records for name in record.data)
    commonest = dict(fields.most_common(_COLUMNS))
    return [name for name in fields if name in commonest]


def _picture_of(at: Snapshot, record: Record) -> draw.Picture:
    if isinstance(record, Group) and (branch := at.group(record.id)):
        return draw.group(at, branch, limit=_NODES_DRAWN)
    return draw.node(at, record.id, limit=_NODES_DRAWN)
