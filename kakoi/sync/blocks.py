"""The bytes of every message: frames, in compressed blocks, in steps that each stand alone."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TypeAlias

import msgpack

from kakoi.core.values import UNREADABLE
from kakoi.errors import Unsupported
from kakoi.history.entries import unpack_tuples
from kakoi.history.verify import Fault
from kakoi.sync.outcomes import Progress

MAGIC = b"\x89KAKOI\r\n"
PROTOCOL = 1
MEDIA_TYPE = "application/vnd.kakoi.sync"

MAX_BLOCK_BYTES = 32 * 1024 * 1024
"""The most that a block may take, packed or not: room for the largest record."""

MORE, STEP_ENDS, MESSAGE_ENDS = range(3)

Frame: TypeAlias = Any

_BLOCK_BYTES = 256 * 1024
_CHUNK_BYTES = 64 * 1024
_IN_MEMORY_BYTES = 4 * 1024 * 1024
_HEAD = struct.Struct(">BI")
_CHECKSUM = struct.Struct(">I")


class Outbox:
    """Turns frames into bytes, which wait in bounded memory until they are drained."""

    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress
        self._packer = msgpack.Packer(buf_size=4096)
        self._frames: list[bytes] = []
        self._block_bytes = self._earlier_bytes = 0
        self._waiting = _new_spool()
        self._waiting.write(MAGIC + bytes([PROTOCOL]))

    @property
    def step_bytes(self) -> int:
        """How much the present step holds, before compression."""
        return self._earlier_bytes + self._block_bytes

    def put(self, frame: Frame) -> None:
        """Add a frame."""
        if self._block_bytes >= _BLOCK_BYTES:
            self.end_block(MORE)
        self._frames.append(packed := self._packer.pack(frame))
        self._block_bytes += len(packed)

    def end_block(self, mark: int) -> None:
        """Make a block of the frames so far, with a mark that says what else ends there."""
        content = b"".join([self._packer.pack_array_header(len(self._frames)), *self._frames])
        packed = zlib.compress(content, 3)
        if max(len(content), len(packed)) > MAX_BLOCK_BYTES:
            raise Unsupported("A version's header, or the list of names, is past 32 MiB.")
        block = _HEAD.pack(mark, len(packed)) + packed
        self._waiting.write(block + _CHECKSUM.pack(zlib.crc32(block)))
        self._earlier_bytes = self.step_bytes if mark == MORE else 0
        self._frames, self._block_bytes = [], 0

    def drain(self) -> Iterator[bytes]:
        """Yield the bytes of the blocks that have ended since the last call."""
        if self._waiting.tell():
            self._waiting.seek(0)
            for chunk in chunks_of(self._waiting):
                yield chunk
                if self._progress:
                    self._progress(len(chunk))
            self._waiting.seek(0)
            self._waiting.truncate()

    def close(self) -> None:
        """Drop what has not been drained."""
        self._waiting.close()


class Inbox:
    """Turns bytes into frames. Anything amiss is a Fault."""

    def __init__(self, chunks: Iterable[bytes], progress: Progress | None = None) -> None:
        self._chunks = iter(chunks)
        self._progress = progress
        self._buffer = bytearray()
        self.size = 0
        self.has_ended = False
        if not self._fill(len(MAGIC)) or self._take(len(MAGIC)) != MAGIC:
            raise Fault("it does not start as a Kakoi bundle or message does.")
        if (protocol := self._take(1)[0]) != PROTOCOL:
            raise Fault(f"it is in protocol {protocol}, not {PROTOCOL}. Upgrade the older Kakoi.")

    def only_frame(self) -> Frame:
        """Read a step that is one frame, in one block."""
        mark, packed = self._block()
        match _frames_in(packed):
            case [frame] if mark != MORE:
                return frame
        raise Fault("its first step is not one frame.")

    def step(self, *, to_the_end: bool = False) -> Iterator[Frame]:
        """Wait for all of the next step, and return its frames, which then never wait."""
        spool, sizes, mark = _new_spool(), [], MORE
        try:
            while not self.has_ended and (to_the_end or mark == MORE):
                mark, packed = self._block()
                sizes.append(spool.write(packed))
        except BaseException:
            spool.close()
            raise
        return _replay(spool, sizes)

    def _block(self) -> tuple[int, bytes]:
        mark, size = _HEAD.unpack(head := self._take(_HEAD.size))
        if mark > MESSAGE_ENDS or size > MAX_BLOCK_BYTES:
            raise Fault(f"the block at byte {self.size - _HEAD.size:,} is damaged or too large.")
        packed = self._take(size)
        if self._take(_CHECKSUM.size) != _CHECKSUM.pack(zlib.crc32(packed, zlib.crc32(head))):
            raise Fault(f"the block that ends at byte {self.size:,} is damaged.")
        self.has_ended = mark == MESSAGE_ENDS
        if self.has_ended and self._fill(1):
            raise Fault(f"it goes on past its end, at byte {self.size:,}.")
        return mark, packed

    def _take(self, count: int) -> bytes:
        if not self._fill(count):
            raise Fault(f"it is cut short, after {self.size + len(self._buffer):,} bytes.")
        taken = bytes(self._buffer[:count])
        del self._buffer[:count]
        self.size += count
        return taken

    def _fill(self, count: int) -> bool:
        while len(self._buffer) < count and (chunk := next(self._chunks, None)) is not None:
            self._buffer += chunk
            if self._progress:
                self._progress(len(chunk))
        return len(self._buffer) >= count


def message_of(frame: Frame) -> bytes:
    """Return a message that is one frame.

    >>> Inbox([message_of(["ids", []])]).only_frame()
    ('ids', ())
    """
    with closing(Outbox()) as outbox:
        outbox.put(frame)
        outbox.end_block(MESSAGE_ENDS)
        return b"".join(outbox.drain())


def chunks_of(file: IO[bytes]) -> Iterator[bytes]:
    """Return the rest of a file, piece by piece."""
    return iter(partial(file.read, _CHUNK_BYTES), b"")


def _new_spool() -> IO[bytes]:
    return SpooledTemporaryFile(_IN_MEMORY_BYTES)


def _replay(spool: IO[bytes], sizes: list[int]) -> Iterator[Frame]:
    with spool:
        spool.seek(0)
        for size in sizes:
            yield from _frames_in(spool.read(size))


def _frames_in(packed: bytes) -> tuple[Frame, ...]:
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(packed, MAX_BLOCK_BYTES)
        frames = unpack_tuples(content) if inflater.eof and not inflater.unused_data else None
    except (zlib.error, *UNREADABLE):
        frames = None
    if type(frames) is not tuple:
        raise Fault("one of its blocks is malformed, or unpacks to more than 32 MiB.")
    return frames
