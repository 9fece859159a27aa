"""The history as a picture: a row for each version, and a lane for each line of descent."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import Protocol

from kakoi.draw import looks
from kakoi.draw.picture import (
    DEFAULT_LIMIT,
    Arrows,
    Form,
    Line,
    Picture,
    Point,
    Shape,
    check_limit,
    fit,
    through,
)
from kakoi.graph.context import Context
from kakoi.history.journal import Journal
from kakoi.history.names import BRANCH, MAIN, TAG
from kakoi.history.revisions import Rev
from kakoi.history.versions import Version

_LANE, _ROW = 20, 44
_OLDER = "older"


class Source(Protocol):
    """A store, or a snapshot of one."""

    @property
    def context(self) -> Context: ...


def history(
    store: Source,
    *revs: Rev,
    limit: int = DEFAULT_LIMIT,
    only: Callable[[Version], bool] | None = None,
) -> Picture:
    """Draw the versions that lead to some revs, or else to every branch and tag, newest first.

    Lines pass over the versions that `only` turns down.
    """
    journal = store.context.journal
    names = _names(journal)
    heads = [journal.resolve(rev) for rev in revs or [MAIN, *names]]
    walked = map(Version, journal.ancestry.walk(heads))
    versions, parents = _newest(walked, check_limit(limit), only)
    rows = {version.id: _rows_of(version, names.get(version.id, [])) for version in versions}
    is_cut = any(_OLDER in keys for keys in parents.values())
    if is_cut:
        rows[_OLDER], parents[_OLDER] = ("older versions",), []
    centres, lines = _in_lanes(parents, leftmost=heads[0].id.hex())
    text_x = max((point.x for line in lines for point in line.path), default=0)
    text_x = max([text_x, *(centre.x for centre in centres.values())]) + _LANE
    shapes = []
    for key, centre in centres.items():
        look = looks.FOCUS if key in names else looks.PLAIN
        subject = None if key == _OLDER else key
        shapes.append(Shape(key, rows[key], look, Form.BEAD, subject, centre, text_x - centre.x))
    cut = f"Cut to the newest {limit} versions. There are more." if is_cut else None
    return Picture("History", tuple(shapes), tuple(lines), cut)


def _names(journal: Journal) -> dict[str, list[str]]:
    """Return the branch names and tags of each version that has any."""
    names: dict[str, list[str]] = {}
    for kind, prefix in ((BRANCH, ""), (TAG, "tag: ")):
        for name, id in journal.names.all(kind).items():
            names.setdefault(id.hex(), []).append(prefix + name)
    return names


def _newest(
    walked: Iterator[Version], limit: int, only: Callable[[Version], bool] | None
) -> tuple[list[Version], dict[str, list[str]]]:
    """Return the versions to draw, and for each, its nearest ancestors among them."""
    versions: list[Version] = []
    passed: list[Version] = []
    beyond: list[str] = []
    for version in walked:
        if only is not None and not only(version):
            passed.append(version)
        elif len(versions) < limit:
            versions.append(version)
        else:
            beyond = [_OLDER]
            break
    nearest = {version.id: [version.id] for version in versions}

    def parents_of(version: Version) -> list[str]:
        return list(dict.fromkeys(key for id in version.parents for key in nearest.get(id, beyond)))

    for version in reversed(passed):
        nearest[version.id] = parents_of(version)
    return versions, {version.id: parents_of(version) for version in versions}


def _in_lanes(parents: dict[str, list[str]], leftmost: str) -> tuple[dict[str, Point], list[Line]]:
    """Give each version the first lane that awaits it. A line keeps one lane all the way down."""
    awaited = {0: leftmost} if leftmost in parents else {}
    centres: dict[str, Point] = {}
    lanes: dict[tuple[str, str], int] = {}

    def free_lane() -> int:
        return next(lane for lane in count() if lane not in awaited)

    for row, (key, its_parents) in enumerate(parents.items()):
        own = min((lane for lane in awaited if awaited[lane] == key), default=free_lane())
        awaited = {lane: other for lane, other in awaited.items() if other != key}
        centres[key] = Point(own * _LANE, row * _ROW)
        for parent in its_parents:
            lane = lanes[key, parent] = free_lane() if own in awaited else own
            awaited[lane] = parent

    lines = []
    for (key, parent), lane in lanes.items():
        start, end = centres[key], centres[parent]
        bend = min(_ROW, (end.y - start.y) / 2)
        stops = [start, Point(lane * _LANE, start.y + bend), Point(lane * _LANE, end.y - bend), end]
        look = looks.PLAIN if parent == parents[key][0] else looks.MERGE
        lines.append(Line(key, parent, "", look, Arrows.NONE, through(stops, downward=True)))
    return centres, lines


def _rows_of(version: Version, names: list[str]) -> tuple[str, ...]:
    labels = f"[{fit(', '.join(names), 40)}] " if names else ""
    message = fit(version.message.partition("\n")[0], 60) or "(no message)"
    when = version.time.isoformat(" ", "minutes").replace("+00:00", " UTC")
    return labels + message, f"{version.id[:12]} · {when} · {fit(version.author, 24)}"
