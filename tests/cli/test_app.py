import os
import subprocess
import sys
from pathlib import Path

import click
import pytest

import kakoi
from kakoi.cli.app import kakoi as app
from tests.writing import put

DOCS = Path(__file__).parents[2] / "docs"


def commands_under(group, path=()):
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        yield (*path, name), command
        if isinstance(command, click.Group):
            yield from commands_under(command, (*path, name))


COMMANDS = dict(commands_under(app))


@pytest.mark.parametrize("path", COMMANDS, ids=" ".join)
def test_each_command_has_help_with_examples_and_is_in_the_manual(cli, path):
    assert "Examples:" in cli(*path, "--help").stdout
    options = [
        each for each in COMMANDS[path].params if isinstance(each, click.Option) and not each.hidden
    ]
    assert [option.name for option in options if not option.help and not option.show_default] == []
    assert f"`kakoi {path[0]}" in (DOCS / "cli.md").read_text("utf-8")


def test_each_public_name_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    methods = [name for name in vars(kakoi.Store) if not name.startswith("_")]
    assert [name for name in (*kakoi.__all__, *methods) if name not in manual] == []


def test_the_store_is_the_flag_before_or_after_else_the_variable_else_the_default(cli, monkeypatch):
    for name in ("store.kakoi", "variable", "flag"):
        with kakoi.open(name) as store:
            put(store, "a/1", message=name)
    assert cli.json("log")[0]["message"] == "store.kakoi"
    monkeypatch.setenv("KAKOI_STORE", "variable")
    assert cli.json("log")[0]["message"] == "variable"
    assert cli.json("-s", "flag", "log") == cli.json("log", "--store", "flag") != cli.json("log")


@pytest.mark.parametrize(
    "command", ["log", "slices", "show a/1", "diff main~1", "tag v1", "branch", "verify", "merge x"]
)
def test_a_command_that_adds_no_data_makes_no_store(cli, command):
    assert "no store at store.kakoi" in cli(*command.split(), exit=1).stderr
    assert os.listdir() == []


def test_the_shell_completes_commands_and_options():
    def completions(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(len(line.split()) - 1)}
        env = os.environ | words | {"_KAKOI_COMPLETE": "bash_complete"}
        return subprocess.check_output([sys.executable, "-m", "kakoi"], env=env, text=True).split()

    assert completions("kakoi sna") == ["plain,snapshot"]
    assert completions("kakoi log --one") == ["plain,--oneline"]
