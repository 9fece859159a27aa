"""Making a file so that it appears whole, or not at all."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory
from typing import IO

from kakoi_storage.errors import StorageError

_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/([0-9]{1,9})")
_STREAMS = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}


@contextmanager
def draft_of(path: str) -> Iterator[str]:
    """Give a path from which a finished file can be moved to `path`. What is left is removed."""
    try:
        # A file can only be renamed within one file system.
        folder = TemporaryDirectory(prefix=".kakoi-", dir=os.path.dirname(os.path.abspath(path)))
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    with folder:
        yield os.path.join(folder.name, os.path.basename(path))


def move_to_free_name(draft: str, path: str) -> bool:
    """Give a finished file its name. Return False if another process has just taken that."""
    try:
        os.link(draft, path)  # Unlike a rename, this never replaces a file.
    except OSError:
        if os.path.lexists(path):
            return False
        os.rename(draft, path)  # The file system has no links.
    with suppress(OSError):  # Not every system can open a folder, to put the name on disk.
        folder = os.open(os.path.dirname(path), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    return True


@contextmanager
def new_file(path: str) -> Iterator[str]:
    """Give a path at which to make a file, which takes the name `path` if that is still free."""
    try:
        with draft_of(path) as draft:
            yield draft
            if not move_to_free_name(draft, os.path.abspath(path)):
                raise StorageError(f"{path} has just been made by another program.")
    except OSError as error:
        raise StorageError(f"{path} cannot be written: {error.strerror}.") from error


def refuse_precious(path: str | os.PathLike[str]) -> None:
    """Refuse to let a slip of the hand put output in the place of a store or a private key."""
    if os.path.isfile(path):
        with open(path, "rb") as file:
            start = file.read(64)
        for mark, what in ((b"SQLite format 3\0", "a database"), (b"PRIVATE KEY-----", "a key")):
            if mark in start:
                raise StorageError(
                    f"{path} is {what}, so it is not overwritten. Name another file."
                )


@contextmanager
def replacing(
    path: str | os.PathLike[str], *, even_a_database: bool = False
) -> Iterator[IO[bytes]]:
    """Give a stream whose bytes replace a file when the block ends, unless it raises."""
    # The shell may have opened a file for a descriptor, to append to. That is not ours to replace.
    named = _DESCRIPTOR.fullmatch(_STREAMS.get(os.fspath(path), os.fspath(path)))
    if os.path.exists(path) and (named or not os.path.isfile(path)):
        with open(os.dup(int(named[1])) if named else path, "wb") as device:
            yield device
        return
    if not even_a_database:
        refuse_precious(path)
    target = os.path.realpath(path)
    with draft_of(target) as draft:
        with open(draft, "wb") as out:
            yield out
            out.flush()
            os.fsync(out.fileno())
        if os.path.exists(target):
            shutil.copymode(target, draft)
        os.replace(draft, target)
