"""`kakoi diff`."""

import gc
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import NamedTuple

import click

from kakoi import formats
from kakoi.cli.change_text import change_lines
from kakoi.cli.file_options import STANDARD_STREAM, checked, file_named, reading_options
from kakoi.cli.options import json_option, open_store, store_option
from kakoi.cli.output import note, paint, say, say_json
from kakoi.display import plural, show_value
from kakoi.errors import BadFile, NotAStore, UnknownRevision
from kakoi.formats.catalog import format_named_by
from kakoi.formats.column_changes import ColumnChanges, column_changes
from kakoi.formats.tables.shape import shapes_in
from kakoi.formats.text import writing_text
from kakoi.graph.changes import Change
from kakoi.graph.ids import check_slice
from kakoi.graph.json_records import change_to_json
from kakoi.graph.records import Data
from kakoi.history.names import MAIN
from kakoi_storage.drafts import replacing

_COLOURS = {"added": "green", "removed": "red", "changed": "yellow"}
_KINDS = ("node", "edge", "group", "slice")


class _Comparison(NamedTuple):
    """Two revs or two files, compared."""

    names: tuple[str, ...]
    """What a report calls either side."""
    of_slice: Callable[[str | None], Iterable[Change]]
    """Gives the changes to one slice, or to all."""
    layouts: Callable[[], dict[str, tuple[Data, Data]]]
    """Gives each slice's layout on either side."""


@click.command()
@click.argument("before", metavar="A")
@click.argument("after", metavar="[B]", required=False)
@click.option("--slice", metavar="NAME", callback=checked(check_slice), help="Only this slice.")
@click.option("--stat", is_flag=True, help="Print only the summary.")
@click.option("--exit-code", is_flag=True, help="Exit with 1 if anything differs.")
@click.option("--html", metavar="FILE", help="Write a report that a browser opens.")
@json_option
@reading_options
@store_option
def diff(
    before: str,
    after: str | None,
    slice: str | None,
    stat: bool,
    exit_code: bool,
    html: str | None,
    as_json: bool,
    options: formats.Options,
) -> None:
    """Show what changed between two versions, or two files.

    B is main by default. Two files need no store, and are read as `kakoi snapshot` reads them.

    \b
    Examples:
      kakoi diff main~1
      kakoi diff march april --slice staff --stat
      kakoi diff old.csv new.xlsx --id SKU --ignore updated
    """
    if after is None and ".." in before and not os.path.exists(before):
        before, _, after = before.partition("..")
    if _are_files(before, after, options):
        comparison = _of_files(before, after or "", slice, options)
    else:
        comparison = _of_revs(before or MAIN, after or MAIN, slice)
    changes = comparison.of_slice(slice)
    if html is not None:
        _write_html(changes, comparison.names, html)
    if as_json and not stat:
        say_json(map(change_to_json, changes))
        differs = exit_code and (any(changes) or bool(_columns_of(comparison)))
    else:
        summary = _Summary(changes, _columns_of(comparison))
        differs = bool(summary.tallies)
        summary.say_json() if as_json else summary.say()
        if not stat and html is None:
            summary.say_records(changes)
    if exit_code and differs:
        raise click.exceptions.Exit(1)


def _are_files(before: str, after: str | None, options: formats.Options) -> bool:
    """Return whether the arguments are files. Those that are also both revs are revs."""
    names = [before] if after is None else [before, after]
    exist = [n == STANDARD_STREAM or (os.path.exists(n) and not os.path.isdir(n)) for n in names]
    if options == formats.Options():
        if not any(exist) and not any(map(format_named_by, names)):
            return False
        try:
            store = open_store()
            for name in names:
                store.version(name)
            return False
        except (NotAStore, UnknownRevision):
            pass
    if after is None or before == after == STANDARD_STREAM:
        raise click.UsageError("Give two files, or two versions with no options for reading files.")
    for name, exists in zip(names, exist, strict=True):
        if not exists:
            raise BadFile(
                f"{name}: there is no such file. Give two files or two versions, not one of each."
            )
    return True


