"""Sorting more entries than fit in memory."""

import heapq
import tempfile
import weakref
from collections.abc import Iterator
from operator import itemgetter
from typing import IO, Any, Generic, TypeVar

import msgpack

from kakoi.errors import StorageError
from kakoi.history.entries import unpack_tuples

_RUN_BYTES = 64 * 1024 * 1024
_BLOCK_BYTES = 512 * 1024
_OVERHEAD_BYTES = 300

_Row = TypeVar("_Row", bound=tuple[Any, ...])


class Spool(Generic[_Row]):
    """Collects entries, which may have further parts, and gives them back in ID order, stably.

    Past 64 MiB they go in sorted runs to a temporary file that has no name.
    """

    def __init__(self) -> None:
        self._rows: list[_Row] = []
        self._bytes = self._spilled = 0
        self._runs: list[list[tuple[int, int]]] = []
        self._file: IO[bytes] | None = None

    def append(self, row: _Row) -> None:
        """Add a row."""
        self._rows.append(row)
        self._bytes += _size_of(row)
        if self._bytes > _RUN_BYTES:
            self._spill()

    def __len__(self) -> int:
        return self._spilled + len(self._rows)

    def __iter__(self) -> Iterator[_Row]:
        if not self._runs:
            self._rows.sort(key=itemgetter(0))
            return iter(self._rows)
        self._spill()
        return heapq.merge(*map(self._read, self._runs), key=itemgetter(0))

    def _spill(self) -> None:
        if not self._rows:
            return
        self._rows.sort(key=itemgetter(0))
        step = max(1, len(self._rows) * _BLOCK_BYTES // self._bytes)
        run = []
        try:
            file = self._open()
            for start in range(0, len(self._rows), step):
                offset = file.seek(0, 2)
                run.append((offset, file.write(msgpack.packb(self._rows[start : start + step]))))
            file.flush()
        except OSError as error:
            folder = tempfile.gettempdir()
            raise StorageError(
                f"{folder}: {error.strerror}. Set TMPDIR to a roomier one."
            ) from error
        self._runs.append(run)
        self._spilled += len(self._rows)
        self._rows, self._bytes = [], 0

    def _open(self) -> IO[bytes]:
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 - closed with the spool
            weakref.finalize(self, self._file.close)
        return self._file

    def _read(self, run: list[tuple[int, int]]) -> Iterator[_Row]:
        file = self._open()
        for offset, size in run:
            file.seek(offset)
            yield from unpack_tuples(file.read(size))


def _size_of(row: tuple[Any, ...]) -> int:
    return _OVERHEAD_BYTES + len(row[0]) + len(row[2] or b"") + len(row[3] or b"")
