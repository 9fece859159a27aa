"""A transfer that is corrupt, cut or forged is refused, and moves no name."""

import os
import struct
import zlib
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.core.shelf import BLANK
from kakoi.graph import codec
from kakoi.graph.context import Discipline
from kakoi.history.entries import BLANKED, DELETE, EDGE, NODE
from kakoi.history.journal import Stamp
from kakoi.history.merkle import value_digest
from kakoi.history.salts import puncture
from kakoi.sync.blocks import MAGIC, MAX_BLOCK_BYTES
from tests.sync.replicas import memory, replica, steps_of, write_steps
from tests.writing import put


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """Give a bundle with a little of everything."""
    with memory() as hub:
        with hub.transaction() as tx:
            tx.put_node("a/1", {"n": 1})
            tx.put_node("a/2", {"n": 2})
            tx.put_edge("a/1", "b/1", id="b/edge")
            tx.put_group("c/list", hub.core.extend_with_leaf(hub.core.init(), "leaf"))
        hub.tag("v1")
        hub.erase("a/2", reason="asked")
        hub.bundle(path := tmp_path_factory.mktemp("sound") / "bundle")
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bad.bundle"


def assert_refused(path, reason=None, site=None):
    site = site or memory()
    before = site.branches(), site.verify()
    with pytest.raises(kakoi.BadTransfer, match=reason):
        site.pull(path)
    assert (site.branches(), site.verify()) == before and not site.tags()


def test_any_cut_and_any_damaged_byte_is_refused(sound, path):
    whole, site = sound.read_bytes(), memory()
    for at in range(len(MAGIC), len(whole)):
        for damaged in whole[:at], whole[:at] + bytes([whole[at] ^ 1 << at % 8]) + whole[at + 1 :]:
            path.write_bytes(damaged)
            with pytest.raises(kakoi.BadTransfer):
                site.pull(path)
    path.write_bytes(whole + b"\n")
    assert_refused(path, "past its end", site)
    assert site.verify().versions == 0


def test_a_refused_clone_leaves_no_file(sound, path):
    path.write_bytes(sound.read_bytes()[:-1])
    with pytest.raises(kakoi.BadTransfer):
        kakoi.clone(path, path.parent / "copy")
    assert os.listdir(path.parent) == [path.name]


def test_a_later_protocol_is_named(path):
    path.write_bytes(MAGIC + b"\x02")
    assert_refused(path, "protocol 2")


def test_a_block_past_the_limit_is_refused_unread(path):
    path.write_bytes(MAGIC + b"\x01" + struct.pack(">BI", 1, MAX_BLOCK_BYTES + 1))
    assert_refused(path, "too large")
    packed = zlib.compress(b"\x91\xc6" + struct.pack(">I", 2**25) + bytes(2**25), 1)
    block = struct.pack(">BI", 1, len(packed)) + packed
    path.write_bytes(MAGIC + b"\x01" + block + struct.pack(">I", zlib.crc32(block)))
    assert_refused(path, "more than 32 MiB")


def frame(frames, first):
    return next(each for each in frames if each[0] == first)


def alter_a_value(frames):
    frame(frames, "a/1")[3] = codec.encode_node("a/1", None, {"n": 9})[3]


def alter_the_author(frames):
    version = frames[0]
    version[2] = version[2][:-30] + bytes([version[2][-30] ^ 1]) + version[2][-29:]


def blank_a_value(frames):
    """Make a blank that fits the hashes, as anyone who has the value can."""
    change, patch = frame(frames, "a/1"), frames[0][3][0]
    salt, patch[3] = puncture([tuple(seed) for seed in patch[3]], 0, 2)
    change[1], change[3] = NODE + BLANKED, value_digest(salt, change[3])


def leaf(frames):
    return next(each for each in frames if each[0] == "node" and b"leaf" in each[2])


