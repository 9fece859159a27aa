"""A diff as one HTML file that needs nothing else: a summary, a picture, and every change whole."""

import shutil
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from tempfile import TemporaryFile
from typing import IO, Any

from kakoi.core.values import Value
from kakoi.draw import graphs
from kakoi.draw.markup import templates
from kakoi.draw.picture import DEFAULT_LIMIT
from kakoi.graph.changes import Change
from kakoi.graph.diff import Diff


@dataclass(slots=True)
class _Tally:
    """How many of a slice's records had each kind of change, in all and for each field."""

    ops: Counter[str] = field(default_factory=Counter)
    fields: defaultdict[Value, Counter[str]] = field(default_factory=lambda: defaultdict(Counter))

    def add(self, change: Change) -> None:
        self.ops[change.op] += 1
        if change.before and change.after:
            old, new = change.before.data, change.after.data
            for name in dict.fromkeys(each.path[0] for each in change.fields() if each.path):
                op = "added" if name not in old else "removed" if name not in new else "changed"
                self.fields[name][op] += 1


def write_report(changes: Iterable[Change], before: str, after: str, out: IO[str]) -> None:
    """Write a report of the changes, in ID order, between two states that are named as given.

    It reads the changes once, and holds few of them in memory.
    """
    parts: Any = templates().get_template("report.html").module
    at, only, absent = (
        (changes.after, changes.slice, changes.absent)
        if isinstance(changes, Diff)
        else (None, None, [])
    )
    tallies: dict[str, _Tally] = {}
    first: list[Change] = []
    count = 0
    # The summary comes first but is known last, so the changes wait on disk.
    with TemporaryFile("w+", encoding="utf-8") as body:
        for change in changes:
            slice = change.record.slice
            if slice not in tallies:
                tallies[slice] = _Tally()
                body.write(parts.slice_heading(slice, len(tallies)))
            tallies[slice].add(change)
            body.write(parts.entry(change))
            count += 1
            if count <= DEFAULT_LIMIT:
                first.append(change)
        title = "All changes" if count == len(first) else f"The first {len(first)} changes"
        picture = graphs.diff(first, title, at=at)
        now = datetime.now(UTC)
        out.write(parts.opening(before, after, only, absent, now, count, tallies, picture))
        body.seek(0)
        shutil.copyfileobj(body, out)
    out.write(parts.closing(count, only, absent))
