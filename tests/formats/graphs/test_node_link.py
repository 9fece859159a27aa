"""Node-link JSON is read as each version of NetworkX and D3 means it."""

import json

import pytest

from kakoi.formats import node_link
from tests.formats.graphs.files import read, refusal, written


def text(nodes, *links, **rest):
    links = [dict(zip(("source", "target"), link, strict=True)) for link in links]
    return json.dumps({**rest, "nodes": nodes, "links": links})


@pytest.mark.parametrize(
    ("content", "ends"),
    [
        (text([{"id": "a"}, {"id": "b"}], ("b", "a")), ("b", "a")),
        (text([{"id": "a"}, {"id": "b"}], (1, 0)), ("b", "a")),
        (text([{"name": "a"}, {"name": "b"}], (1, 0)), ("b", "a")),
        (text([{"name": "a"}, {"name": "a"}], (1, 0)), (1, 0)),
        (text([{"id": 1}, {"id": 0}], (1, 0), graph={}), (1, 0)),
        (text([{"id": 1}, {"id": 0}], (1, 0), graph=[]), (0, 1)),
        (text([{"id": [0, [1]]}, {"id": 2}], ([0, [1]], 2)), ((0, (1,)), 2)),
        (text([{"id": "a"}, {"id": "b"}], ({"id": "b", "x": 1}, {"id": "a"})), ("b", "a")),
        (text(["a"], ("a", "ghost")), ("a", "ghost")),
    ],
)
def test_ends_are_ids_or_positions_or_the_nodes_themselves(content, ends):
    found = read(node_link, content)
    assert (found.edges, found.notes) == ([(*ends, {})], [])


def test_ends_that_could_be_either_get_a_note():
    found = read(node_link, text([{"id": 1}, {"id": 2}], (0, 1)))
    assert found.edges == [(1, 2, {})] and "positions" in found.notes[0]


def test_options_name_the_fields():
    content = '{"nodes": [{"code": "a", "x": 1}], "edges": [{"u": "a", "v": "a"}]}'
    found = read(node_link, content, id=["code"], source="u", target="v", ignore=["x"])
    assert (found.nodes, found.edges) == ({"a": {"code": "a"}}, [("a", "a", {})])


def test_all_else_in_the_object_is_an_attribute_of_the_slice():
    found = read(node_link, text([], graph=[["name", "G"]], title="T"))
    assert found.attributes == {"name": "G", "title": "T"}


def test_export_calls_the_links_what_the_file_did():
    assert "links" in json.loads(written(node_link, read(node_link, text(["a"])).graph))


@pytest.mark.parametrize(
    ("head", "expected"),
    [
        (text(["a"]), True),
        ('{\n "nodes" : [{"id": "a"}, {"id": "}', True),
        ('{"directed": true, "multigraph": false, "graph": {"long": "', True),
        ('{"id": "a", "data": {"nodes": [], "links": []}}', False),
        ('{"id": "a", "nodes": [], "links": []}\n{"id": "b"}', False),
        ('{"note": "\\"nodes\\": [", "links": []}', False),
        ('[{"nodes": [], "links": []}]', False),
    ],
)
def test_it_is_told_from_other_json(head, expected):
    assert node_link.looks_like(head) is expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"nodes": [\n{"id" 1}', "line 2: this is not valid JSON"),
        ('{"nodes": []}', 'one list "links" or "edges"'),
        ('{"nodes": [{"id": 1, "id": 2}], "links": []}', "'id' is given twice"),
        (text([{"id": 1}, {"x": 2}]), "item 2: this node has no 'id'"),
        (text(["a"], ("a", None)), "item 2: this link has no target"),
        (text([], directed="no"), '"directed" is true or false'),
        ("[" * 100_000, "nested more than 100 deep"),
    ],
    ids=lambda text: text[:30],
)
def test_a_damaged_file_gets_the_place_and_the_cause(content, message):
    assert message in refusal(node_link, content)
