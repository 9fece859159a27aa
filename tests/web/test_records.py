"""Reading and writing single records: IDs, values, types, versions and conditions."""

from datetime import date
from decimal import Decimal
from urllib.parse import quote

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import kakoi
from kakoi.core.values import same
from tests.web.clients import client_of, refusal

BO = "/people/node/bo"


@pytest.fixture
def client(store):
    with client_of(store) as opened:
        yield opened


def spelled(text):
    return quote(text, safe="").replace(".", "%2E")


def test_any_text_is_an_id_and_the_location_leads_back_to_it():
    slices = st.text(min_size=1, max_size=8).filter(lambda name: "/" not in name and name != "-")
    with kakoi.open(":memory:") as store, client_of(store) as client:

        @given(slices, st.text(min_size=1, max_size=20))
        @example("a.b", "..")
        @example("a%2Fb", "%2F/%25//")
        @example("a b+c", "line\nbreak\n")
        @example("é", "?x=1#\0")
        def check(slice, local):
            made = client.post(f"/{spelled(slice)}/node/{spelled(local)}")
            assert made.json()["id"] == f"{slice}/{local}"
            assert store.snapshot().node(f"{slice}/{local}")
            assert client.get("/-/record", params={"id": f"{slice}/{local}"}).json() == made.json()
            assert client.delete(made.headers["Location"]).json() == made.json()

        check()


def test_slashes_in_an_id_need_no_escape(client):
    assert client.post("/files/node/a//b/").json()["id"] == "files/a//b/"
    assert client.get("/files/node/a%2F%2Fb%2F").status_code == 200
    assert client.get("/files/node/a//b").status_code == 404


def test_an_inferred_id_follows_from_dataset_type_and_ends(store):
    client = client_of(store, edge_types=["knows", "likes"])

    def make(path, source="a", target="b"):
        return client.post(path, json={"source": source, "target": target})

    paths = "/s/knows", "/s/likes", "/s.x/knows", "/s.y/knows", "/t/knows"
    made = [*map(make, paths), make("/s/knows", "b", "a")]
    assert [each.status_code for each in made] == [201] * 6
    assert all(client.get(each.headers["Location"]).json() == each.json() for each in made)
    assert make("/s/knows", "s/a", "s/b").status_code == 403
    assert store.snapshot().what_if().put_edge("s/a", "s/b", "knows") == made[0].json()["id"]
    assert client.delete("/s/knows?source=a&target=b").json() == made[0].json()


def test_values_that_json_lacks_travel_as_tags(client, store):
    data = {"born": {"$date": "1990-05-01"}, "pay": {"$decimal": "1.10"}, "n": [1, 1.0, 2**80]}
    assert client.post(BO, json={"data": data}).json()["data"] == data
    stored = {"born": date(1990, 5, 1), "pay": Decimal("1.10"), "n": [1, 1.0, 2**80]}
    assert same(store.snapshot().node("people/bo").data, stored)


def test_a_record_that_was_read_can_be_sent_back_and_keeps_its_traits(client, store):
    with store.transaction() as tx:
        tx.put_node("people/bo", {"n": 1}, "person", count=3)
        tx.put_edge("people/al", "people/bo", "knows", id="people/1", directed=False)
        tx.put_hyperedge(["people/al", "people/bo", "people/cy"], id="people/2")
    for path in (BO, "/people/edge/1", "/people/edge/2"):
        edited = client.get(path).json() | {"data": {"n": 2}}
        assert client.put(path, json=edited).json() == edited == client.get(path).json()
    assert client.get("/people/edge/1?source=bo&target=al").status_code == 200
    assert client.get("/people/edge/2?source=al").status_code == 404


def test_configured_types_replace_the_default_and_are_stored(store):
    client = client_of(store, node_types=["person", "robot"])
    assert refusal(client.post(BO)) == (404, "NotFound")
    assert client.post("/people/person/bo", json={"data": {"n": 1}}).json()["type"] == "person"
    assert client.put("/people/robot/bo").status_code == 200
    assert store.snapshot().node("people/bo") == kakoi.Node("people/bo", "robot", {"n": 1})
    with pytest.raises(kakoi.InvalidValue, match="both nodes and edges"):
        client_of(store, node_types=["edge"])


def test_a_write_carries_its_author_message_and_metadata_to_its_branch(client, store):
    store.create_branch("plan")
    query = {"author": "Åsa", "message": "Hire\nBo", "meta": '{"ticket": 7}', "branch": "plan"}
    assert client.post(BO, params=query).status_code == 201
    version = store.version("plan")
    assert (version.author, version.message, version.meta) == ("Åsa", "Hire\nBo", {"ticket": 7})
    assert client.get(BO).status_code == 404
    assert client.get(BO, params={"at": "plan"}).headers["Kakoi-Version"] == version.id


def test_at_reads_the_past(client):
    first = client.post(BO, json={"data": {"n": 1}}).headers["Kakoi-Version"]
    client.put(BO, json={"data": {"n": 2}})
    client.delete(BO)
    read = [client.get(BO, params={"at": rev}).json()["data"] for rev in (first, "main~1")]
    assert read == [{"n": 1}, {"n": 2}]
    assert refusal(client.get(BO, params={"at": "nowhere"})) == (404, "UnknownRevision")


def test_a_write_that_changes_nothing_makes_no_version(client):
    made = client.post(BO, json={"data": {"a": 1, "b": 2}})
    again = client.put(BO, json={"data": {"b": 2, "a": 1}})
    assert all(again.headers[name] == made.headers[name] for name in ("ETag", "Kakoi-Version"))


