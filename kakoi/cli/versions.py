"""`kakoi log`."""

import sys
from collections.abc import Iterable, Iterator
from itertools import islice

import click

from kakoi import Store, Version
from kakoi.cli.options import (
    checked_time,
    json_option,
    note_unknown_slices,
    open_store,
    pairs,
    store_option,
)
from kakoi.cli.output import note, paint, say, say_json, version_line, when
from kakoi.display import show_value
from kakoi.graph.json_records import version_to_json
from kakoi.history.log import Filter, at_most
from kakoi.history.names import MAIN


@click.command()
@click.argument("rev", required=False)
@click.option("-n", "--max-count", type=click.IntRange(0), metavar="N", help="Stop after N.")
@click.option("--author", metavar="NAME", help="Only versions by this author.")
@click.option("--since", metavar="WHEN", callback=checked_time, help="Only from this time on.")
@click.option("--until", metavar="WHEN", callback=checked_time, help="Only up to this time.")
@click.option("--slice", metavar="NAME", help="Only versions that touch this slice.")
@click.option(
    "--meta", multiple=True, metavar="KEY=VALUE", callback=pairs, help="Only with this metadata."
)
@click.option("--oneline", is_flag=True, help="One line for each version.")
@click.option("--follow", is_flag=True, help="Wait, and print each new version of any branch.")
@click.option("--after", metavar="REV", help="With --follow: resume after this version.")
@json_option
@store_option
def log(
    rev: str | None,
    max_count: int | None,
    author: str | None,
    since: str | None,
    until: str | None,
    slice: str | None,
    meta: dict[str, str],
    oneline: bool,
    follow: bool,
    after: str | None,
    as_json: bool,
) -> None:
    """List versions, newest first.

    \b
    Examples:
      kakoi log -n 5
      kakoi log v1..main
      kakoi log --author ana --since 2026-03-01 --slice staff
      kakoi log --follow --after 3f2a91c0 --json
    """
    if (rev if follow else after) is not None:
        raise click.UsageError("Give --follow with --after REV, or a REV without --follow.")
    store = open_store()
    note_unknown_slices(store, [slice] if slice and not follow else [])
    if follow:
        arriving = store.follow(_latest(store) if after is None else after)
        note("Waiting for new versions. Press Ctrl-C to stop.")
    listed = arriving if follow else store.log(MAIN if rev is None else rev)
    matching = Filter(author, since, until, slice).apply(version.row for version in listed)
    names = {} if as_json else _names(store)
    for version in islice(_with_meta(matching, meta), at_most(max_count)):
        if as_json:
            say_json([version_to_json(version)])
        elif oneline:
            say(version_line(version) + names.get(version.id, ""))
        else:
            _say_version(version, names.get(version.id, ""))
        if follow:
            sys.stdout.flush()


def _with_meta(versions: Iterable[Version], wanted: dict[str, str]) -> Iterator[Version]:
    """Keep versions with this metadata. `ticket=17` means the text or the number."""

    def matches(value: object, text: str) -> bool:
        return text == (value if isinstance(value, str) else show_value(value))

    for version in versions:
        meta = version.meta if wanted else {}
        if all(key in meta and matches(meta[key], text) for key, text in wanted.items()):
            yield version


def _latest(store: Store) -> Version | None:
    """Return the last version to arrive on any branch, without reading all before it."""
    row = store.context.journal.storage.last_arrival()
    return row and Version(row)


def _names(store: Store) -> dict[str, str]:
    """Return the painted names of each version that has any."""
    found: dict[str, list[str]] = {}
    for prefix, names in (("", store.branches()), ("tag: ", store.tags())):
        for name, version in names.items():
            if version:
                found.setdefault(version.id, []).append(prefix + name)
    return {id: paint(f" ({', '.join(names)})", "green") for id, names in found.items()}


def _say_version(version: Version, names: str) -> None:
    say(paint(f"version {version.id}", "yellow") + names)
    facts = {"Author": version.author, "Date": when(version.time)}
    if len(version.parents) > 1:
        facts = {"Merge": " ".join(parent[:12] for parent in version.parents), **facts}
    if version.recorded != version.time:
        facts["Recorded"] = when(version.recorded)
    if version.slices:
        facts["Slices"] = ", ".join(version.slices)
    if version.meta:
        facts["Meta"] = show_value(version.meta)
    for label, fact in facts.items():
        say(f"{label + ':':10}{paint(fact)}")
    say()
    if version.message:
        for line in version.message.splitlines():
            say(f"    {paint(line)}")
        say()
