"""`kakoi erase` and `kakoi scrub`."""

import sys

import click

from kakoi.cli.options import author_option, branch_option, open_store, store_option
from kakoi.cli.output import note, say, version_line
from kakoi.display import printable


@click.command()
@click.argument("ids", nargs=-1, required=True, metavar="ID...")
@click.option("--reason", required=True, metavar="TEXT", help="Why. This is kept, as the message.")
@click.option("-y", "--yes", is_flag=True, help="Do not ask first.")
@author_option
@branch_option
@store_option
def erase(ids: tuple[str, ...], reason: str, yes: bool, author: str | None, branch: str) -> None:
    """Remove all past and present data of records, for good.

    It applies to every branch. IDs, edge ends, authors and messages stay.

    \b
    Examples:
      kakoi erase staff/E17 --reason "Request 17"
    """
    store = open_store()
    if not yes:
        if not sys.stdin.isatty():
            raise click.UsageError("An erasure cannot be undone. Pass --yes to go ahead.")
        question = f"Erase all past and present data of {printable(', '.join(ids))}, for good?"
        click.confirm(question, abort=True, err=True)
    say(version_line(store.erase(*ids, reason=reason, author=author, branch=branch)))
    note("Erased. Backups and bundles that were made before still hold the data.")


@click.command()
@store_option
def scrub() -> None:
    """Finish an erasure that could not yet rewrite the file.

    \b
    Examples:
      kakoi scrub
    """
    open_store().scrub()
    note("Rewrote the store without its erased bytes.")
