"""A batch is all of its writes in one version, or none of them; and erasure."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.web.records import MAX_BATCH
from tests.web.clients import client_of, refusal

names = st.sampled_from("abc")
methods = st.sampled_from(["POST", "POST", "PUT", "DELETE"])
data = st.fixed_dictionaries({"n": st.integers(0, 2)})
writes = st.one_of(
    st.fixed_dictionaries(
        {
            "method": methods,
            "path": names.map("/s/node/{}".format),
            "body": st.fixed_dictionaries({"data": data}),
        }
    ),
    st.fixed_dictionaries(
        {
            "method": methods,
            "path": st.sampled_from(["/s/edge", "/s/edge/1", "/s/edge/c"]),
            "body": st.fixed_dictionaries({"data": data, "source": names, "target": names}),
        }
    ),
)


@given(st.lists(writes, max_size=8))
def test_a_batch_does_what_its_writes_would_do_one_by_one(batch):
    with (
        kakoi.open(":memory:") as singly,
        kakoi.open(":memory:") as together,
        client_of(singly) as one_by_one,
        client_of(together) as client,
    ):
        good, results = [], []
        for write in batch:
            alone = one_by_one.request(write["method"], write["path"], json=write["body"])
            if alone.is_success:
                good.append(write)
                results.append([alone.status_code, alone.json()["id"], alone.headers.get("ETag")])
            else:
                failed = client.post("/-/batch", json={"writes": [*good, write]})
                assert failed.status_code == alone.status_code
                assert failed.json() == alone.json() | {"index": len(good)}
                assert together.version() is None
        done = client.post("/-/batch", json={"writes": good}).json()
        assert [list(result.values()) for result in done["results"]] == results
        assert list(together.snapshot().records()) == list(singly.snapshot().records())
        assert [version.id for version in together.log()] == [*filter(None, [done["version"]])]


def test_one_stale_etag_undoes_the_whole_batch(store):
    client = client_of(store)
    tag = client.post("/s/node/a").headers["ETag"]
    put = {"method": "PUT", "path": "/s/node/a", "body": {"data": {"n": 1}}, "if_match": tag}
    response = client.post("/-/batch", json={"writes": [put, put]})
    assert (*refusal(response), response.json()["index"]) == (412, "PreconditionFailed", 1)
    assert client.get("/s/node/a").headers["ETag"] == tag
    assert client.post("/-/batch?message=Why", json={"writes": [put]}).status_code == 200
    assert store.version().message == "Why"


@pytest.mark.parametrize(
    "write",
    [
        7,
        {"method": "GET", "path": "/s/node/a"},
        {"method": "POST"},
        {"method": "POST", "path": ["s"]},
        {"method": "POST", "path": "/s/node/a", "data": {}},
        {"method": "POST", "path": "/s/node/a", "body": []},
        {"method": "POST", "path": "/s/node/a?branch=plan"},
        {"method": "POST", "path": "/s/node/%FF"},
    ],
)
def test_a_malformed_write_is_refused_by_its_index(write):
    with kakoi.open(":memory:") as store:
        batch = [{"method": "POST", "path": "/s/node/first"}, write]
        response = client_of(store).post("/-/batch", json={"writes": batch})
        assert (refusal(response)[0], response.json()["index"]) == (400, 1)
        assert store.version() is None


def test_a_batch_has_a_shape_and_a_limit(store):
    client = client_of(store)
    for body in ({}, {"writes": {}}, {"writes": [], "message": "Why"}):
        assert refusal(client.post("/-/batch", json=body)) == (400, "InvalidValue")
    too_many = {"writes": [{}] * (MAX_BATCH + 1)}
    assert refusal(client.post("/-/batch", json=too_many)) == (413, "TooLarge")


def test_erasure_reaches_the_past_and_other_branches(store):
    client = client_of(store)
    client.post("/people/node/bo", json={"data": {"phone": "555-0100"}})
    store.create_branch("plan")
    for body in ({"ids": ["people/bo"]}, {"ids": [], "reason": "r"}, {"ids": [7], "reason": "r"}):
        assert refusal(client.post("/-/erase", json=body))[0] == 400
    erased = client.post("/-/erase?author=ana", json={"ids": ["people/bo"], "reason": "Asked"})
    version = store.version()
    assert (version.id, version.author, version.message) == (
        erased.json()["version"],
        "ana",
        "Asked",
    )
    assert client.get("/people/node/bo").status_code == 404
    assert client.get("/people/node/bo?at=plan").json()["erased"]
    assert "555-0100" not in client.get("/-/history?id=people/bo").text
    anew = client.put("/people/node/bo?branch=plan", json={"data": {"n": 1}}).json()
    assert (anew["data"], "erased" in anew) == ({"n": 1}, False)
