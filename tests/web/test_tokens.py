"""Each limit of a token holds on every route of a real server."""

from pathlib import Path
from types import SimpleNamespace

import pytest

import kakoi
from kakoi.web import Tokens
from tests.web.clients import client_of, listed, refusal
from tests.web.server import serving

HIDDEN = "hush"
"""In the name, IDs, data, authors and messages of all that the limited tokens may not read."""

READS = [
    "/people/node/bo",
    "/people/edge/works",
    "/-/record?id=people/bo",
    "/-/slices",
    "/-/nodes",
    "/-/edges",
    "/-/edges?source=people/bo",
    "/-/edges?target=people/bo",
    "/-/diff?from=start",
    "/-/history?id=people/bo&edges=true",
    "/-/log",
    "/-/branches",
    "/-/tags",
    "/-/openapi.json",
]
WRITES = [
    ("POST", "/{}/node/new", {}),
    ("PUT", "/{}/node/bo", {"data": {"n": 1}}),
    ("DELETE", "/{}/node/bo", {}),
    ("POST", "/{}.people/edge", {"source": "people/bo", "target": "people/al"}),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    place = tmp_path_factory.mktemp("tokens") / "store.kakoi"
    with kakoi.open(place) as store, serving(place) as server:
        store.tag("start")
        with store.transaction(author="ana", message="Both") as tx:
            for slice in ("people", "teams", HIDDEN):
                tx.put_node(f"{slice}/bo", {"in": slice})
            tx.put_edge("people/bo", "teams/core", id="people/works")
            tx.put_edge("teams/bo", "people/seen", id="teams/1")
        with store.transaction(author=HIDDEN, message=HIDDEN, meta={HIDDEN: 1}) as tx:
            tx.put_edge("people/bo", "people/unseen", id=f"{HIDDEN}/1")
            tx.put_edge("people/unseen-too", "people/bo", id=f"{HIDDEN}/2")
        tokens = Tokens(store)

        def client(name, **rights):
            return server.client(tokens.create(name, **rights))

        yield SimpleNamespace(
            store=store,
            server=server,
            tokens=tokens,
            reader=client("reader", read=["people", "teams"]),
            writer=client("writer", read=["teams"], write=["people"], author="Wanda"),
            eraser=client("eraser", read=["teams"], write=["people"], erase=True),
            all_reader=client("all-reader", read=True),
            all_writer=client("all-writer", write=True),
        )


@pytest.fixture
def unchanged(site):
    before = site.store.version()
    yield
    assert site.store.version() == before


def test_only_health_needs_no_token(site, unchanged):
    for client in (site.server.client(), site.server.client("kakoi_" + "0" * 64)):
        assert client.get("/-/health").json() == {"status": "ok"}
        for path in (*READS, "/", "/-/explore/", "/-/sync/", "/-/nothing"):
            assert refusal(client.get(path)) == (401, "Unauthorized")
        for path in ("/people/node/new", "/-/batch", "/-/erase", "/-/sync/push"):
            assert refusal(client.post(path)) == (401, "Unauthorized")


@pytest.mark.parametrize(
    "header", [b"Bearer", b"Basic !", b"Basic /w==", b"Basic \xe9", b"Other x"]
)
def test_malformed_credentials_are_no_token(site, header):
    response = site.server.client().get("/-/log", headers={"Authorization": header})
    assert refusal(response) == (401, "Unauthorized")


def test_a_browser_is_asked_for_the_token_as_a_password(site):
    assert site.server.client().get("/").headers["WWW-Authenticate"].startswith("Basic ")
    browser = site.server.client(auth=("anyone", site.tokens.create("browser", read=["people"])))
    assert browser.get("/people/node/bo").status_code == 200
    assert browser.get("/teams/node/bo").status_code == 403


def test_a_revoked_token_fails_at_once(site):
    client = site.server.client(site.tokens.create("brief", read=True))
    assert client.get("/-/log").status_code == 200
    site.tokens.revoke("brief")
    assert refusal(client.get("/-/log")) == (401, "Unauthorized")


@pytest.mark.parametrize("path", READS)
def test_no_read_shows_a_trace_of_another_slice(site, path):
    for client in (site.reader, site.writer):
        response = client.get(path)
        assert response.status_code == 200
        assert HIDDEN not in response.text
        assert "unseen" not in response.text


def test_a_token_for_all_slices_sees_what_the_others_do_not(site):
    for client in (site.all_reader, site.all_writer):
        assert all(HIDDEN in client.get(path).text for path in READS[3:11])


@pytest.mark.parametrize(
    "path",
    [
        "/{slice}/node/{local}",
        "/{slice}.people/edge/{local}",
        "/-/record?id={slice}/{local}",
        "/-/history?id={slice}/{local}",
        "/-/nodes?slice={slice}",
        "/-/edges?slice={slice}",
        "/-/edges?slice={slice}&source=people/bo",
        "/-/log?slice={slice}",
        "/-/diff?from=start&slice={slice}",
    ],
)
def test_a_refused_read_is_the_same_whether_or_not_anything_is_there(site, path):
    answers = set()
    for slice, local in ((HIDDEN, "bo"), (HIDDEN, "1"), (HIDDEN, "absent"), ("nowhere", "bo")):
        response = site.reader.get(path.format(slice=slice, local=local))
        answers.add((response.status_code, response.text.replace(slice, "")))
    assert [status for status, _ in answers] == [403]


def test_the_log_leaves_out_versions_of_other_slices_under_any_filter(site):
    oldest = listed(site.reader, "/-/log", limit=1)[-1]
    assert (oldest["message"], oldest["slices"]) == ("Both", {"people": 2, "teams": 2})
    assert listed(site.reader, "/-/log", author=HIDDEN) == []
    assert listed(site.reader, "/-/log", meta=f'{{"{HIDDEN}": 1}}') == []
    assert len(listed(site.all_reader, "/-/log", author=HIDDEN)) == 1


def test_a_ghost_is_there_only_for_those_who_may_read_its_edge(site):
    assert site.all_reader.get("/people/node/unseen").json()["ghost"]
    assert site.writer.get("/people/node/unseen").status_code == 404
    assert site.writer.post("/people/node/unseen").status_code == 201
    assert site.writer.delete("/people/node/unseen").status_code == 200
    assert site.writer.post("/people/edge/unseen-too?source=a&target=b").status_code == 201
    assert site.writer.delete("/people/edge/unseen-too").status_code == 200
    assert site.writer.get("/people/node/seen").json()["ghost"]
    assert site.writer.post("/people/node/seen").status_code == 200


def test_an_edge_may_end_in_any_slice_and_learns_nothing_of_it(site):
    for local in ("bo", "1", "absent"):
        body = {"source": "al", "target": f"{HIDDEN}/{local}"}
        assert site.writer.post("/people/edge/probe", json=body).status_code == 201
        assert site.writer.get(f"/{HIDDEN}/node/{local}").status_code == 403
        assert site.writer.delete("/people/edge/probe").status_code == 200


@pytest.mark.parametrize(("method", "path", "body"), WRITES)
def test_a_write_needs_the_right_to_its_slice(site, unchanged, method, path, body):
    for client, slice in (
        (site.reader, "people"),
        (site.all_reader, "people"),
        (site.writer, "teams"),
        (site.writer, HIDDEN),
        (site.writer, "nowhere"),
    ):
        write = {"method": method, "path": path.format(slice), "body": body}
        assert refusal(client.request(method, write["path"], json=body)) == (403, "NotAllowed")
        batch = {"writes": [{"method": "POST", "path": "/people/node/first"}, write]}
        assert refusal(client.post("/-/batch", json=batch)) == (403, "NotAllowed")


def test_a_token_writes_only_as_its_own_author(site):
    assert refusal(site.writer.post("/people/node/cy?author=ana")) == (403, "NotAllowed")
    assert site.writer.post("/people/node/cy").status_code == 201
    assert site.all_writer.post("/later/node/cy").status_code == 201
    assert [version.author for version in site.store.log(limit=2)] == ["all-writer", "Wanda"]


def test_erasure_is_a_right_of_its_own_and_only_in_written_slices(site):
    def erase(client, *ids):
        return client.post("/-/erase", json={"ids": ids, "reason": "Asked"}).status_code

    site.writer.post("/people/node/di", json={"data": {"n": 1}})
    before = site.store.version()
    assert {erase(c, "people/di") for c in (site.reader, site.writer, site.all_writer)} == {403}
    for other in ("teams/bo", f"{HIDDEN}/bo", f"{HIDDEN}/absent"):
        assert erase(site.eraser, "people/di", other) == 403
    assert site.store.snapshot().node("people/di").data == {"n": 1}
    assert erase(site.eraser, "people/di") == 200
    assert site.store.snapshot(before).node("people/di").is_erased
    assert site.store.version().author == "eraser"


def test_revoking_the_last_token_does_not_open_the_server(store):
    client, tokens = client_of(store), Tokens(store)
    assert client.get("/-/log").status_code == 200
    assert client_of(store, "mistyped").get("/-/log").status_code == 401
    assert client_of(store, tokens=True).get("/-/log").status_code == 401
    tokens.create("only", read=True)
    tokens.revoke("only")
    assert client.get("/-/log").status_code == 401
    assert client_of(store, "of the outer application", tokens=False).get("/-/log").is_success


def test_no_file_holds_a_secret(tmp_path):
    with kakoi.open(tmp_path / "store.kakoi") as store:
        secret = Tokens(store).create("findable", read=True).removeprefix("kakoi_")
        written = b"".join(map(Path.read_bytes, tmp_path.iterdir()))
    assert b"findable" in written
    assert secret.encode() not in written
    assert bytes.fromhex(secret) not in written


@pytest.mark.parametrize(
    ("name", "rights"),
    [
        ("", {"read": True}),
        ("a\nb", {"read": True}),
        ("a", {}),
        ("a", {"read": ["a/b"]}),
        ("a", {"read": True, "erase": True}),
    ],
)
def test_a_token_that_makes_no_sense_is_refused(name, rights):
    with kakoi.open(":memory:") as store:
        with pytest.raises(kakoi.InvalidValue):
            Tokens(store).create(name, **rights)
        assert not Tokens(store).in_use
