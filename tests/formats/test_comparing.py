import json

from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi import BadFile, formats
from tests.formats.files import file, load

cells = st.sampled_from(["a", "b", "c", "d", "e", "f", "g", ""])
HEADERS = ["id,x,y", "y,id,x", "ID,X,y", "id,x,z", "from,to,x", "from,to,id"]


@st.composite
def two_tables(draw):
    """Two tables that share most rows, and that now and then have a fault."""
    row = st.lists(cells, min_size=3, max_size=3) | st.lists(cells, max_size=4)
    pool = draw(st.lists(row, max_size=3))
    pool += [[f"{n}"] * 3 for n in range(4)]
    first = draw(st.sampled_from(HEADERS))
    second = draw(
        st.sampled_from([first, *(h for h in HEADERS if (h[0] == "f") == (first[0] == "f"))])
    )
    picks = st.lists(st.sampled_from(range(len(pool))), unique=draw(st.integers(0, 4)) > 0)
    return ["\n".join([h, *(",".join(pool[n]) for n in draw(picks))]) for h in (first, second)]


def outcome(compare):
    try:
        return list(compare())
    except BadFile:
        return "refused"


@given(two_tables(), st.booleans())
def test_two_files_differ_as_their_snapshots_do(tables, skip_invalid):
    options = {"skip_invalid": skip_invalid, "format": "csv"}

    def through_a_store():
        with kakoi.open(":memory:") as store:
            load(store, tables[0], **options)
            before = store.snapshot()
            load(store, tables[1], **options)
            return list(store.diff(before))

    def directly():
        return formats.diff(*map(file, tables), formats.Options(**options), slice="s")

    assert outcome(directly) == outcome(through_a_store)


def test_types_count_and_nan_equals_itself():
    old, new = (
        file(json.dumps([{"id": "a", "v": one}, {"id": "b", "v": float("nan")}]))
        for one in (1, 1.0)
    )
    assert [change.id for change in formats.diff(old, new)] == ["file/a"]


def test_an_undirected_edge_the_other_way_round_is_no_change():
    for header, rows in (("from,to", ("a,b", "b,a")), ("from,to,id", ("a,b,e", "b,a,e"))):
        files = (file(f"{header}\n{row}\n") for row in rows)
        assert not formats.diff(*files, formats.Options(undirected=True))


def test_a_graphs_own_attributes_are_compared():
    old, new = (file(f'digraph {{ label="{label}"; a -> b }}') for label in "xy")
    assert [change.kind for change in formats.diff(old, new)] == ["slice"]
