import json
from pathlib import Path

import pytest

from kakoi.cli.zigzag import zigzag

ROW = {"a": "Café", "a+d.1": "b", "b": "B", "b-d.1": "a", "c": "C"}


@pytest.fixture
def zz(cli):
    """Give `kakoi zigzag`, with the slice `z` imported."""

    def run(*arguments, **options):
        return cli("zigzag", *arguments, **options)

    run("import", "-", "--slice", "z", input=json.dumps(ROW))
    run.ids = lambda *arguments: [cell["id"] for cell in cli.json("zigzag", *arguments)]
    return run


def test_edits_make_one_version_each_and_old_ones_can_be_shown(zz, cli):
    zz("insert", "z/b", "z/c", "--along", "-d.1", "-m", "Between")
    made = zz("new", "z", "D").stdout.strip()
    zz("link", "z/b", made)
    assert zz.ids("rank", "z/b") == ["z/a", "z/c", "z/b", made]
    zz("excise", "z/c")
    zz("delete", "z/b")
    zz("rename", "z", "d.1", "d.next")
    assert zz.ids("rank", "z/a", "--along", "d.next") == ["z/a", made]
    assert zz("dimensions", "z").stdout == "d.next\n"
    zz("unlink", "z/a", "--along", "d.next")
    assert zz.ids("show", "z/a", "--across", "d.next") == ["z/a"]
    assert zz.ids("show", "z/a", "--at", "main~7") == ["z/a", "z/b"]
    assert cli.json("log")[6]["message"] == "Between"


def test_the_grid_rules_only_true_links_and_marks_cells(zz):
    zz("clone", "z/a", "z/d")
    zz("link", "z/b", "z/a")
    zz("link", "z/a", "z/c", "--along", "d.2")
    zz("link", "z/b", "z/d", "--along", "d.2")
    zz("link", "z/d", "far/x", "--along", "d.2")
    zz("select", "z/c")
    zz("cursor", "z/b")
    assert zz("show", "z").stdout.partition("\n\n")[0].splitlines() == [
        "← [@B] ────── Café →",
        "  │           │",
        "  =Café       *C",
        "  │",
        "  (ghost)",
    ]
    assert zz("show", "z/d", "--radius", "0", "--ids").stdout.splitlines() == [
        "  ↑",
        "  [=z/d]",
        "  ↓",
        "",
        "centre    z/d    Café",
        "-d.2      z/b    B",
        "+d.2      far/x  (ghost)",
        "-d.clone  z/a    Café",
    ]


def test_json_gives_each_cell_its_place_and_links(zz, cli):
    zz("link", "z/a", "z/c", "--along", "d.inside")
    facts = {"id": "z/c", "content": "C", "ghost": False, "links": {"-d.inside": "z/a"}}
    assert cli.json("zigzag", "tree", "z/a")[1] == {"depth": 1, **facts}
    shown = cli.json("zigzag", "show", "z/a", "--down", "-d.inside")
    assert shown[0] == {"column": 0, "row": -1, **facts}
    assert zz("tree", "z/a").stdout == "z/a  Café\nz/c    C\n"


def test_content_cannot_send_codes_to_the_terminal(zz):
    zz("set", "z/a", "\x1b[2Jgone")
    for command in ["show", "z/a"], ["rank", "z/a"], ["export", "z", "--format", "zzdump"]:
        printed = zz(*command).stdout
        assert "gone" in printed and "\x1b" not in printed


@pytest.mark.parametrize("format", ["json", "zzdump"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_export_is_imported_however_it_was_saved(zz, cli, format, encoding):
    zz("export", "z", "--format", format, "-o", "out")
    Path("saved").write_text(Path("out").read_text("utf-8"), encoding, newline="\r\n")
    zz("import", "saved", "--slice", "copy")
    assert cli.json("zigzag", "export", "copy") == [ROW]


def test_an_encoding_can_be_named(zz, cli):
    zz("import", "-", "--slice", "z", "--encoding", "koi8-r", input="(1, 'Дом')".encode("koi8-r"))
    assert cli.json("zigzag", "export", "z") == [{"1": "Дом"}]


def test_a_failure_names_its_cause_and_writes_nothing(zz, cli):
    Path("half.json").write_text('{"1": "A", "1+d.1": "2"}')
    for command, cause in [
        (["import", "half.json", "--slice", "z"], "half.json: The entry '1+d.1' has no twin"),
        (["link", "z/a", "z/c"], "already linked"),
        (["show", "z/nobody"], "no cell 'z/nobody'"),
        (["export", "nothing"], "no slice 'nothing'"),
        (["delete", "z"], "not an ID"),
    ]:
        assert cause in zz(*command, exit=1).stderr
    assert len(cli.json("log")) == 1


def test_each_command_has_an_example_and_is_in_the_manual():
    manual = (Path(__file__).parents[2] / "docs" / "zigzag.md").read_text("utf-8")
    for name, command in zigzag.commands.items():
        assert f"kakoi zigzag {name} " in command.help
        assert f"`{name} " in manual


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("links.csv", "source,target,:TYPE\na,b,d.1\na,c,d.1\n"),
        ("links.dot", "digraph { a -> b; a -> c }"),
        ("links.graphml", '<graphml><graph><edge source="a" target="c"/></graph></graphml>'),
    ],
)
def test_a_snapshot_of_a_file_cannot_break_the_rules(zz, cli, name, text):
    Path(name).write_text(text)
    assert "link" in cli("snapshot", name, "--slice", "z", exit=1).stderr.replace(name, "")
    assert len(cli.json("log")) == 1


def test_an_old_version_shows_an_erased_cell_as_erased(zz, cli):
    cli("erase", "z/a", "--reason", "asked", "--yes")
    assert "z/a  (erased)" in zz("rank", "z/b", "--at", "main~1").stdout
    cells = cli.json("zigzag", "rank", "z/b", "--at", "main~1")
    assert [cell.get("erased") for cell in cells] == [True, None]
