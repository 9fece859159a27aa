"""A command that leaves something out, or guesses, says so."""

from pathlib import Path

import pytest

import kakoi
from kakoi.formats.catalog import FORMATS
from kakoi.jaywalk import Jaywalk


def test_a_diff_on_a_partial_replica_names_the_slices_that_it_lacks(cli):
    with kakoi.open("hub") as hub:
        with hub.transaction() as tx:
            tx.put_edge("a/1", "b/1", id="a/e")
        with hub.transaction() as tx:
            tx.delete_edge("a/e")
            tx.put_node("b/1")
    cli("clone", "hub", "store.kakoi", "--slice", "a")
    assert "lacks them: the slices b" in cli("diff", "main~1", "--html", "report.html").stderr
    report = Path("report.html").read_text("utf-8")
    assert "is incomplete" in report and "none left out" not in report
    assert "only the slices a" in cli("sql", "SELECT count(*) FROM nodes").stderr


def test_a_replica_refuses_a_slice_whose_links_rival_its_own(cli):
    with kakoi.open("hub") as hub, hub.transaction() as tx:
        a, b = (tx.zigzag("z").new_cell(name) for name in "ab")
        tx.zigzag("y").link(tx.zigzag("y").new_cell("c"), a, "d.1")
    with kakoi.clone("hub", "store.kakoi", slices=["z"]) as site:
        with site.transaction() as tx:
            tx.zigzag("z").link(b, a, "d.1")
        with pytest.raises(kakoi.BadTransfer, match="breaks a rule"):
            site.pull(slices=["y"])
        assert site.held_slices() == ["z"]


def test_a_jaywalks_edges_are_walked(cli):
    with kakoi.open("store.kakoi") as store:
        with store.transaction() as tx:
            tx.put_jaywalk("j", Jaywalk.from_edges([("a", "b"), ("b", "c")]))
            tx.put_edge("tickets/1", "j/a")
        now = store.snapshot()
        assert now.shortest_path("tickets/1", "j/c").nodes == ("tickets/1", "j/a", "j/b", "j/c")
        assert (now.neighbours("j/b"), now.degree("j/b")) == (["j/a", "j/c"], 2)
        assert sorted(now.to_networkx("j").edges()) == [("a", "b"), ("b", "c")]
    cli("jaywalk", "snapshot", "--from", "tickets", "--type", "typo", "--slice", "j", exit=1)


DIAMOND = Jaywalk.from_edges([("a", "b"), ("a", 7), ("b", "d"), (7, "d")])


@pytest.fixture
def diamond(cli):
    with kakoi.open("store.kakoi") as store, store.transaction() as tx:
        tx.put_jaywalk("j", DIAMOND)


@pytest.mark.parametrize("format", [name for name in FORMATS if name != "edgelist"])
def test_an_exported_jaywalk_comes_back_as_no_change(cli, diamond, format):
    cli("export", "--slice", "j", "--format", format, "-o", "out")
    assert "no changes" in cli("snapshot", "out", "--slice", "j").stdout


@pytest.mark.parametrize("format", ["graphml", "dot", "node-link"])
def test_a_jaywalk_in_a_graph_format_has_its_edges(cli, diamond, format):
    text = cli("export", "--slice", "j", "--format", format).stdout
    assert "4 added" in cli("snapshot", "-", "--slice", "copy", input=text).stdout
    cli("snapshot", "-", "--slice", "plain", input=text.replace("kakoi_discipline", "was"))
    with kakoi.open("store.kakoi") as store:
        now = store.snapshot()
        assert now.jaywalk("copy") == DIAMOND
        assert len(list(now.edges("plain"))) == 4


def test_a_table_of_a_jaywalks_edges_lists_them(cli, diamond):
    assert "--kind edges" in cli("export", "--slice", "j", "--format", "csv").stderr
    table = cli("export", "--slice", "j", "--format", "csv", "--kind", "edges").stdout
    assert sorted(table.split()) == ["a,b", "a,~7", "b,d", "source,target", "~7,d"]


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        ('"a" -> "b"; "a" -> "d"', "'j/a' -> 'j/d' was added"),
        ('"a"', "'j/a' -> 'j/b' was taken away"),
        ('"a" -> "b" [km=1]', "'j/a' -> 'j/b' has attributes"),
    ],
)
def test_an_edit_to_a_jaywalks_edges_is_refused_and_not_lost(cli, diamond, edit, fault):
    text = cli("export", "--slice", "j", "--format", "dot").stdout.replace('"a" -> "b"', edit)
    assert fault in cli("snapshot", "-", "--slice", "j", input=text, exit=1).stderr


def test_a_jaywalk_comes_back_from_networkx(diamond):
    with kakoi.open("store.kakoi") as store:
        with store.transaction() as tx:
            tx.put_networkx("j", tx.to_networkx("j"))
        assert tx.version is None


def test_a_removal_that_may_be_a_skipped_row_is_told(cli):
    cli("snapshot", "-", "--slice", "s", input="id,pay\n1,10\n2,20\n")
    again = cli("snapshot", "-", "--slice", "s", "--skip-invalid", input="id,pay\n1,10\n,20\n")
    assert "counts as absent" in again.stderr


