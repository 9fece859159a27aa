"""What every graph format promises: all that goes out comes back, or is refused by name."""

import json

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import kakoi
from kakoi.formats import dot, edge_list, graphml, node_link
from tests.formats.graphs.files import NAMES, draft, load, read, refusal, slices, store_of, written

KINDS = {
    graphml: slices(mixed=True, hyper=True),
    dot: slices(),
    node_link: slices(),
    edge_list: slices(nodes=False),
}
SAMPLES = {
    graphml: '<graphml>\n<graph edgedefault="directed">\n<edge source="Zoë" target="b"/>\n'
    "</graph>\n</graphml>\n",
    dot: 'digraph {\n// A remark\nZoë -> "b"\n}\n',
    node_link: '{"nodes": [],\n"links": [{"source": "Zoë", "target": "b"}]}\n',
    edge_list: "# A remark\nZoë b\n",
}


def each(*formats):
    return pytest.mark.parametrize("format", formats, ids=lambda f: f.__name__.split(".")[-1])


@each(*KINDS)
@given(data=st.data())
def test_export_then_snapshot_makes_no_version_and_fills_a_new_store_alike(format, data):
    store, other = store_of(data.draw(KINDS[format])), kakoi.open(":memory:")
    assume(store.version())
    content = written(format, store.snapshot())
    assert load(store, format, content) is None
    load(other, format, content)
    assert [repr(r.id) for r in other.snapshot().records()] == [
        repr(r.id) for r in store.snapshot().records()
    ]
    assert load(store, format, written(format, other.snapshot())) is None


@each(*KINDS)
@pytest.mark.parametrize("file", ["out", "out.gz"])
def test_the_commands_know_our_files_by_their_content(cli, format, file):
    cli("snapshot", "-", "--slice", "g", "--format", NAMES[format], input=SAMPLES[format])
    cli("export", "--slice", "g", "-o", file)
    cli("snapshot", file, "--slice", "g")
    assert len(cli.json("log")) == 1


@each(*KINDS)
def test_a_plain_graph_has_no_marks(format):
    tx = draft()
    tx.put_node("g/a"), tx.put_node("g/b"), tx.put_edge("g/a", "g/b", data={"w": "1"})
    assert b"kakoi" not in written(format, tx)


@each(graphml, dot, node_link)
def test_a_file_can_go_into_a_slice_of_another_name(format):
    tx = draft()
    tx.put_node("g/~1", members=["g/a", "other/x"], instance_of="g/a")
    tx.put_edge("g/~1", "other/x", id="g/e1")
    store = kakoi.open(":memory:")
    load(store, format, written(format, tx), slice="h")
    node, edge = store.snapshot().node("h/~1"), store.snapshot().edge("h/e1")
    assert (node.traits.members, node.traits.instance_of) == (("h/a", "other/x"), "h/a")
    assert edge.ends == ("h/~1", "other/x")


@each(graphml, dot, node_link)
def test_a_slice_keeps_its_discipline(format):
    store, other = kakoi.open(":memory:"), kakoi.open(":memory:")
    with store.transaction() as tx:
        zz = tx.zigzag("g")
        zz.link(a := zz.new_cell("A"), b := zz.new_cell("B"), "d.1")
    load(other, format, written(format, store.snapshot()))
    assert other.snapshot().slice("g").type == "zigzag"
    assert other.snapshot().zigzag("g").step(a, "+d.1") == b


@each(graphml, dot, node_link)
def test_an_erased_record_is_not_brought_back(format):
    store = store_of([kakoi.Node("g/a", data={"x": 1}), kakoi.Node("g/b")])
    store.erase("g/a", reason="asked")
    found = read(format, written(format, store.snapshot("main~1")))
    assert (found.nodes, found.notes) == ({"b": {}}, ["file: left out 1 erased record."])


@each(dot, node_link, edge_list)
def test_hyperedges_and_mixed_edges_are_refused_by_name(format):
    hyper, mixed = draft(), draft()
    hyper.put_hyperedge(["g/a", "g/b", "g/c"], id="g/meeting")
    mixed.put_edge("g/a", "g/b", id="g/arrow")
    mixed.put_edge("g/a", "g/b", id="g/line", directed=False)
    with pytest.raises(kakoi.Unsupported, match="hyperedge 'g/meeting'"):
        written(format, hyper)
    with pytest.raises(kakoi.Unsupported, match=r"'g/arrow'.*'g/line'"):
        written(format, mixed)


@each(*KINDS)
def test_a_group_is_refused_by_name(format):
    store = kakoi.open(":memory:")
    with store.transaction() as tx:
        tx.put_group("g/list", store.core.extend_with_leaf(store.core.init(), 1))
    with pytest.raises(kakoi.Unsupported, match="group 'g/list'"):
        written(format, store.snapshot())


@each(*KINDS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\n\n"])
def test_a_file_is_read_alike_however_it_was_saved(format, encoding, line_end):
    content = SAMPLES[format].replace("\n", line_end).encode(encoding)
    assert read(format, content).edges == [("Zoë", "b", {})]


@each(*KINDS)
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused_and_never_a_crash(format, data):
    content = written(format, store_of(data.draw(KINDS[format])).snapshot())
    start = data.draw(st.integers(0, len(content)))
    patch = data.draw(st.sampled_from([b"", b'"', b"<", b"{", b"[", b"1", b"null", b"\xff"]))
    try:
        read(format, content[:start] + patch + content[start + data.draw(st.integers(0, 9)) :])
    except kakoi.KakoiError as error:
        assert str(error)


@each(graphml, dot, node_link)
def test_a_file_too_large_to_hold_is_refused_unread(format, monkeypatch):
    monkeypatch.setattr("kakoi.formats.attributed.incoming.MAX_WHOLE_BYTES", 10)
    assert "up to 512 MiB" in refusal(format, SAMPLES[format])


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        ({"kakoi_count": 1.5}, "kakoi_count is 1.5"),
        ({"kakoi_members": [1]}, "1 is not an ID"),
        ({"x": "oops", "kakoi_json": ["x"]}, "'x' should be JSON"),
        ({"x": "1" * 5000, "kakoi_json": ["x"]}, "'x' should be JSON"),
        ({"kakoi_id": "other/x", "kakoi_ghost": True, "x": 1}, "in another slice"),
    ],
)
def test_a_mark_that_makes_no_sense_is_refused_with_its_place(marks, cause):
    message = refusal(node_link, json.dumps({"nodes": [{"id": "a", **marks}], "links": []}))
    assert message.startswith("file, item 1: ") and cause in message
