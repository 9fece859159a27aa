"""What the tests of replication share: looking into a replica, and tampering with a transfer."""

import os
from pathlib import Path

import kakoi
from kakoi.sync.blocks import MESSAGE_ENDS, STEP_ENDS, Inbox, Outbox
from tests.writing import put


def memory():
    return kakoi.open(":memory:")


def replica(source, *slices):
    return kakoi.clone(source, ":memory:", slices=slices or None)


def contents(store, slice=None, rev="main"):
    return list(store.snapshot(rev).records(slice))


def count_versions(store):
    """Return how many versions a store holds, whether or not a name leads to them."""
    return len(list(store.follow(timeout=0)))


def bytes_of(path):
    """Return all the bytes of a store's files."""
    path = Path(path)
    return b"".join(file.read_bytes() for file in path.parent.glob(path.name + "*"))


def fill(store, count, size=100_000, slice="big"):
    """Commit versions that do not compress, so that a transfer of them takes several steps."""
    with store.atomic():
        for number in range(count):
            put(store, f"{slice}/{number}", {"noise": os.urandom(size)})


def steps_of(path):
    """Return the frames of a bundle, step by step, as lists that can be changed."""
    inbox, steps = Inbox([Path(path).read_bytes()]), []
    while not inbox.has_ended:
        steps.append(list(map(_as_lists, inbox.step())))
    return steps


def write_steps(path, steps):
    """Undo `steps_of`, with checksums that fit."""
    outbox = Outbox()
    for number, frames in enumerate(steps, 1):
        for frame in frames:
            outbox.put(frame)
        outbox.end_block(MESSAGE_ENDS if number == len(steps) else STEP_ENDS)
    Path(path).write_bytes(b"".join(outbox.drain()))


def _as_lists(frame):
    return list(map(_as_lists, frame)) if isinstance(frame, tuple) else frame
