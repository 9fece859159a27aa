"""Every state that a node or an edge's ends can be in, under every write, on a real server."""

from itertools import count, product

import pytest

import kakoi
from tests.web.server import serving

ABSENT, GHOST, NODE = "absent", "ghost", "node"
PAIRS = list(product((ABSENT, GHOST, NODE), repeat=2))
PRESENT_PAIRS = list(product((GHOST, NODE), repeat=2))

named_both_ways = pytest.mark.parametrize("edge", ["link/1", "link"], ids=["given", "inferred"])


class Scene:
    """A slice of one test's own. It is written over HTTP, and read both that way and directly."""

    def __init__(self, client, store, slice):
        self.client, self.store, self.slice = client, store, slice
        self.ends = {"source": "a", "target": f"{slice}-far/b"}

    def send(self, method, path, **body):
        """Return the status of a write, which makes one version if it succeeds and else none."""
        before = self.store.version()
        url = f"/{self.slice}.part/{path}"
        response = self.client.request(method, url, json=body, params={"author": "ana"})
        if response.is_success:
            version = self.store.version()
            assert (version.author, version.id) == ("ana", response.headers["Kakoi-Version"])
            assert version.parents == ((before.id,) if before else ())
        else:
            assert self.store.version() == before
        return response.status_code

    def arrange(self, *states):
        for end, state in zip(self.ends.values(), states, strict=False):
            if state == NODE:
                assert self.client.post(self._path(end), json={"data": {"n": 0}}).is_success
            if state == GHOST:
                self.give_another_edge(end)

    def give_another_edge(self, end):
        assert self.send("POST", "link", source="elsewhere", target=end) == 201

    def states(self):
        return tuple(map(self.state, self.ends.values()))

    def state(self, end):
        response, node = self.client.get(self._path(end)), self.store.snapshot().node(self._id(end))
        assert response.status_code == (200 if node else 404)
        assert node is None or response.json()["ghost"] == node.is_ghost
        return ABSENT if node is None else GHOST if node.is_ghost else NODE

    def data(self, path):
        response = self.client.get(f"/{self.slice}.part/{path}", params=self._naming(path))
        return response.json()["data"] if response.is_success else None

    def _naming(self, path):
        return self.ends if path == "link" else {}

    def _id(self, end):
        return end if "/" in end else f"{self.slice}/{end}"

    def _path(self, end):
        return "/" + self._id(end).replace("/", "/thing/")


@pytest.fixture(scope="module")
def scenes(tmp_path_factory):
    place = tmp_path_factory.mktemp("tables") / "store.kakoi"
    types = "--node-type", "thing", "--edge-type", "link"
    with serving(place, *types) as server, kakoi.open(place) as store:
        client = server.client()
        yield (Scene(client, store, f"s{number}") for number in count())


@pytest.fixture
def scene(scenes):
    return next(scenes)


@pytest.mark.parametrize(
    ("method", "before", "status", "after", "data"),
    [
        ("POST", ABSENT, 201, NODE, {"n": 1}),
        ("POST", GHOST, 200, NODE, {"n": 1}),
        ("POST", NODE, 403, NODE, {"n": 0}),
        ("PUT", ABSENT, 404, ABSENT, None),
        ("PUT", GHOST, 404, GHOST, {}),
        ("PUT", NODE, 200, NODE, {"n": 1}),
        ("DELETE", ABSENT, 404, ABSENT, None),
        ("DELETE", GHOST, 404, GHOST, {}),
        ("DELETE", NODE, 200, ABSENT, None),
    ],
)
def test_a_write_to_a_node_follows_its_state(scene, method, before, status, after, data):
    scene.arrange(before)
    body = {} if method == "DELETE" else {"data": {"n": 1}}
    assert scene.send(method, "thing/a", **body) == status
    assert (scene.state("a"), scene.data("thing/a")) == (after, data)


def test_a_deleted_node_with_edges_stays_as_a_ghost(scene):
    scene.arrange(NODE)
    scene.give_another_edge("a")
    assert scene.send("DELETE", "thing/a") == 200
    assert (scene.state("a"), scene.data("thing/a")) == (GHOST, {})


@named_both_ways
@pytest.mark.parametrize("before", PAIRS, ids="-".join)
def test_a_new_edge_makes_ghosts_of_absent_ends_only(scene, before, edge):
    scene.arrange(*before)
    assert scene.send("POST", edge, data={"n": 1}, **scene.ends) == 201
    assert scene.states() == tuple(NODE if state == NODE else GHOST for state in before)
    assert scene.send("POST", edge, data={"n": 2}, **scene.ends) == 403
    assert scene.data(edge) == {"n": 1}


@named_both_ways
@pytest.mark.parametrize("before", PAIRS, ids="-".join)
def test_an_absent_edge_can_be_neither_updated_nor_deleted(scene, before, edge):
    scene.arrange(*before)
    assert scene.send("PUT", edge, data={"n": 1}, **scene.ends) == 404
    assert scene.send("DELETE", edge, **scene.ends) == 404
    assert scene.states() == before


@pytest.mark.parametrize("before", PAIRS, ids="-".join)
def test_an_edge_is_not_found_between_other_ends(scene, before):
    scene.arrange(*before)
    assert scene.send("POST", "link/1", source="c", target="d") == 201
    assert scene.send("PUT", "link/1", data={"n": 1}, **scene.ends) == 404
    assert scene.send("DELETE", "link/1", **scene.ends) == 404
    assert (scene.states(), scene.data("link/1")) == (before, {})


@named_both_ways
@pytest.mark.parametrize("ends", PRESENT_PAIRS, ids="-".join)
def test_updating_an_edge_leaves_its_ends_alone(scene, ends, edge):
    scene.arrange(*(NODE if state == NODE else ABSENT for state in ends))
    assert scene.send("POST", edge, data={"n": 1}, **scene.ends) == 201
    assert scene.send("PUT", edge, data={"m": 2}, **scene.ends) == 200
    assert (scene.states(), scene.data(edge)) == (ends, {"m": 2})


@named_both_ways
@pytest.mark.parametrize("has_others", list(product((True, False), repeat=2)), ids=str)
@pytest.mark.parametrize("ends", PRESENT_PAIRS, ids="-".join)
def test_deleting_an_edge_takes_the_ghosts_that_have_no_other(scene, ends, has_others, edge):
    scene.arrange(*(NODE if state == NODE else ABSENT for state in ends))
    assert scene.send("POST", edge, **scene.ends) == 201
    for end, has_other in zip(scene.ends.values(), has_others, strict=True):
        if has_other:
            scene.give_another_edge(end)
    assert scene.send("DELETE", edge, **scene.ends) == 200
    assert scene.data(edge) is None
    assert scene.states() == tuple(
        ABSENT if state == GHOST and not has_other else state
        for state, has_other in zip(ends, has_others, strict=True)
    )


def test_nodes_ghosts_and_edges_share_one_space_of_ids(scene):
    scene.arrange(NODE)
    assert scene.send("POST", "link/1", source="a", target="ghost") == 201
    assert scene.send("POST", "link/a", source="c", target="d") == 403
    assert scene.send("POST", "link/ghost", source="c", target="d") == 403
    assert scene.send("POST", "link/2", source="c", target="1") == 403
    assert scene.send("POST", "link/2", source="2", target="d") == 403
    assert scene.send("POST", "thing/1") == 403
    for method in ("PUT", "DELETE"):
        assert scene.send(method, "thing/1") == scene.send(method, "link/a") == 404
    assert scene.data("thing/1") is scene.data("link/a") is None
