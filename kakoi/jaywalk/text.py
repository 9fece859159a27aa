"""The text form: the word `treenum` or `chainum`, then each vertex with its link, if it has one."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from warnings import warn as issue_warning

from kakoi.core.json_values import from_json
from kakoi.display import printable
from kakoi.errors import BadFile, InvalidValue
from kakoi.graph.ids import local_of, vertex_id
from kakoi.jaywalk.links import (
    FORMS,
    UNPARENTED,
    Anomaly,
    Form,
    Unparented,
    Warn,
    compress,
    reconstruct,
)
from kakoi.jaywalk.names import Name, can_name

_LINE_END = re.compile(r"\r\n?|\n")
_HEADING = re.compile(r"\s*(treenum|chainum)(?:\s*:|(?=\s*(?:[,;#]|$)))", re.IGNORECASE)
_GAP = re.compile(r"\s*")
_ARROW = re.compile(r"\s*(?:->|→)\s*")
_AFTER_NAME = re.compile(r"[,;\"\t]|->|→|(?<!\S)#|$")
_NEXT_ENTRY = re.compile(r"\s*(?:[,;]|(?=#)|$)")
_MISTAKEN_ARROW = re.compile(r"<-|=>|-->|[–—−]>|- >")
_decode_json = json.JSONDecoder().raw_decode


@dataclass(slots=True)
class Comments:
    """The comments of a text, each kept with a vertex's index: -1 is the heading, n the end."""

    above: dict[int, list[str]] = field(default_factory=dict)
    beside: dict[int, str] = field(default_factory=dict)


class Document(NamedTuple):
    """All that a text says."""

    form: Form
    names: list[Name]
    obverse: list[int]
    comments: Comments


def format_text(
    source: str, form: Form | None = None, *, file: str | None = None, warn: Warn = issue_warning
) -> str:
    """Return a text with canonical links and one vertex a line, keeping its comments.

    >>> print(format_text("treenum: fruit, fig, plum -> fruit  # in season"), end="")
    treenum
    fruit -> plum
    fig
    plum  # in season
    """
    document = parse(source, file, warn)
    return write(document.names, document.obverse, form or document.form, document.comments)


def parse(source: str, file: str | None, warn: Warn) -> Document:
    """Read a text, or raise BadFile with the line at fault."""
    if not isinstance(source, str):
        raise InvalidValue(f"The text of a jaywalk is a str, not {source!r:.60}.")
    return _Parser(file, warn).parse(source)


def write(
    names: Sequence[Name],
    obverse: Sequence[int],
    form: Form | None,
    comments: Comments | None = None,
) -> str:
    """Return the text in a form, or in the one that needs fewer links."""
    choices = {f: compress(f, names, obverse, canonical=True) for f in ([form] if form else FORMS)}
    form, links = min(choices.items(), key=lambda choice: len(choice[1]))
    entries = (f"{_spell(n)} -> {_spell(links[n])}" if n in links else _spell(n) for n in names)
    comments = comments or Comments()
    lines = []
    for index, entry in enumerate([form, *entries], start=-1):
        lines += comments.above.get(index, [])
        lines.append(f"{entry}  {comments.beside[index]}" if index in comments.beside else entry)
    return "\n".join([*lines, *comments.above.get(len(names), []), ""])


def label(name: Name) -> str:
    """Return a name as the local part of its ID has it, which is how a command takes it.

    >>> label("draft"), label(7)
    ('draft', '~7')
    """
    return local_of(vertex_id("", name))


def _spell(name: Name) -> str:
    if isinstance(name, Unparented):
        return name.value
    if type(name) is not str:
        return _escaped(label(name))
    is_bare = name == _plain(printable(name)) and name[:1] not in "~"
    is_misread = _MISTAKEN_ARROW.search(name) or _is_unparented(name)
    if is_bare and not is_misread and _end_of_name(name, 0) == len(name):
        return name
    return _escaped(json.dumps(name, ensure_ascii=False))


def _escaped(literal: str) -> str:
    """Return JSON with nothing in it that a terminal would act on."""
    return "".join(c if printable(c) == c else json.dumps(c)[1:-1] for c in literal)


def _plain(word: str) -> str:
    """Return a name with no quotes as it looks. Pasted text often has no-break spaces."""
    return word.replace("\xa0", " ").strip()


def _is_unparented(word: str) -> bool:
    return word.lower() == UNPARENTED.value


def _end_of_name(line: str, start: int) -> int:
    end = _AFTER_NAME.search(line, start)
    return end.start() if end else len(line)


