"""`kakoi slices`, `show`, `history` and `blame`."""

from itertools import islice

import click

from kakoi import NotFound, Snapshot
from kakoi.cli.change_text import change_lines, title_of
from kakoi.cli.options import at_option, json_option, open_store, store_option
from kakoi.cli.output import note, paint, say, say_json, say_table, version_line, when
from kakoi.core.json_values import to_json
from kakoi.display import show_value
from kakoi.graph.ids import slice_of
from kakoi.graph.json_records import change_to_json, record_to_json, version_to_json
from kakoi.graph.records import Node, Record
from kakoi.history.log import at_most

_MOST_EDGES_SHOWN = 20


@click.command()
@at_option
@json_option
@store_option
def slices(at: str, as_json: bool) -> None:
    """List the slices, and how much each holds.

    \b
    Examples:
      kakoi slices
      kakoi slices --at main@2026-03-01
    """
    snapshot = open_store().snapshot(at)
    listed = [
        (name, snapshot.counts(name), snapshot.slice(name).type) for name in snapshot.slices()
    ]
    if as_json:
        say_json({"name": name, **counts, "discipline": kind} for name, counts, kind in listed)
    elif listed:
        say_table(
            ([name, *counts.values(), kind or "graph"] for name, counts, kind in listed),
            ["slice", "nodes", "edges", "groups", "structure"],
        )


@click.command()
@click.argument("id")
@at_option
@json_option
@store_option
def show(id: str, at: str, as_json: bool) -> None:
    """Show one record. The ID `name/` is a slice's own.

    \b
    Examples:
      kakoi show staff/E17
      kakoi show staff/E17 --at main~3 --json
    """
    snapshot = open_store().snapshot(at)
    record = _find(snapshot, id)
    if record is None:
        raise NotFound(f"There is no record {id!r} at {at}.")
    if as_json:
        say_json([record_to_json(record)])
        return
    say(paint(title_of(record), bold=True))
    for field, value in record.data.items():
        say(f"    {paint(field)}: {show_value(value)}")
    if isinstance(record, Node) and (
        edges := list(islice(snapshot.edges_of(id), _MOST_EDGES_SHOWN + 1))
    ):
        say("edges:")
        for edge in edges[:_MOST_EDGES_SHOWN]:
            say(f"    {paint(title_of(edge))}")
        if len(edges) > _MOST_EDGES_SHOWN:
            say(f"    (only the first {_MOST_EDGES_SHOWN} are shown)")


@click.command()
@click.argument("id")
@at_option
@click.option("--edges", is_flag=True, help="Also show the changes to its edges.")
@click.option("-n", "--max-count", type=click.IntRange(1), metavar="N", help="Stop after N.")
@json_option
@store_option
def history(id: str, at: str, edges: bool, max_count: int | None, as_json: bool) -> None:
    """Show each change to a record: who, when, why, before and after.

    \b
    Examples:
      kakoi history staff/E17
      kakoi history staff/E17 --edges -n 5
    """
    shown = None
    for change in islice(open_store().history(id, at, edges=edges), at_most(max_count)):
        if as_json:
            say_json([change_to_json(change)])
        else:
            if change.version and change.version != shown:
                say("\n" * bool(shown) + version_line(change.version))
            for line in change_lines(change):
                say(line)
        shown = change.version
    if shown is None:
        raise NotFound(f"Nothing changes {id!r} in the history of {at}.")


@click.command()
@click.argument("id")
@at_option
@json_option
@store_option
def blame(id: str, at: str, as_json: bool) -> None:
    """Show who last set each field of a record.

    \b
    Examples:
      kakoi blame staff/E17
    """
    store = open_store()
    snapshot = store.snapshot(at)
    credit = store.blame(id, snapshot.version or at)
    record = snapshot.get(id)
    data = record.data if record else {}
    if not data:
        note(f"{id} was erased." if record and record.is_erased else f"{id} has no fields.")
    if as_json:
        say_json(
            {"field": field, "value": to_json(data[field]), "version": version_to_json(version)}
            for field, version in credit.items()
        )
    else:
        say_table(
            [v.id[:12], when(v.time), v.author, f"{field}: {show_value(data[field], 60)}"]
            for field, v in credit.items()
        )


def _find(snapshot: Snapshot, id: str) -> Record | None:
    if id == slice_of(id) + "/":
        return snapshot.slice(id[:-1]) if next(snapshot.entries(id[:-1]), None) else None
    # A ghost can be in a slice that a partial replica lacks, so ask for a node first.
    node = snapshot.node(id)
    return (snapshot.get(id) if snapshot.holds(slice_of(id)) else None) or node
