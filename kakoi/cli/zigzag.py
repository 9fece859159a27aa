"""`kakoi zigzag`: look at a zigzag slice, edit it, and take it to and from files."""

import io
from collections.abc import Callable
from functools import wraps
from typing import Any, BinaryIO, TextIO

import click

from kakoi import BadFile, InvalidValue, NotFound, Snapshot, Store, Transaction
from kakoi.cli.options import (
    add_to_store,
    at_option,
    branch_option,
    json_option,
    open_store,
    output_option,
    stamp_options,
    store_option,
)
from kakoi.cli.output import note, paint, say, say_json, say_made, say_table
from kakoi.core.json_values import to_json
from kakoi.display import show_value
from kakoi.formats.contract import Options, Source
from kakoi.formats.text import open_text
from kakoi.graph.ids import check_id, slice_of
from kakoi.zigzag import Zigzag, ZigzagEditor, dumps, loads
from kakoi.zigzag.cells import record_of
from kakoi.zigzag.dimensions import ACROSS, CONTENTS, DOWN, INSIDE
from kakoi.zigzag.grid import MAX_RADIUS
from kakoi.zigzag.notation import FORMATS


def _direction_option(name: str, default: str, help: str) -> Callable[..., Any]:
    return click.option(name, default=default, show_default=True, metavar="DIRECTION", help=help)


_along_option = _direction_option("--along", ACROSS, "A dimension, with - before it for negward.")


@click.group()
@store_option
def zigzag() -> None:
    """Show and edit cells that are linked along dimensions.

    \b
    Examples:
      kakoi zigzag new notes/a "First"
      kakoi zigzag show notes/a --across d.1 --down d.2 --at main~1
    """


def _reading(run: Callable[..., None]) -> click.Command:
    """Add a command that is given the snapshot to read."""

    @wraps(run)
    def command(at: str, **arguments: Any) -> None:
        run(open_store().snapshot(at), **arguments)

    return zigzag.command()(at_option(json_option(store_option(command))))


def _editing(*, creates: bool = False) -> Callable[[Callable[..., str | None]], click.Command]:
    """Add a command that is given a transaction, and returns the cell that it made, if any."""

    def add(edit: Callable[..., str | None]) -> click.Command:
        name = edit.__name__.rstrip("_")

        @wraps(edit)
        def command(branch: str, message: str | None, **arguments: Any) -> None:
            stamp = {key: arguments.pop(key) for key in ("author", "time", "meta")}
            message = f"zigzag {name}" if message is None else message

            def write(store: Store) -> tuple[Transaction, str | None]:
                with store.transaction(branch=branch, message=message, **stamp) as tx:
                    return tx, edit(tx, **arguments)

            tx, made = add_to_store(write) if creates else write(open_store())
            if made is None:
                say_made(tx.version, as_json=False)
            else:
                say(paint(made))

        return zigzag.command(name)(branch_option(stamp_options(store_option(command))))

    return add


def _editing_a_rank(edit: Callable[..., None]) -> click.Command:
    writer = click.option("--slice", metavar="NAME", help="The editing slice, if not that of CELL.")
    return _editing()(click.argument("cell")(_along_option(writer(edit))))


@_reading
@click.argument("cell", metavar="CELL|SLICE")
@_direction_option("--across", ACROSS, "What leads to the right.")
@_direction_option("--down", DOWN, "What leads down.")
@click.option("--radius", type=click.IntRange(0, MAX_RADIUS), default=2, help="By default 2.")
@click.option("--ids", is_flag=True, help="Show IDs in the place of contents.")
def show(
    graph: Snapshot, cell: str, across: str, down: str, radius: int, ids: bool, as_json: bool
) -> None:
    """Show the grid round a cell or a slice's cursor, and its links.

    \b
    Examples:
      kakoi zigzag show notes/a --across d.inside --down d.contents --at main~3
    """
    from kakoi.zigzag.grid_text import grid_lines

    zz, centre = _opened(graph, cell)
    grid = zz.grid(centre, across, down, radius)
    if as_json:
        say_json({"column": c, "row": r, **_facts(graph, zz, grid[c, r])} for c, r in grid)
        return
    marks = {"@": set(map(zz.accursed, zz.cursors())), "*": set(zz.selection())}

    def marked(cell: str) -> str:
        signs = "".join(sign for sign, cells in marks.items() if cell in cells)
        signs += "=" * (zz.original(cell) != cell)
        return signs + (cell if ids else _label(graph, zz, cell))

    say("\n".join(grid_lines(zz, grid, across, down, marked)) + "\n")
    near = {"centre": centre, **zz.neighbours(centre)}
    say_table([way, each, _label(graph, zz, each)] for way, each in near.items())


