"""Writing for people and for programs. Stored text never reaches a terminal as a control code."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache
from typing import Any, NoReturn, TextIO

import click

from kakoi.display import printable
from kakoi.graph.json_records import version_to_json
from kakoi.history.versions import Version


def paint(text: str, colour: str | None = None, *, bold: bool = False, dim: bool = False) -> str:
    """Return text made `printable`, in colour if standard output is a terminal."""
    text = printable(text)
    if not _wants_colour(sys.stdout):
        return text
    return click.style(text, fg=colour, bold=bold or None, dim=dim or None)


def say(line: str = "") -> None:
    """Write a line of the result. Each piece of stored text in it has been through `paint`."""
    sys.stdout.write(line + "\n")


def say_json(objects: Iterable[Any]) -> None:
    """Write each object as a line of JSON."""
    # JSON always escapes the C0 controls, but the C1 controls only with all that is not ASCII.
    encode = json.JSONEncoder(ensure_ascii=sys.stdout.isatty()).encode
    for each in objects:
        sys.stdout.write(encode(each) + "\n")


def say_table(rows: Iterable[Sequence[str | int]], header: Sequence[str] = ()) -> None:
    """Write rows in aligned columns, with numbers to the right."""
    from rich.cells import cell_len

    table = [list(row) for row in rows]
    right = [isinstance(cell, int) for cell in table[0]] if table else [False] * len(header)
    lines = [
        [f"{cell:,}" if isinstance(cell, int) else printable(cell) for cell in row]
        for row in ([header, *table] if header else table)
    ]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for number, cells in enumerate(lines):
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(cells, widths, strict=True))
        padded = (g + c if r else c + g for c, g, r in zip(cells, gaps, right, strict=True))
        say(paint("  ".join(padded).rstrip(), bold=bool(header) and number == 0))


def note(text: str) -> None:
    """Write a note or a warning, to standard error."""
    sys.stdout.flush()
    sys.stderr.write(printable(text) + "\n")


def fail(message: str) -> NoReturn:
    """End the command with an error."""
    sys.stderr.write(f"Error: {printable(message)}\n")
    raise click.exceptions.Exit(1)


def when(moment: datetime) -> str:
    """Return a time in the local zone, to the second."""
    try:
        return moment.astimezone().isoformat(" ", "seconds")
    except (OverflowError, ValueError):
        return moment.isoformat(" ", "seconds")


def version_line(version: Version) -> str:
    """Return a version as one painted line: ID, time, author, and the start of its message."""
    parts = paint(version.id[:12], "yellow"), when(version.time), paint(version.author, "cyan")
    return "  ".join([*parts, paint(version.message.partition("\n")[0])]).rstrip()


def say_made(version: Version | None, as_json: bool) -> None:
    """Tell of the version that a command made, or that it made none."""
    if version is None:
        note("Nothing changed, so no version was made.")
    elif as_json:
        say_json([version_to_json(version)])
    else:
        say(version_line(version))


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[[int], object]]:
    """Give a function to call with each amount done. On a terminal, a bar shows it."""
    if not sys.stderr.isatty():
        yield lambda amount: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = bars.add_task(escape(printable(label)), total=total)
        yield lambda amount: bars.advance(task, amount)


@lru_cache(maxsize=1)
def _wants_colour(stream: TextIO) -> bool:
    return stream.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
