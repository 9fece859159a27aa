"""The command that asks a question in SQL."""

import sys
from typing import Any

import click

from kakoi.cli.options import (
    at_option,
    json_option,
    note_unknown_slices,
    open_store,
    pairs,
    store_option,
)
from kakoi.cli.output import note, say_json, say_table
from kakoi.core.json_values import to_json


@click.command()
@click.argument("query")
@at_option
@click.option("--slice", "slices", multiple=True, metavar="NAME", help="Read only these slices.")
@click.option(
    "-p",
    "--param",
    "parameters",
    multiple=True,
    metavar="NAME=TEXT",
    callback=pairs,
    help="The text that :NAME stands for in the query.",
)
@json_option
@store_option
def sql(
    query: str, at: str, slices: tuple[str, ...], parameters: dict[str, str], as_json: bool
) -> None:
    """Run a read-only SQL query over nodes and edges.

    QUERY is one SELECT in SQLite's dialect, or - to read it from standard input. The column
    `data` holds a record's fields as JSON.

    \b
    nodes(id, slice, type, data, count, members, instance_of, erased)
    edges(id, slice, type, source, target, data, count, directed,
          sources, targets, erased)

    \b
    Examples:
      kakoi sql "SELECT type, count(*) FROM nodes GROUP BY type"
      kakoi sql "SELECT id FROM nodes WHERE data ->> 'role' = :r" -p r=dev
      kakoi sql "SELECT source, target FROM edges" --at v1 --json
    """
    if query == "-":
        query = sys.stdin.buffer.read().decode("utf-8-sig", "surrogateescape")
    store = open_store()
    note_unknown_slices(store, slices)
    if not slices and (held := store.held_slices()) is not None:
        note(f"This partial replica holds only the slices {', '.join(held)}.")
    rows = store.snapshot(at).sql(query, parameters, slices=slices or None)
    if as_json:
        say_json({name: to_json(row[name]) for name in rows.columns} for row in rows)
    else:
        say_table(([_shown(cell) for cell in row] for row in rows), rows.columns)


def _shown(cell: Any) -> str:
    if isinstance(cell, bytes):
        return f"x'{cell.hex()}'"
    return "" if cell is None else str(cell)
