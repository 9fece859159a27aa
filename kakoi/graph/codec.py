"""Records as the entries of a patch, and back.

An entry's body is `[type, data]`, then a map of traits if the record has any. What must outlive an
erasure is kept apart, in the entry's ends: an edge's ends and direction, or a group's branch.
"""

from dataclasses import replace

from kakoi.core import values
from kakoi.core.values import SCALARS, Value, unpack
from kakoi.errors import CorruptStore, InvalidValue
from kakoi.graph.ids import check_any_id, check_id, check_slice
from kakoi.graph.records import (
    ERASED,
    PLAIN,
    UNDIRECTED,
    Data,
    Edge,
    Group,
    Node,
    Record,
    Slice,
    Traits,
)
from kakoi.history.entries import (
    BLANKED,
    DELETE,
    EDGE,
    GROUP,
    NODE,
    RECORD_KINDS,
    SLICE,
    AnyEntry,
    unpack_tuples,
)
from kakoi_storage.rows import Entry

KIND_NAMES = {NODE: "node", EDGE: "edge", GROUP: "group", SLICE: "slice"}

_TEXT = frozenset({str})


def encode(record: Record) -> Entry:
    """Return the entry that puts a record. Refuse one that is malformed or past a limit."""
    if isinstance(record, Node):
        return encode_node(record.id, record.type, record.data, record.traits)
    if isinstance(record, Edge):
        id, traits = check_id(record.id), record.traits
        ends = _pack_ends(id, record.sources, record.targets, traits.directed)
        body = _pack_body(id, record.type, record.data, _extras(id, traits, EDGE))
        if len(ends) + len(body) > values.MAX_BYTES:
            raise InvalidValue(f"The edge {id!r} takes more than the limit of 16 MiB.")
        return id, EDGE, ends, body
    if isinstance(record, Group):
        id, branch = check_id(record.id), bytes.fromhex(record.branch_id)
        return id, GROUP, branch, _pack_body(id, record.type, record.data, {})
    if isinstance(record, Slice):
        id = check_slice(record.id.removesuffix("/")) + "/"
        _check_data(id, record.layout)
        extras = {"layout": record.layout} if record.layout else {}
        return id, SLICE, None, _pack_body(id, record.type, record.data, extras)
    raise InvalidValue(f"{record!r:.60} is not a node, an edge, a group or a slice.")


def encode_node(id: str, type: str | None, data: Data, traits: Traits = PLAIN) -> Entry:
    """Return the entry that puts a node."""
    return check_id(id), NODE, None, _pack_body(id, type, data, _extras(id, traits, NODE))


def deletion(id: str) -> Entry:
    """Return the entry that deletes a record."""
    return id, DELETE, None, None


def decode(entry: AnyEntry) -> Record:
    """Return a fresh copy of the record that an entry puts."""
    kind = entry[1] % BLANKED
    if kind == NODE:
        return decode_node(entry)
    if kind == EDGE:
        return decode_edge(entry)
    type, data, *extras = _unpack_body(entry)
    if kind == GROUP:
        traits = ERASED if entry[1] > BLANKED else PLAIN
        return Group(entry[0], type, data, (entry[2] or b"").hex(), traits)
    return Slice(entry[0], type, data, extras[0].get("layout", {}) if extras else {})


def decode_node(entry: AnyEntry) -> Node:
    """Return `decode` for an entry that is known to be a node."""
    body = _unpack_body(entry)
    if len(body) == 2:
        return Node(entry[0], body[0], body[1])
    return Node(entry[0], body[0], body[1], _traits(entry, body[2]))


def decode_edge(entry: AnyEntry) -> Edge:
    """Return `decode` for an entry that is known to be an edge."""
    body = _unpack_body(entry)
    try:
        sources, targets, directed = unpack_tuples(entry[2])
    except values.UNREADABLE:
        raise _damaged(entry) from None
    traits = PLAIN if directed else UNDIRECTED
    if len(body) > 2:
        traits = replace(_traits(entry, body[2]), directed=directed)
    return Edge(entry[0], body[0], body[1], sources, targets, traits)


def same(a: AnyEntry | None, b: AnyEntry | None) -> bool:
    """Return whether two entries put the same record. None stands for no record."""
    if a is None or b is None:
        return a is b
    if a[1] != b[1] or a[2] != b[2] or a[3] is None or b[3] is None:
        return False
    if a[3] == b[3]:
        return True
    # Bodies keep their keys in the order given, which alters their bytes but not their length.
    if len(a[3]) != len(b[3]) or a[1] > BLANKED:
        return False
    return values.same(_unpack_body(a), _unpack_body(b))


