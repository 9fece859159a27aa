import os
import subprocess
import sys
from pathlib import Path

import pytest

OLD = "id,name,town\n1,Ana,Oslo\n2,Bo,Lund\n3,Cy,Bern\n"
NEW = "town,id,name\nGraz,4,Di\nBern,3,Cy\nYstad,2,Bo\n"
SHOWN = """\
new nodes: 1 added, 1 removed, 1 changed

- new/1
    name: "Ana"
    town: "Oslo"

~ new/2
    town: "Lund" -> "Ystad"

+ new/4
    town: "Graz"
    name: "Di"
"""


@pytest.fixture(params=["files", "versions"])
def diff(request, cli):
    """Give a function that compares two texts, as two files or as two snapshots."""

    def compare(old, new, *flags, run=cli, **expected):
        for name, text in (("old", old), ("new", new)):
            Path(f"{name}.txt").write_text(text)
            if request.param == "versions":
                cli("snapshot", f"{name}.txt", "--slice", "new", "--tag", name)
        suffix = ".txt" if request.param == "files" else ""
        return run("diff", f"old{suffix}", f"new{suffix}", *flags, **expected)

    return compare


def test_a_summary_comes_first_and_then_each_record(diff):
    assert diff(OLD, NEW).stdout == SHOWN


def test_stat_is_the_summary_alone(diff):
    assert diff(OLD, NEW, "--stat", "--exit-code", exit=1).stdout == SHOWN.split("\n")[0] + "\n"


def test_the_order_of_rows_and_columns_is_no_change(diff):
    result = diff("id,a\n1,x\n2,y\n", "a,id\ny,2\nx,1\n", "--exit-code")
    assert (result.stdout, result.stderr) == ("", "No changes.\n")


def test_columns_are_told_once(diff):
    new = "id,full name,age\n1,Ana,30\n2,Bo,31\n3,Cyril,32\n"
    assert diff(OLD, new).stdout == (
        "new nodes: 0 added, 0 removed, 3 changed\n"
        '  column renamed: "name" -> "full name"\n'
        '  column added: "age"\n'
        '  column removed: "town"\n'
        "  2 nodes changed in no other way\n"
        '\n~ new/3\n    full name: "Cy" -> "Cyril"\n'
    )


def test_nested_values_and_a_field_that_few_objects_have_are_shown(diff):
    old = '[{"id": 1, "home": {"zip": 1, "town": "Oslo"}}, {"id": 2}]'
    new = '[{"id": 1, "home": {"zip": "1", "town": "Oslo"}}, {"id": 2, "vip": true}]'
    shown = diff(old, new).stdout
    assert '    home.zip: 1 -> "1"\n' in shown and "    vip: (none) -> true\n" in shown
    assert "Oslo" not in shown and "column" not in shown


def test_json_gives_each_change_whole(diff, cli):
    changes = diff(OLD, NEW, "--exit-code", run=cli.json, exit=1)
    assert [(c["op"], c["id"]) for c in changes] == [
        ("removed", "new/1"),
        ("changed", "new/2"),
        ("added", "new/4"),
    ]
    assert changes[1]["before"]["data"] == {"name": "Bo", "town": "Lund"}


def test_json_with_stat_gives_the_summary(diff, cli):
    (summary,) = diff("id,a\n1,x\n", "id,b\n1,x\n", "--stat", run=cli.json)
    assert (summary["changed"], summary["columns"]["renamed"]) == (1, {"a": "b"})


def test_html_goes_to_a_file(diff):
    diff(OLD, NEW, "--html", "report.html")
    assert "Ystad" in Path("report.html").read_text()


@pytest.mark.parametrize("revs", [["main~1"], ["main~1..main"], ["main~1.."], ["old", "main"]])
def test_one_rev_is_compared_with_main_even_beside_a_file_of_its_name(cli, revs):
    Path("old").write_text(OLD)
    cli("snapshot", "old", "--slice", "new", "--tag", "old")
    cli("snapshot", "-", "--slice", "new", input=NEW)
    assert cli("diff", *revs).stdout == SHOWN
    assert cli("diff", *revs, "--slice", "other", "--exit-code").stdout == ""


def test_two_files_need_no_store_and_one_may_be_standard_input(cli):
    Path("new.csv").write_text("sku,n,seen\na,1,today\n")
    flags = ["--id", "sku", "--ignore", "seen", "--exit-code"]
    cli("diff", "-", "new.csv", *flags, input='[{"sku": "a", "n": "1", "seen": 0}]')
    assert "gone.csv: there is no such file" in cli("diff", "gone.csv", "new.csv", exit=1).stderr
    cli("diff", "new.csv", exit=2)
    assert os.listdir() == ["new.csv"]


def test_a_closed_pipe_ends_it_quietly(cli):
    Path("a.csv").write_text("id\n")
    Path("b.csv").write_text("id\n" + "".join(f"{n}\n" for n in range(20_000)))
    command = [sys.executable, "-m", "kakoi", "diff", "a.csv", "b.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
        assert b"20,000 added" in run.stdout.readline()
        run.stdout.close()
        assert (run.stderr.read(), run.wait()) == (b"", 0)


def test_a_change_that_cannot_be_seen_is_spelled_out(cli):
    Path("a.csv").write_text("id,n\n1,a b\n2,\xe9\n3,x\n4,\xe9\n", "utf-8")
    Path("b.csv").write_text("id,n\n1,a\xa0b\n2,e\u0301\n3,x\u200b\n4,\xe8\n", "utf-8")
    shown = cli("diff", "a.csv", "b.csv").stdout
    for change in (r'"a\xa0b"', r'"\xe9" -> "e\u0301"', r'"x\u200b"', '"é" -> "è"'):
        assert change in shown
