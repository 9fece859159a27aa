"""`kakoi clone`, `pull`, `push`, `bundle` and `remote`."""

import os

import pytest

import kakoi
from kakoi.web import Tokens
from tests.web.server import serving
from tests.writing import data_of, put, update


@pytest.fixture
def hub(cli):
    with kakoi.open("hub.kakoi") as store:
        put(store, "staff/bo", {"role": "dev"})
        put(store, "pay/bo", {"amount": 1})
        yield store


def test_a_site_clones_edits_pulls_and_pushes(cli, hub):
    cloned = cli("clone", "hub.kakoi", "--slice", "staff")
    assert cloned.stdout == "Cloned 2 versions into store.kakoi.\n"
    assert "It holds: staff." in cloned.stderr
    with kakoi.open("store.kakoi") as site:
        put(site, "staff/cy")
    update(hub, "pay/bo", {"amount": 2})
    assert "Pull first" in cli("push", exit=1).stderr
    assert "main: merged" in cli("pull", "-m", "Catch up").stdout
    (pushed,) = cli.json("push")
    assert (pushed["versions"], pushed["moved"]) == (2, {"main": "fast-forward"})
    assert (hub.version().message, hub.version().author) == ("Catch up", "ana")
    assert cli("pull").stdout == cli("push").stdout == "Nothing is new.\n"
    assert cli.json("pull", "--slice", "pay")[0]["changes"] == 2


def test_a_pull_lists_its_conflicts_and_takes_a_side(cli, hub):
    cli("clone", "hub.kakoi", "site.kakoi")
    with kakoi.open("site.kakoi") as site:
        update(site, "staff/bo", {"role": "ops"})
        update(hub, "staff/bo", {"role": "lead"})
        assert [c["id"] for c in cli.json("pull", "-s", "site.kakoi", exit=1)] == ["staff/bo"]
        cli("-s", "site.kakoi", "pull", "--theirs")
        assert data_of(site, "staff/bo") == {"role": "lead"}


def test_a_pull_tells_of_names_that_it_left(cli, hub):
    hub.create_branch("plan")
    cli("clone", "hub.kakoi")
    with kakoi.open("store.kakoi") as site:
        site.tag("v1", put(site, "a/1", branch="plan"))
    hub.tag("v1", put(hub, "a/2", branch="plan"))
    notes = cli("pull").stderr
    assert "pull with --branch plan" in notes and "v1 means something else" in notes


def test_bundles_carry_a_store_and_then_what_is_new(cli, hub):
    hub.tag("sent")
    cli("bundle", "all.bundle", "-s", "hub.kakoi")
    put(hub, "staff/cy")
    assert (
        cli.json("bundle", "new.bundle", "--since", "sent", "-s", "hub.kakoi")[0]["versions"] == 1
    )
    assert "Pull that first" in cli("clone", "new.bundle", exit=1).stderr
    cli("clone", "all.bundle")
    cli("pull", "new.bundle")
    with kakoi.open("store.kakoi") as site:
        assert site.version() == hub.version()


def test_a_slice_that_no_version_has_is_pointed_out(cli, hub):
    assert "'stuff' yet" in cli("clone", "hub.kakoi", "--slice", "stuff").stderr


def test_remotes_are_added_listed_used_and_removed(cli, hub):
    cli("remote", "add", "lab", "hub.kakoi")
    assert cli.json("remote") == [{"name": "lab", "place": os.path.abspath("hub.kakoi")}]
    assert cli("remote", "-v").stdout.split() == ["lab", os.path.abspath("hub.kakoi")]
    assert cli.json("pull", "lab")[0]["versions"] == 2
    cli("remote", "remove", "lab")
    assert cli("remote").stdout == ""
    assert "no remote" in cli("pull", exit=1).stderr


@pytest.mark.parametrize("command", ["clone", "pull"])
def test_a_source_that_is_not_there_leaves_no_store(cli, command):
    assert "absent.kakoi" in cli(command, "absent.kakoi", exit=1).stderr
    assert os.listdir() == []


def test_options_that_contradict_each_other_are_wrong_usage(cli, hub):
    cli("pull", "hub.kakoi", "--slice", "a", "--all-slices", exit=2)
    cli("push", "--branch", "a", "--all", exit=2)
    assert not os.path.exists("store.kakoi")


@pytest.fixture
def refused(cli, hub, monkeypatch):
    """Give a server's URL. It has refused the second of a replica's three versions."""
    monkeypatch.setenv("KAKOI_TOKEN", Tokens(hub).create("site", read=True, write=["staff"]))
    with serving(os.path.abspath("hub.kakoi")) as server:
        with kakoi.clone(server.url, "store.kakoi") as site:
            site.tag("before", put(site, "staff/cy"))
            site.tag("refused", update(site, "pay/bo", {"amount": 9}))
            put(site, "staff/di", {"desk": 4})
        assert "A push that is refused" in cli("push", exit=1).stderr
        update(hub, "staff/bo", {"role": "lead"})
        yield server.url


def test_a_replica_pushes_again_once_a_refused_version_is_let_in(cli, hub, refused):
    cli("revert", "refused")
    cli("pull")
    cli("push", "--token", Tokens(hub).create("once", write=True))
    with kakoi.open("store.kakoi") as site:
        put(site, "staff/em")
    cli("push")
    assert (data_of(hub, "pay/bo"), data_of(hub, "staff/em")) == ({"amount": 1}, {})


def test_work_round_a_refused_version_is_rescued_and_undoes_nobody_elses(cli, hub, refused):
    for command in (
        "branch rescue refused~1",
        "export --slice staff -o staff.jsonl",
        "snapshot staff.jsonl --slice staff --branch rescue",
        "bundle rescue.bundle --branch rescue",
        f"clone {refused} fresh.kakoi",
        "-s fresh.kakoi pull rescue.bundle",
        "-s fresh.kakoi merge rescue",
        "-s fresh.kakoi push",
    ):
        cli(*command.split())
    assert {node.id: node.data for node in hub.snapshot().nodes()} == {
        "pay/bo": {"amount": 1},
        "staff/bo": {"role": "lead"},
        "staff/cy": {},
        "staff/di": {"desk": 4},
    }
    assert hub.version("before") in hub.log()


def test_a_bundle_given_as_the_store_is_told_apart(cli, hub):
    hub.bundle("hub.bundle")
    assert "is a bundle, not a store. Clone it" in cli("-s", "hub.bundle", "log", exit=1).stderr
