"""`kakoi checkpoint` and `kakoi prove`: files to keep or to hand to someone."""

import os
from typing import BinaryIO, TextIO

import click

from kakoi import Proven, check_proof
from kakoi.cli.change_text import title_of
from kakoi.cli.options import json_option, open_store, output_option, store_option
from kakoi.cli.output import note, paint, say, say_json, when
from kakoi.core.json_values import to_json
from kakoi.display import show_value
from kakoi.graph.json_records import record_to_json
from kakoi.history.names import MAIN
from kakoi.history.proofs import MAX_PROOF_BYTES


@click.command()
@click.argument("branches", nargs=-1)
@click.option(
    "--key",
    type=click.Path(dir_okay=False),
    envvar="KAKOI_KEY",
    help="The Ed25519 private key, in PEM. By default $KAKOI_KEY.",
)
@click.option("--new-key", type=click.Path(), help="Only make a key, and print its public half.")
@output_option
@store_option
def checkpoint(
    branches: tuple[str, ...], key: str | None, new_key: str | None, output: TextIO
) -> None:
    """Sign where main, or these branches, and all tags stand.

    Keep the checkpoint where the store's writers cannot reach it.

    \b
    Examples:
      kakoi checkpoint --new-key audit.key > audit.pub
      kakoi checkpoint --key audit.key -o march.checkpoint
    """
    if new_key is not None:
        from kakoi.history import checkpoints

        if os.path.realpath(getattr(output, "name", "-")) == os.path.realpath(new_key):
            raise click.UsageError("The public key needs another file than the private one.")
        output.write(checkpoints.new_key(new_key) + "\n")
        output.flush()
        note(f"Wrote the private key to {new_key}, and its public key to the output.")
    elif key is None:
        raise click.UsageError("Give --key FILE. To make a key, run with --new-key FILE first.")
    else:
        signed = open_store().checkpoint(key, branches or [MAIN])
        output.write(signed)


@click.command()
@click.argument("id", required=False)
@click.option("--at", metavar="REV", help="Prove the last change as of this version.")
@click.option(
    "--head",
    metavar="REV",
    help="The version whose history has the change. With --check, its whole ID.",
)
@click.option(
    "--check", type=click.File("rb"), metavar="FILE", help="Check a proof. Needs no store."
)
@output_option
@json_option
@store_option
def prove(
    id: str | None,
    at: str | None,
    head: str | None,
    check: BinaryIO | None,
    output: TextIO,
    as_json: bool,
) -> None:
    """Write or check a proof that a change is in the history.

    \b
    Examples:
      kakoi prove staff/E17 --at march -o raise.proof
      kakoi prove --check raise.proof --head 9c41...e07b
    """
    if id is not None and check is None:
        proof = open_store().prove(id, at, head=MAIN if head is None else head)
        output.write(proof)
    elif check is not None and id is None and at is None:
        _say_proven(check_proof(check.read(MAX_PROOF_BYTES + 1), head), as_json)
        if head is None:
            note("Compare that head with one that you trust, or pass it as --head.")
    else:
        raise click.UsageError("Give an ID to prove, or --check FILE.")


def _say_proven(proven: Proven, as_json: bool) -> None:
    record = proven.record
    if as_json:
        facts = {
            name: getattr(proven, name) for name in ("id", "version", "head", "author", "message")
        }
        times = {"time": proven.time.isoformat(), "recorded": proven.recorded.isoformat()}
        rest = {"meta": to_json(proven.meta), "record": record and record_to_json(record)}
        say_json([facts | times | rest])
        return
    say(f"The proof holds for the head {proven.head}.")
    say(paint(f"{proven.version[:12]}  {when(proven.time)}  {proven.author}  {proven.message}"))
    say(paint(title_of(record) if record else f"{proven.id}  (deleted)"))
    for field, value in record.data.items() if record else ():
        say(f"    {paint(field)}: {show_value(value)}")
