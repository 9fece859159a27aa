"""Replication against a real server process."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

import kakoi
from kakoi.sync.blocks import message_of
from kakoi.sync.messages import Request
from kakoi.web import Tokens
from tests.sync.replicas import bytes_of, contents, count_versions, fill, memory, steps_of
from tests.web.server import PATIENCE, serving
from tests.writing import data_of, put, update


@pytest.fixture(autouse=True)
def no_token(monkeypatch):
    monkeypatch.delenv("KAKOI_TOKEN", raising=False)


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """Give a store with two slices, and a server of it that needs tokens."""
    place = tmp_path_factory.mktemp("guarded") / "hub"
    with kakoi.open(place) as hub:
        put(hub, "staff/bo", {"role": "dev"})
        put(hub, "pay/bo", {"amount": "CONFIDENTIAL"})
        Tokens(hub).create("first", read=True)
        with serving(place) as server:
            yield hub, server


@pytest.fixture
def hub(guarded):
    return guarded[0]


@pytest.fixture
def url(guarded):
    return guarded[1].url


@pytest.fixture
def token(hub):
    return lambda **rights: Tokens(hub).create(f"t{time.time_ns()}", **rights)


def wait_until(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_replica_clones_pulls_and_pushes_over_http(store, place):
    store.tag("v1", put(store, "a/1"))
    with serving(place) as server, kakoi.clone(server.url + "/", ":memory:") as site:
        assert (site.remotes(), site.tags()) == ({"origin": server.url}, store.tags())
        put(store, "a/2")
        fill(site, 8)
        with pytest.raises(kakoi.StaleHead, match="Pull first"):
            site.push()
        assert site.pull().moved == {"main": "merged"}
        done = site.push()
        assert (done.versions, done.moved) == (9, {"main": "fast-forward"})
        assert contents(site) == contents(store) and site.verify() == store.verify()


def test_no_route_answers_without_a_token(guarded, url):
    for route in "manifest", "known", "fetch", "push":
        method = "GET" if route == "manifest" else "POST"
        assert guarded[1].client().request(method, f"/-/sync/{route}").status_code == 401
    with pytest.raises(kakoi.NotAllowed, match="needs a valid token"):
        memory().pull(url, token="wrong")


def test_a_token_gets_only_its_slices_and_is_not_kept(url, token, tmp_path, monkeypatch):
    monkeypatch.setenv("KAKOI_TOKEN", secret := token(read=["staff"]))
    with kakoi.clone(url, tmp_path / "site") as site:
        assert site.held_slices() == ["staff"]
        with pytest.raises(kakoi.AbsentSlice, match="'pay', or your token may not read it"):
            site.pull(slices=["pay"])
    assert b"CONFIDENTIAL" not in bytes_of(tmp_path / "site")
    assert secret.encode() not in bytes_of(tmp_path / "site")


def test_a_limited_token_clones_the_notes_and_slice_names_of_every_version(hub, url, token):
    with hub.transaction(author="cy", message="Raise", meta={"case": 7}) as tx:
        tx.put_node("pay/al")
    with kakoi.clone(url, ":memory:", token=token(read=["staff"])) as site:
        got = site.version()
    assert (got.author, got.message, got.meta, got.slices) == (
        "cy",
        "Raise",
        {"case": 7},
        {"pay": 1},
    )


def test_a_replica_whose_token_has_lost_a_slice_is_told_the_ways_on(hub, url, token):
    with kakoi.clone(url, ":memory:", token=token(read=["staff", "pay"])) as site:
        put(hub, "pay/cy")
        with pytest.raises(kakoi.AbsentSlice, match="with a token that can, or clone without it"):
            site.pull(token=token(read=["staff"]))


def test_the_server_withholds_a_slice_that_is_asked_for_outright(guarded, hub, token, tmp_path):
    head = (hub.version().row.id,)
    client = guarded[1].client(token(read=["staff"]))
    for request in Request(head), Request((), head, frozenset({"pay"}), frozenset({"pay"})):
        answer = client.post("/-/sync/fetch", content=message_of(request.frame()))
        (tmp_path / "answer").write_bytes(answer.content)
        assert "CONFIDENTIAL" not in str(steps_of(tmp_path / "answer"))


def test_a_token_that_only_reads_cannot_push(hub, url, token):
    site = kakoi.clone(url, ":memory:", token=(secret := token(read=True)))
    fill(site, 30)
    with pytest.raises(kakoi.NotAllowed, match="not write"):
        site.push(token=secret)
    assert "big" not in hub.snapshot().slices()


@pytest.mark.parametrize("read", [True, ["staff"]])
def test_a_token_pushes_its_slices_with_merges_that_carry_others(hub, url, token, read):
    secret = token(read=read, write=["staff"])
    site = kakoi.clone(url, ":memory:", token=secret)
    for round in range(2):
        update(site, "staff/bo", {"desk": [secret, round]})
        update(hub, "pay/bo", {"bonus": [secret, round]})
        site.pull(token=secret)
    site.push(token=secret)
    assert data_of(hub, "staff/bo")["desk"] == data_of(hub, "pay/bo")["bonus"] == [secret, 1]


def test_a_push_that_changes_another_slice_is_refused(hub, url, token):
    secret = token(read=True, write=["staff"])
    outright, by_moving = (kakoi.clone(url, ":memory:", token=secret) for _ in range(2))
    hub.create_branch("raise")
    update(hub, "pay/bo", {"grade": "proposed"}, branch="raise")
    by_moving.pull(token=secret)
    by_moving.merge("raise")
    update(outright, "pay/bo", {"grade": "mine"})
    before = hub.version(), count_versions(hub)
    for site in outright, by_moving:
        with pytest.raises(kakoi.AbsentSlice, match="'pay' is not among those allowed"):
            site.push(token=secret)
    assert (hub.version(), count_versions(hub)) == before


def test_a_push_that_erases_needs_that_right(hub, url, token):
    put(hub, "staff/gone", {"home": "here"})
    site = kakoi.clone(url, ":memory:", token=token(read=True))
    site.erase("staff/gone", reason="request 17")
    with pytest.raises(kakoi.NotAllowed, match="erases"):
        site.push(token=token(write=True))
    with pytest.raises(kakoi.AbsentSlice):
        site.push(token=token(read=True, write=["pay"], erase=True))
    assert data_of(hub, "staff/gone") == {"home": "here"}
    site.push(token=token(write=["staff"], erase=True))
    assert hub.snapshot("main~1").node("staff/gone").is_erased


@pytest.mark.parametrize("route", ["known", "fetch", "push"])
@pytest.mark.parametrize("body", [b"", b"{}", message_of(["ids", [b"short"]])])
def test_a_malformed_request_is_the_callers_fault(guarded, token, route, body):
    answer = guarded[1].client(token(write=True)).post(f"/-/sync/{route}", content=body)
    assert (answer.status_code, answer.json()["error"]) == (400, "BadTransfer")


def test_a_wrong_address_is_explained(url, token):
    with pytest.raises(kakoi.KakoiError, match="/not/the/root"):
        memory().pull(url + "/not/the/root", token=token(read=True))
    with pytest.raises(kakoi.Unreachable, match="Check the address, with its http or https"):
        memory().pull(url.replace("http:", "https:"))


def test_a_servers_own_limits_hold(tmp_path):
    kakoi.open(tmp_path / "hub").close()
    site = memory()
    fill(site, 3)
    for option, reason in (["--read-only"], "read-only"), (["--max-push", 1000], "1,000 bytes"):
        with serving(tmp_path / "hub", *option) as server:
            with pytest.raises(kakoi.KakoiError, match=reason):
                site.push(server.url)
            assert not site.pull(server.url)


# Kills. A transfer is held at a known byte, so that each kill lands in the middle of it.

VERSIONS, HELD_AT = 200, 2_000_000

HELD_CLIENT = f"""
import sys, time, kakoi

