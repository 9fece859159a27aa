"""The pages about versions: their list and picture, one's changes, and any two compared."""

from contextlib import suppress
from operator import attrgetter

from starlette.responses import Response

from kakoi import draw
from kakoi.draw.picture import LARGEST_LIMIT
from kakoi.errors import AbsentSlice
from kakoi.graph.diff import Diff
from kakoi.history.names import MAIN
from kakoi.views import Snapshot
from kakoi.web.explorer.visits import Visit

_VERSIONS_LISTED = 50
_CHANGES_LISTED = 50
_NODES_DRAWN = 16


def log(visit: Visit) -> Response:
    """List the versions of a branch, beside all the branches and tags."""
    store, on = visit.store, visit.query.get("on", MAIN)
    versions = visit.page_by_count(filter(visit.access.sees, store.log(on)), _VERSIONS_LISTED)
    return visit.show("log", on=on, versions=versions, branches=store.branches(), tags=store.tags())


def history(visit: Visit) -> Response:
    """Draw all branches, with their forks and merges."""
    limit = visit.number("limit", _VERSIONS_LISTED)
    picture = draw.history(visit.store, limit=limit, only=visit.access.sees)
    return visit.show("history", picture=picture, limit=limit, largest=LARGEST_LIMIT)


def version(visit: Visit) -> Response:
    """Show who made a version and why, and its changes against its first parent."""
    at = visit.snapshot
    before = visit.store.snapshot(f"{at.version.id}~1") if at.version else at
    slices = visit.access.slices_of(at.version) if at.version else {}
    return visit.show("version", version=at.version, slices=slices, **_changes(visit, before, at))


def compare(visit: Visit) -> Response:
    """Show what differs between any two revs."""
    to = visit.query.get("to", MAIN)
    after = visit.snapshot_at(to)
    start = visit.query.get("from") or (f"{after.version.id[:12]}~1" if after.version else to)
    before = visit.snapshot_at(start)
    return visit.show(
        "compare",
        start=start,
        to=to,
        before=before,
        names=[*visit.store.branches(), *visit.store.tags()],
        slices=sorted({*before.slices(), *after.slices()}),
        **_changes(visit, before, after),
    )


def _changes(visit: Visit, before: Snapshot, after: Snapshot) -> dict[str, object]:
    found = Diff(before, after, visit.query.get("slice")).past(visit.query.get("after"))
    changes = visit.page_by_id(found, _CHANGES_LISTED, attrgetter("id"))
    title = "The changes on this page" if changes.first or changes.next else "All changes"
    picture = draw.diff(changes.items, title, at=after, limit=_NODES_DRAWN)

    def link(id: str) -> str | None:
        """Lead to the newer side that has a record or a ghost. A jaywalk's edge is neither."""
        for at in after, before:
            with suppress(AbsentSlice):
                if at.version and (at.node(id) or at.get(id)):
                    return visit.to("record", id=id, at=at.version.id)
        return None

    return {"after": after, "changes": changes, "picture": picture, "link": link}
