import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

import kakoi

KAKOI = [sys.executable, "-m", "kakoi"]


@pytest.fixture
def staff(cli):
    Path("staff.csv").write_text("id,name\n1,Ana\n2,Bo\n")
    return ["snapshot", "staff.csv", "--slice", "staff"]


def test_a_snapshot_makes_a_version_with_its_stamp(cli, staff):
    result = cli(*staff, "-m", "March", "--author", "bo", "--date", "2026-03-01", "--tag", "march")
    with kakoi.open("store.kakoi") as store:
        version = store.version("march")
    assert result.stdout == f"{version.id[:12]}  staff: 2 added, 0 removed, 0 changed\n"
    assert (version.message, version.author, version.time.year) == ("March", "bo", 2026)
    assert sorted(os.listdir()) == ["staff.csv", "store.kakoi"]


def test_the_same_file_again_makes_no_version_but_still_a_tag(cli, staff):
    (first,) = cli.json(*staff)
    assert "no changes" in cli(*staff, "--tag", "again").stdout
    with kakoi.open("store.kakoi") as store:
        assert store.version("again").id == store.version().id == first["version"]["id"]


def test_a_taken_tag_is_refused_and_nothing_is_written(cli, staff):
    cli(*staff, "--tag", "v1")
    Path("staff.csv").write_text("id\n3\n")
    assert "'v1'" in cli(*staff, "--tag", "v1", exit=1).stderr
    assert cli("export", "--slice", "staff").stdout == "id,name\n1,Ana\n2,Bo\n"


@pytest.mark.parametrize(
    "more", [["missing.csv"], ["staff.csv"], ["--tag", "main"], ["--branch", "nowhere"], ["."]]
)
def test_a_failed_snapshot_leaves_no_store(cli, staff, more):
    cli(*staff, *more, exit=1)
    assert os.listdir() == ["staff.csv"]


def test_several_files_make_one_version_and_a_repeat_names_both(cli, staff):
    Path("more.csv").write_text("id,town\n3,Oslo\n")
    Path("knows.csv").write_text("id,from,to\n1,1,3\n")
    (made,) = cli.json("snapshot", "knows.csv", *staff[1:], "more.csv")
    assert made["added"] == 4
    Path("more.csv").write_text("id\n2\n")
    message = cli(*staff, "more.csv", exit=1).stderr
    assert 'more.csv, line 2: the ID "2" is also on line 3 of staff.csv' in message


def test_a_snapshot_goes_to_the_named_branch_from_standard_input(cli, staff):
    cli(*staff)
    cli("branch", "plan")
    cli("snapshot", "-", "--slice", "staff", "-b", "plan", input='{"id": 1, "name": "Ana"}')
    assert [change["op"] for change in cli.json("diff", "main", "plan")] == ["removed"]


@pytest.mark.parametrize(
    "flags", [["--type", "a"], ["--type", "a=colour"], ["--format", "pdf"], ["--slice", "a/b"]]
)
def test_a_malformed_flag_is_wrong_usage(cli, staff, flags):
    cli(*staff, *flags, exit=2)


def test_first_snapshots_that_race_all_land(staff):
    runs = [subprocess.Popen([*KAKOI, *staff[:3], f"s{n}"]) for n in range(3)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    with kakoi.open("store.kakoi") as store:
        assert store.snapshot().slices() == ["s0", "s1", "s2"]


def test_a_partial_replica_takes_on_a_new_slice(cli, staff):
    cli(*staff)
    cli("clone", "store.kakoi", "site.kakoi", "--slice", "staff")
    (made,) = cli.json("snapshot", "staff.csv", "--slice", "crew", "-s", "site.kakoi")
    assert made["added"] == 2


def test_export_prints_records_as_json(cli, staff):
    cli(*staff)
    first = {"id": "staff/1", "kind": "node", "type": None, "data": {"name": "Ana"}, "ghost": False}
    assert cli.json("export", "--slice", "staff")[0] == first


def test_a_refused_export_leaves_the_old_file_and_the_store(cli, staff):
    cli(*staff)
    Path("out.edges").write_text("kept")
    cli("export", "--slice", "staff", "-o", "out.edges", exit=1)
    cli("export", "--slice", "staff", "-o", "store.kakoi", exit=1)
    assert "staff" in cli("export", "--slice", "stuff", exit=1).stderr
    assert (
        "nowhere/out.csv"
        in cli("export", "--slice", "staff", "-o", "nowhere/out.csv", exit=1).stderr
    )
    assert Path("out.edges").read_text() == "kept"
    assert sorted(os.listdir()) == ["out.edges", "staff.csv", "store.kakoi"]


def test_a_terminal_gets_progress_and_no_stored_control_codes(staff):
    Path("staff.csv").write_text("id,name\n1,\x1b]0;title\x07\n")
    shown = []
    for command in (staff, ["export", "--slice", "staff"]):
        screen, terminal = pty.openpty()
        environment = os.environ | {"TERM": "xterm"}
        subprocess.run(
            [*KAKOI, *command], stdout=terminal, stderr=terminal, env=environment, check=True
        )
        shown.append(os.read(screen, 65536))
        os.close(screen)
        os.close(terminal)
    assert b"Reading" in shown[0]
    assert b"\\x1b]0;title\\x07" in shown[1] and b"\x1b" not in shown[1]


@pytest.mark.parametrize(
    ("command", "start"),
    [
        ("export --slice staff -o /dev/stdout", b"id,name\n1,Ana\n2,Bo\n"),
        ("export --slice staff -o /dev/fd/1", b"id,name\n1,Ana\n2,Bo\n"),
        ("diff main~1 --html /dev/stdout", b"<!"),
        ("draw history -o /dev/stdout", b"<svg"),
    ],
)
def test_output_to_a_descriptor_does_not_replace_the_file_behind_it(cli, staff, command, start):
    cli(*staff)
    Path("log").write_text("earlier\n")
    with open("log", "a") as log:
        subprocess.run([*KAKOI, *command.split()], stdout=log, check=True)
    assert Path("log").read_bytes().startswith(b"earlier\n" + start)


def test_a_closed_standard_input_is_an_error_and_no_traceback(cli):
    command = ["sh", "-c", '"$@" <&-', "sh", *KAKOI, "snapshot", "-", "--slice", "s"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.stderr == "Error: standard input: it is closed.\n"
