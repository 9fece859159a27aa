"""`kakoi clone`, `pull`, `push`, `bundle` and `remote`."""

import signal
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict
from typing import Any, BinaryIO, TypeVar

import click

import kakoi
from kakoi import Store, Transfer
from kakoi.cli.conflicts import note_ghosts, reporting_conflicts, resolve_options, resolver_from
from kakoi.cli.options import author_option, json_option, open_store, store_option, store_place
from kakoi.cli.output import note, paint, progress, say, say_json, say_table
from kakoi.display import plural
from kakoi.history.names import MAIN
from kakoi.sync.outcomes import DIVERGED
from kakoi.sync.remotes import shown

_Command = TypeVar("_Command", bound=Callable[..., Any])

_token_option = click.option(
    "--token", metavar="TOKEN", help="For a server. By default $KAKOI_TOKEN, which is safer."
)


def _slice_option(help: str) -> Callable[[_Command], _Command]:
    return click.option("--slice", "slices", multiple=True, metavar="NAME", help=help)


@click.command()
@click.argument("source", metavar="FROM")
@click.argument("place", metavar="[TO]", required=False)
@_slice_option("Hold only this slice. Repeat it for more.")
@_token_option
@store_option
def clone(source: str, place: str | None, slices: tuple[str, ...], token: str | None) -> None:
    """Copy a store, a server or a bundle to a new store.

    The copy has every branch and tag, and remembers FROM as its remote "origin". TO is by default
    the store that other commands would use. If it is interrupted, run it again to resume.

    \b
    Examples:
      kakoi clone https://hub.example.org site.kakoi --slice staff
      kakoi clone march.bundle copy.kakoi
    """
    place = place or store_place()
    with progress("Cloning") as advance:
        store = kakoi.clone(source, place, slices=slices or None, token=token, progress=advance)
    with store:
        count = sum(1 for _ in store.follow(timeout=0))
        say(paint(f"Cloned {plural(count, 'version')} into {shown(place)}."))
        _note_held(store, slices)


