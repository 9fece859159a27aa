"""Records and changes to them, as lines for a terminal."""

import unicodedata
from collections.abc import Iterator
from itertools import takewhile
from operator import eq

from kakoi.cli.output import paint
from kakoi.core.values import Value
from kakoi.display import show_path, show_value
from kakoi.graph.changes import MISSING, Change, FieldChange
from kakoi.graph.records import Edge, Record

_MARKS = {"added": ("+", "green"), "removed": ("-", "red"), "changed": ("~", "yellow")}
_LONGEST_VALUE = 200


def title_of(record: Record) -> str:
    """Return a record's ID, with an edge's ends and anything else that is unusual. Not painted."""
    notes = [] if record.kind in ("node", "edge") else [record.kind]
    notes += [record.type] if record.type else []
    notes += [f"count {record.count}"] if record.traits.count else []
    notes += ["ghost"] * record.is_ghost + ["erased"] * record.is_erased
    title = f"{record.id}  {ends_of(record)}" if isinstance(record, Edge) else record.id
    return f"{title}  ({', '.join(notes)})" if notes else title


def ends_of(edge: Edge) -> str:
    """Return an edge's ends, with an arrow if it is directed."""
    if not edge.directed:
        return " -- ".join(edge.ends)
    return f"{', '.join(edge.sources)} -> {', '.join(edge.targets)}"


def change_lines(change: Change) -> Iterator[str]:
    """Yield a change's title, then each field that differs, old and new."""
    mark, colour = _MARKS[change.op]
    yield paint(f"{mark} {title_of(change.record)}", colour)
    if change.op == "changed":
        if change.record.is_erased or (change.before and change.before.is_erased):
            yield paint("    (what it held was erased)", dim=True)
        for part in change.parts():
            if part.path != ("erased",):
                yield f"    ({show_path(part.path)}): {_old_and_new(part)}"
    for field in change.fields():
        if change.op != "changed":
            value = field.before if field.after is MISSING else field.after
            yield f"    {show_path(field.path)}: {show_value(value, _LONGEST_VALUE)}"
        else:
            yield f"    {show_path(field.path)}: {_old_and_new(field)}"


def _old_and_new(field: FieldChange) -> str:
    old, new = _shown(field.before), _shown(field.after)
    if not (old + new).isascii() and _look_of(old) == _look_of(new):
        old, new = (text.encode("ascii", "backslashreplace").decode() for text in (old, new))
    # Long values are cut to the stretch where they start to differ.
    if max(len(old), len(new)) > _LONGEST_VALUE:
        alike = sum(1 for _ in takewhile(bool, map(eq, old, new)))
        start = max(0, alike - 40)
        old, new = (_stretch(text, start) for text in (old, new))
    return f"{paint(old, 'red')} -> {paint(new, 'green')}"


def _look_of(text: str) -> str:
    """Return text without what the eye misses: how an accent is coded, or the kind of a space."""
    kinds = ((c, unicodedata.category(c)) for c in unicodedata.normalize("NFC", text))
    return "".join(" " if kind == "Zs" else c for c, kind in kinds if kind != "Cf")


def _shown(value: Value) -> str:
    return "(none)" if value is MISSING else show_value(value)


def _stretch(text: str, start: int) -> str:
    end = start + _LONGEST_VALUE
    return "…" * (start > 0) + text[start:end] + "…" * (len(text) > end)
