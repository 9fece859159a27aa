"""`kakoi verify`, `reindex` and `backup`."""

from typing import BinaryIO

import click

from kakoi.cli.options import json_option, open_store, store_option
from kakoi.cli.output import note, progress, say, say_json
from kakoi.display import plural


@click.command()
@click.option(
    "--checkpoint",
    type=click.File("rb"),
    metavar="FILE",
    help="Also check that the history has only grown since this checkpoint.",
)
@click.option("--public-key", metavar="HEX", help="The key that must have signed the checkpoint.")
@json_option
@store_option
def verify(checkpoint: BinaryIO | None, public_key: str | None, as_json: bool) -> None:
    """Recompute every hash, and check the indexes.

    \b
    Examples:
      kakoi verify
      kakoi verify --checkpoint march.checkpoint --public-key "$(cat audit.pub)"
    """
    if public_key is not None and checkpoint is None:
        raise click.UsageError("--public-key is for use with --checkpoint.")
    signed = checkpoint.read() if checkpoint else None
    with progress("Verifying") as advance:
        checked = open_store().verify(signed, public_key=public_key, progress=advance)
    if as_json:
        say_json([checked._asdict()])
    else:
        counts = f"{plural(checked.versions, 'version')}, {plural(checked.changes, 'change')}"
        say(f"OK: {counts}." + " The checkpoint holds." * bool(checkpoint))
    if checkpoint and public_key is None:
        note("Any key could have signed the checkpoint. Pass --public-key to require yours.")


@click.command()
@store_option
def reindex() -> None:
    """Rebuild the indexes from the patches.

    \b
    Examples:
      kakoi reindex && kakoi verify
    """
    open_store().reindex()
    note("Rebuilt the indexes.")


@click.command()
@click.argument("file", type=click.Path())
@store_option
def backup(file: str) -> None:
    """Copy the store to a new file, safely while others write.

    \b
    Examples:
      kakoi backup monday.kakoi
    """
    open_store().backup(file)
    note(f"Wrote {file}.")
