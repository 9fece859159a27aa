"""`kakoi jaywalk`: store a jaywalk, look at it, ask about it, and tidy its text."""

import io
from collections.abc import Callable
from typing import Any

import click

from kakoi import Store, Version
from kakoi.cli.options import (
    add_to_store,
    at_option,
    branch_option,
    json_option,
    open_store,
    stamp_options,
    store_option,
)
from kakoi.cli.output import fail, note, paint, say, say_json, say_made, say_table
from kakoi.core.json_values import to_json
from kakoi.formats.contract import Options, Source
from kakoi.formats.text import open_text
from kakoi.graph.ids import check_slice, vertex_name
from kakoi.jaywalk import Anomaly, Jaywalk, format_text
from kakoi.jaywalk.links import FORMS, Form
from kakoi.jaywalk.names import Name
from kakoi.jaywalk.text import label
from kakoi_storage.drafts import replacing

_QUESTIONS: dict[str, tuple[int, Callable[..., bool | list[Name]]]] = {
    "reaches": (2, Jaywalk.reaches),
    "between": (2, Jaywalk.between),
    "parents": (1, Jaywalk.parents),
    "children": (1, Jaywalk.children),
    "sources": (0, Jaywalk.sources),
    "sinks": (0, Jaywalk.sinks),
    "straightforward": (0, Jaywalk.is_straightforward),
}
"""Each question but `region`, with the number of vertices that it takes."""

_FILE = click.Path(dir_okay=False, allow_dash=True, readable=False)
_slice_option = click.option("--slice", required=True, metavar="NAME", help="The jaywalk's slice.")
_encoding_option = click.option(
    "--encoding", metavar="NAME", help="The file's encoding, if it cannot be told."
)


@click.group()
@store_option
def jaywalk() -> None:
    """Keep hierarchies and workflows, and ask what leads to what.

    \b
    Examples:
      kakoi jaywalk snapshot states.jaywalk --slice states
      kakoi jaywalk query --slice states reaches draft paid
    """


@jaywalk.command()
@click.argument("file", type=_FILE, required=False)
@_slice_option
@click.option("--from", "graph", metavar="SLICE", help="Take a graph's edges, and not a FILE.")
@click.option("--type", metavar="TYPE", help="With --from: only the edges of this type.")
@click.option("--at", metavar="REV", help="With --from: its version. By default the branch's.")
@_encoding_option
@branch_option
@click.option("--tag", metavar="NAME", help="Give the version this name.")
@stamp_options
@store_option
def snapshot(
    file: str | None,
    slice: str,
    graph: str | None,
    type: str | None,
    at: str | None,
    encoding: str | None,
    branch: str,
    tag: str | None,
    message: str | None,
    **stamp: Any,
) -> None:
    """Make a slice hold the jaywalk of a text FILE, or of another slice's edges.

    \b
    Examples:
      kakoi jaywalk snapshot states.jaywalk --slice states -m "Allow appeals"
      kakoi jaywalk snapshot --from staff --type manages --at v1 --slice hierarchy
    """
    check_slice(slice)
    if file is not None and (graph, type, at) == (None, None, None):
        origin = _name_of(file)
        found = Jaywalk.from_text(_read(file, encoding), file=origin, warn=_warn)
    elif file is None and graph is not None:
        origin, source = (
            f"the edges of {graph}",
            open_store().snapshot(branch if at is None else at),
        )
        found = Jaywalk.from_slice(source, graph, type=type)
    else:
        raise click.UsageError("Give either a FILE, or --from with any --type and --at.")
    message = f"Snapshot {origin}" if message is None else message

    def write(store: Store) -> Version | None:
        with store.atomic():
            with store.transaction(branch=branch, message=message, **stamp) as tx:
                tx.put_jaywalk(slice, found)
            if tag is not None:
                store.tag(tag, branch)
        return tx.version

    say_made(add_to_store(write), as_json=False)


@jaywalk.command()
@_slice_option
@click.option("--text", is_flag=True, help="Print the text that `snapshot` reads.")
@click.option("--codominance", is_flag=True, help="Show the co-dominance graph.")
@at_option
@json_option
@store_option
def show(slice: str, text: bool, codominance: bool, at: str, as_json: bool) -> None:
    """List the vertices in principal order, with their indices and children.

    \b
    Examples:
      kakoi jaywalk show --slice states --at main~1
      kakoi jaywalk show --slice states --text > states.jaywalk
    """
    if text and as_json:
        raise click.UsageError("Give --text or --json, not both.")
    shown = open_store().snapshot(at).jaywalk(slice)
    shown = shown.codominance() if codominance else shown
    if text:
        say(shown.to_text().removesuffix("\n"))
    elif as_json:
        say_json(_facts(shown, vertex) for vertex in shown)
    else:
        say_table((_row(shown, v) for v in shown), ["vertex", "principal", "obverse", "children"])


