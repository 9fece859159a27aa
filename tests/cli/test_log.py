import json
import subprocess
import sys

import pytest

import kakoi
from tests.writing import put


@pytest.fixture
def versions(cli):
    with kakoi.open("store.kakoi") as store:
        first = put(
            store,
            "a/1",
            author="ana",
            message="One\n\nBody",
            time="2020-01-01",
            meta={"ticket": 17},
        )
        store.tag("v1")
        return [first, put(store, "b/1", author="bo", message="Two\x1b[2J")]


def test_log_shows_who_when_why_and_names_newest_first(cli, versions):
    text = cli("log").stdout
    assert text.index(f"{versions[1].id} (main)") < text.index(f"{versions[0].id} (tag: v1)")
    assert "Author:   ana" in text and "Recorded:" in text and "    Body" in text
    assert "Two\\x1b[2J" in text
    assert len(cli("log", "--oneline").stdout.splitlines()) == 2


@pytest.mark.parametrize(
    "flags",
    ["--author ana", "--until 2021-01-01", "--slice a", "--meta ticket=17", "v1", "main~1 -n 5"],
)
def test_log_filters(cli, versions, flags):
    assert [version["id"] for version in cli.json("log", *flags.split())] == [versions[0].id]


def test_follow_resumes_after_a_version_and_prints_each_new_one_at_once(cli, versions):
    command = [
        sys.executable,
        "-m",
        "kakoi",
        "log",
        "--follow",
        "--after",
        "v1",
        "--json",
        "-n",
        "2",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as follower:
        assert json.loads(follower.stdout.readline())["id"] == versions[1].id
        with kakoi.open("store.kakoi") as store:
            third = put(store, "c/1")
        assert json.loads(follower.stdout.readline())["id"] == third.id


def test_a_closed_pipe_is_no_error(cli, versions):
    with kakoi.open("store.kakoi") as store:
        put(store, "c/1", message="long\n" * 100_000)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-m", "kakoi", "log"], **pipes) as log:
        log.stdout.readline()
        log.stdout.close()
        assert (log.stderr.read(), log.wait()) == (b"", 0)


@pytest.mark.parametrize(
    "command", ["log", "log --follow -n 0 --after", "branch b", "tag t", "prove a/1 --head"]
)
def test_an_empty_rev_from_an_unset_variable_is_not_taken_for_the_default(cli, versions, command):
    assert "is not a rev" in cli(*command.split(), "", exit=1).stderr


@pytest.mark.parametrize("command", ["log", "history a/1"])
def test_a_count_of_any_size_lists_everything(cli, versions, command):
    assert cli.json(*command.split(), "-n", 10**30) == cli.json(*command.split())
