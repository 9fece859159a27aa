import json
from pathlib import Path

import pytest

import kakoi
from tests.writing import put, update


@pytest.fixture(autouse=True)
def conflicted(cli):
    with kakoi.open("store.kakoi") as store:
        put(store, "p/bo", {"role": "dev"})
        put(store, "p/cy")
        store.create_branch("plan")
        with store.transaction() as tx:
            tx.update_node("p/bo", {"role": "lead"})
            tx.put_edge("p/bo", "p/cy")
        update(store, "p/bo", {"role": "ops"}, branch="plan")
        with store.transaction(branch="plan") as tx:
            tx.delete_node("p/cy")


def role(cli):
    return cli.json("show", "p/bo")[0]["data"]["role"]


def test_a_conflict_exits_1_lists_three_sides_and_writes_nothing(cli):
    before = cli.json("log")
    for flags in ([], ["--preview"]):
        words = " ".join(cli("merge", "plan", *flags, exit=1).stdout.split())
        assert 'role base: "dev" ours: "lead" theirs: "ops"' in words
    assert cli.json("log") == before


def test_a_side_resolves_it_and_a_new_ghost_is_told(cli):
    assert "p/cy becomes a ghost" in cli("merge", "plan", "--theirs", "-m", "Adopt").stderr
    assert (role(cli), cli.json("log")[0]["message"]) == ("ops", "Adopt")
    assert "already has" in cli("merge", "plan").stderr


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("take", "expected"), [("ours", "lead"), ({"kind": "node", "data": {"role": "é"}}, "é")]
)
def test_a_file_made_from_the_conflicts_resolves_them(cli, encoding, take, expected):
    (conflict,) = cli.json("merge", "plan", exit=1)
    Path("decided").write_text(
        json.dumps({**conflict, "take": take}, ensure_ascii=False) + "\r\n\r\n", encoding
    )
    cli("merge", "plan", "--resolve", "decided")
    assert role(cli) == expected


def test_a_bad_line_in_that_file_is_named(cli):
    Path("decided").write_text('\n{"id": "p/bo", "take": "mine"}\n')
    assert "decided, line 2" in cli("merge", "plan", "--resolve", "decided", exit=1).stderr


def test_revert_and_restore_each_make_a_version(cli):
    cli("revert", "main")
    assert role(cli) == "dev"
    cli("restore", "p/bo", "--at", "plan")
    assert (role(cli), len(cli.json("log"))) == ("ops", 5)
    assert "Nothing changed" in cli("restore", "p/bo", "--at", "plan").stderr
    cli("revert", "main~1", exit=1)


def test_a_pull_whose_merge_makes_a_ghost_says_so(cli):
    cli("clone", "store.kakoi", "site.kakoi")
    cli("restore", "p/cy", "--at", "plan", "-s", "site.kakoi")
    cli("restore", "p/bo", "--at", "plan", "-s", "site.kakoi")
    cli("revert", "main")
    cli("revert", "main")
    assert "p/cy becomes a ghost" in cli("pull", "site.kakoi", "--theirs").stderr


def test_a_command_that_fails_leaves_no_new_store(cli):
    cli("zigzag", "import", "-", "--slice", "z", "-s", "new.kakoi", input='{"1+d.1": "2"}', exit=1)
    bad_tag = ["--slice", "j", "--tag", "a b", "-s", "new.kakoi"]
    cli("jaywalk", "snapshot", "-", *bad_tag, input="chainum: a", exit=1)
    assert not Path("new.kakoi").exists()


def test_reverting_a_version_that_the_branch_never_had_is_warned_of(cli):
    assert "not in the history of main" in cli("revert", "plan").stderr
    assert cli("revert", "plan", "--branch", "plan").stderr == ""
