"""Stored text and values as a person reads them, wherever they are shown."""

import re
from importlib import import_module

from kakoi.core import json_values
from kakoi.core.values import Value

# Control codes, and the marks that reorder or break a line and so could disguise its neighbours.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_AS_JSON = (str, int, float, list, dict, tuple, bytes, type(None))


def printable(text: str) -> str:
    r"""Return text on one line, with each control code spelled out.

    >>> print(printable("red\x1b[31m\nline"))
    red\x1b[31m\nline
    """
    return text if text.isprintable() else _UNPRINTABLE.sub(_spell, text)


def show_value(value: Value, limit: int | None = None) -> str:
    """Return a value so that its type shows, cut to about `limit` characters.

    >>> show_value("1"), show_value(1), show_value(None), show_value("long text", 6)
    ('"1"', '1', 'null', '"long …')
    """
    text = printable(json_values.dumps(value) if isinstance(value, _AS_JSON) else str(value))
    return text if limit is None or len(text) <= limit else text[:limit] + "…"


def show_path(path: tuple[Value, ...]) -> str:
    """Return the path to a nested value.

    >>> show_path(("home", "phones", 0))
    'home.phones[0]'
    """
    if len(path) == 1 and type(path[0]) is str:
        return printable(path[0])
    steps = (f".{step}" if type(step) is str else f"[{show_value(step)}]" for step in path)
    return printable("".join(steps).removeprefix("."))


def plural(count: int, noun: str) -> str:
    """Return a count with its noun.

    >>> plural(1, "node"), plural(1200, "edge")
    ('1 node', '1,200 edges')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def notebook_html(shown: object) -> str:
    """Return the HTML by which a snapshot, a diff or a jaywalk shows itself in a notebook."""
    # Notebooks ask the value itself, which is in a layer below the pictures. So this one import
    # goes upward, and only when a notebook asks.
    html: str = import_module("kakoi.draw.notebook").html_of(shown)
    return html


def _spell(match: re.Match[str]) -> str:
    return match[0].encode("unicode_escape").decode()