def comparable(entry: AnyEntry) -> object:
    """Return a hashable stand-in that equals another when the entries are the `same`."""
    return entry[1], entry[2], values.comparable(_unpack_body(entry))


def check_entry(entry: AnyEntry) -> None:
    """Raise InvalidValue unless an entry from elsewhere is one that this module could write."""
    try:
        is_sound = _is_sound(entry)
    except (CorruptStore, AttributeError, TypeError):
        is_sound = False
    if not is_sound:
        raise InvalidValue(f"The record {entry[0]!r} is malformed.")


def _is_sound(entry: AnyEntry) -> bool:
    id, kind, ends, body = entry[:4]
    if kind not in RECORD_KINDS:
        (check_any_id if kind == DELETE else check_id)(id)
        return ends is None and body is None
    if body is None or (kind % BLANKED == GROUP and len(ends or b"") != 32):
        return False
    record = decode(entry)
    again = encode(replace(record, traits=replace(record.traits, is_erased=False)))
    fits = len(body) == 32 if kind > BLANKED else len(body) <= values.MAX_BYTES
    return fits and (again[0], again[2]) == (id, ends)


def _pack_body(id: str, type: str | None, data: Data, extras: Data) -> bytes:
    if type is not None and type.__class__ is not str:
        raise InvalidValue(f"The type of {id!r} is text or None, not {type!r:.60}.")
    _check_data(id, data)
    try:
        return values.pack([type, data, extras] if extras else [type, data], "")
    except InvalidValue as error:
        raise InvalidValue(f"The record {id!r}{error}") from None


def _check_data(id: str, data: Data) -> None:
    if not isinstance(data, dict):
        raise InvalidValue(f"The data of {id!r} is a dict of fields, not {data!r:.60}.")
    if not _TEXT.issuperset(map(type, data)):
        name = next(name for name in data if type(name) is not str)
        raise InvalidValue(f"The fields of {id!r} are named by text, and {name!r:.60} is not.")
    if not SCALARS.issuperset(map(type, data.values())):
        values.check(data, f"The record {id!r}")


def _pack_ends(
    id: str, sources: tuple[str, ...], targets: tuple[str, ...], directed: bool
) -> bytes:
    first, second = list(map(check_id, sources)), list(map(check_id, targets))
    if not first and not second:
        raise InvalidValue(f"The edge {id!r} has no end.")
    if not directed:
        ends = sorted(first + second)
        first, second = (ends[:1], ends[1:]) if len(ends) == 2 else (ends, [])
    return values.pack([first, second, bool(directed)], "An edge's list of ends")


def _extras(id: str, traits: Traits, kind: int) -> Data:
    if traits is PLAIN:
        return {}
    if traits.is_ghost or traits.is_erased:
        raise InvalidValue(f"{id!r} is a ghost or was erased, so there is nothing of it to put.")
    extras: Data = {}
    if traits.count is not None:
        if type(traits.count) is not int or traits.count < 1:
            raise InvalidValue(f"The count of {id!r} is an int of 1 or more, not {traits.count!r}.")
        extras["count"] = traits.count
    if traits.members and kind == NODE:
        extras["members"] = sorted(set(map(check_id, traits.members)))
    if traits.instance_of is not None and kind == NODE:
        extras["instance_of"] = check_id(traits.instance_of)
    return extras


def _unpack_body(entry: AnyEntry) -> list[Value]:
    """Return the type, the data, and the traits if there are any."""
    if entry[1] > BLANKED:
        return [None, {}, {}]
    try:
        body = unpack(entry[3] or b"")
    except values.UNREADABLE:
        body = None
    if type(body) is not list or len(body) < 2:
        raise _damaged(entry)
    return body


def _traits(entry: AnyEntry, extras: Data) -> Traits:
    if entry[1] > BLANKED:
        return ERASED
    members = tuple(extras.get("members", ()))
    return Traits(count=extras.get("count"), members=members, instance_of=extras.get("instance_of"))


def _damaged(entry: AnyEntry) -> CorruptStore:
    return CorruptStore(f"The record {entry[0]!r} is damaged: it cannot be read.")
