"""The options that several commands share, and the store that they lead to."""

import os
from collections.abc import Callable, Iterable
from typing import Any, TextIO, TypeVar

import click

import kakoi
from kakoi.cli.output import note
from kakoi.errors import InvalidValue, NotAStore
from kakoi.history.names import MAIN
from kakoi.history.times import to_microseconds
from kakoi_storage import is_database_url

DEFAULT_STORE = "store.kakoi"

_Result = TypeVar("_Result")
_Command = TypeVar("_Command", bound=Callable[..., Any])


def _remember(ctx: click.Context, option: click.Parameter, value: object) -> None:
    if value is not None:
        ctx.meta[f"kakoi.{option.name}"] = value


def store_option(command: _Command) -> _Command:
    """Add `--store` and `--timeout`, which `open_store` reads, before or after the command."""
    return click.option(
        "-s",
        "--store",
        type=click.Path(readable=False),
        metavar="STORE",
        expose_value=False,
        callback=_remember,
        help=f"A file or a postgresql:// URL. By default $KAKOI_STORE, else {DEFAULT_STORE}.",
    )(
        click.option(
            "--timeout",
            type=click.FloatRange(0, 86_400),
            metavar="SECONDS",
            expose_value=False,
            callback=_remember,
            help="How long to wait for another writer. By default 30.",
        )(command)
    )


def store_place() -> str:
    """Return where the store of the running command is."""
    given: str | None = click.get_current_context().meta.get("kakoi.store")
    return given or os.environ.get("KAKOI_STORE") or DEFAULT_STORE


def open_store(*, create: bool = False) -> kakoi.Store:
    """Open the store of the running command, until it ends. Only one that adds data creates it."""
    ctx = click.get_current_context()
    place, timeout = store_place(), ctx.meta.get("kakoi.timeout", 30)
    try:
        return ctx.with_resource(kakoi.open(place, create=create, timeout=timeout))
    except NotAStore:
        from kakoi.sync.bundles import is_bundle

        if is_bundle(place):
            raise NotAStore(f"{place} is a bundle, not a store. Clone it, or pull it.") from None
        raise


def store_is_new() -> bool:
    """Return whether the store of the running command is a file that is yet to be made."""
    place = store_place()
    return not is_database_url(place) and place != ":memory:" and not os.path.exists(place)


def add_to_store(write: Callable[[kakoi.Store], _Result]) -> _Result:
    """Write to the store of the running command. If it is new, a failure leaves no file."""
    if store_is_new():
        from kakoi_storage.drafts import draft_of, move_to_free_name

        target = os.path.realpath(store_place())
        with draft_of(target) as draft:
            with kakoi.open(draft) as store:
                result = write(store)
            if move_to_free_name(draft, target):
                return result
    return write(open_store(create=True))


def note_unknown_slices(store: kakoi.Store, names: Iterable[str]) -> None:
    """Say so if a slice that a person named is in no version, since that looks like no result."""
    for name in names:
        if store.context.is_new(name):
            note(f"No version has a slice {name!r}.")


def checked_time(ctx: click.Context, option: click.Parameter, text: str | None) -> str | None:
    """Refuse a malformed time as wrong usage."""
    try:
        if text is not None:
            to_microseconds(text)
    except InvalidValue as error:
        raise click.BadParameter(str(error)) from None
    return text


def pairs(ctx: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """Read a repeated KEY=VALUE option."""
    for pair in given:
        if "=" not in pair:
            raise click.BadParameter(f"{pair!r} has no '='.")
    return dict(pair.split("=", 1) for pair in given)


def _not_precious(ctx: click.Context, option: click.Parameter, file: TextIO) -> TextIO:
    from kakoi_storage.drafts import refuse_precious

    refuse_precious(str(getattr(file, "name", "")))
    return file


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
at_option = click.option("--at", default=MAIN, metavar="REV", help="The version to read.")
branch_option = click.option(
    "-b", "--branch", default=MAIN, metavar="NAME", help="The branch to write to."
)
output_option = click.option(
    "-o",
    "--output",
    type=click.File("w", encoding="utf-8", lazy=True, atomic=True),
    callback=_not_precious,
    default="-",
    metavar="FILE",
    help="Where to write it, if not to standard output.",
)
author_option = click.option(
    "--author", metavar="NAME", help="Who. By default $KAKOI_AUTHOR, else your user name."
)


def stamp_options(command: _Command) -> _Command:
    """Add what a new version says, as the arguments `message`, `author`, `time` and `meta`.

    `message` is None if it was not given.
    """
    for option in (
        click.option(
            "--meta", multiple=True, metavar="KEY=VALUE", callback=pairs, help="Metadata to keep."
        ),
        click.option(
            "--date",
            "time",
            metavar="WHEN",
            callback=checked_time,
            help="When it happened, if not now: 2026-03-01 or 2026-03-01T12:00.",
        ),
        author_option,
        click.option("-m", "--message", metavar="TEXT", help="Why."),
    ):
        command = option(command)
    return command