def _bound_option(name: str, help: str) -> Callable[..., Any]:
    return click.option(name, multiple=True, metavar="VERTEX", help=f"For region: {help}")


@jaywalk.command()
@click.argument("question", type=click.Choice([*_QUESTIONS, "region"]), metavar="QUESTION")
@click.argument("vertices", nargs=-1, metavar="[VERTEX]...")
@_slice_option
@_bound_option("--since", "it and what it reaches.")
@_bound_option("--after", "what it reaches.")
@_bound_option("--until", "it and what reaches it.")
@_bound_option("--before", "what reaches it.")
@at_option
@json_option
@store_option
def query(
    question: str,
    vertices: tuple[str, ...],
    slice: str,
    at: str,
    as_json: bool,
    **bounds: tuple[str, ...],
) -> None:
    """Answer a QUESTION about a jaywalk.

    \b
    reaches A B      yes or no: does a path lead from A to B?
    between A B      the vertices on those paths
    parents A, children A, sources, sinks
    region           the vertices and edges that meet every bound
    straightforward  yes or no: is each edge an outer one at some end?

    \b
    Examples:
      kakoi jaywalk query --slice states reaches draft paid --at v1
      kakoi jaywalk query --slice states region --after draft --until paid
    """
    arity, ask = _QUESTIONS.get(question, (0, None))
    if len(vertices) != arity:
        wanted = ("no vertex", "one vertex", "two vertices")[arity]
        raise click.UsageError(f"The question {question!r} takes {wanted}.")
    if ask and any(bounds.values()):
        raise click.UsageError("--since, --after, --until and --before go with 'region'.")
    asked = open_store().snapshot(at).jaywalk(slice)
    if ask is None:
        region = asked.region()
        for bound, some in bounds.items():
            for vertex in some:
                region = getattr(region, bound)(_vertex(vertex))
        _say_parts(asked, list(region), region.edges(), as_json)
    elif isinstance(answer := ask(asked, *map(_vertex, vertices)), list):
        _say_parts(asked, answer, [], as_json)
    elif as_json:
        say_json([{question: answer}])
    else:
        say("yes" if answer else "no")


@jaywalk.command("format")
@click.argument("file", type=_FILE)
@click.option("--form", type=click.Choice(FORMS), help="By default the form that it has.")
@click.option("-w", "--write", is_flag=True, help="Replace the file, and print nothing.")
@click.option("--check", is_flag=True, help="Only exit with 1 if formatting would change it.")
@_encoding_option
@store_option
def format_(file: str, form: Form | None, write: bool, check: bool, encoding: str | None) -> None:
    """Print a text FILE with the fewest links, in their canonical places. It needs no store.

    \b
    Examples:
      kakoi jaywalk format states.jaywalk --write
      kakoi jaywalk format foods.jaywalk --form chainum
    """
    if write and (check or file == "-"):
        raise click.UsageError("--write needs a file, and does not go with --check.")
    text = _read(file, encoding)
    formatted = format_text(text, form, file=_name_of(file), warn=_warn)
    is_formatted = formatted == text.replace("\r\n", "\n")
    if check and not is_formatted:
        fail(f"{_name_of(file)} is not formatted. Pass --write to format it.")
    elif write and not is_formatted:
        with replacing(file) as out:
            out.write(formatted.encode())
    elif not check and not write:
        say(formatted.removesuffix("\n"))


def _read(file: str, encoding: str | None) -> str:
    with click.open_file(file, "rb") as stream:
        content = io.BytesIO(stream.read())
    return open_text(Source(_name_of(file), content, "", Options(encoding=encoding), note)).read()


def _name_of(file: str) -> str:
    return "standard input" if file == "-" else click.format_filename(file)


def _warn(anomaly: Anomaly) -> None:
    note(f"Warning: {anomaly}")


def _vertex(argument: str) -> Name:
    return vertex_name(f"/{argument}")


def _row(shown: Jaywalk, vertex: Name) -> list[str | int]:
    return [label(vertex), *shown.point(vertex), ", ".join(map(label, shown.children(vertex)))]


def _facts(shown: Jaywalk, vertex: Name) -> dict[str, Any]:
    principal, obverse = shown.point(vertex)
    return {
        "vertex": to_json(vertex),
        "principal": principal,
        "obverse": obverse,
        "parents": to_json(shown.parents(vertex)),
        "children": to_json(shown.children(vertex)),
    }


def _say_parts(
    shown: Jaywalk, vertices: list[Name], edges: list[tuple[Name, Name]], as_json: bool
) -> None:
    if as_json:
        say_json(_facts(shown, vertex) for vertex in vertices)
        say_json({"source": to_json(a), "target": to_json(b)} for a, b in edges)
    else:
        for line in [*map(label, vertices), *(f"{label(a)} -> {label(b)}" for a, b in edges)]:
            say(paint(line))
