"""XML as a tree whose elements know their lines. No entity is expanded and nothing is fetched.

ElementTree's own parser gives no lines, and renames prefixes, which other tools' extensions keep.
"""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element, TreeBuilder, tostring
from xml.parsers import expat

from kakoi.errors import InvalidValue

MAX_DEPTH = 200

_PLAIN_DOCTYPE = re.compile(r"(?>\s|<\?.*?\?>|<!--.*?-->)*+(<!DOCTYPE[^\[>]*>)", re.DOTALL)
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_ESCAPES = {ord(mark): f"&#{ord(mark)};" for mark in "\t\n\r"} | str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
)


class BadXml(InvalidValue):
    """A text is not XML that can be read."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


@dataclass(frozen=True, slots=True)
class Tree:
    """A parsed document. Names keep their prefixes as written."""

    root: Element
    lines: dict[Element, int]
    namespaces: dict[str, str]
    """Each `xmlns:prefix` that is declared anywhere in it."""

    def inner_xml(self, element: Element) -> str:
        """Return what is inside an element, as text that declares the prefixes it uses."""
        for child in element:
            names = (name for each in child.iter() for name in (each.tag, *each.attrib))
            used = {"xmlns:" + name.partition(":")[0] for name in names if ":" in name}
            for declaration in sorted(used & self.namespaces.keys()):
                child.attrib.setdefault(declaration, self.namespaces[declaration])
        children = "".join(tostring(child, "unicode") for child in element)
        return (escaped((element.text or "").strip()) + children).strip()


def parse(text: str, max_depth: int = MAX_DEPTH) -> Tree:
    """Return the tree of a document, or raise BadXml."""
    if doctype := _PLAIN_DOCTYPE.match(text):
        # Told of a DTD that it may not fetch, Expat would drop unknown entities without a word.
        text = text[: doctype.start(1)] + "\n" * doctype[1].count("\n") + text[doctype.end(1) :]
    parser, builder = expat.ParserCreate(), TreeBuilder()
    lines: dict[Element, int] = {}
    namespaces: dict[str, str] = {}
    depth = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > max_depth:
            raise BadXml(parser.CurrentLineNumber, f"elements nest more than {max_depth} deep.")
        for name in attributes:
            if name.startswith("xmlns:"):
                namespaces.setdefault(name, attributes[name])
        lines[builder.start(tag, attributes)] = parser.CurrentLineNumber

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def refuse_doctype(*_: object) -> None:
        raise BadXml(
            parser.CurrentLineNumber,
            "the DOCTYPE declares entities or defaults, which are never expanded. Remove it.",
        )

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = f"this is not valid XML, at column {error.offset + 1}"
        raise BadXml(error.lineno, f"{cause}: {expat.ErrorString(error.code)}.") from None
    return Tree(builder.close(), lines, namespaces)


def can_hold(text: str) -> bool:
    """Return whether XML 1.0 has a way to write all of a text."""
    return not _ILLEGAL.search(text)


def escaped(text: str) -> str:
    """Return text that stays as it is, in an element or between double quotes.

    >>> escaped('a < "b"')
    'a &lt; &quot;b&quot;'
    """
    return text.translate(_ESCAPES)
