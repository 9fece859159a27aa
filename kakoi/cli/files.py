"""`kakoi snapshot` and `kakoi export`."""

import io
import os
import sys

import click

import kakoi
from kakoi import formats
from kakoi.cli.file_options import (
    STANDARD_STREAM,
    checked,
    file_named,
    format_option,
    reading_options,
)
from kakoi.cli.options import (
    add_to_store,
    at_option,
    branch_option,
    json_option,
    open_store,
    stamp_options,
    store_is_new,
    store_option,
)
from kakoi.cli.output import note, paint, progress, say, say_json
from kakoi.display import printable
from kakoi.formats.catalog import FORMATS
from kakoi.formats.exporting import format_for
from kakoi.formats.intake import Intake
from kakoi.formats.sources import name_of, size_of
from kakoi.graph.ids import check_slice
from kakoi.graph.json_records import version_to_json
from kakoi.history.journal import Stamp

_slice_option = click.option(
    "--slice", required=True, metavar="NAME", callback=checked(check_slice), help="The slice."
)


@click.command()
@click.argument("names", metavar="FILE...", nargs=-1, required=True)
@_slice_option
@stamp_options
@click.option("--tag", metavar="NAME", help="A tag for the version, even if nothing changed.")
@branch_option
@click.option("--append", is_flag=True, help="Add and change records, but delete none.")
@reading_options
@json_option
@store_option
def snapshot(
    names: tuple[str, ...],
    slice: str,
    message: str | None,
    author: str | None,
    time: str | None,
    meta: dict[str, str],
    tag: str | None,
    branch: str,
    append: bool,
    options: formats.Options,
    as_json: bool,
) -> None:
    """Make a slice equal to files, in one new version.

    A table with source and target columns is edges, and any other is nodes. Records that the files
    no longer have are deleted, but only of the kinds that they carry. The FILE - is standard input.

    \b
    Examples:
      kakoi snapshot staff.csv --slice staff -m "March payroll"
      kakoi snapshot prices.xlsx --slice prices --id SKU --tag march
      kakoi snapshot people.csv friends.csv --slice club
    """
    files = list(map(file_named, names))
    if message is None:
        message = "Snapshot " + ", ".join(os.path.basename(name_of(file)) for file in files)
    stamp = Stamp(author, message.encode(errors="replace").decode(), time, meta)
    intake = Intake(slice, options, note, branch=branch, tag=tag, append=append)
    if not store_is_new():
        intake.prepare(open_store(create=True).context)  # So that it fails before a long read.
    sizes = list(map(size_of, files))
    with progress("Reading", None if None in sizes else sum(filter(None, sizes))) as advance:
        intake.read(files, advance)
    with progress("Writing"):
        loaded = add_to_store(lambda store: intake.commit(store.context, stamp))
    _report(loaded, slice, as_json)


@click.command()
@_slice_option
@at_option
@format_option
@click.option(
    "-o", "--output", metavar="FILE", help="Where to write. Its name can give the format, and .gz."
)
@click.option("--kind", type=click.Choice(["nodes", "edges"]), help="Write only these.")
@click.option("--header", is_flag=True, help="Write a header, even if the table came with none.")
@json_option
@store_option
def export(
    slice: str,
    at: str,
    format: str | None,
    output: str | None,
    kind: str | None,
    header: bool,
    as_json: bool,
) -> None:
    """Write a slice as it is at a version, by default in the format that it came in.

    \b
    Examples:
      kakoi export --slice staff --at march
      kakoi export --slice staff -o staff.xlsx
      kakoi export --slice club --format graphml
    """
    if as_json and format not in (None, "jsonl"):
        raise click.UsageError(f"--json means --format jsonl, not {format}.")
    graph = open_store().snapshot(at)
    path = None if output in (STANDARD_STREAM, "/dev/stdout") else output
    asked = "jsonl" if as_json else format
    format = format_for(graph, slice, path, asked)
    is_shown = not path and sys.stdout.isatty()
    if is_shown and FORMATS[format].is_binary:
        raise click.UsageError(f"{format} is not text. Name a file with -o, or pass --format csv.")
    shown = io.BytesIO()
    out = shown if is_shown else path or sys.stdout.buffer
    formats.export(graph, slice, out, asked, kind=kind, header=header, note=note)
    for line in shown.getvalue().splitlines():
        say("\t".join(map(printable, line.decode().split("\t"))))


def _report(loaded: kakoi.Loaded, slice: str, as_json: bool) -> None:
    counts = {"added": loaded.added, "removed": loaded.removed, "changed": loaded.changed}
    if as_json:
        version = loaded.version and version_to_json(loaded.version)
        say_json([{"slice": slice, "version": version, **counts}])
    elif loaded.version is None:
        say(paint(f"{slice}: no changes, so no new version."))
    else:
        summary = ", ".join(f"{count:,} {op}" for op, count in counts.items())
        say(f"{paint(loaded.version.id[:12], 'yellow')}  {paint(slice)}: {summary}")