@_reading
@click.argument("cell")
@_along_option
def rank(graph: Snapshot, cell: str, along: str, as_json: bool) -> None:
    """List the cells of a rank, from its head.

    \b
    Examples:
      kakoi zigzag rank notes/a --along d.clone
    """
    zz, cell = _opened(graph, cell)
    if as_json:
        say_json(_facts(graph, zz, each) for each in zz.rank(cell, along))
    else:
        say_table([each, _label(graph, zz, each)] for each in zz.rank(cell, along))
    if zz.is_ring(cell, along):
        note("This rank is a ring.")


@_reading
@click.argument("cell")
@_direction_option("--down", INSIDE, "What leads to the first child.")
@_direction_option("--along", CONTENTS, "What leads to the next sibling.")
def tree(graph: Snapshot, cell: str, down: str, along: str, as_json: bool) -> None:
    """List a cell and what it contains, or any tree of two dimensions.

    \b
    Examples:
      kakoi zigzag tree notes/book --down d.1 --along d.2
    """
    zz, cell = _opened(graph, cell)
    cells = zz.tree(cell, down, along)
    if as_json:
        say_json({"depth": depth, **_facts(graph, zz, each)} for depth, each in cells)
    else:
        say_table([each, "  " * depth + _label(graph, zz, each)] for depth, each in cells)


@_reading
@click.argument("slice")
def dimensions(graph: Snapshot, slice: str, as_json: bool) -> None:
    """List the dimensions of a slice.

    \b
    Examples:
      kakoi zigzag dimensions notes
    """
    zz = _existing(graph, slice)
    listed = zz.listed_dimensions()
    if as_json:
        say_json({"name": name, "cell": listed.get(name)} for name in zz.dimensions())
    else:
        say_table([name] for name in zz.dimensions())


@_reading
@click.argument("slice")
@click.option("--format", type=click.Choice(FORMATS), default="json", help="By default json.")
@output_option
def export(graph: Snapshot, slice: str, format: str, output: TextIO, as_json: bool) -> None:
    """Write a slice in Zigzag's key-value form. With --json, that is on one line.

    \b
    Examples:
      kakoi zigzag export notes --format zzdump -o notes.zzdump
    """
    if as_json and format != "json":
        raise click.UsageError(f"Give --json or --format {format}, not both.")
    text = dumps(_existing(graph, slice).key_values(), format)
    output.write(text.replace("\n", "") + "\n" if as_json else text)


def _read(ctx: click.Context, argument: click.Parameter, file: BinaryIO) -> tuple[Source, str]:
    """Decode a file before the store is opened, so that no writer waits on a slow pipe."""
    options = Options(encoding=ctx.params.get("encoding"))
    source = Source(getattr(file, "name", "<stdin>"), io.BytesIO(file.read()), "", options, note)
    return source, open_text(source).read()


@_editing(creates=True)
@click.argument("file", type=click.File("rb"), callback=_read)
@click.option("--slice", required=True, metavar="NAME", help="The slice to make equal to it.")
@click.option("--encoding", is_eager=True, help="The file's encoding, if it cannot be told.")
def import_(tx: Transaction, file: tuple[Source, str], slice: str, **_: str) -> None:
    """Make a slice equal to a JSON or zzdump key-value file.

    \b
    Examples:
      zzdump zigzag.zz | kakoi zigzag import - --slice home
    """
    (source, text), zz = file, _editor(tx, slice)
    try:
        zz.put_key_values(loads(text))
    except (BadFile, InvalidValue) as error:
        raise source.error(None, str(error)) from None


@_editing(creates=True)
@click.argument("cell", metavar="CELL|SLICE")
@click.argument("content", required=False)
def new(tx: Transaction, cell: str, content: str | None) -> str:
    """Make a cell, and print its ID. Given only a slice, it gets a new one.

    \b
    Examples:
      kakoi zigzag new notes/intro "Introduction"
    """
    return _editor(tx, slice_of(cell)).new_cell(content, id=cell if "/" in cell else None)


@_editing()
@click.argument("cell")
@click.argument("content")
def set_(tx: Transaction, cell: str, content: str) -> None:
    """Change what a cell and all its clones show.

    \b
    Examples:
      kakoi zigzag set notes/intro "Preface"
    """
    _editor_of(tx, cell).set_content(cell, content)


@_editing()
@click.argument("cell")
@click.argument("clone", metavar="[CELL|SLICE]", required=False)
def clone(tx: Transaction, cell: str, clone: str | None) -> str:
    """Make a cell that shows another's content, and print its ID.

    \b
    Examples:
      kakoi zigzag clone notes/intro talk/opening
    """
    clone = clone or slice_of(cell)
    return _editor(tx, slice_of(clone)).clone(cell, id=clone if "/" in clone else None)


