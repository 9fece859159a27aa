"""GraphML keeps what its specification allows, and what yEd and Gephi add."""

import io

import networkx as nx
import pytest

from kakoi.formats import graphml
from tests.formats.graphs.files import draft, load, read, refusal, written

FROM_YED = """<?xml version="1.0" encoding="UTF-8" standalone="no"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
  <key for="node" id="d6" yfiles.type="nodegraphics"/>
  <key for="graphml" id="d7" yfiles.type="resources"/>
  <graph edgedefault="directed" id="G">
    <node id="n0" yfiles.foldertype="group">
      <graph edgedefault="directed" id="n0:">
        <node id="n0::n0"><data key="d6">
          <y:ShapeNode><y:Fill color="#FFCC00"/><y:NodeLabel>R &amp; D</y:NodeLabel></y:ShapeNode>
        </data></node>
      </graph>
    </node>
    <edge id="e0" source="n0" target="n0::n0"/>
  </graph>
  <data key="d7"><y:Resources/></data>
</graphml>"""


def document(body, keys="", default="directed"):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


def typed(type, text):
    key = f'<key id="k" for="node" attr.name="x" attr.type="{type}"/>'
    return document(f'\n<node id="a"><data key="k">{text}</data></node>', key)


@pytest.mark.parametrize(
    ("type", "text", "value"),
    [
        ("boolean", " True ", True),
        ("boolean", "0", False),
        ("integer", "-7", -7),
        ("double", "1", 1.0),
        ("float", "-INF", float("-inf")),
        ("long", "", None),
        ("string", "", ""),
        ("string", " 007 ", " 007 "),
        ("string", "<![CDATA[<a>]]>", "<a>"),
        ("liststring", "[a, b]", "[a, b]"),
    ],
)
def test_a_value_has_its_declared_type(type, text, value):
    assert repr(read(graphml, typed(type, text)).nodes) == repr({"a": {"x": value}})


def test_a_default_applies_where_no_value_is_given_even_an_empty_one():
    key = '<key id="k" for="all" attr.name="colour"><default>red</default></key>'
    body = '<node id="a"/><node id="b"><data key="k"/></node><edge source="a" target="b"/>'
    found = read(graphml, document(body, key))
    assert found.nodes == {"a": {"colour": "red"}, "b": {"colour": ""}}
    assert (found.edges, found.attributes) == ([("a", "b", {"colour": "red"})], {"colour": "red"})


def test_a_nested_graph_is_a_hypervertex_and_has_its_own_direction():
    inner = '<node id="b"/><node id="c"/><edge id="in" source="c" target="b"/>'
    body = f'<node id="a"><graph edgedefault="undirected">{inner}</graph></node>'
    graph = read(graphml, document('<edge id="out" source="a" target="b"/>' + body)).graph
    assert graph.node("g/a").traits.members == ("g/b", "g/c")
    assert (graph.edge("g/in").directed, graph.edge("g/out").directed) == (False, True)


def test_a_hyperedge_leaves_its_out_ends_and_enters_its_in_ends():
    ends = '<endpoint node="a" type="out"/><endpoint node="b" type="in" port="p"/>'
    body = f'<hyperedge id="h">{ends}<endpoint node="c" type="in"/></hyperedge>'
    edge = read(graphml, document(body)).graph.edge("g/h")
    assert (edge.sources, edge.targets) == (("g/a",), ("g/b", "g/c"))
    assert edge.data["endpoints"][1]["port"] == "p"


def test_ports_and_descriptions_are_kept_and_ports_follow_their_ends():
    node = '<node id="b"><desc>Hub</desc><port name="N"/></node>'
    edge = '<edge source="b" sourceport="N" target="a"/>'
    found = read(graphml, document(node + edge, default="undirected"))
    assert found.nodes == {"b": {"desc": "Hub", "ports": [{"name": "N"}]}}
    assert found.edges == [("a", "b", {"targetport": "N"})]


