"""Listings give what the library gives, at any page size, while others write."""

import random

import pytest

import kakoi
from kakoi.graph.json_records import change_to_json, record_to_json, version_to_json
from tests.web.clients import client_of, listed, pages_of, refusal


def grow(store):
    """Write a history with merges, in slices whose names and IDs sort differently."""
    chance, branches = random.Random(1), ["main", "left", "right"]
    for branch in branches[1:]:
        store.create_branch(branch)
    for step in range(24):
        branch = chance.choice(branches)
        with store.transaction(branch=branch, author=branch, meta={"odd": step % 2}) as tx:
            slice = chance.choice(["a", "a-b", "é &"])
            node = tx.put_node(f"{slice}/{step}+%", type=chance.choice("xy"))
            tx.put_edge("a/hub", node, chance.choice("xy"), slice=slice, directed=step % 3 > 0)
            tx.put_node(f"a/{branch}", {"step": step})
        if step % 4 == 3:
            store.merge(chance.choice(branches), into=chance.choice(branches))
    for branch in branches[1:]:
        store.merge(branch)
    store.tag("v1")


@pytest.mark.parametrize("limit", [1, 7])
def test_pages_add_up_to_what_the_library_lists(store, limit):
    grow(store)
    now, then = store.snapshot(), store.snapshot("main~3")
    assert sum(len(version.parents) == 2 for version in store.log()) > 1
    with client_of(store) as client:

        def check(path, query, to_json, expected):
            expected = list(map(to_json, expected))
            assert expected
            assert listed(client, path, limit=limit, **query) == expected

        for query in ({}, {"slice": "é &"}, {"type": "x"}):
            check("/-/nodes", query, record_to_json, now.nodes(**query))
            check("/-/edges", query | {"at": "main~3"}, record_to_json, then.edges(**query))
        check("/-/edges", {"source": "a/hub"}, record_to_json, now.edges_from("a/hub"))
        check("/-/edges", {"target": "a/hub"}, record_to_json, now.edges_to("a/hub"))
        for query in ({}, {"author": "left"}, {"slice": "a-b"}, {"since": "2020-01-01"}):
            check("/-/log", query, version_to_json, store.log(**query))
        check("/-/log", {"meta": '{"odd": 1}'}, version_to_json, store.log(meta={"odd": 1}))
        check("/-/diff", {"from": "main~5"}, change_to_json, store.diff("main~5"))
        back = {"from": "main", "to": "main~5", "slice": "a"}
        check("/-/diff", back, change_to_json, store.diff("main", "main~5", slice="a"))
        check("/-/history", {"id": "a/left"}, change_to_json, store.history("a/left"))
        hub = {"id": "a/hub", "edges": "true"}
        check("/-/history", hub, change_to_json, store.history("a/hub", edges=True))
        for path, names in (("/-/branches", store.branches()), ("/-/tags", store.tags())):
            check(path, {}, lambda pair: {"name": pair[0], "version": pair[1].id}, names.items())
        assert [each["name"] for each in listed(client, "/-/slices", limit=limit)] == now.slices()


def test_edges_can_be_listed_between_two_nodes(store):
    with store.transaction() as tx:
        tx.put_edge("s/a", "s/b", id="s/there")
        tx.put_edge("s/b", "s/a", id="s/back")
        tx.put_edge("s/a", "s/b", id="t/both", directed=False)
        tx.put_edge("s/a", "s/a", id="s/loop", directed=False)
    client = client_of(store)

    def between(source, target, **more):
        edges = listed(client, "/-/edges", source=source, target=target, **more)
        return [edge["id"] for edge in edges]

    assert between("s/a", "s/b") == ["s/there", "t/both"]
    assert between("s/b", "s/a", slice="s") == ["s/back"]
    assert between("s/a", "s/a") == ["s/loop"]


@pytest.mark.parametrize(
    ("path", "query"),
    [("/-/nodes", {}), ("/-/log", {}), ("/-/history", {"id": "s/0"}), ("/-/diff", {"from": "v0"})],
)
def test_later_pages_ignore_later_writes(store, path, query):
    def write(round):
        with store.transaction() as tx:
            for number in range(round + 1):
                tx.put_node(f"s/{number}", {"round": round})

    store.tag("v0")
    for round in range(3):
        write(round)
    client = client_of(store)
    expected, pages = listed(client, path, **query), pages_of(client, path, limit=1, **query)
    first = next(pages)
    write(3)
    assert [first, *pages] == [[item] for item in expected]


def test_a_page_does_not_part_the_two_changes_to_one_id(store):
    with store.transaction() as tx:
        tx.put_node("s/a")
    with store.transaction() as tx:
        tx.delete("s/a")
        tx.put_edge("s/x", "s/y", id="s/a")
        tx.put_node("s/b")
    pages = pages_of(client_of(store), "/-/diff", limit=1, **{"from": "main~1"})
    assert [[change["op"] for change in page] for page in pages] == [
        ["removed", "added"],
        ["added"],
    ]


def test_large_records_make_short_pages():
    with kakoi.open(":memory:") as store:
        with store.transaction() as tx:
            for number in range(3):
                tx.put_node(f"s/{number}", {"text": "x" * 2**21})
        assert list(map(len, pages_of(client_of(store), "/-/nodes"))) == [2, 1]


def test_an_empty_store_lists_nothing(store):
    client = client_of(store)
    for name in ("slices", "nodes", "edges", "log", "tags", "diff?from=main", "history?id=a/b"):
        assert client.get(f"/-/{name}").json() == {"items": [], "next": None}
    assert listed(client, "/-/branches") == [{"name": "main", "version": None}]


@pytest.mark.parametrize(
    "query",
    [
        *(f"nodes?limit={limit}" for limit in ("0", "1001", "-1", "x", "²", "9" * 50)),
        "nodes?slice=a/b",
        "nodes?slise=a",
        "edges?source=a",
        "log?since=soon",
        "log?slice=",
        'log?meta={"$date": "2026-03-01"}',
        "diff",
        "history",
        "history?id=a",
        "history?id=a/b&edges=yes",
        "history?id=a/b&after=x",
        "record?id=a",
    ],
)
def test_a_bad_query_is_refused(query):
    with kakoi.open(":memory:") as store:
        assert refusal(client_of(store).get(f"/-/{query}"))[0] == 400