@_editing()
@click.argument("cell")
def delete(tx: Transaction, cell: str) -> None:
    """Delete a cell, and close up its ranks.

    \b
    Examples:
      kakoi zigzag delete notes/intro
    """
    _editor_of(tx, cell).delete(cell)


@_editing_a_rank
@click.argument("other")
def link(tx: Transaction, cell: str, other: str, along: str, slice: str | None) -> None:
    """Make OTHER the next cell from CELL.

    \b
    Examples:
      kakoi zigzag link notes/a notes/b --along d.2
    """
    _editor_of(tx, cell, slice).link(cell, other, along)


@_editing_a_rank
def unlink(tx: Transaction, cell: str, along: str, slice: str | None) -> None:
    """Break the link that leads from a cell.

    \b
    Examples:
      kakoi zigzag unlink notes/b --along -d.2
    """
    _editor_of(tx, cell, slice).unlink(cell, along)


@_editing_a_rank
@click.argument("other")
def insert(tx: Transaction, cell: str, other: str, along: str, slice: str | None) -> None:
    """Put OTHER between CELL and the cell that was next.

    \b
    Examples:
      kakoi zigzag insert notes/a notes/c --along d.2
    """
    _editor_of(tx, cell, slice).insert(cell, other, along)


@_editing_a_rank
def excise(tx: Transaction, cell: str, along: str, slice: str | None) -> None:
    """Take a cell out of a rank, and link the cells on either side.

    \b
    Examples:
      kakoi zigzag excise notes/c --along d.2
    """
    _editor_of(tx, cell, slice).excise(cell, along)


@_editing()
@click.argument("cells", metavar="CELL...", nargs=-1, required=True)
@click.option("--remove", is_flag=True, help="Take them out of their selections.")
@click.option("--push", is_flag=True, help="Save the active selection, and start another.")
def select(tx: Transaction, cells: tuple[str, ...], remove: bool, push: bool) -> None:
    """Add cells to the active selection of the first one's slice.

    \b
    Examples:
      kakoi zigzag select notes/a notes/b
    """
    zz = _editor_of(tx, cells[0])
    if push:
        zz.push_selection()
    (zz.deselect if remove else zz.select)(*cells)


@_editing()
@click.argument("cell")
def cursor(tx: Transaction, cell: str) -> None:
    """Put the slice's first cursor, or a new one, on a cell.

    \b
    Examples:
      kakoi zigzag cursor notes/b
    """
    zz = _editor_of(tx, cell)
    zz.move_cursor(next(iter(zz.cursors()), None) or zz.new_cursor(cell), cell)


@_editing()
@click.argument("slice")
@click.argument("old")
@click.argument("new")
def rename(tx: Transaction, slice: str, old: str, new: str) -> None:
    """Rename a dimension, in one version.

    \b
    Examples:
      kakoi zigzag rename notes d.todo d.tasks
    """
    _editor(tx, slice).rename_dimension(old, new)


def _editor(tx: Transaction, slice: str) -> ZigzagEditor:
    if tx.slice(slice).type is None and any(tx.records(slice)):
        note(f"{slice!r} is a plain slice. An edit makes it a zigzag slice, and its edges links.")
    return tx.zigzag(slice)


def _editor_of(tx: Transaction, cell: str, slice: str | None = None) -> ZigzagEditor:
    return _editor(tx, slice or slice_of(check_id(cell)))


def _existing(graph: Snapshot, slice: str) -> Zigzag:
    if not any(graph.entries(slice)):
        raise NotFound(f"There is no slice {slice!r} at that version.")
    return graph.zigzag(slice)


def _opened(graph: Snapshot, cell: str) -> tuple[Zigzag, str]:
    """Return a cell with its slice. A slice stands for the cell that it starts at."""
    zz = graph.zigzag(slice_of(cell))
    return zz, cell if "/" in cell else zz.start()


def _label(graph: Snapshot, zz: Zigzag, cell: str) -> str:
    content = zz.content(cell)
    if content is None or content == "":
        node = record_of(graph, zz.original(cell))
        return "(ghost)" if node is None else "(erased)" if node.is_erased else "(empty)"
    return content if isinstance(content, str) else show_value(content)


def _facts(graph: Snapshot, zz: Zigzag, cell: str) -> dict[str, Any]:
    node = record_of(graph, cell)
    facts = {"id": cell, "content": to_json(zz.content(cell)), "ghost": node is None}
    erased = {"erased": True} if node and node.is_erased else {}
    return {**facts, **erased, "links": zz.neighbours(cell)}
