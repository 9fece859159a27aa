import pytest

import kakoi
from tests.writing import update


@pytest.fixture(autouse=True)
def people(cli):
    with kakoi.open("store.kakoi") as store:
        with store.transaction(author="ana", message="Hire") as tx:
            tx.put_node("people/bo", {"role": "dev", "desk": 1}, "person")
            tx.put_edge("people/bo", "teams/core", "member_of", id="people/e")
        update(store, "people/bo", {"role": "lead\x07"}, author="cy", message="Promote")


def test_show_prints_a_record_a_ghost_or_an_old_state(cli):
    assert cli.json("show", "people/bo", "--at", "main~1") == [
        {
            "id": "people/bo",
            "kind": "node",
            "type": "person",
            "data": {"role": "dev", "desk": 1},
            "ghost": False,
        }
    ]
    assert cli.json("show", "people/e")[0]["target"] == "teams/core"
    assert cli.json("show", "teams/core")[0]["ghost"] is True
    text = cli("show", "people/bo").stdout
    assert 'role: "lead\\u0007"' in text and "people/bo -> teams/core" in text
    assert "no record 'people/cy'" in cli("show", "people/cy", exit=1).stderr


def test_slices_counts_what_each_holds(cli):
    assert cli.json("slices") == [
        {"name": "people", "nodes": 1, "edges": 1, "groups": 0, "discipline": None}
    ]
    assert cli("slices").stdout.splitlines()[1].split() == ["people", "1", "1", "0", "graph"]


def test_history_gives_who_why_before_and_after(cli):
    newest, _ = cli.json("history", "people/bo")
    assert (newest["version"]["author"], newest["before"]["data"]["role"]) == ("cy", "dev")
    assert len(cli.json("history", "people/bo", "--edges")) == 3
    assert 'role: "dev" -> "lead' in cli("history", "people/bo", "-n", 1).stdout
    cli("history", "people/nobody", exit=1)


def test_blame_gives_who_set_each_field(cli):
    credit = {line["field"]: line["version"]["author"] for line in cli.json("blame", "people/bo")}
    assert credit == {"role": "cy", "desk": "ana"}
    assert cli("blame", "people/bo").stdout.splitlines()[1].endswith("ana  desk: 1")


def test_branches_and_tags_are_made_listed_and_deleted(cli):
    cli("branch", "plan", "main~1")
    cli("tag", "v1")
    assert [(line["name"], line["version"]["message"]) for line in cli.json("branch")] == [
        ("main", "Promote"),
        ("plan", "Hire"),
    ]
    assert cli("tag").stdout.startswith("v1")
    cli("tag", "plan", exit=1)
    cli("branch", "-d", "v1", exit=1)
    assert "was" in cli("branch", "-d", "plan").stderr
    cli("tag", "-d", "v1")
    assert (len(cli.json("branch")), cli.json("tag")) == (1, [])
