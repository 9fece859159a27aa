"""Merge conflicts on the command line: showing them, and reading how to resolve them."""

import io
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, TypeVar

import click

from kakoi import MISSING, BadFile, Conflict, InvalidValue, MergeConflict
from kakoi.cli.change_text import title_of
from kakoi.cli.output import fail, note, paint, say, say_json
from kakoi.core.json_values import STRICT, to_json
from kakoi.core.values import Value
from kakoi.display import plural, show_path, show_value
from kakoi.graph.conflicts import SIDES, Resolution, Resolver
from kakoi.graph.json_records import record_from_json, record_to_json
from kakoi.graph.records import Record

_Command = TypeVar("_Command", bound=Callable[..., Any])
_THREE = ("base", "ours", "theirs")


def resolve_options(command: _Command) -> _Command:
    """Add the arguments `ours`, `theirs` and `resolutions`, for `resolver_from`."""
    for option in (
        click.option(
            "--resolve",
            "resolutions",
            type=click.File("rb"),
            metavar="FILE",
            help='JSON Lines of {"id": ID, "take": "ours" or "theirs" or a record or null}.',
        ),
        click.option("--theirs", is_flag=True, help="Give each conflict to the other side."),
        click.option("--ours", is_flag=True, help="Keep this branch's side of each conflict."),
    ):
        command = option(command)
    return command


def resolver_from(ours: bool, theirs: bool, resolutions: BinaryIO | None) -> Resolver:
    """Return a resolver that follows the file, and gives what that leaves open to a side."""
    if ours and theirs:
        raise click.UsageError("Give --ours or --theirs, not both.")
    side = "ours" if ours else "theirs" if theirs else None
    chosen = _read_resolutions(resolutions) if resolutions else {}
    return lambda conflict: chosen.get(conflict.id, side or conflict)


@contextmanager
def reporting_conflicts(as_json: bool = False) -> Iterator[None]:
    """End the command with a list of the conflicts, if the block has any."""
    try:
        yield
    except MergeConflict as error:
        say_conflicts(error.conflicts, as_json)
        fail(
            f"{plural(len(error.conflicts), 'conflict')}, so nothing was written. "
            'Pass --ours, --theirs, or --resolve FILE with a "take" for each.'
        )


def say_conflicts(conflicts: Iterable[Conflict], as_json: bool) -> None:
    """Write each conflict with its base, ours and theirs."""
    for conflict in conflicts:
        records = {side: getattr(conflict, side) for side in _THREE}
        if as_json:
            fields = [to_json(list(path)) for path in conflict.fields]
            sides = {side: record and record_to_json(record) for side, record in records.items()}
            say_json([{"id": conflict.id, "reason": conflict.reason, "fields": fields, **sides}])
            continue
        say(paint(f"! {conflict.id}: {conflict.reason}", "red"))
        for path in conflict.fields or [()]:
            if path:
                say(f"    {show_path(path)}")
            for side, record in records.items():
                say(f"      {side + ':':8}{_shown(record, path)}")


def note_ghosts(ids: Iterable[str]) -> None:
    """Tell of each node that a merge leaves as a ghost."""
    for id in ids:
        note(f"{id} becomes a ghost: it is deleted, but still has edges.")


def _shown(record: Record | None, path: tuple[Value, ...]) -> str:
    if record is None:
        return "(none)"
    if not path:
        return f"{paint(title_of(record))}  {show_value(record.data, 200)}"
    value: Value = record.data
    for key in path:
        value = value.get(key, MISSING) if isinstance(value, dict) else MISSING
    return "(none)" if value is MISSING else show_value(value, 200)


def _read_resolutions(file: BinaryIO) -> dict[str, Resolution]:
    content = file.read()
    try:
        text = content.decode(json.detect_encoding(content))
        lines = io.StringIO(text, newline=None)
    except UnicodeDecodeError:
        raise BadFile(f"{file.name} is not UTF-8 or UTF-16 text.") from None
    chosen: dict[str, Resolution] = {}
    for number, line in enumerate(lines, 1):
        try:
            match json.loads(line, **STRICT) if line.strip() else {"id": ""}:
                case {"id": str(id), "take": dict(record)}:
                    chosen[id] = record_from_json({"id": id, **record})
                case {"id": str(id), "take": take} if take is None or take in SIDES:
                    chosen[id] = take
                case {"id": str(), **rest} if "take" not in rest:
                    pass  # A conflict as `--json` printed it, and not yet decided.
                case _:
                    raise InvalidValue(
                        'it needs an "id", and a "take" of ours, theirs, a record or null.'
                    )
        except json.JSONDecodeError as error:
            cause = f"this is not one JSON object on one line ({error.msg})."
            raise BadFile(f"{file.name}, line {number}: {cause}") from None
        except (ValueError, RecursionError) as error:
            raise BadFile(f"{file.name}, line {number}: {error}") from None
    return chosen