@click.command()
@click.argument("source", metavar="[FROM]", required=False)
@click.option("-b", "--branch", default=MAIN, metavar="NAME", help="The branch to merge.")
@_slice_option("Take this slice on, and no others that are new. Repeat it for more.")
@click.option("--all-slices", is_flag=True, help="Make a partial replica whole.")
@click.option("--follow", is_flag=True, help="Go on pulling until stopped.")
@click.option(
    "--interval",
    type=click.FloatRange(0.01, 86_400),
    default=1.0,
    metavar="SECONDS",
    help="With --follow, how long to wait between pulls. By default 1.",
)
@resolve_options
@click.option("-m", "--message", metavar="TEXT", help="The message of a merge, if one is made.")
@author_option
@_token_option
@json_option
@store_option
def pull(
    source: str | None,
    slices: tuple[str, ...],
    follow: bool,
    interval: float,
    ours: bool,
    theirs: bool,
    resolutions: BinaryIO | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Fetch new versions from a remote, and merge them.

    FROM is a remote's name, a store, a server or a bundle; by default "origin". One branch is
    merged. Other branches are made or moved forward, and new tags are made.

    \b
    Examples:
      kakoi pull
      kakoi pull ../lab.kakoi --slice samples
      kakoi pull --follow
    """
    if slices and options["all_slices"]:
        raise click.UsageError("Give --slice or --all-slices, not both.")
    options |= {"slices": slices or None, "resolve": resolver_from(ours, theirs, resolutions)}
    store = _store_to_fill(source, options["token"])
    with reporting_conflicts(as_json):
        if follow:
            _say_until_stopped(
                store.keep_pulling(source, interval=interval, on_error=_note_outage, **options),
                as_json,
            )
            return
        with progress("Pulling") as advance:
            done = store.pull(source, progress=advance, **options)
    _say_done("Pulled", done, as_json)
    if slices:
        _note_held(store, slices)


@click.command()
@click.argument("target", metavar="[TO]", required=False)
@click.option(
    "-b", "--branch", multiple=True, metavar="NAME", help="A branch to push. By default main."
)
@click.option("--all", "everything", is_flag=True, help="Push every branch and tag.")
@_token_option
@json_option
@store_option
def push(
    target: str | None, branch: tuple[str, ...], everything: bool, token: str | None, as_json: bool
) -> None:
    """Send new versions to a remote.

    TO is a remote's name, a store or a server; by default "origin". The tags in a branch's history
    go with it. A push never drops versions: if the remote has moved on, pull first.

    \b
    Examples:
      kakoi push
      kakoi push https://hub.example.org --branch plan
    """
    if branch and everything:
        raise click.UsageError("Give --branch or --all, not both.")
    with progress("Pushing") as advance:
        branches = None if everything else branch or MAIN
        done = open_store().push(target, branch=branches, token=token, progress=advance)
    _say_done("Pushed", done, as_json)


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, readable=False))
@click.option(
    "-b", "--branch", multiple=True, metavar="NAME", help="A branch to put in. By default all."
)
@click.option(
    "--since", multiple=True, metavar="REV", help="Leave out this version and all before it."
)
@_slice_option("Put in only this slice's records. Repeat it for more.")
@json_option
@store_option
def bundle(
    file: str,
    branch: tuple[str, ...],
    since: tuple[str, ...],
    slices: tuple[str, ...],
    as_json: bool,
) -> None:
    """Write versions to a file, to clone or pull from offline.

    \b
    Examples:
      kakoi bundle all.bundle
      kakoi bundle april.bundle --since march --slice staff
    """
    store = open_store()
    with progress("Bundling") as advance:
        done = store.bundle(
            file, branch=branch or None, since=since, slices=slices or None, progress=advance
        )
    _say_done("Bundled", done, as_json)
    _note_unknown(store, slices)


@click.group(invoke_without_command=True)
@click.option("-v", "--verbose", is_flag=True, hidden=True, expose_value=False)  # As in git.
@json_option
@store_option
def remote(as_json: bool) -> None:
    """List, add or remove the places that pull and push know by name.

    \b
    Examples:
      kakoi remote
      kakoi remote add origin https://hub.example.org
    """
    if click.get_current_context().invoked_subcommand is None:
        remotes = open_store().remotes().items()
        if as_json:
            say_json({"name": name, "place": place} for name, place in remotes)
        else:
            say_table(remotes)


@remote.command("add")
@click.argument("name")
@click.argument("place")
@store_option
def add_remote(name: str, place: str) -> None:
    """Remember a store, a server or a bundle. A password is left out.

    \b
    Examples:
      kakoi remote add lab ../lab.kakoi
    """
    open_store(create=True).add_remote(name, place)


@remote.command("remove")
@click.argument("name")
@store_option
def remove_remote(name: str) -> None:
    """Forget a remote. What was pulled from it stays.

    \b
    Examples:
      kakoi remote remove lab
    """
    open_store().remove_remote(name)


def _store_to_fill(source: str | None, token: str | None) -> Store:
    """Open the store. If there is none, make one only once the source has answered."""
    try:
        return open_store()
    except kakoi.NotAStore:
        if source is None:
            raise
    from kakoi.sync.peers import reach

    with reach(source, {}, token) as peer:
        peer.manifest()
    return open_store(create=True)


def _say_done(verb: str, done: Transfer, as_json: bool) -> None:
    if as_json:
        say_json([asdict(done)])
    elif done:
        counts = f"{plural(done.versions, 'version')} and {plural(done.changes, 'change')}"
        say(f"{verb} {counts}, in {plural(done.size, 'byte')}.")
        for name, outcome in done.moved.items():
            say(f"  {paint(name, 'green')}: {paint(outcome)}")
    else:
        say("Nothing is new.")
    note_ghosts(done.ghosts)
    for name, reason in done.left.items():
        if reason == DIVERGED:
            note(f"The branch {name} has diverged. To merge it, pull with --branch {name}.")
        else:
            note(f"The name {name} means something else on the other side, and stays as it was.")


def _say_until_stopped(pulls: Iterable[Transfer], as_json: bool) -> None:
    """Report each pull at once. Being told to stop is the usual end, so it is no failure."""
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            for done in pulls:
                _say_done("Pulled", done, as_json)
                sys.stdout.flush()
    finally:
        signal.signal(signal.SIGTERM, earlier)


def _note_outage(error: kakoi.KakoiError) -> None:
    note(f"Will try again. {error}")


def _note_held(store: Store, asked: Iterable[str]) -> None:
    if (held := store.held_slices()) is not None:
        note(f"This is a partial replica. It holds: {', '.join(held) or 'no slice'}.")
    _note_unknown(store, asked)


def _note_unknown(store: Store, asked: Iterable[str]) -> None:
    for slice in filter(store.context.is_new, asked):
        note(f"No version has the slice {slice!r} yet. Is it spelled right?")
