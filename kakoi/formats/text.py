"""Turning a file's bytes into text, however it was saved. No other module decodes."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from kakoi.formats.contract import Source

_CHUNK_BYTES = 1024 * 1024
_HEAD_BYTES = 64 * 1024
_CODE_PAGE = "cp1252"

# The mark of UTF-32 starts with that of UTF-16, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_NOT_TEXT = re.compile("[\x00\ufffd]")
_WORD_NOT_ASCII = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,20}")
# Western words have an accent here and there. A run of them is another script, or not text.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")


class _Borrowed(io.TextIOWrapper):
    """Text over a stream that is someone else's to close."""

    def close(self) -> None:
        pass


def open_text(source: Source) -> IO[str]:
    """Return the file's text from its start, with line ends as they are.

    The whole file is checked first, so reading it never fails to decode.
    """
    encoding = _evident_encoding(source)
    line = _first_bad_line(source, encoding or "utf-8")
    if line is not None and encoding is not None:
        raise source.error(
            line, f"this is not valid {encoding}. Name the file's encoding with --encoding."
        )
    if line is not None:
        encoding = _code_page(source, line)
    source.stream.seek(0)
    return _Borrowed(source.stream, encoding or "utf-8", newline="")


def head_of(source: Source) -> str:
    """Return the start of the text, decoded well enough to tell the format."""
    encoding = _evident_encoding(source) or "utf-8"
    source.stream.seek(0)
    return source.stream.read(_HEAD_BYTES).decode(encoding, "replace")


@contextmanager
def writing_text(out: IO[bytes]) -> Iterator[IO[str]]:
    """Give UTF-8 text over a stream, which stays open. Line ends are written as they are."""
    text = _Borrowed(out, "utf-8", newline="")
    yield text
    text.flush()


def _evident_encoding(source: Source) -> str | None:
    """Return the encoding that a mark, the person, or a pattern of zero bytes gives."""
    source.stream.seek(0)
    head = source.stream.read(4096)
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if (named := source.options.encoding) is not None:
        try:
            "a".encode(named)
        except (LookupError, UnicodeError):
            raise source.error(
                None, f"there is no encoding named {named!r}. Try utf-8, cp1252 or shift_jis."
            ) from None
        return named
    return _wide_encoding(head) if 0 in head else None


def _wide_encoding(head: bytes) -> str | None:
    """Tell UTF-16 and UTF-32 with no mark: in the right one, the zeros are parts of ASCII."""
    texts = {encoding: head.decode(encoding, "replace")[:-1] for encoding in _WIDE}
    plain = {e: sum(map(str.isascii, t)) for e, t in texts.items() if not _NOT_TEXT.search(t)}
    best = max(plain, key=plain.__getitem__, default=None)
    if best is None:
        return None
    # A stray zero in other text also makes one ASCII character, but it does not end the lines.
    ends_lines = 2 * texts[best].count("\n") >= head.count(b"\n") > 0 and plain[best] >= 4
    return best if ends_lines or plain[best] > max(2, len(texts[best]) / 2) else None


def _first_bad_line(source: Source, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for chunk in _chunks(source):
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    except UnicodeError:
        return line
    return None


def _code_page(source: Source, line: int) -> str:
    """Return the Western code page for a file that is not UTF-8, unless it is plainly neither."""
    sample = b""
    for chunk in _chunks(source):
        if _NOT_WESTERN.search(chunk) or _UTF8_LETTER.search(chunk):
            raise source.error(
                line,
                "this is not UTF-8, nor Western Windows text throughout. Name the file's "
                "encoding, as in --encoding cp1251 or --encoding shift_jis, or save it as UTF-8.",
            )
        if not sample and not chunk.isascii() and (word := _WORD_NOT_ASCII.search(chunk)):
            sample = word[0]
    source.note(
        f"{source.name} is not UTF-8, so it was read as Windows-1252: line {line} has "
        f'"{sample.decode(_CODE_PAGE)}". If that is wrong, pass --encoding.'
    )
    return _CODE_PAGE


def _chunks(source: Source) -> Iterator[bytes]:
    source.stream.seek(0)
    while chunk := source.stream.read(_CHUNK_BYTES):
        yield chunk