def _of_files(before: str, after: str, slice: str | None, options: formats.Options) -> _Comparison:
    # All that is made lives to the end and holds no cycle, so looking for one is time lost.
    gc.disable()
    try:
        found = formats.diff(file_named(before), file_named(after), options, slice=slice, note=note)
    finally:
        gc.freeze()
        gc.enable()
    return _Comparison((before, after), lambda _: found, lambda: {found.slice: found.layouts})


def _of_revs(before: str, after: str, only: str | None) -> _Comparison:
    store = open_store()
    old, new = store.snapshot(before), store.snapshot(after)
    if only is not None and not (any(old.entries(only)) or any(new.entries(only))):
        note(f"Neither version has a slice {only!r}.")

    if absent := store.diff(old, new, slice=only).absent:
        note(f"Not compared, since this replica lacks them: the slices {', '.join(absent)}.")

    def layouts() -> dict[str, tuple[Data, Data]]:
        slices = new.slices() if only is None else [only]
        return {name: (old.slice(name).layout, new.slice(name).layout) for name in slices}

    names = tuple(
        f"{rev} (version {at.version.id})" if at.version else f"{rev} (empty)"
        for rev, at in ((before, old), (after, new))
    )
    return _Comparison(names, lambda slice: store.diff(old, new, slice=slice), layouts)


def _columns_of(comparison: _Comparison) -> dict[tuple[str, str], ColumnChanges]:
    """Return the changes to columns, by slice and kind."""
    found = {}
    for slice, layouts in comparison.layouts().items():
        before, after = map(shapes_in, layouts)
        for kind in before.keys() & after.keys():
            changes = (change for change in comparison.of_slice(slice) if change.kind == kind)
            if columns := column_changes(before[kind], after[kind], changes):
                found[slice, kind] = columns
    return found


def _write_html(changes: Iterable[Change], names: tuple[str, ...], path: str) -> None:
    from kakoi.draw.report import write_report

    with replacing(path) as out, writing_text(out) as text:
        write_report(changes, names[0], names[1], text)
    note(f"Wrote {path}.")


class _Summary:
    """How many records of each slice and kind changed, and which of their columns."""

    def __init__(
        self, changes: Iterable[Change], columns: dict[tuple[str, str], ColumnChanges]
    ) -> None:
        self._columns = defaultdict(ColumnChanges, columns)
        tallies = defaultdict(Counter[str], {table: Counter[str]() for table in columns})
        for change in changes:
            tally = tallies[change.record.slice, change.kind]
            tally[change.op] += 1
            tally["by columns alone"] += self._rest_of(change) is None
        order = sorted(tallies, key=lambda table: (table[0], _KINDS.index(table[1])))
        self.tallies = {table: tallies[table] for table in order}

    def say(self) -> None:
        if not self.tallies:
            note("No changes.")
        for (slice, kind), tally in self.tallies.items():
            counts = ", ".join(paint(f"{tally[op]:,} {op}", c) for op, c in _COLOURS.items())
            title = paint(f"{slice} {'attributes' if kind == 'slice' else kind + 's'}", bold=True)
            say(f"{title}: {paint('changed', 'yellow') if kind == 'slice' else counts}")
            columns = self._columns[slice, kind]
            for old, new in columns.renamed.items():
                say(paint(f"  column renamed: {show_value(old)} -> {show_value(new)}"))
            for op, names in (("added", columns.added), ("removed", columns.removed)):
                if names:
                    noun = "columns" if len(names) > 1 else "column"
                    say(paint(f"  {noun} {op}: {', '.join(map(show_value, names))}"))
            if alone := tally["by columns alone"]:
                say(paint(f"  {plural(alone, kind)} changed in no other way", dim=True))

    def say_json(self) -> None:
        say_json(
            {"slice": slice, "kind": kind}
            | {op: tally[op] for op in _COLOURS}
            | {"columns": asdict(self._columns[slice, kind])}
            for (slice, kind), tally in self.tallies.items()
        )

    def say_records(self, changes: Iterable[Change]) -> None:
        for change in filter(None, map(self._rest_of, changes)):
            say("\n" + "\n".join(change_lines(change)))

    def _rest_of(self, change: Change) -> Change | None:
        return self._columns[change.record.slice, change.kind].rest_of(change)
