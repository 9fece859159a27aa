"""Who gets past the guard: hosts, origins, remote callers, large bodies, and read-only servers."""

import httpx
import pytest
from starlette.applications import Starlette
from starlette.routing import Mount

import kakoi
from kakoi.web import Tokens, create_app
from tests.web.clients import InProcess, client_of, listed, refusal

BO = "/people/node/bo"
PATHS = [BO, "/-/log", "/-/health", "/-/explore/", "/-/sync/manifest"]


@pytest.fixture
def store():
    with kakoi.open(":memory:") as opened:
        with opened.transaction() as tx:
            tx.put_node("people/bo")
        yield opened


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:80", "127.0.0.1:8000", "[::1]:8000"])
def test_its_own_pages_may_use_any_loopback_name(store, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    assert client_of(store).delete(BO, headers=headers).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "127.0.0.1.other.example"},
        {"Host": "localhost:80@other.example"},
        {"Host": ""},
        {"Origin": "http://other.example"},
        {"Origin": "http://localhost:3000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "script"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"},
    ],
    ids=str,
)
def test_a_page_of_another_site_can_neither_read_nor_write(store, headers):
    client = client_of(store)
    responses = [client.get(path, headers=headers) for path in PATHS]
    responses += [client.request(method, BO, headers=headers) for method in ("DELETE", "OPTIONS")]
    assert set(map(refusal, responses)) == {(403, "NotAllowed")}
    assert not any("Access-Control-Allow-Origin" in each.headers for each in responses)
    assert store.snapshot().node("people/bo")


def test_a_link_from_another_site_can_be_followed_but_not_a_form(store):
    client = client_of(store)
    client.headers.update({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"})
    response = client.get(BO)
    assert (response.status_code, response.headers["X-Frame-Options"]) == (200, "DENY")
    assert client.post("/people/node/al").status_code == 403


@pytest.mark.parametrize(("hosts", "other"), [("Data.Example:8443", 403), (["*"], 200)])
def test_further_hosts_can_be_allowed(store, hosts, other):
    client = client_of(store, hosts=hosts)
    assert client.get(BO, headers={"Host": "data.example:8443"}).status_code == 200
    assert client.get(BO, headers={"Host": "other.example"}).status_code == other


@pytest.mark.parametrize(
    ("peer", "tokens", "status"),
    [
        ("::ffff:127.0.0.1", None, 200),
        ("192.0.2.1", None, 401),
        ("2001:db8::1", None, 401),
        ("192.0.2.1", False, 200),
    ],
)
def test_a_caller_on_another_machine_needs_a_token_whatever_runs_it(store, peer, tokens, status):
    transport = InProcess(create_app(store, tokens=tokens), client=(peer, 4000))
    assert httpx.Client(transport=transport).get(f"http://localhost{BO}").status_code == status


def test_a_body_may_be_as_large_as_the_limit_and_no_larger(store):
    client, body = client_of(store, max_body=100), b'{"data": {"n": 1}}'
    for path in ("/people/node/al", "/-/batch", "/-/sync/fetch"):
        response = client.post(path, content=body.ljust(101))
        assert refusal(response) == (413, "TooLarge")
        assert "100 bytes" in response.json()["message"]
    assert refusal(client.put(BO, content=iter([body, b" " * 100]))) == (413, "TooLarge")
    assert client.put(BO, content=body.ljust(100)).status_code == 200


def test_a_push_has_a_limit_of_its_own(store):
    client = client_of(store, max_body=100, max_push=200)
    assert refusal(client.post("/-/sync/push", content=bytes(200))) == (400, "BadTransfer")
    assert refusal(client.post("/-/sync/push", content=bytes(201))) == (413, "TooLarge")


def test_a_read_only_server_takes_no_write_from_any_token(store):
    secret = Tokens(store).create("all", write=True, erase=True)
    client, before = client_of(store, secret, read_only=True), store.version()
    responses = [client.request(method, BO) for method in ("POST", "PUT", "DELETE")]
    responses += [client.post(path) for path in ("/-/batch", "/-/erase", "/-/sync/push")]
    assert set(map(refusal, responses)) == {(403, "ReadOnlyStore")}
    assert {client.get(path).status_code for path in PATHS} == {200}
    assert store.version() == before


@pytest.mark.parametrize("prefix", ["/api", "/a b/é/people"])
def test_it_can_be_mounted_under_any_prefix(store, prefix):
    outer = Starlette(routes=[Mount(prefix, create_app(store))])
    client = httpx.Client(transport=InProcess(outer), base_url=f"http://localhost{prefix}")
    made = client.post("/people/node/a%2F%252F")
    assert made.json()["id"] == "people/a/%2F"
    assert client.get(made.url.join(made.headers["Location"])).json() == made.json()
    assert [node["id"] for node in listed(client, "/-/nodes", limit=1)] == [
        "people/a/%2F",
        "people/bo",
    ]
    assert httpx.URL(client.get("/-/openapi.json").json()["servers"][0]["url"]).path == prefix
    home = client.get("/", follow_redirects=True)
    assert (home.status_code, home.url.path) == (200, f"{prefix}/-/explore/")


def test_a_fault_is_json_too_and_shows_no_traceback(store, monkeypatch):
    monkeypatch.setattr(store, "snapshot", lambda rev: 1 / 0)
    transport = InProcess(create_app(store), raise_app_exceptions=False)
    response = httpx.Client(transport=transport).get(f"http://localhost{BO}")
    assert refusal(response) == (500, "InternalError")
    assert "division" not in response.text
