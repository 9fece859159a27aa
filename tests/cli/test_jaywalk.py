from pathlib import Path

import pytest

import kakoi

STATES = "chainum\ndraft\nreview -> rejected\npayé\nrejected\n"


@pytest.fixture
def jaywalk(cli):
    """Give a function that runs a subcommand on a stored jaywalk, and returns its lines."""
    cli("jaywalk", "snapshot", "-", "--slice", "s", "--tag", "v1", input=STATES)
    return lambda *arguments: cli("jaywalk", *arguments, "--slice", "s").stdout.splitlines()


def test_show_lists_vertices_or_gives_back_the_text(cli, jaywalk):
    assert jaywalk("show") == [
        "vertex    principal  obverse  children",
        "draft             0        0  review",
        "review            1        1  payé, rejected",
        "payé              2        3",
        "rejected          3        2",
    ]
    assert jaywalk("show", "--text") == STATES.splitlines()
    first = cli.json("jaywalk", "show", "--slice", "s", "--codominance")[0]
    assert first == {
        "vertex": "rejected",
        "principal": 0,
        "obverse": 2,
        "parents": [],
        "children": ["payé"],
    }


@pytest.mark.parametrize(
    ("question", "answer"),
    [
        ("reaches draft payé", ["yes"]),
        ("reaches payé rejected", ["no"]),
        ("between draft rejected", ["draft", "review", "rejected"]),
        ("parents review", ["draft"]),
        ("children review", ["payé", "rejected"]),
        ("sources", ["draft"]),
        ("sinks", ["payé", "rejected"]),
        ("straightforward", ["yes"]),
        ("region --after draft --before payé", ["review", "draft -> review", "review -> payé"]),
        ("region --since review --until payé --until rejected", ["review"]),
    ],
)
def test_query_answers_at_any_version(cli, jaywalk, question, answer):
    cli("jaywalk", "snapshot", "-", "--slice", "s", input="chainum")
    assert jaywalk("query", *question.split(), "--at", "v1") == answer


def test_query_answers_in_json_and_takes_names_that_are_not_text(cli):
    cli("jaywalk", "snapshot", "-", "--slice", "s", input="chainum: ~1, 1")
    query = ["jaywalk", "query", "--slice", "s"]
    assert cli.json(*query, "reaches", "~1", "1") == [{"reaches": True}]
    assert cli.json(*query, "region", "--after", "~1")[1:] == [{"source": 1, "target": "1"}]
    assert "no vertex 'z'" in cli(*query, "parents", "z", exit=1).stderr


def test_a_diff_speaks_of_vertices_and_edges(cli, jaywalk):
    snapshot = ["jaywalk", "snapshot", "-", "--slice", "s"]
    assert "Nothing changed" in cli(*snapshot, input=STATES).stderr
    cli(*snapshot, input=STATES.replace("draft", "idea, draft"))
    changes = [(c["op"], c["kind"], c["after"]["data"]) for c in cli.json("diff", "v1", "main")]
    assert changes == [("added", "edge", {}), ("added", "node", {})]
    assert "s/idea -> s/draft" in cli("diff", "v1", "main").stdout


def test_snapshot_takes_the_edges_of_a_slice_at_a_rev(cli):
    with kakoi.open("store.kakoi") as store:
        for pair in (("g/a", "g/b"), ("g/b", "g/a")):
            with store.transaction() as tx:
                tx.put_edge(*pair)
    snapshot = ["jaywalk", "snapshot", "--from", "g", "--slice", "s"]
    assert "on a cycle" in cli(*snapshot, exit=1).stderr
    cli(*snapshot, "--at", "main~1")
    assert cli("jaywalk", "query", "--slice", "s", "children", "a").stdout == "b\n"


def test_a_snapshot_that_fails_leaves_nothing(cli):
    Path("bad").write_text("treenum\na -> b\n")
    assert "bad, line 2: 'b'" in cli("jaywalk", "snapshot", "bad", "--slice", "s", exit=1).stderr
    assert "absent" in cli("jaywalk", "snapshot", "absent", "--slice", "s", exit=1).stderr
    assert not Path("store.kakoi").exists()
    for text, exit in ((STATES, 0), ("chainum", 1)):
        cli("jaywalk", "snapshot", "-", "--slice", "s", "--tag", "v1", input=text, exit=exit)
    assert len(cli.json("log")) == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_format_reads_a_file_however_it_was_saved(cli, encoding):
    Path("states").write_text(STATES, encoding, newline="\r\n")
    assert cli("jaywalk", "format", "states").stdout == STATES


def test_format_checks_warns_and_rewrites(cli):
    Path("states").write_text("chainum: draft -> draft, review, payé, rejected -> review", "utf-8")
    checked = cli("jaywalk", "format", "states", "--check", exit=1)
    assert "Warning: states, line 1: 'draft' links to itself" in checked.stderr
    assert cli("jaywalk", "format", "states", "--write").stdout == ""
    assert Path("states").read_text("utf-8") == STATES
    assert cli("jaywalk", "format", "states", "--check").output == ""
    assert cli("jaywalk", "format", "states", "--form", "treenum").stdout.startswith("treenum\n")
    assert [path.name for path in Path().iterdir()] == ["states"]


def test_names_reach_the_terminal_as_text(cli, jaywalk):
    cli("jaywalk", "snapshot", "-", "--slice", "s", input='chainum: "\\u001b[2J"')
    for arguments in (["show"], ["show", "--text"], ["query", "sinks"]):
        assert "b[2J" in jaywalk(*arguments)[-1]


@pytest.mark.parametrize(
    "arguments",
    [
        "snapshot --slice s",
        "snapshot file --from g --slice s",
        "snapshot file --at v1 --slice s",
        "show --slice s --text --json",
        "query --slice s reaches a",
        "query --slice s sinks --after a",
        "format - --write",
    ],
)
def test_wrong_usage_exits_with_2(cli, arguments):
    assert "Usage:" in cli("jaywalk", *arguments.split(), exit=2).stderr