def hold(size, sizes=[]):
    sizes.append(size)
    if sum(sizes) > {HELD_AT}:
        print("held", flush=True)
        time.sleep(600)

place, verb, url = sys.argv[1:]
getattr(kakoi.open(place), verb)(url, progress=hold)
"""


@contextmanager
def running(*arguments):
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            yield run
        finally:
            run.kill()


@pytest.fixture(params=["pull", "push"])
def transfer(request, tmp_path):
    """Give a verb, and its sender and receiver. The sender has more than any socket can buffer."""
    with kakoi.open(tmp_path / "hub") as hub, kakoi.open(tmp_path / "site") as site:
        sender, receiver = (hub, site) if request.param == "pull" else (site, hub)
        fill(sender, VERSIONS)
        yield request.param, site, sender, receiver


def assert_whole_and_resumes(transfer, url):
    verb, site, sender, receiver = transfer
    kept = receiver.verify().versions
    assert 0 < kept < VERSIONS and receiver.version() is None
    rest = getattr(site, verb)(url)
    assert rest.size < 101_000 * (VERSIONS - kept)
    assert receiver.version() == sender.version() and receiver.verify() == sender.verify()


def test_a_killed_client_leaves_both_sides_whole_and_resumes(transfer, tmp_path):
    verb, _, _, receiver = transfer
    with serving(tmp_path / "hub") as server:
        with running("-c", HELD_CLIENT, tmp_path / "site", verb, server.url) as client:
            assert client.stdout.readline() == "held\n"
            wait_until(lambda: count_versions(receiver))
        assert_whole_and_resumes(transfer, server.url)
        assert server.stop() == 0 and "Traceback" not in server.log.read_text()


def test_a_killed_server_leaves_both_sides_whole_and_resumes(transfer, tmp_path):
    verb, site, _, receiver = transfer
    sizes = []

    def kill_midway(size):
        sizes.append(size)
        if sum(sizes) > HELD_AT:
            wait_until(lambda: count_versions(receiver))
            server.kill()

    with serving(tmp_path / "hub") as server, pytest.raises(kakoi.Unreachable, match="resume"):
        getattr(site, verb)(server.url, progress=kill_midway)
    with serving(tmp_path / "hub") as server:
        assert_whole_and_resumes(transfer, server.url)


def test_follow_keeps_a_replica_current_through_an_outage(tmp_path):
    with kakoi.open(tmp_path / "hub") as hub, serving(tmp_path / "hub") as first:
        put(hub, "a/1")
        pull = "-m", "kakoi", "pull", first.url, "--follow", "--interval", 0.05, "--json"
        with running(*pull, "--store", tmp_path / "site") as follower:
            assert json.loads(follower.stdout.readline())["versions"] == 1
            first.kill()
            assert "Will try again" in follower.stderr.readline()
            put(hub, "a/2")
            with serving(tmp_path / "hub", "--port", first.url.rpartition(":")[2]):
                assert json.loads(follower.stdout.readline())["moved"] == {"main": "fast-forward"}
                follower.terminate()
                assert follower.wait(PATIENCE) == 0
        with kakoi.open(tmp_path / "site") as site:
            assert site.version() == hub.version()
