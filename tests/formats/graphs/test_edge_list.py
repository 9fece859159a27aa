"""Edge lists, as people type them and programs write them."""

import pytest

import kakoi
from kakoi.formats import edge_list
from tests.formats.graphs.files import draft, load, read, refusal, written


@pytest.mark.parametrize(
    ("text", "edge"),
    [
        ("# remark\n% remark\n\n  a   b  # remark\n", ("a", "b", {})),
        ("a b 3", ("a", "b", {"weight": 3})),
        ("a\tb\t-2.5e1 # remark", ("a", "b", {"weight": -25.0})),
        ("1 2\t3", ("1", "2", {"weight": 3})),
        ("007 1.0", ("007", "1.0", {})),
        ("C# F#", ("C#", "F#", {})),
        ("New York\tSão Paulo", ("New York", "São Paulo", {})),
        ('"New York" "a \\"b\\""', ("New York", 'a "b"', {})),
        ('"a,1","b ""2""",3', ("a,1", 'b "2"', {"weight": 3})),
        ('"a"\t"b"\t"3"', ("a", "b", {"weight": 3})),
        ('"from","to","km"\na,b,3', ("a", "b", {"km": 3})),
        ("a, b, 3", ("a", "b", {"weight": 3})),
        (";;\na;b;", ("a", "b", {})),
        ("a b {'w': (1, None), 'x': 'y, z'}", ("a", "b", {"w": (1, None), "x": "y, z"})),
        ('a,b,{"w": true, "x": 1}', ("a", "b", {"w": True, "x": 1})),
        ("Source Target km road\na b 3 A1", ("a", "b", {"km": 3, "road": "A1"})),
    ],
)
def test_a_line_is_an_edge(text, edge):
    assert repr(read(edge_list, text).edges) == repr([edge])


def test_options_name_the_columns_the_direction_and_the_slice_of_the_ends():
    options = {"columns": ["u", "v", "w", "at"], "undirected": True, "endpoints": "towns"}
    (edge,) = read(edge_list, "b a 1 9", **options).graph.edges()
    assert (edge.ends, edge.directed) == (("towns/a", "towns/b"), False)
    assert edge.data == {"w": 1, "at": 9}


def test_columns_that_put_the_ends_elsewhere_are_refused():
    assert "'target' cannot come later" in refusal(
        edge_list, "1 a b", columns=["w", "source", "target"]
    )


def test_a_repeated_line_is_a_parallel_edge_and_nodes_are_left_alone(store):
    with store.transaction() as tx:
        tx.put_node("g/a", {"x": 1})
    load(store, edge_list, "a b\na b\n")
    assert store.snapshot().counts("g") == {"nodes": 1, "edges": 2, "groups": 0}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "it is empty"),
        ("a\tb\t#N/A", '"#N/A" follows the two ends'),
        ("Road map\t\t\na\tb\t1", "line 1: an edge needs two ends"),
        ("Roads\na b", "line 1: an edge needs two ends"),
        ("a b\nNew York Rome", 'line 2: "Rome" follows the two ends'),
        ("a;b;1,5", '"1,5" follows the two ends'),
        ("New York,Rome", "could be parted by the blank or by the ','"),
        ('a "b', "are not closed"),
        ("a b {'w': len('x')}", "is not a dict of plain values"),
        ("a b {'w': " + "[" * 10_000, "is not a dict of plain values"),
    ],
    ids=lambda text: text[:30],
)
def test_a_line_that_is_no_edge_gets_its_number_and_the_cause(text, message):
    assert message in refusal(edge_list, text)


def test_invalid_lines_can_be_skipped_with_a_note():
    found = read(edge_list, "a b\nc\nd\n", skip_invalid=True)
    assert found.edges == [("a", "b", {})]
    assert found.notes[-1] == "file: skipped 2 invalid rows."


@pytest.mark.parametrize("ends", [("source", "target"), ('a"b', "c,d"), ("#a", "{b}"), ("1", "")])
def test_names_that_look_like_syntax_come_back(ends):
    tx = draft()
    tx.put_edge(*(kakoi.vertex_id("g", name) for name in ends))
    assert read(edge_list, written(edge_list, tx)).edges == [(*ends, {})]


def test_a_title_that_passes_for_an_edge_gets_a_note():
    (note,) = read(edge_list, "Road map\n\na b 1\nb c 2\n").notes
    assert note.startswith("file, line 1: this was read as an edge")


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        (kakoi.Node("g/a", data={"x": 1}), "the node 'g/a', which is more than the end"),
        (kakoi.Node("g/alone"), "the node 'g/alone', which has no edge"),
        (kakoi.Slice("g/", data={"x": 1}), "the attributes or discipline of the slice 'g'"),
    ],
)
def test_what_is_not_an_edge_is_refused_by_name(record, cause):
    tx = draft()
    tx.put_edge("g/a", "g/b")
    tx.put(record)
    with pytest.raises(kakoi.Unsupported, match=cause):
        written(edge_list, tx)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("source_id target_id\n1 2", {}),
        ("target source\n2 1", {}),
        ("2 1", {"columns": ["to", "from"]}),
        ("boss staff\n1 2", {"columns": ["boss", "staff"]}),
        ("staff boss\n2 1", {"source": "boss", "target": "staff"}),
        ("source target\n2 1", {"source": "target", "target": "source"}),
    ],
)
def test_the_names_of_the_columns_say_which_way_an_edge_goes(text, options):
    assert read(edge_list, text, **options).edges == [("1", "2", {})]


def test_a_code_keeps_its_zeros_and_null_is_null():
    found = read(edge_list, "from to code km\na b 007 NA", null="NA")
    assert found.edges == [("a", "b", {"code": "007", "km": None})]
    assert "needs two ends" in refusal(edge_list, "a NA", null="NA")


def test_words_above_numbers_are_told_to_be_a_possible_header():
    assert "If it is a header" in read(edge_list, "node1 node2\n1 2\n2 3").notes[0]
    assert read(edge_list, "a b\n1 2\nb c").notes == []
