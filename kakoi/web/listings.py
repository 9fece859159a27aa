"""The routes that list records, changes, versions and names."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from starlette.responses import Response

from kakoi.core.json_values import to_json
from kakoi.errors import InvalidValue
from kakoi.graph import audit
from kakoi.graph.changes import Change
from kakoi.graph.diff import Diff
from kakoi.graph.ids import check_id, check_slice
from kakoi.graph.json_records import change_to_json, record_to_json, version_to_json
from kakoi.graph.records import Edge, Record
from kakoi.history.log import Filter, resumable_log
from kakoi.history.versions import Version
from kakoi.views import Snapshot
from kakoi.web.addresses import ENDS
from kakoi.web.calls import Call, Operation, version_id
from kakoi.web.pages import PAGING, number_in, page


def _slices(call: Call) -> Response:
    at, after = call.snapshot(), call.query.get("after", "")
    slices = (at.slice(name) for name in at.slices() if name > after)
    items = (
        (each.slice, {"name": each.slice, "discipline": each.type, "data": to_json(each.data)})
        for each in slices
    )
    return page(call, items, {"at": version_id(at)})


def _nodes(call: Call) -> Response:
    at, query = call.snapshot(), call.query
    nodes = at.nodes(query.get("slice"), type=query.get("type"), after=query.get("after"))
    return _page_of_records(call, at, nodes)


def _edges(call: Call) -> Response:
    at, query = call.snapshot(), call.query
    slice, type, after = _slice_in(call, at), query.get("type"), query.get("after", "")
    source, target = (check_id(query[end]) if end in query else None for end in ENDS)
    if source:
        edges = at.edges_from(source, type)
        edges = (edge for edge in edges if not target or _joins(edge, source, target))
    else:
        edges = at.edges_to(target, type) if target else at.edges(slice, type=type, after=after)
    wanted = (edge for edge in edges if edge.id > after and slice in (None, edge.slice))
    return _page_of_records(call, at, wanted)


def _diff(call: Call) -> Response:
    call.required("from")
    old, new = call.snapshot("from"), call.snapshot("to")
    changes = Diff(old, new, call.query.get("slice")).past(call.query.get("after", ""))
    items = ((change.id, change_to_json(change)) for change in changes)
    return page(call, items, {"from": version_id(old), "to": version_id(new)})


def _history(call: Call) -> Response:
    at, skip, edges = call.snapshot(), number_in(call, "after", 0), call.query.get("edges", "false")
    if edges not in ("true", "false"):
        raise InvalidValue(f"The parameter 'edges' is true or false, not {edges!r:.40}.")
    changes = islice(audit.history(at, call.required("id"), edges=edges == "true"), skip, None)
    items = ((str(count), _change(call, change)) for count, change in enumerate(changes, skip + 1))
    return page(call, items, {"at": version_id(at)})


def _log(call: Call) -> Response:
    at, query = call.snapshot(), call.query
    wanted = Filter(
        query.get("author"), query.get("since"), query.get("until"), _slice_in(call, at), call.meta
    )
    found = resumable_log(at.context.journal, query.get("after", version_id(at)).split(","), wanted)
    items = (
        (",".join(rest), _version(call, each)) for each, rest in found if call.access.sees(each)
    )
    return page(call, items, {"at": version_id(at)})


def _branches(call: Call) -> Response:
    return _page_of_names(call, call.access.readable.branches())


def _tags(call: Call) -> Response:
    return _page_of_names(call, call.access.readable.tags())


def _page_of_records(call: Call, at: Snapshot, records: Iterable[Record]) -> Response:
    items = ((record.id, record_to_json(record)) for record in records)
    return page(call, items, {"at": version_id(at)})


def _page_of_names(call: Call, names: Mapping[str, Version | None]) -> Response:
    after = call.query.get("after", "")
    items = (
        (name, {"name": name, "version": version and version.id})
        for name, version in names.items()
        if name > after
    )
    return page(call, items, {})


def _slice_in(call: Call, at: Snapshot) -> str | None:
    return at.require(check_slice(call.query["slice"])) if "slice" in call.query else None


def _joins(edge: Edge, source: str, target: str) -> bool:
    """Return whether an edge that leaves `source` enters `target`."""
    if edge.directed:
        return target in edge.targets
    return edge.ends.count(target) > (source == target)


def _version(call: Call, version: Version) -> dict[str, Any]:
    return version_to_json(version) | {"slices": call.access.slices_of(version)}


def _change(call: Call, change: Change) -> dict[str, Any]:
    version = change.version and _version(call, change.version)
    return change_to_json(replace(change, version=None)) | {"version": version}


_LISTINGS: tuple[tuple[str, str, Callable[[Call], Response], list[str], str], ...] = (
    ("slices", "List the slices", _slices, ["at"], "Slices"),
    ("nodes", "List nodes, in ID order", _nodes, ["at", "slice", "type"], "Records"),
    ("edges", "List edges, in ID order", _edges, ["at", "slice", "type", *ENDS], "Records"),
    ("diff", "List what differs, in ID order", _diff, ["from", "to", "slice"], "Changes"),
    (
        "history",
        "List a record's changes, newest first",
        _history,
        ["id", "at", "edges"],
        "Changes",
    ),
    (
        "log",
        "List versions, newest first",
        _log,
        ["at", "slice", "author", "since", "until", "meta"],
        "Versions",
    ),
    ("branches", "List the branch names", _branches, [], "Names"),
    ("tags", "List the tags", _tags, [], "Names"),
)
OPERATIONS = [
    Operation("GET", f"/-/{name}", summary, handle, (*parameters, *PAGING), answer)
    for name, summary, handle, parameters, answer in _LISTINGS
]