class _Parser:
    def __init__(self, file: str | None, warn: Warn) -> None:
        self._file, self._warn = file, warn
        self._form: Form | None = None
        self._lines: dict[Name, int] = {}
        self._links: dict[Name, Name] = {}
        self._indents: dict[str, Name] = {}
        self._comments = Comments()
        self._number, self._line, self._at = 1, "", 0

    def parse(self, source: str) -> Document:
        for number, line in enumerate(_LINE_END.split(source.removeprefix("\ufeff")), start=1):
            self._number, self._line, self._at = number, line, 0
            self._read_line()
        if self._form is None:
            raise self._error("there is no jaywalk. Start with 'treenum' or 'chainum'.", 1)
        for name, target in self._links.items():
            if target is not UNPARENTED and target not in self._lines:
                raise self._error(
                    f"{target!r:.60} is linked to but never listed. Give it an entry of its own.",
                    self._lines[name],
                )
        for name in list(self._indents.values())[1:2]:
            self._anomaly(Anomaly("Indenting gives no vertex a parent: only links do.", name))
        names = list(self._lines)
        obverse = reconstruct(self._form, names, self._links, self._anomaly)
        return Document(self._form, names, obverse, self._comments)

    def _read_line(self) -> None:
        before = self._next_index()
        if self._form is None and (heading := self._take(_HEADING)):
            self._form = "treenum" if heading[1].lower() == "treenum" else "chainum"
        for name in self._entries():
            if self._next_index() == before + 1:
                self._indents.setdefault(self._line[: -len(self._line.lstrip())], name)
        if comment := printable(self._line[self._at :].rstrip().expandtabs()):
            if self._next_index() == before:
                self._comments.above.setdefault(before, []).append(comment)
            else:
                self._comments.beside[self._next_index() - 1] = comment

    def _next_index(self) -> int:
        return len(self._lines) if self._form else -1

    def _entries(self) -> Iterator[Name]:
        """Read up to the line's end or its comment, and yield each vertex."""
        while self._take(_GAP) and self._line[self._at : self._at + 1] not in "#":
            if self._take(_NEXT_ENTRY):
                continue
            if self._form is None:
                raise self._error("the text starts with the word 'treenum' or 'chainum'.")
            name = self._name()
            if name is UNPARENTED:
                raise self._error("only a link can be 'unparented'. Quote a vertex of that name.")
            if name in self._lines:
                raise self._error(
                    f"{name!r:.60} is also on line {self._lines[name]}. List each vertex once, "
                    "with at most one link."
                )
            self._lines[name] = self._number
            if self._take(_ARROW):
                self._links[name] = self._name()
            if not self._take(_NEXT_ENTRY):
                raise self._error(
                    f"{self._line[self._at :].strip()!r:.60} is unexpected. An entry is 'vertex' "
                    "or 'vertex -> other', and a comma or a new line ends it."
                )
            yield name

    def _name(self) -> Name:
        if self._line.startswith(('"', "~"), self._at):
            return self._literal()
        start, self._at = self._at, _end_of_name(self._line, self._at)
        word = _plain(self._line[start : self._at])
        if not word:
            raise self._error("an arrow needs a vertex on each side.")
        if arrow := _MISTAKEN_ARROW.search(self._line, start, self._at + len("->")):
            raise self._error(f"{arrow[0]!r} is not the arrow. Write '->', or quote the name.")
        if printable(word) != word:
            raise self._error(f"{word!r:.60} holds a control code. Remove it, or quote the name.")
        return UNPARENTED if _is_unparented(word) else word

    def _literal(self) -> Name:
        try:
            start = self._at + self._line.startswith("~", self._at)
            parsed, end = _decode_json(self._line, start)
            if can_name(name := from_json(parsed)):
                self._at = end
                return name
        except (ValueError, RecursionError):
            pass
        raise self._error(
            f"{self._line[self._at :]!r:.60} is not a name. Write text in double quotes as JSON "
            "does, and another value as in ~7."
        )

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self._line, self._at):
            self._at = match.end()
        return match

    def _anomaly(self, anomaly: Anomaly) -> None:
        place = self._place(self._lines[anomaly.vertex])
        self._warn(Anomaly(f"{place}: {anomaly}", anomaly.vertex))

    def _error(self, cause: str, line: int | None = None) -> BadFile:
        return BadFile(f"{self._place(line or self._number)}: {cause}")

    def _place(self, line: int) -> str:
        return f"{self._file}, line {line}" if self._file else f"Line {line}"