@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (alter_a_value, "not those that it was made with"),
        (alter_the_author, "not the hash"),
        (blank_a_value, "'a/1' is blank, but no version erases it"),
        (lambda frames: frames.remove(frame(frames, "a/1")), "missing or malformed"),
        (lambda frames: frames.insert(1, frame(frames, "a/1")), "missing or malformed"),
        (lambda frames: frames.insert(1, frames.pop(2)), "missing or malformed"),
        (lambda frames: [frames.pop(), frames.pop()], "'a/2' is blank, but no version erases it"),
        (lambda frames: frames.remove(leaf(frames)), "did not come"),
        (lambda frames: leaf(frames).__setitem__(2, BLANK), "leaf .* is blank"),
        (lambda frames: leaf(frames).__setitem__(2, leaf(frames)[2][:-1] + b"!"), "not the hash"),
        (lambda frames: frames.append(["surprise"]), "malformed"),
    ],
)
def test_a_forgery_with_sound_checksums_is_refused(sound, path, forge, reason):
    manifest, frames = steps_of(sound)
    forge(frames)
    write_steps(path, [manifest, frames])
    assert_refused(path, reason)


def test_a_name_for_a_version_that_did_not_come_is_refused(sound, path):
    steps, site = steps_of(sound), memory()
    steps[0][0][2]["v1"] = bytes(32)
    write_steps(path, steps)
    with pytest.raises(kakoi.BadTransfer, match="'v1' is at 000000"):
        site.pull(path)
    assert site.version() is None


def places_in(nested, at=()):
    for key, item in nested.items() if isinstance(nested, dict) else enumerate(nested):
        yield (*at, key)
        if isinstance(item, list | dict):
            yield from places_in(item, (*at, key))


oddities = st.sampled_from([None, True, -1, 0, 2**64 - 1, 1.5, "", "a/1", b"", bytes(32), [], {}])


@given(st.data())
def test_no_odd_value_anywhere_crashes_the_receiver_or_leaves_it_unsound(sound, data):
    path = sound.parent / "odd"
    for _ in range(5):
        steps = holder = steps_of(sound)
        *way, last = data.draw(st.sampled_from([at for at in places_in(steps) if len(at) > 1]))
        for key in way:
            holder = holder[key]
        holder[last] = data.draw(oddities | st.lists(oddities, min_size=1, max_size=4))
        write_steps(path, steps)
        with memory() as site:
            with suppress(kakoi.BadTransfer, kakoi.AbsentSlice):
                site.pull(path)
            site.verify()


@pytest.mark.parametrize(
    "entry",
    [
        ("a/1", NODE, None, b"\xc1"),
        ("a/1", NODE, None, b"\x92\xc0\x07"),
        ("a/1", EDGE, b"\x93\x91\xa8no slash\x90\xc3", b"\x92\xc0\x80"),
        ("a/1", DELETE, None, b"smuggled"),
        ("a/" + "x" * 2000, NODE, None, b"\x92\xc0\x80"),
        ("b/1", NODE, None, b"\x92\xc0\x80"),
        ("a/1", 7, None, None),
    ],
)
def test_a_malformed_record_is_refused_though_its_hashes_hold(path, entry):
    with memory() as faulty:
        journal = faulty.context.journal
        with journal.turn("main") as head:
            journal.commit("main", head, {"a": [entry]}, Stamp())
        faulty.bundle(path)
    assert_refused(path, "malformed|limit|not an ID")


def test_a_version_that_breaks_a_rule_is_refused_though_a_later_one_mends_it(store, path):
    hub = memory()
    with hub.transaction() as tx:
        zz = tx.zigzag("z")
        a, b, c = (zz.new_cell(name) for name in "abc")
        zz.link(a, b, "d.1")
    store.pull(hub)
    lax = kakoi.Store(replace(hub.context, disciplines={"zigzag": Discipline(lambda *given: ())}))
    with lax.transaction() as tx:
        rival = tx.add_edge(a, c, "d.1")
    with lax.transaction() as tx:
        tx.delete(rival)
    hub.bundle(path)
    assert_refused(path, "breaks a rule: The cell", store)


def test_a_merge_that_drops_another_slices_changes_is_beyond_a_limit():
    hub = memory()
    put(hub, "mine/1")
    site = replica(hub)
    put(hub, "theirs/1")
    put(site, "mine/2")
    site.create_branch("old")
    site.pull(hub)
    journal = site.context.journal
    with journal.turn("old") as head:
        dropping = journal.commit("old", head, {}, Stamp(), journal.resolve(hub.version()))
        journal.names.move("main", dropping)
    with pytest.raises(kakoi.AbsentSlice, match="'theirs'"):
        site.push(hub.limited_to(["mine"]))
    assert hub.verify().versions == 2
