"""`kakoi branch` and `kakoi tag`."""

from collections.abc import Mapping

import click

from kakoi import Version
from kakoi.cli.options import json_option, open_store, store_option
from kakoi.cli.output import note, say_json, say_table
from kakoi.graph.json_records import version_to_json
from kakoi.history.names import MAIN

_delete_option = click.option("-d", "--delete", is_flag=True, help="Remove the name.")


@click.command()
@click.argument("name", required=False)
@click.argument("rev", required=False)
@_delete_option
@json_option
@store_option
def branch(name: str | None, rev: str | None, delete: bool, as_json: bool) -> None:
    """List branches, or make one at REV, which is main by default.

    \b
    Examples:
      kakoi branch
      kakoi branch plan main~2
      kakoi branch -d plan
    """
    _check_usage(name, rev, delete)
    store = open_store()
    if name is None:
        _list(store.branches(), as_json)
    elif delete:
        was = store.branches().get(name)
        store.delete_branch(name)
        note(f"Deleted the branch {name}" + (f" (was {was.id[:12]})." if was else "."))
    else:
        store.create_branch(name, MAIN if rev is None else rev)


@click.command()
@click.argument("name", required=False)
@click.argument("rev", required=False)
@_delete_option
@json_option
@store_option
def tag(name: str | None, rev: str | None, delete: bool, as_json: bool) -> None:
    """List tags, or put one on REV, which is main by default.

    \b
    Examples:
      kakoi tag
      kakoi tag audited-2026 main@2026-12-31
      kakoi tag -d audited-2026
    """
    _check_usage(name, rev, delete)
    store = open_store()
    if name is None:
        _list(store.tags(), as_json)
    elif delete:
        was = store.tags().get(name)
        store.delete_tag(name)
        note(f"Deleted the tag {name}" + (f" (was {was.id[:12]})." if was else "."))
    else:
        store.tag(name, MAIN if rev is None else rev)


def _check_usage(name: str | None, rev: str | None, delete: bool) -> None:
    if delete and (name is None or rev is not None):
        raise click.UsageError("--delete takes one NAME.")


def _list(names: Mapping[str, Version | None], as_json: bool) -> None:
    if as_json:
        say_json({"name": name, "version": v and version_to_json(v)} for name, v in names.items())
    else:
        say_table(
            [name, v.id[:12], v.message.partition("\n")[0]] if v else [name, "(empty)", ""]
            for name, v in names.items()
        )
