"""What all tests share: a store, the command line, and seeded Hypothesis settings."""

import json
import os

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import kakoi
from kakoi.cli.app import kakoi as command

_quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=40, derandomize=True, **_quiet)
settings.register_profile("thorough", max_examples=1000, derandomize=False, **_quiet)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture
def new_place(tmp_path):
    """Give a function that returns a place for a new store, to pass to `kakoi.open`."""
    places = (str(tmp_path / f"store-{number}.kakoi") for number in range(10**9))
    return lambda: next(places)


@pytest.fixture
def place(new_place):
    return new_place()


@pytest.fixture
def store(place):
    with kakoi.open(place) as opened:
        yield opened


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Give a function that runs `kakoi` in an empty folder and checks its exit code."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("KAKOI_STORE", raising=False)
    monkeypatch.setenv("KAKOI_AUTHOR", "ana")

    def run(*arguments, exit=0, input=None):
        result = CliRunner().invoke(
            command, list(map(str, arguments)), input=input, catch_exceptions=False
        )
        assert result.exit_code == exit, result.output
        return result

    run.json = lambda *arguments, **options: [
        json.loads(line) for line in run(*arguments, "--json", **options).stdout.split("\n")[:-1]
    ]
    return run
