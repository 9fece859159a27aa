"""The words of DOT: splitting a text into them, and spelling a value as one."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from kakoi.core.values import Value
from kakoi.formats.contract import Source

HTML = "html"
"""The one key of the dict that stands for an HTML string, which is not the same as quoted text."""

_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
_TOKEN = re.compile(
    r"""(?:[ \t\n\f\v\ufeff]+ | //.* | \#.* | /\*(?s:.*?)\*/)*+
    (?: (?P<word>[A-Za-z_\x80-\U0010ffff][\w\x80-\U0010ffff]*)
      | "(?P<quoted>(?:[^"\\]++|\\(?s:.))*+)"
      | (?P<mark>->|--|[][{}=;,:+])
      | (?P<number>-?(?:\.[0-9]+|[0-9]+\.?[0-9]*))
      | (?P<html><)
      | (?P<end>\Z)
      | (?P<stray>/\*|.))""",
    re.VERBOSE,
)
_ANGLE = re.compile("[<>]")
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_UNESCAPED = {'"': '"', "\n": ""}
_RUN_ON = re.compile(r"[\w.]")

# Graphviz keeps a pair of backslashes as it is, so one left over cannot come before these.
_UNQUOTABLE = re.compile(r'(?<!\\)(?:\\\\)*+\\(?:["\n]|\Z)|[\0\r]')
# Graphviz 2 reads no token of more than 16 KiB, but joins any number of them with +.
_PIECE = re.compile(r"(?:\\.|.){1,4000}", re.DOTALL)
_MAX_HTML_LINE = 4000
# It also loses a line break that has nothing but quotes or escapes on either side.
_LONE_BREAK = re.compile(r'(?:\A|["\\])\n(?:\Z|\\)')


class Token(NamedTuple):
    """`kind` is a keyword, a mark, "end", or for an ID, "id", "quoted" or "html"."""

    kind: str
    text: str
    line: int


def tokens_of(source: Source, text: str) -> Iterator[Token]:
    """Yield the tokens of a text whose lines end in LF, and then "end" for ever."""
    position, counted, line = 0, 0, 1
    while match := _TOKEN.match(text, position):
        kind, position = match.lastgroup or "", match.end()
        line += text.count("\n", counted, match.start(kind))
        word, counted = match[kind], match.start(kind)
        if kind == "word":
            kind = word.lower() if word.isascii() and word.lower() in _KEYWORDS else "id"
        elif kind == "quoted" and "\\" in word:
            word = _ESCAPE.sub(lambda escape: _UNESCAPED.get(escape[1], escape[0]), word)
        elif kind == "mark":
            kind = word
        elif kind == "number":
            if _RUN_ON.match(text, position):
                run = re.split(r"[^\w.-]", text[counted : counted + 40])[0]
                raise source.error(line, f"{run!r} starts as a number but is not one. Quote it.")
            kind = "id"
        elif kind == "html":
            if (end := _end_of_html(text, counted)) is None:
                raise source.error(line, "the HTML string that starts here has no closing >.")
            word, position = text[position : end - 1], end
        elif kind == "stray":
            unclosed = {'"': "string", "/*": "comment"}.get(word)
            cause = f"the {unclosed} that starts here is not closed."
            raise source.error(line, cause if unclosed else f"{word!r} is not DOT. Quote the name.")
        yield Token(kind, word, line)


def is_text(value: Value) -> bool:
    """Return whether a value is text that quotes can hold."""
    if type(value) is not str or _UNQUOTABLE.search(value):
        return False
    return "\n" not in value or not any(map(_LONE_BREAK.search, _pieces(value)))


def is_id(value: Value) -> bool:
    """Return whether a value is text that quotes can hold, or a well-formed HTML string."""
    if type(value) is not dict or value.keys() != {HTML} or type(html := value[HTML]) is not str:
        return is_text(value)
    is_balanced = _end_of_html(f"<{html}>", 0) == len(html) + 2
    is_short = max(map(len, re.split("[<>\n]", html))) <= _MAX_HTML_LINE
    return is_balanced and is_short and "\0" not in html and "\r" not in html


def spelled(value: Value) -> str:
    r"""Return a value that passes `is_id` as DOT.

    >>> print(spelled('a "b"'), spelled({"html": "<b>c</b>"}))
    "a \"b\"" <<b>c</b>>
    """
    if isinstance(value, dict):
        return f"<{value[HTML]}>"
    return '"' + '" + "'.join(_pieces(value)) + '"'


def _pieces(text: str) -> list[str]:
    return _PIECE.findall(text.replace('"', r"\""))


def _end_of_html(text: str, start: int) -> int | None:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if depth == 0:
            return angle.end()
    return None
