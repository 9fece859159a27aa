import os
import pty
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import kakoi
from tests.writing import put


@pytest.fixture(autouse=True)
def head(cli):
    with kakoi.open("store.kakoi") as store:
        put(store, "p/bo", {"name": "Bo Secret"}, author="ana")
        return put(store, "p/cy")


def run_sql(sql):
    with closing(sqlite3.connect("store.kakoi")) as db, db:
        db.execute(sql)


def test_verify_names_the_bad_version_and_reindex_mends_derived_data(cli, head):
    assert cli("verify").stdout == "OK: 2 versions, 2 changes.\n"
    run_sql("UPDATE kakoi_versions SET clock = 1 WHERE position = 2")
    assert head.id[:12] in cli("verify", exit=1).stderr
    cli("reindex")
    cli("backup", "copy.kakoi")
    assert cli.json("verify", "-s", "copy.kakoi") == [{"versions": 2, "changes": 2, "nodes": 0}]


def test_a_checkpoint_shows_a_history_that_was_cut_short(cli):
    public = cli("checkpoint", "--new-key", "audit.key").stdout.strip()
    cli("checkpoint", "--key", "audit.key", "-o", "march")
    assert (
        "checkpoint holds" in cli("verify", "--checkpoint", "march", "--public-key", public).stdout
    )
    run_sql("DELETE FROM kakoi_versions WHERE position = 2")
    run_sql("DELETE FROM kakoi_changes WHERE position = 2")
    run_sql("UPDATE kakoi_names SET version = (SELECT id FROM kakoi_versions)")
    cli("verify")
    assert "cut short" in cli("verify", "--checkpoint", "march", exit=1).stderr


def test_a_proof_is_checked_with_no_store(cli, head):
    cli("prove", "p/bo", "-o", "bo.proof")
    os.remove("store.kakoi")
    assert "Bo Secret" in cli("prove", "--check", "bo.proof", "--head", head.id).stdout
    assert cli.json("prove", "--check", "bo.proof")[0]["author"] == "ana"
    cli("prove", "--check", "bo.proof", "--head", "0" * 64, exit=1)


def test_erase_needs_yes_off_a_terminal(cli):
    assert "--yes" in cli("erase", "p/bo", "--reason", "asked", exit=2, input="y\n").stderr
    assert b"Bo Secret" in Path("store.kakoi").read_bytes()
    cli("erase", "p/bo", "--reason", "asked", "--yes")
    cli("scrub")
    assert b"Bo Secret" not in Path("store.kakoi").read_bytes()
    assert cli.json("show", "p/bo", "--at", "main~1")[0]["erased"] is True


@pytest.mark.parametrize(("answer", "exit"), [(b"n\n", 1), (b"y\n", 0)])
def test_erase_asks_on_a_terminal(answer, exit):
    keyboard, terminal = pty.openpty()
    os.write(keyboard, answer)
    command = [sys.executable, "-m", "kakoi", "erase", "p/bo", "--reason", "asked"]
    result = subprocess.run(command, stdin=terminal, capture_output=True)
    os.close(keyboard), os.close(terminal)
    assert (b"for good?" in result.stderr, result.returncode) == (True, exit)
    assert (b"Bo Secret" in Path("store.kakoi").read_bytes()) == bool(exit)


@pytest.mark.parametrize("precious", ["store.kakoi", "audit.key"])
@pytest.mark.parametrize(
    "command",
    [
        "prove p/bo -o",
        "checkpoint --key audit.key -o",
        "diff main~1 --html",
        "draw history --format svg -o",
        "export --slice p --format jsonl -o",
        "bundle",
        "backup",
    ],
)
def test_output_never_takes_the_place_of_a_store_or_a_key(cli, command, precious):
    cli("checkpoint", "--new-key", "audit.key")
    before = Path(precious).read_bytes()
    cli(*command.split(), precious, exit=1)
    assert Path(precious).read_bytes() == before


def test_a_new_keys_public_half_goes_to_the_output_file_and_never_over_the_key(cli):
    cli("checkpoint", "--new-key", "audit.key", "-o", "./audit.key", exit=2)
    cli("checkpoint", "--new-key", "audit.key", "-o", "audit.pub")
    cli("checkpoint", "--key", "audit.key", "-o", "march")
    cli("verify", "--checkpoint", "march", "--public-key", Path("audit.pub").read_text())


def test_blame_says_why_it_lists_nothing(cli):
    cli("erase", "p/bo", "--reason", "asked", "--yes")
    assert "was erased" in cli("blame", "p/bo", "--at", "main~1").stderr
    assert "no fields" in cli("blame", "p/cy").stderr
