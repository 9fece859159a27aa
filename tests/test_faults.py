import subprocess
import sys
from pathlib import Path

import pytest

import kakoi
from tests.writing import data_of, put


def start(*arguments):
    command = [sys.executable, str(Path(__file__).with_name("faults.py")), *map(str, arguments)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def test_200_kills_lose_no_acknowledged_commit_and_leave_no_partial_one(tmp_path):
    kakoi.open(tmp_path / "s").close()
    rounds = [
        line.split() for line in start("kill", tmp_path / "s", 200).communicate()[0].splitlines()
    ]
    assert len(rounds) == 200
    for acknowledged, *found in rounds:
        assert len(set(found)) == 1
        assert int(found[0]) - int(acknowledged) in (0, 1)
    with kakoi.open(tmp_path / "s") as store:
        assert store.verify().versions == int(rounds[-1][1])


def test_eight_writers_lose_no_update_and_backups_made_meanwhile_are_whole(store, place, tmp_path):
    writers = [start("count", place, 25) for _ in range(8)]
    next(store.follow(timeout=120))
    for number in range(3):
        store.backup(tmp_path / f"backup-{number}")
        with kakoi.open(tmp_path / f"backup-{number}") as backup:
            assert backup.verify().versions == data_of(backup, "c/0")["n"]
    assert [(writer.communicate(), writer.returncode)[1] for writer in writers] == [0] * 8
    assert store.verify().versions == data_of(store, "c/0")["n"] == 200
    with pytest.raises(kakoi.AlreadyExists):
        store.backup(tmp_path / "backup-0")


def test_a_full_disk_is_a_clear_error_and_loses_nothing(tmp_path):
    last, after, message = start("fill", tmp_path / "s").communicate()[0].split(maxsplit=2)
    assert "disk" in message and "full" in message
    with kakoi.open(tmp_path / "s") as store:
        assert store.verify().versions == int(after) == int(last) + 1


def test_a_lock_held_too_long_is_a_clear_error_after_the_time_out(store, place):
    put(store, "a/1", {"n": 1})
    with start("hold", place) as holder, kakoi.open(place, timeout=0.1) as waiting:
        holder.stdout.readline()
        assert data_of(waiting, "a/1") == {"n": 1}
        with pytest.raises(kakoi.LockTimeout, match=r"0\.1 s"):
            put(waiting, "a/2")
        holder.communicate("\n")
        assert put(waiting, "a/2")
