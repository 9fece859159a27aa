"""`kakoi draw`."""

import sys
from collections.abc import Callable
from functools import wraps
from pathlib import PurePath
from typing import Any

import click

from kakoi import draw as drawing
from kakoi.cli.options import at_option, open_store, store_option
from kakoi.cli.output import note
from kakoi.draw.grids import LARGEST_RADIUS
from kakoi.draw.picture import DEFAULT_LIMIT, LARGEST_LIMIT, Picture
from kakoi.errors import NotFound
from kakoi.graph.ids import slice_of, vertex_name
from kakoi.history.names import MAIN
from kakoi.zigzag.dimensions import ACROSS, DOWN
from kakoi_storage.drafts import replacing

_FORMATS = {"": "svg", ".svg": "svg", ".dot": "dot", ".gv": "dot"}

_limit_option = click.option(
    "--limit",
    type=click.IntRange(2, LARGEST_LIMIT),
    default=DEFAULT_LIMIT,
    show_default=True,
    metavar="N",
    help="The most nodes to draw.",
)


@click.group()
@store_option
def draw() -> None:
    """Draw a node, a diff, the history or a structure, as SVG or DOT.

    \b
    Examples:
      kakoi draw node people/bo --depth 2 -o bo.svg
      kakoi draw diff v1 main -o changes.svg
      kakoi draw history --format dot
    """


def _picture_command(make: Callable[..., Picture]) -> click.Command:
    """Return a subcommand that writes the picture which a function makes."""

    @draw.command()
    @click.option(
        "-o",
        "--output",
        type=click.Path(dir_okay=False, allow_dash=True),
        default="-",
        help="Where to write it, if not to standard output.",
    )
    @click.option(
        "--format",
        type=click.Choice(["svg", "dot"]),
        help="By default dot for a .dot or .gv file, else svg.",
    )
    @store_option
    @wraps(make)
    def write(output: str, format: str | None, **arguments: Any) -> None:
        format = format or _FORMATS.get(PurePath(output).suffix.lower())
        if format is None:
            raise click.UsageError(f"Name the file .svg or .dot, or give --format: {output!r}.")
        picture = make(**arguments)
        text = picture.svg() if format == "svg" else picture.dot()
        if output == "-":
            sys.stdout.write(text)
        else:
            with replacing(output) as file:
                file.write(text.encode())
        if picture.cut:
            note(picture.cut)

    return write


@_picture_command
@click.argument("id")
@click.option("--depth", type=click.IntRange(1), default=1, help="How many edges away. Default 1.")
@at_option
@_limit_option
def node(id: str, depth: int, at: str, limit: int) -> Picture:
    """Draw a node's neighbourhood. Ghosts are dashed.

    \b
    Examples:
      kakoi draw node people/bo --depth 2 --at v1 -o bo.svg
    """
    return drawing.node(open_store().snapshot(at), id, depth=depth, limit=limit)


@_picture_command
@click.argument("name", required=False)
@at_option
@_limit_option
def slice(name: str | None, at: str, limit: int) -> Picture:
    """Draw a slice, or with no NAME, the whole graph.

    \b
    Examples:
      kakoi draw slice people -o people.svg
    """
    return drawing.slice(open_store().snapshot(at), name, limit=limit)


@_picture_command
@click.argument("before")
@click.argument("after", required=False)
@click.option("--slice", metavar="NAME", help="Only this slice.")
@_limit_option
def diff(before: str, after: str | None, slice: str | None, limit: int) -> Picture:
    """Draw what was added, removed and changed between two revs.

    \b
    Examples:
      kakoi draw diff main~1 -o last.svg
      kakoi draw diff v1 v2 --slice people -o people.svg
    """
    if after is None:
        before, _, after = before.partition("..")
    before, after = before or MAIN, after or MAIN
    changes = open_store().diff(before, after, slice=slice)
    return drawing.diff(changes, f"From {before} to {after}", limit=limit)


@_picture_command
@click.argument("revs", nargs=-1, metavar="[REV]...")
@_limit_option
def history(revs: tuple[str, ...], limit: int) -> Picture:
    """Draw the versions that lead to some revs, or else all branches and tags.

    \b
    Examples:
      kakoi draw history -o history.svg
      kakoi draw history main plan --limit 10 --format dot
    """
    return drawing.history(open_store(), *revs, limit=limit)


@_picture_command
@click.argument("id", required=False)
@at_option
@_limit_option
def group(id: str | None, at: str, limit: int) -> Picture:
    """Draw the core group kept under an ID, or with no ID, the one that a version is.

    \b
    Examples:
      kakoi draw group lists/pets -o pets.svg
      kakoi draw group --at main~2 -o version.svg
    """
    store = open_store()
    snapshot = store.snapshot(at)
    itself = snapshot.version.branch if snapshot.version else store.core.init()
    branch = itself if id is None else snapshot.group(id)
    if branch is None:
        raise NotFound(f"There is no group {id!r} at that version.")
    return drawing.group(store, branch, limit=limit)


@_picture_command
@click.argument("cell", metavar="CELL|SLICE")
@click.option("--across", default=ACROSS, show_default=True, help="What leads to the right.")
@click.option("--down", default=DOWN, show_default=True, help="What leads down.")
@click.option(
    "--radius",
    type=click.IntRange(0, LARGEST_RADIUS),
    default=2,
    show_default=True,
    help="How many steps each way.",
)
@at_option
def zigzag(cell: str, across: str, down: str, radius: int, at: str) -> Picture:
    """Draw the grid round a cell, or round a slice's cursor.

    \b
    Examples:
      kakoi draw zigzag notes/a --across d.inside --down d.contents -o outline.svg
    """
    snapshot, centre = open_store().snapshot(at), cell if "/" in cell else None
    return drawing.zigzag(snapshot, slice_of(cell), centre, across=across, down=down, radius=radius)


@_picture_command
@click.argument("slice")
@click.option("--around", metavar="VERTEX", help="Mark a vertex, and if cut, keep what is near it.")
@at_option
@_limit_option
def jaywalk(slice: str, around: str | None, at: str, limit: int) -> Picture:
    """Draw a jaywalk by its two orders: its dominance drawing.

    \b
    Examples:
      kakoi draw jaywalk states -o states.svg
    """
    vertex = None if around is None else vertex_name(f"{slice}/{around}")
    return drawing.jaywalk(open_store().snapshot(at).jaywalk(slice), around=vertex, limit=limit)
