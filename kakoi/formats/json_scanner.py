"""Reading JSON of any size, a value at a time, and knowing the line."""

import json
import re
from collections.abc import Iterator
from typing import IO, Any

from kakoi.core import values
from kakoi.core.json_values import STRICT
from kakoi.display import show_value
from kakoi.errors import BadFile
from kakoi.formats.contract import Source

_WINDOW = 256 * 1024
_LONGEST_VALUE = 4 * values.MAX_BYTES
_LONGEST_TOKEN = 16
_SPACE = re.compile(r"[ \t\r\n]*")
_decode = json.JSONDecoder(**STRICT).raw_decode


class Scanner:
    """A place in a JSON text. Containers can be stepped through, or read whole."""

    def __init__(self, source: Source, text: IO[str]) -> None:
        text.seek(0)
        self._source, self._text = source, text
        self._window, self._at = "", 0
        self._line, self._counted = 1, 0

    @property
    def line(self) -> int:
        """The line on which the next value starts."""
        self.peek()
        return self._line_at(self._at)

    def peek(self) -> str:
        """Return the next character that is no space, or "" at the end."""
        while True:
            space = _SPACE.match(self._window, self._at)
            self._at = space.end() if space else self._at
            if self._at < len(self._window) or not self._widen():
                return self._window[self._at : self._at + 1]

    def value(self) -> Any:
        """Read the next value whole."""
        self.peek()
        while True:
            try:
                value, end = _decode(self._window, self._at)
                # A number at the edge of the window may go on past it.
                if end + _LONGEST_TOKEN < len(self._window) or not self._widen():
                    break
            except json.JSONDecodeError as error:
                is_at_edge = error.pos + _LONGEST_TOKEN > len(self._window)
                if not ((is_at_edge or "Unterminated" in error.msg) and self._widen()):
                    raise self._invalid(error.pos, error.msg.removesuffix(" at")) from None
            except RecursionError:
                raise self._error(f"it is nested more than {values.MAX_NESTING} deep.") from None
            except ValueError as error:
                raise self._error(str(error).partition(";")[0].rstrip(".") + ".") from None
        if end - self._at > 2 * values.MAX_NESTING:
            self._check_depth(value, end)
        self._at = end
        return value

    def skip_line(self) -> None:
        """Move past the end of this line."""
        while (end := self._window.find("\n", self._at)) < 0:
            self._at = len(self._window)
            if not self._widen():
                return
        self._at = end + 1

    def items(self) -> Iterator[None]:
        """Step through an array. The caller reads one value at each step."""
        return self._steps("]")

    def members(self) -> Iterator[str]:
        """Step through an object, giving each key. The caller reads its value."""
        for _ in self._steps("}"):
            if self.peek() != '"':
                raise self._invalid(self._at, "expecting a key in double quotes")
            key = self.value()
            self._take(":")
            yield key

    def _steps(self, closer: str) -> Iterator[None]:
        self._take("[{")
        if self.peek() == closer:
            self._take(closer)
            return
        yield
        while self._take("," + closer) != closer:
            if self.peek() == closer:
                raise self._invalid(self._at, f"a comma comes before the closing {closer}")
            yield

    def _take(self, expected: str) -> str:
        found = self.peek()
        if not found or found not in expected:
            raise self._invalid(self._at, f"expecting {' or '.join(map(repr, expected))}")
        self._at += 1
        return found

    def _widen(self) -> bool:
        """Read more, and drop what is behind. Return False, with nothing moved, at the end."""
        kept = len(self._window) - self._at
        if kept >= _LONGEST_VALUE:
            raise self._error("one value is longer than the limit of 64 MiB.")
        if not (more := self._text.read(max(_WINDOW, kept))):
            return False
        self._line_at(self._at)
        self._window, self._at, self._counted = self._window[self._at :] + more, 0, 0
        return True

    def _line_at(self, position: int) -> int:
        self._line += self._window.count("\n", self._counted, position)
        self._counted = position
        return self._line

    def _check_depth(self, value: Any, end: int) -> None:
        opened = sum(self._window.count(bracket, self._at, end) for bracket in "[{")
        # The tags of the record form take up to three levels for each level of a value.
        level = [value] if opened > values.MAX_NESTING else []
        for _ in range(3 * values.MAX_NESTING + 3):
            inner = (each.values() if type(each) is dict else each for each in level)
            if not (level := [v for each in inner for v in each if type(v) in (dict, list)]):
                return
        raise self._error(f"it is nested more than {values.MAX_NESTING} deep.")

    def _invalid(self, position: int, cause: str) -> BadFile:
        rest = self._window[position : position + 20].partition("\n")[0]
        where = f"at {show_value(rest)}" if self._window[position:].strip() else "at its end"
        cause = cause[0].lower() + cause[1:]
        line = self._line_at(self._at) + self._window.count("\n", self._at, position)
        return self._source.error(line, f"this is not JSON: {cause} {where}.")

    def _error(self, cause: str) -> BadFile:
        return self._source.error(self._line_at(self._at), cause)
