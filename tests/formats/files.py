"""Shorthand for reading and writing files that are held as bytes."""

import io

import kakoi
from kakoi import formats
from kakoi.graph.ids import local_of


def file(content, name=None):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    if name:
        stream.name = name
    return stream


def load(store, content, name=None, *, slice="s", notes=None, append=False, **options):
    note = ([] if notes is None else notes).append
    return formats.snapshot(
        store, file(content, name), slice, formats.Options(**options), append=append, note=note
    )


def records(content, name=None, **options):
    """Return the records that a file gives, in ID order."""
    with kakoi.open(":memory:") as store:
        load(store, content, name, **options)
        return list(store.snapshot().records("s"))


def rows(content, name=None, **options):
    """Return the data that a file gives, by local ID."""
    return {local_of(record.id): record.data for record in records(content, name, **options)}


def exported(store, format=None, *, slice="s", rev="main", **options):
    out = io.BytesIO()
    formats.export(store.snapshot(rev), slice, out, format, **options)
    return out.getvalue()
