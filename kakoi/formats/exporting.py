"""Writing a slice to a file, in any format."""

import os
import shutil
from collections.abc import Callable, Iterable
from dataclasses import replace
from tempfile import TemporaryFile
from typing import IO

from kakoi.display import plural
from kakoi.errors import InvalidValue, NotFound, Unsupported
from kakoi.formats.catalog import (
    FORMATS,
    GRAPH,
    OBJECTS,
    SQLITE_MAGIC,
    check_format,
    format_named_by,
)
from kakoi.formats.reading import unheard
from kakoi.formats.sources import GZIP_SUFFIX, File
from kakoi.formats.tables.outgoing import Table, tables_of
from kakoi.formats.tables.shape import DIRECTION, KINDS
from kakoi.graph.reader import Reader
from kakoi.history.entries import BLANKED
from kakoi_storage.drafts import refuse_precious, replacing


def export(
    graph: Reader,
    slice: str,
    out: File,
    format: str | None = None,
    *,
    kind: str | None = None,
    header: bool = False,
    note: Callable[[str], None] = unheard,
) -> None:
    """Write a slice of a snapshot to a path, which is replaced whole, or to a stream of bytes.

    The format is by default the one that the path names, or else the one that the slice came in.
    `kind` is "node" or "edge", to write only those. `header` adds one to a table that had none.
    """
    path = os.fspath(out) if isinstance(out, str | os.PathLike) else None
    name = format_for(graph, slice, path, format)
    chosen = FORMATS[name]
    if kind is not None and (kind := kind.removesuffix("s")) not in KINDS:
        raise InvalidValue(f"The kind to export is 'node' or 'edge', not {kind!r}.")
    if kind is not None and chosen.family == GRAPH:
        raise Unsupported(f"{name} holds a whole graph. For one kind, use a table or JSON.")
    if graph.slice(slice).type == "jaywalk" and (chosen.family == GRAPH or kind == "edge"):
        from kakoi.jaywalk.implied import WithImpliedEdges

        graph = WithImpliedEdges(graph)
    write = chosen.load(chosen.writer)
    tables = [] if chosen.family in (GRAPH, OBJECTS) else tables_of(graph, slice, kind)
    if header:
        tables = [t._replace(shape=replace(t.shape, has_header=True)) for t in tables]
    if path is not None:
        _protect_database(path, tables if name == "sqlite" else ())
    # A writer may refuse a record halfway, and then nothing must have gone out.
    with TemporaryFile() as stream:
        if chosen.family == GRAPH:
            write(graph, slice, stream)
        elif chosen.family == OBJECTS:
            write(graph, slice, stream, kind)
        else:
            for text in (*write(tables, stream), *_left_out(graph, slice, kind, tables)):
                note(text)
        stream.seek(0)
        _deliver(stream, out)
    if path and not format and not format_named_by(path):
        note(f"{path}: its name gives no format, so it was written as {name}.")
    if erased := sum(entry[1] > BLANKED for entry in graph.entries(slice)):
        note(f"The file has no data for {plural(erased, 'erased record')} of {slice!r}.")


def format_for(graph: Reader, slice: str, path: str | None, format: str | None) -> str:
    """Return the format in which `export` would write a slice."""
    if next(graph.entries(slice), None) is None:
        known = ", ".join(graph.slices()) or "none"
        raise NotFound(f"There is no slice {slice!r} at that version. It has: {known:.200}.")
    if format is not None:
        return check_format(format)
    came_in = graph.slice(slice).layout.get("format")
    named = format_named_by(path) if path else None
    if type(came_in) is not str or came_in not in FORMATS:
        return named or "jsonl"
    return came_in if named is None or (named, came_in) == ("json", "node-link") else named


def _deliver(finished: IO[bytes], out: File) -> None:
    if not isinstance(out, str | os.PathLike):
        shutil.copyfileobj(finished, out)
        return
    with replacing(out, even_a_database=True) as file:
        if not os.fspath(out).lower().endswith(GZIP_SUFFIX):
            shutil.copyfileobj(finished, file)
            return
        import gzip

        # With no name and no time in it, the same slice gives the same bytes.
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
            shutil.copyfileobj(finished, packed)


def _protect_database(path: str, tables: Iterable[Table]) -> None:
    if os.path.isfile(path):
        with open(path, "rb") as file:
            is_database = file.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC
        if is_database:
            FORMATS["sqlite"].load("check_replaceable")(path, [table.name for table in tables])
        else:
            refuse_precious(path)


def _left_out(graph: Reader, slice: str, kind: str | None, tables: list[Table]) -> Iterable[str]:
    own = graph.slice(slice)
    if own.type or own.data:
        yield f"A table has no place for the attributes or discipline of {slice!r}. JSON Lines has."
    if any(table.shape.undirected and not table.shape.column(DIRECTION) for table in tables):
        yield "The table does not say that its edges are undirected. Read it with --undirected."
    if own.type == "jaywalk" and kind is None:
        yield "These are the jaywalk's vertices, with their keys. For its edges, pass --kind edges."
