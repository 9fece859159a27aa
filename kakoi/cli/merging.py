"""`kakoi merge`, `revert` and `restore`."""

from typing import Any, BinaryIO

import click

from kakoi.cli.change_text import change_lines
from kakoi.cli.conflicts import (
    note_ghosts,
    reporting_conflicts,
    resolve_options,
    resolver_from,
    say_conflicts,
)
from kakoi.cli.options import branch_option, json_option, open_store, stamp_options, store_option
from kakoi.cli.output import fail, note, say, say_json, say_made
from kakoi.display import plural
from kakoi.graph.json_records import change_to_json
from kakoi.history.names import MAIN


@click.command()
@click.argument("rev")
@click.option(
    "--into",
    "-b",
    "--branch",
    "into",
    default=MAIN,
    metavar="NAME",
    help="The branch to merge into.",
)
@click.option(
    "--preview", "--dry-run", is_flag=True, help="Show what it would do, and write nothing."
)
@click.option("--no-ff", is_flag=True, help="Make a merge version even where none is needed.")
@resolve_options
@stamp_options
@json_option
@store_option
def merge(
    rev: str,
    into: str,
    preview: bool,
    no_ff: bool,
    ours: bool,
    theirs: bool,
    resolutions: BinaryIO | None,
    as_json: bool,
    **stamp: Any,
) -> None:
    """Merge a version into a branch, field by field.

    A conflict writes nothing. To decide each one, save what --json prints, add "take" to each
    line, and pass the file to --resolve.

    \b
    Examples:
      kakoi merge plan --preview
      kakoi merge plan --theirs -m "Adopt the plan"
    """
    resolve = resolver_from(ours, theirs, resolutions)
    with reporting_conflicts(as_json):
        result = open_store().merge(
            rev, into, resolve=resolve, preview=preview, fast_forward=not no_ff, **stamp
        )
    if result.outcome == "up to date":
        note(f"{into} already has all of {rev}.")
    elif preview:
        for change in result.changes():
            if as_json:
                say_json([change_to_json(change)])
            else:
                say("\n".join(change_lines(change)))
        say_conflicts(result.conflicts, as_json)
    else:
        if result.outcome == "fast-forward":
            note(f"Fast-forwarded {into}.")
        say_made(result.version, as_json)
    note_ghosts(result.ghosts)
    if result.conflicts:
        fail(f"The merge would have {plural(len(result.conflicts), 'conflict')}.")


@click.command()
@click.argument("rev")
@branch_option
@resolve_options
@stamp_options
@json_option
@store_option
def revert(
    rev: str,
    branch: str,
    ours: bool,
    theirs: bool,
    resolutions: BinaryIO | None,
    as_json: bool,
    **stamp: Any,
) -> None:
    """Undo one version's changes, in a new version.

    In a conflict, theirs is the record as it was before that version.

    \b
    Examples:
      kakoi revert main~2 -m "The raise was entered twice"
    """
    resolve = resolver_from(ours, theirs, resolutions)
    store = open_store()
    undone = store.version(rev)
    if undone and branch in store.branches() and any(store.log(f"{branch}..{undone.id}")):
        note(
            f"Warning: {rev} is not in the history of {branch}. --branch names where to revert it."
        )
    with reporting_conflicts(as_json):
        say_made(store.revert(rev, branch=branch, resolve=resolve, **stamp), as_json)


@click.command()
@click.argument("id")
@click.option(
    "--at", "--source", "at", required=True, metavar="REV", help="The version to take it from."
)
@branch_option
@stamp_options
@json_option
@store_option
def restore(id: str, at: str, branch: str, as_json: bool, **stamp: Any) -> None:
    """Make one record what it was, in a new version.

    \b
    Examples:
      kakoi restore staff/E17 --at main@2026-03-01
    """
    say_made(open_store().restore(id, at, branch=branch, **stamp), as_json)
