"""The commands that put a store on HTTP: `serve`, and `token` for who may use it."""

import re
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from kakoi.cli.options import json_option, open_store, store_option, store_place
from kakoi.cli.output import fail, note, say, say_json, say_table
from kakoi.sync.remotes import shown

if TYPE_CHECKING:
    from kakoi.web.tokens import Slices, Tokens

_SIZE = re.compile(r"([0-9]{1,15}) ?(?:([KMG])(?:i?B)?)?", re.IGNORECASE)
_UNITS = {"": 1, "K": 2**10, "M": 2**20, "G": 2**30}


def _bytes(ctx: click.Context, option: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    if not (match := _SIZE.fullmatch(text)) or not int(match[1]):
        raise click.BadParameter(f"{text!r} is not a size such as 4096, 64K, 32M or 4G.")
    return int(match[1]) * _UNITS[(match[2] or "").upper()]


_pem_file = click.Path(exists=True, dir_okay=False)


@click.command()
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Where to listen. By default 127.0.0.1. Any but loopback needs tokens.",
)
@click.option(
    "-p",
    "--port",
    type=click.IntRange(0, 65_535),
    default=8000,
    metavar="N",
    help="By default 8000. With 0, any that is free.",
)
@click.option(
    "--node-type", "node_types", multiple=True, metavar="TYPE", help="In place of 'node'. Repeats."
)
@click.option(
    "--edge-type", "edge_types", multiple=True, metavar="TYPE", help="In place of 'edge'. Repeats."
)
@click.option("--read-only", is_flag=True, help="Refuse every write, whatever the token.")
@click.option(
    "--tokens/--no-tokens",
    default=None,
    help="Whether callers need a token. By default they do once the store has had one.",
)
@click.option(
    "--allow-host",
    "hosts",
    multiple=True,
    metavar="NAME",
    help="A name besides localhost by which it is reached, as behind a proxy. Repeats.",
)
@click.option("--max-body", metavar="SIZE", callback=_bytes, help="Of a request. By default 32M.")
@click.option("--max-push", metavar="SIZE", callback=_bytes, help="Of a push. By default 4G.")
@click.option("--tls-cert", type=_pem_file, help="Serve HTTPS with this certificate, in PEM.")
@click.option("--tls-key", type=_pem_file, help="The certificate's key, if it is in another file.")
@click.option("--log-requests", is_flag=True, help="Print a line for each request.")
@store_option
def serve(
    host: str,
    port: int,
    node_types: tuple[str, ...],
    edge_types: tuple[str, ...],
    read_only: bool,
    tokens: bool | None,
    hosts: tuple[str, ...],
    max_body: int | None,
    max_push: int | None,
    tls_cert: str | None,
    tls_key: str | None,
    log_requests: bool,
) -> None:
    """Serve the store over HTTP, to programs, replicas and browsers.

    Ctrl-C or SIGTERM stops it, once the requests under way have been answered.

    \b
    Examples:
      kakoi serve
      kakoi serve --port 9000 --node-type person --edge-type knows
      kakoi serve --host 0.0.0.0 --read-only --tls-cert site.pem
    """
    from kakoi.web import Tokens, create_app
    from kakoi.web.guard import is_loopback
    from kakoi.web.listening import listen
    from kakoi.web.settings import MAX_BODY, MAX_PUSH

    is_public = not is_loopback(host)
    if is_public and tokens is False:
        raise click.UsageError(f"--no-tokens is for loopback only, and others can reach {host!r}.")
    if tls_key and not tls_cert:
        raise click.UsageError("--tls-key needs --tls-cert.")
    tokens = is_public or tokens
    store = open_store(create=not (read_only or tokens))
    if tokens and not any(Tokens(store)):
        fail(f"Callers of {host!r} need a token, and there is none. Run `kakoi token create`.")
    if is_public and not tls_cert:
        note("Warning: tokens and data travel unencrypted. Pass --tls-cert, or use a TLS proxy.")
    app = create_app(
        store,
        node_types=node_types or ["node"],
        edge_types=edge_types or ["edge"],
        read_only=read_only,
        tokens=tokens,
        hosts=hosts or (["*"] if is_public else []),
        max_body=max_body or MAX_BODY,
        max_push=max_push or MAX_PUSH,
    )

    def announce(url: str) -> None:
        note(f"Serving {shown(store_place())} at {url}")
        note(f"To explore it in a browser, open {url}/-/explore/")

    listen(
        app, host, port, certificate=tls_cert, key=tls_key, verbose=log_requests, announce=announce
    )


@click.group()
@store_option
def token() -> None:
    """Make, list and revoke the tokens that `serve` asks for.

    \b
    Examples:
      kakoi token create hr --write people --read teams
      kakoi token list
      kakoi token revoke hr
    """


@token.command()
@click.argument("name")
@click.option("--read", multiple=True, metavar="SLICE", help="A slice to read. Repeats.")
@click.option("--write", multiple=True, metavar="SLICE", help="A slice to read and write. Repeats.")
@click.option("--read-all", is_flag=True, help="Read every slice, later ones too.")
@click.option("--write-all", is_flag=True, help="Read and write every slice, later ones too.")
@click.option("--erase", is_flag=True, help="Erase records of the slices that it may write.")
@click.option("--author", metavar="NAME", help="The author of its versions. By default its name.")
@store_option
def create(
    name: str,
    read: tuple[str, ...],
    write: tuple[str, ...],
    read_all: bool,
    write_all: bool,
    erase: bool,
    author: str | None,
) -> None:
    """Make a token, and print its secret, which cannot be shown again.

    By cloning, any token gets every version's author, message, metadata and slice names.

    \b
    Examples:
      kakoi token create hr --write people --read teams
      kakoi token create mirror --read-all
      kakoi token create privacy --write-all --erase --author "Privacy office"
    """
    if not (read or write or read_all or write_all):
        raise click.UsageError("Say what it may do: --read, --write, --read-all or --write-all.")
    if erase and not (write or write_all):
        raise click.UsageError("--erase needs --write or --write-all, to say where.")
    tokens = _tokens(create=True)
    say(
        tokens.create(
            name, read=read_all or read, write=write_all or write, erase=erase, author=author
        )
    )
    note("Keep this secret: the store holds only its hash.")


@token.command("list")
@json_option
@store_option
def list_tokens(as_json: bool) -> None:
    """List the tokens and what each may do.

    \b
    Examples:
      kakoi token list
      kakoi token list --json
    """
    tokens = list(_tokens())
    if as_json:
        say_json(asdict(each) | {"created": each.created.isoformat()} for each in tokens)
    elif tokens:
        rows = (
            (t.name, t.author, _listed(t.read), _listed(t.write), "yes" if t.erase else "no")
            for t in tokens
        )
        say_table(rows, ("name", "author", "read", "write", "erase"))


@token.command()
@click.argument("name")
@store_option
def revoke(name: str) -> None:
    """Revoke a token, at once, on running servers too.

    \b
    Examples:
      kakoi token revoke hr
    """
    _tokens().revoke(name)
    note(f"Revoked the token {name!r}.")


def _tokens(*, create: bool = False) -> "Tokens":
    from kakoi.web import Tokens

    return Tokens(open_store(create=create))


def _listed(slices: "Slices") -> str:
    return "(all)" if slices is True else ", ".join(slices) or "-"
