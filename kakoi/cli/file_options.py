"""The options that say how to read files, which `snapshot` and `diff` share."""

import csv
import sys
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from typing import Any

import click

from kakoi.errors import BadFile, KakoiError
from kakoi.formats import Options
from kakoi.formats.catalog import FORMATS, check_format
from kakoi.formats.sources import File
from kakoi.formats.tables.cells import check_type

STANDARD_STREAM = "-"


def file_named(name: str) -> File:
    """Return the file that an argument means."""
    if name == STANDARD_STREAM and sys.stdin is None:
        raise BadFile("standard input: it is closed.")
    return sys.stdin.buffer if name == STANDARD_STREAM else name


def checked(check: Callable[[Any], Any]) -> Callable[[click.Context, click.Parameter, Any], Any]:
    """Return a callback that passes an option through `check`, whose error is wrong usage."""

    def callback(ctx: click.Context, option: click.Parameter, given: Any) -> Any:
        try:
            return None if given is None else check(given)
        except KakoiError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def _types(given: tuple[str, ...]) -> dict[str, str]:
    for pair in given:
        if "=" not in pair:
            raise click.BadParameter(f"{pair!r} has no '='. Write COL=TYPE, as in age=int.")
    return {name: check_type(type) for name, _, type in (pair.rpartition("=") for pair in given)}


def _columns(given: str) -> tuple[str, ...]:
    return tuple(name for row in csv.reader(given.splitlines()) for name in row)


format_option = click.option(
    "--format", metavar="F", callback=checked(check_format), help=f"One of {', '.join(FORMATS)}."
)

_OPTIONS = (
    click.option(
        "--id",
        metavar="COL",
        multiple=True,
        help="The column of IDs. Repeat it for a composite key.",
    ),
    click.option("--source", metavar="COL", help="The column of each edge's source."),
    click.option("--target", metavar="COL", help="The column of each edge's target."),
    click.option("--edge-id", metavar="COL", multiple=True, help="As --id, for edges."),
    click.option("--endpoints", metavar="SLICE", help="The slice that the edges' ends are in."),
    click.option("--undirected", is_flag=True, help="The edges have no direction."),
    click.option("--nodes", is_flag=True, help="Rows are nodes, even with columns from and to."),
    click.option(
        "--columns",
        metavar="A,B,...",
        default="",
        callback=checked(_columns),
        help="The names of the columns, for a file with no header.",
    ),
    click.option("--null", metavar="TEXT", help="The cell that means null, such as '\\N'."),
    click.option("--ignore", metavar="COL", multiple=True, help="A column to leave out."),
    click.option(
        "--type",
        "types",
        metavar="COL=TYPE",
        multiple=True,
        callback=checked(_types),
        help="Read a column as int, float, decimal, bool, date, datetime or json, not as text.",
    ),
    click.option(
        "--table",
        "--sheet",
        metavar="NAME",
        multiple=True,
        help="The sheet, SQL table or JSON member to read.",
    ),
    click.option("--skip-invalid", is_flag=True, help="Skip bad rows, and say how many."),
    format_option,
    click.option("--encoding", metavar="NAME", help="The encoding, if it is not evident."),
)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags of `Options`, and hand them to a command as the one argument `options`."""

    @wraps(command)
    def gathering(**given: Any) -> None:
        options = Options(**{each.name: given.pop(each.name) for each in fields(Options)})
        command(options=options, **given)

    for option in reversed(_OPTIONS):
        gathering = option(gathering)
    return gathering
