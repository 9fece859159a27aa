"""The formats, and how a file's is told. The code of each is loaded when it is first needed."""

import os
import re
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from kakoi.errors import Unsupported
from kakoi.formats.contract import Source
from kakoi.formats.sources import GZIP_SUFFIX
from kakoi.formats.text import head_of

TABLES, OBJECTS, GRAPH = "tables", "objects", "graph"


class Format(NamedTuple):
    """A format, and where its reader and writer are."""

    suffixes: tuple[str, ...]
    module: str
    family: str
    """What its writer takes: `TABLES`, or a slice and a kind for `OBJECTS`, or a whole `GRAPH`."""
    reader: str = "read"
    writer: str = "write"
    is_binary: bool = False

    def load(self, name: str) -> Callable[..., Any]:
        """Return a function of the format's module."""
        function: Callable[..., Any] = getattr(import_module(f"kakoi.formats.{self.module}"), name)
        return function


FORMATS = {
    "csv": Format((".csv",), "delimited", TABLES),
    "tsv": Format((".tsv", ".tab"), "delimited", TABLES, writer="write_tabs"),
    "json": Format((".json",), "json_files", OBJECTS),
    "jsonl": Format((".jsonl",), "json_files", OBJECTS, "read_lines", "write_records"),
    "ndjson": Format((".ndjson",), "json_files", OBJECTS, "read_lines", "write_objects"),
    "xlsx": Format((".xlsx", ".xlsm"), "excel", TABLES, is_binary=True),
    "sqlite": Format((".sqlite", ".sqlite3", ".db"), "sqlite", TABLES, is_binary=True),
    "graphml": Format((".graphml",), "graphml", GRAPH),
    "dot": Format((".dot", ".gv"), "dot", GRAPH),
    "node-link": Format((), "node_link", GRAPH),
    "edgelist": Format((".edgelist", ".edges", ".el", ".ncol"), "edge_list", GRAPH),
}

SQLITE_MAGIC = b"SQLite format 3\0"

_ALIASES = {"excel": "xlsx", "gv": "dot", "jsonlines": "jsonl", "sqlite3": "sqlite", "db": "sqlite"}
_MAGIC = {SQLITE_MAGIC: "sqlite", b"PK\x03\x04": "xlsx"}
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file. Save it as .xlsx with no password",
    b"PAR1\x15": "Parquet. Convert it to CSV or JSON Lines",
    b"%PDF-": "a PDF. Save its table as CSV",
    b"%%MatrixMarket": "Matrix Market. Without its banner and its sizes, it is an edge list",
    b"*Vertices ": "Pajek. Convert it to GraphML",
    b"*vertices ": "Pajek. Convert it to GraphML",
    b"BZh91AY": "compressed with bzip2. Pipe it through bzcat",
    b"\xfd7zXZ": "compressed with xz. Pipe it through xzcat",
    b"\x28\xb5\x2f\xfd": "compressed with zstd. Pipe it through zstdcat",
    b"\x1f\x8b": "gzipped twice. Pipe it through zcat",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
_DOT = re.compile(
    r"(?:\s|#[^\n]*+|//[^\n]*+|/\*.*?\*/)*+(?:strict\s+)?(?:di)?graph\b\s*+"
    r'(?:"(?:[^"\\]|\\.)*+"|<[^{]*>|[^\s{,;]*+)(?:\s|//[^\n]*+|/\*.*?\*/)*+\{',
    re.IGNORECASE | re.DOTALL,
)
_JSON = re.compile(r'\s*(?:\[\s*(?:[][{"0-9]|$)|\{)')
_EDGE = re.compile(r"[^\s,;|]+[ \t]+[^\s,;|]+(?:[ \t]+(?:[-+.0-9eE \t]+|\{.*\}))?(?:\s*#.*)?")
_TABBED_NAMES = re.compile(r"[^\d\t]*\t[^\d{]*")


def check_format(name: str) -> str:
    """Return a format's name as `FORMATS` has it."""
    bare = re.sub("[-_.]", "", name.lower())
    spellings = {each.replace("-", ""): each for each in FORMATS} | _ALIASES
    if bare not in spellings:
        raise Unsupported(f"There is no format {name!r}. Use one of {', '.join(FORMATS)}.")
    return spellings[bare]


def format_named_by(path: str) -> str | None:
    """Return the format that a file's name gives, with or without `.gz` after it."""
    suffix = os.path.splitext(path.lower().removesuffix(GZIP_SUFFIX))[1]
    return next((name for name, format in FORMATS.items() if suffix in format.suffixes), None)


def format_of(source: Source) -> str:
    """Return a file's format: the one asked for, or else by its first bytes, name and text."""
    start = source.stream.read(16)
    for magic, what in _UNREAD.items():
        if start.startswith(magic):
            raise source.error(None, f"it is {what}.")
    marked = next((name for magic, name in _MAGIC.items() if start.startswith(magic)), None)
    if source.options.format:
        name: str | None = check_format(source.options.format)
    elif name := marked or format_named_by(source.name):
        name = name if marked or not FORMATS[name].is_binary else None
    if name and FORMATS[name].is_binary:
        return name
    head = head_of(source)
    is_binary = len(_CONTROL.findall(head)) > max(32, len(head) // 20)
    if marked or (is_binary and not source.options.format):
        raise source.error(None, "it is not text, nor a sound file in any format that is read.")
    name = name or _format_of_text(source, head)
    is_graph = name == "json" and not source.options.table and _is_node_link(head)
    return "node-link" if is_graph else name


def _is_node_link(head: str) -> bool:
    return head.lstrip().startswith("{") and FORMATS["node-link"].load("looks_like")(head)


def _format_of_text(source: Source, head: str) -> str:
    if head.lstrip().startswith("<"):
        return "graphml"
    if _JSON.match(head):
        return "json"
    if _DOT.match(head):
        return "dot"
    options = source.options
    is_table = options.columns or options.id or FORMATS["csv"].load("has_header")(source, head)
    if is_table or not _is_edge_list(head):
        return "csv"
    if not head.startswith("# kakoi: "):  # Much else is two words to a line.
        source.note(f"{source.name}: took it for an edge list. --format says what it is.")
    return "edgelist"


def _is_edge_list(head: str) -> bool:
    """Return whether lines are pairs of names. Tabs between words are more likely a header."""
    lines = [line.strip() for line in head.splitlines()[:200] if line.strip()]
    edges = [line for line in lines if line[0] not in "#%"]
    if head.startswith("# kakoi: "):
        return True
    if not edges or (edges == lines and _TABBED_NAMES.fullmatch(edges[0])):
        return False
    return all(len(line) < 1000 and _EDGE.fullmatch(line) for line in edges[:-1] or edges)