def test_a_stale_etag_cannot_overwrite_or_delete(client):
    stale = client.post(BO, json={"data": {"n": 1}}).headers["ETag"]
    client.post("/people/node/al")
    assert client.get(BO).headers["ETag"] == stale
    fresh = client.put(BO, json={"data": {"n": 1.0}}, headers={"If-Match": stale}).headers["ETag"]
    for method in ("GET", "PUT", "DELETE"):
        for tag in (stale, f"W/{fresh}", ""):
            response = client.request(method, BO, headers={"If-Match": tag})
            assert refusal(response) == (412, "PreconditionFailed")
    assert client.put(BO, headers={"If-Match": "*"}).status_code == 200
    assert client.delete(BO, headers={"If-Match": f"{stale}, {fresh}"}).status_code == 200
    assert client.put(BO, headers={"If-Match": fresh}).status_code == 404
    assert client.post(BO, headers={"If-Match": "*"}).status_code == 412


def test_if_none_match_spares_a_read_and_bars_a_write(client):
    tag = client.post(BO, headers={"If-None-Match": "*"}).headers["ETag"]
    for sent in (tag, f"W/{tag}"):
        response = client.get(BO, headers={"If-None-Match": sent})
        assert (response.status_code, response.headers["ETag"]) == (304, tag)
    assert client.head(BO, headers={"If-None-Match": '"other"'}).status_code == 200
    assert client.put(BO, headers={"If-None-Match": "*"}).status_code == 412


def test_expect_refuses_a_write_once_the_branch_has_moved(client):
    seen = client.post(BO).headers["Kakoi-Version"]
    assert client.post("/people/node/al", params={"expect": seen}).status_code == 201
    assert refusal(client.delete(BO, params={"expect": seen})) == (409, "StaleHead")


@pytest.mark.parametrize(
    ("path", "body", "status", "cause"),
    [
        (BO, b"{", 400, "not valid JSON"),
        (BO, b'{"data": {"a": "\xff"}}', 400, "not valid JSON"),
        (BO, b"[]", 400, "JSON object"),
        (BO, b'{"data": []}', 400, '"data" is an object'),
        (BO, b'{"data": null}', 400, '"data" is an object'),
        (BO, b'{"role": "dev"}', 400, 'go under "data"'),
        (BO, b'{"id": "people/al"}', 400, "cannot set 'id'"),
        (BO, b'{"\\ud800": 1}', 400, "cannot set"),
        (BO, b'{"data": {"a": 1, "a": 2}}', 400, "given twice"),
        (BO, b'{"data": {"a": NaN}}', 400, "$float"),
        (BO, b'{"data": {"a": 1e999}}', 400, "too large"),
        (BO, b'{"data": {"a": "\\ud800"}}', 400, "surrogate"),
        (BO, b'{"data": {"a": {"$date": "soon"}}}', 400, "$date"),
        (BO, b'{"data": {"a": ' + b"9" * 5000 + b"}}", 400, "digits"),
        (BO, b'{"data": {"a": ' + b"[" * 200 + b"]" * 200 + b"}}", 400, "nested"),
        (BO, b"[" * 100_000, 400, "nested"),
        (BO, b'{"source": "al"}', 400, "no source or target"),
        (BO + "?at=main", b"", 400, "no parameter 'at'"),
        (BO + "?author=a&author=b", b"", 400, "given twice"),
        (BO + "?meta=7", b"", 400, "JSON object"),
        (BO + "?branch=plan", b"", 404, "no branch"),
        (BO + "%FF", b"", 400, "UTF-8"),
        (BO + "?author=%FF", b"", 400, "UTF-8"),
        (BO + "o" * 1024, b"", 400, "1 KiB"),
        ("/people/node/", b"", 400, "End the path with an ID"),
        ("/people/edge/1", b'{"source": "al"}', 400, '"target"'),
        ("/people/edge/1", b'{"source": 1, "target": "bo"}', 400, "text"),
        ("/people/edge/1", b'{"source": "", "target": "bo"}', 400, "not an ID"),
        ("/people/edge?source=cy", b'{"source": "al", "target": "bo"}', 400, "Give it once"),
        ("/people%2Fnode/node/bo", b"", 400, "cannot name a slice"),
        ("/.x/node/bo", b"", 400, "cannot name a slice"),
        ("/-.x/node/bo", b"", 400, "cannot name a slice"),
        ("/-/node/bo", b"", 404, "no route"),
        ("/people", b"", 404, "no route"),
        ("/-/log", b"", 405, "does not take POST"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_write_is_told_its_cause_and_leaves_nothing(path, body, status, cause):
    with kakoi.open(":memory:") as store:
        response = client_of(store).post(path, content=body)
        assert refusal(response)[0] == status
        assert cause in response.json()["message"]
        assert store.version() is None


def test_another_method_is_told_which_are_allowed(client):
    response = client.patch(BO)
    assert refusal(response) == (405, "MethodNotAllowed")
    assert response.headers["Allow"] == "GET, HEAD, POST, PUT, DELETE"


def test_a_locked_store_asks_for_a_retry_without_naming_its_file(tmp_path):
    place = tmp_path / "secret-name.kakoi"
    with kakoi.open(place, timeout=0) as store, kakoi.open(place) as other, other.transaction():
        response = client_of(store).post(BO)
    assert (*refusal(response), response.headers["Retry-After"]) == (503, "LockTimeout", "1")
    assert "secret-name" not in response.text


def test_health_fails_with_the_store_and_only_the_log_has_the_cause(tmp_path, caplog):
    with kakoi.open(tmp_path / "secret-name.kakoi") as store:
        client = client_of(store)
        assert client.get("/-/health").json() == {"status": "ok"}
    response = client.get("/-/health")
    assert refusal(response) == (500, "StorageError")
    assert "secret-name" in caplog.text
    assert "secret-name" not in response.text