@pytest.mark.parametrize(
    ("name", "old", "new", "flags"),
    [
        ("a.csv", "id,n\n1,1\n2,2\n", "id,n\n1,1,x\n", []),
        ("a.csv", "id,n\n1,1\n2,2\n", "id,n\n1,x\n", ["--type", "n=int"]),
        ("a.csv", ":ID,n:int\n1,1\n2,2\n", ":ID,n:int\n1,x\n", []),
        ("a.csv", "a,b\n1,-\n2,2\n", "a,b\n1,-,x\n", ["--id=a", "--id=b", "--null=-"]),
        ("a.csv", "id,src,dst\n1,a,b\n2,a,b\n", "id,src,dst\n1,a,\n", []),
        ("a.csv", "src,dst,n\na,b,1\na,b,2\na,b,3\n", "src,dst,n\na,b,1\na,b,2,x\n", []),
        ("a.dot", "graph {a [n=1]; b}", "graph {a [n=x]}", ["--type", "n=int"]),
        (
            "a.jsonl",
            "".join(f'{{"id": "t/{n}", "kind": "node"}}\n' for n in "123"),
            '{"id": "t/3", "kind": "node"}\n{"id": "t/1", "kind": "node", "count": 0}',
            [],
        ),
    ],
)
def test_a_skipped_row_leaves_its_record_as_it_was(cli, name, old, new, flags):
    Path("old" + name).write_text(old)
    Path(name).write_text(new)
    cli("snapshot", "old" + name, "--slice", "s", *flags)
    for command in (("snapshot", name), ("diff", "old" + name, name)):
        result = cli(*command, "--slice", "s", "--skip-invalid", *flags)
        assert "0 added, 1 removed, 0 changed" in result.stdout
        assert "Left 1 record unchanged" in result.stderr and "absent" not in result.stderr
    assert (
        cli("diff", "main~1", "--json").stdout
        == cli(*command, "--slice=s", "--skip-invalid", "--json", *flags).stdout
    )


def test_from_and_to_are_told_to_be_edges_the_first_time(cli):
    table = "id,from,to\n1,2026-01-02,2026-01-05\n"
    assert "--nodes" in cli("snapshot", "-", "--slice", "leave", input=table).stderr
    assert cli("snapshot", "-", "--slice", "leave", input=table).stderr == ""


def test_a_misspelled_slice_or_command_is_told(cli):
    cli("snapshot", "-", "--slice", "staff", input="id\n1\n")
    assert "slice 'staf'" in cli("log", "--slice", "staf").stderr
    assert "slice 'staf'" in cli("sql", "SELECT * FROM nodes", "--slice", "staf").stderr
    assert "Did you mean 'snapshot'" in cli("snapshto", exit=2).stderr


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("table", "flags"),
    [
        ("id,n\n1,x\n2,y\n", []),
        ("a,b\n1,x\n2,y\n", ["--id=a", "--id=b"]),
        ("source,target,n\na,b,x\na,b,y\n", []),
    ],
)
def test_an_erased_record_makes_no_version_and_no_copy_on_its_way_back(cli, format, table, flags):
    if format == "edgelist":
        table, flags = "a b 1\nb c 2\n", []
    cli("snapshot", "-", "--slice", "s", *flags, input=table)
    with kakoi.open("store.kakoi") as store:
        store.create_branch("old")
        store.erase(next(store.snapshot().records("s")).id, reason="asked")
    told = cli("export", "--slice", "s", "--at", "old", "--format", format, "-o", "out").stderr
    assert "1 erased record" in told
    again = ("snapshot", "out", *([] if format == "node-link" else flags), "--format", format)
    assert "no changes" in cli(*again, "--slice", "s", "--branch", "old").stdout
    assert "copy: 1 added" in cli(*again, "--slice", "copy").stdout


def test_an_erased_record_that_a_file_lacks_goes_with_the_next_change(cli):
    cli("snapshot", "-", "--slice", "s", input="id,n\n1,x\n2,y\n")
    with kakoi.open("store.kakoi") as store:
        store.create_branch("old")
        store.erase("s/1", reason="asked")
    again = cli("snapshot", "-", "--slice", "s", "--branch", "old", input="id,n\n2,z\n")
    assert "1 removed, 1 changed" in again.stdout


def test_a_flag_that_a_format_has_no_use_for_is_told(cli):
    result = cli("snapshot", "-", "--slice", "s", "--edge-id", "k", input="graph {a -- b [k=1]}")
    assert "--edge-id does nothing in dot" in result.stderr


def test_a_suffix_that_names_no_format_is_told(cli):
    cli("snapshot", "-", "--slice", "s", input="id\n1\n")
    assert "written as csv" in cli("export", "--slice", "s", "-o", "s.parquet").stderr
    assert cli("export", "--slice", "s", "-o", "s.txt", "--format", "csv").stderr == ""


def test_an_export_does_not_lose_in_silence_that_edges_are_undirected(cli):
    cli("snapshot", "-", "--slice", "s", "--undirected", input="source,target\na,b\n")
    assert "--undirected" in cli("export", "--slice", "s", "-o", "s.db").stderr
    cli("export", "--slice", "s", "-o", "s.json")
    assert "no changes" in cli("snapshot", "s.json", "--slice", "s").stdout
