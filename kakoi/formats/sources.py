"""Opening what a person names as a file that can seek: a path or a stream, gzipped or not."""

import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryDirectory
from typing import IO, TypeAlias

from kakoi.errors import BadFile

File: TypeAlias = str | os.PathLike[str] | IO[bytes]
"""A path, or a stream of bytes."""

GZIP_SUFFIX = ".gz"

_GZIP_MAGIC = b"\x1f\x8b"
_CHUNK_BYTES = 1024 * 1024
_FREE_BYTES = 128 * 1024 * 1024
_MAX_RATIO = 200


def name_of(file: File) -> str:
    """Return what messages call a file."""
    name = os.fspath(file) if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return name if isinstance(name, str) and name != "<stdin>" else "standard input"


def size_of(file: File) -> int | None:
    """Return how many bytes a file has, if that is known before it is read."""
    is_regular = isinstance(file, str | os.PathLike) and os.path.isfile(file)
    return os.path.getsize(file) if is_regular else None  # type: ignore[arg-type]


@contextmanager
def opened(file: File) -> Iterator[IO[bytes]]:
    """Give a file on disk with these bytes, decompressed. A pipe's are first copied to one."""
    with ExitStack() as stack:

        def scratch() -> IO[bytes]:
            folder = stack.enter_context(TemporaryDirectory())
            return stack.enter_context(open(os.path.join(folder, "input"), "w+b"))

        is_path = isinstance(file, str | os.PathLike)
        stream = stack.enter_context(_open(file)) if isinstance(file, str | os.PathLike) else file
        if not is_path or not stream.seekable():
            stream, piped = scratch(), stream
            shutil.copyfileobj(piped, stream)
        stream.seek(0)
        if stream.read(2) == _GZIP_MAGIC:
            stream, packed = scratch(), stream
            _gunzip(name_of(file), packed, stream)
        stream.seek(0)
        yield stream


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    """Refuse a compressed file that grows as no ordinary one does, before it fills the disk."""
    if unpacked > max(_FREE_BYTES, _MAX_RATIO * packed):
        raise BadFile(
            f"{name}: decompressed, it passes the limit of 128 MiB and {_MAX_RATIO} times its "
            "size. If it is sound, decompress or convert it first."
        )


def _open(path: str | os.PathLike[str]) -> IO[bytes]:
    try:
        return open(path, "rb")
    except OSError as error:
        raise BadFile(f"{os.fspath(path)}: {error.strerror}.") from None


def _gunzip(name: str, packed: IO[bytes], out: IO[bytes]) -> None:
    import gzip

    packed.seek(0)
    try:
        with gzip.GzipFile(fileobj=packed, mode="rb") as unpacked:
            while chunk := unpacked.read(_CHUNK_BYTES):
                out.write(chunk)
                check_expansion(name, packed.tell(), out.tell())
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise BadFile(f"{name}: its gzip data is damaged or cut short ({error}).") from None
