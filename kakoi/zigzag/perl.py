"""The flat Perl hash that Zigzag's `zzdump` prints. It is parsed, and never run."""

import re
from collections.abc import Iterator, Mapping

from kakoi.core.values import Value
from kakoi.display import printable
from kakoi.errors import BadFile, Unsupported

_GAP = re.compile(r"(?:\s|#[^\n]*+)*+")
_OPENING = re.compile(r"(?:(?:my\s+|our\s+)?[%$]\w+\s*=\s*)?([({])")
_SEPARATOR = re.compile(r"=>|,")
_SCALAR = re.compile(
    r"""'(?P<single>(?:[^'\\]++|\\.)*+)'
    | "(?P<double>(?:[^"\\]++|\\.)*+)"
    | (?P<bare>(?:0|-?[1-9][0-9]{0,17})(?![\w.]) | [A-Za-z_][A-Za-z0-9_]*(?=\s*=>))
    | undef\b""",
    re.DOTALL | re.VERBOSE,
)
_PIECE = re.compile(
    r"""(?P<plain>[^\\$@]+ | @(?![\w{$:]))
    | \\x\{(?P<point>[0-9a-fA-F]{1,6})\} | \\x(?P<hex>[0-9a-fA-F]{1,2}) | \\(?P<octal>[0-7]{1,3})
    | \\(?P<escaped>[abefnrt]|\W) | .""",
    re.DOTALL | re.VERBOSE,
)
_CONTROLS = dict(zip("abefnrt", "\a\b\x1b\f\n\r\t", strict=True))


def dumps(entries: Mapping[str, Value]) -> str:
    r"""Return a map of text as `zzdump` would print it.

    >>> print(dumps({"0": "It's home", "0+d.1": "0"}), end="")
    (
      '0' => 'It\'s home',
      '0+d.1' => '0'
    )
    """
    lines = []
    for key, value in entries.items():
        if not isinstance(value, str | None):
            raise Unsupported(
                f"The content of {key!r} is of the type {type(value).__name__}, and a zzdump "
                "holds only text. Use JSON."
            )
        lines.append(f"  {_quoted(key)} => {'undef' if value is None else _quoted(value)}")
    return "(\n" + ",\n".join(lines) + "\n)\n" if lines else "()\n"


def pairs(text: str) -> Iterator[tuple[str, str | None]]:
    """Yield the keys and values of a hash literal. All are text, as to Perl, or None for undef.

    >>> list(pairs("%ZZ = (0 => 'Home', n => 1);"))
    [('0', 'Home'), ('n', '1')]
    """
    scanner = _Scanner(_with_newlines(text))
    opening = scanner.expect(_OPENING, "a hash that starts with (")[1]
    closing = re.compile(r"\)\s*;?" if opening == "(" else r"\}\s*;?")
    while not scanner.take(closing):
        if (key := scanner.scalar()) is None:
            raise scanner.error("undef cannot be a key.")
        scanner.expect(_SEPARATOR, "=>")
        yield key, scanner.scalar()
        if not scanner.take(_SEPARATOR):
            scanner.expect(closing, "a comma, or the end of the hash")
            break
    scanner.expect(re.compile(r"\Z"), "nothing after the hash")


class _Scanner:
    """A place in the text, which moves on past each thing that is taken."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._start = self._end = 0

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        gap = _GAP.match(self._text, self._end)
        self._start = self._end = gap.end() if gap else self._end
        if match := pattern.match(self._text, self._start):
            self._end = match.end()
        return match

    def expect(self, pattern: re.Pattern[str], wanted: str) -> re.Match[str]:
        if match := self.take(pattern):
            return match
        found = self._text[self._start : self._start + 30].partition("\n")[0]
        raise self.error(
            f"expected {wanted}, and found {repr(found) if found else 'the end of the file'}."
        )

    def scalar(self) -> str | None:
        match = self.expect(_SCALAR, "quoted text, a whole number or undef")
        if match["single"] is not None:
            return re.sub(r"\\([\\'])", r"\1", match["single"])
        return match["bare"] if match["double"] is None else self._unescaped(match["double"])

    def _unescaped(self, quoted: str) -> str:
        """Read double-quoted text. Escaped bytes are UTF-8 if they can be, and else Latin-1."""
        pieces: list[str | int] = []
        for piece in _PIECE.finditer(quoted):
            if piece["plain"] or piece["escaped"]:
                pieces.append(piece["plain"] or _CONTROLS.get(piece["escaped"], piece["escaped"]))
            elif piece["point"] and (point := int(piece["point"], 16)) <= 0x10FFFF:
                pieces.append(chr(point))
            elif piece["hex"] or piece["octal"]:
                pieces.append(int(piece["hex"], 16) if piece["hex"] else int(piece["octal"], 8))
            else:
                raise self.error(
                    f"{quoted[piece.start() :][:12]!r} is a variable or an escape that only Perl "
                    "could work out. Put the text in single quotes."
                )
        try:
            return b"".join(
                p.encode() if isinstance(p, str) else bytes([p]) for p in pieces
            ).decode()
        except ValueError:
            return "".join(p if isinstance(p, str) else chr(p) for p in pieces)

    def error(self, cause: str) -> BadFile:
        line = self._text.count("\n", 0, self._start) + 1
        return BadFile(f"line {line:,}: {cause}")


def _with_newlines(text: str) -> str:
    """Undo a change of line ends, which has also changed those inside the cells' text."""
    line_end = re.match(r"""[^'"#\r\n]*(?:#[^\r\n]*)?(\r\n?)""", text) or re.search(
        r"(\r\n?)\Z", text[-2:]
    )
    return text.replace(line_end[1], "\n") if line_end else text


def _quoted(text: str) -> str:
    if all(printable(line) == line for line in re.split("[\n\t]", text)):
        return "'" + re.sub(r"[\\']", r"\\\g<0>", text) + "'"
    # Zigzag holds bytes, so a control code is spelled as those of its UTF-8.
    spelled = (
        char if printable(char) == char else "".join(f"\\{byte:03o}" for byte in char.encode())
        for char in re.sub(r'[\\"$@]', r"\\\g<0>", text)
    )
    return '"' + "".join(spelled) + '"'