@pytest.mark.parametrize("ids", [("x", "x"), ("0", "1")], ids=["repeated", "as Gephi numbers"])
def test_edge_ids_that_cannot_be_ids_lose_no_edge(ids):
    edges = "".join(f'<edge id="{id}" source="0" target="1"/>' for id in ids)
    found = read(graphml, document('<node id="0"/><node id="1"/>' + edges))
    assert (len(found.nodes), found.edges) == (2, [("0", "1", {"id": id}) for id in ids])
    assert 'the field "id"' in found.notes[0]


def test_a_file_from_yed_keeps_its_labels_groups_and_graphics(store):
    load(store, graphml, FROM_YED)
    assert store.snapshot().node("g/n0::n0").data["label"] == "R & D"
    ours = written(graphml, store.snapshot())
    assert load(store, graphml, ours) is None
    assert b'<y:Fill color="#FFCC00"' in ours and b'for="graphml" yfiles.type="resources"' in ours
    theirs, original = (nx.read_graphml(io.BytesIO(text)) for text in (ours, FROM_YED.encode()))
    assert nx.utils.graphs_equal(theirs, original)


def test_a_hypervertex_of_any_depth_can_be_written_and_read(store):
    with store.transaction() as tx:
        for level in range(300):
            tx.put_node(f"g/{level}", members=[f"g/{level - 1}"] if level else [])
    assert load(store, graphml, written(graphml, store.snapshot())) is None


def test_networkx_reads_a_field_of_mixed_types():
    tx = draft()
    for name, value in {"a": 1, "b": "one", "c": 1.5, "d": [1]}.items():
        tx.put_node(f"g/{name}", {"x": value})
    theirs = nx.read_graphml(io.BytesIO(written(graphml, tx)))
    assert dict(theirs.nodes(data="x")) == {"a": 1, "b": "one", "c": 1.5, "d": "[1]"}


@pytest.mark.parametrize(("encoding", "name"), [("koi8-r", "Зоя"), ("shift_jis", "囲い")])
def test_a_declared_encoding_is_followed(encoding, name):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + document(f'<node id="{name}"/>')
    assert read(graphml, text.encode(encoding)).nodes == {name: {}}


def test_a_prefix_and_a_plain_doctype_change_nothing():
    text = '<g:graphml xmlns:g="u"><g:graph><g:node id="a"/></g:graph></g:graphml>'
    assert read(graphml, '<!DOCTYPE graphml SYSTEM "graphml.dtd">' + text).nodes == {"a": {}}


def test_no_entity_is_expanded_or_fetched_or_dropped(tmp_path):
    (private := tmp_path / "private.txt").write_text("private")
    body = document('<node id="a&x;"/>')
    for entity in ('"text"', f'SYSTEM "{private.as_uri()}"'):
        assert "never expanded" in refusal(graphml, f"<!DOCTYPE g [<!ENTITY x {entity}>]>{body}")
    assert "undefined entity" in refusal(graphml, f'<!DOCTYPE g SYSTEM "g.dtd">{body}')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (typed("int", "1_0"), "line 2: 'x' is declared as int, and \"1_0\" is not one"),
        (typed("boolean", "yes"), "line 2: 'x' is declared as boolean"),
        (document("\n<node/>"), "line 2: this <node> has no id"),
        (document('\n\n<edge source="a"/>'), "line 3: this <edge> has no target"),
        (document('<Node id="a"/>'), "<Node> in <graph> is not GraphML"),
        (document('<node id="a"><locator/></node>'), "points to another file"),
        (document("", default="both"), "edgedefault is one of directed, undirected"),
        (document("<hyperedge/>"), "needs an <endpoint>"),
        ("<graphml><graph/>\n<graph/></graphml>", "line 2: a slice is one graph"),
        ("<graphml>\n<graph>", "line 2: this is not valid XML"),
        ("<gexf/>", "starts with <graphml>, not <gexf>"),
        ("<graphml>" * 10_000, "nest more than 200 deep"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_damaged_file_gets_the_line_and_the_cause(text, message):
    assert message in refusal(graphml, text)


def test_a_default_that_would_be_copied_past_the_limit_is_refused():
    key = f'<key id="k" for="node"><default>{"x" * 1_000_000}</default></key>'
    nodes = "".join(f'<node id="{number}"/>' for number in range(1100))
    assert "expand past the limit" in refusal(graphml, document(nodes, key))
