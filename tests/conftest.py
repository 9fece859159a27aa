"""What all tests share: a store on each engine, the command line, and settings for Hypothesis."""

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

IN_CI = os.environ.get("CI", "").lower() not in ("", "0", "false")
WITH_POSTGRES = IN_CI or os.environ.get("KAKOI_TEST_POSTGRES") == "1"
NO_POSTGRES = "on PostgreSQL: install its server and set KAKOI_TEST_POSTGRES=1 to run these"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return judge_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return judge_skip((yield))


def judge_skip(report):
    """In CI a skip is a failure. Elsewhere, all that lack PostgreSQL are reported in one line."""
    if report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if IN_CI:
            report.outcome, report.longrepr = "failed", f"Nothing may be skipped in CI. {reason}"
        elif NO_POSTGRES in reason:
            report.longrepr = (__file__, 1, reason)
    return report


@pytest.fixture(scope="session")
def cluster():
    """Give a throwaway PostgreSQL server. Each worker of pytest-xdist has its own."""
    if not WITH_POSTGRES:
        pytest.skip(NO_POSTGRES)
    from tests.storage.cluster import Cluster

    with Cluster() as started:
        yield started


@pytest.fixture(params=["sqlite", "postgres"])
def engine(request):
    return request.param


@pytest.fixture
def new_place(engine, request, tmp_path):
    """Give a function that returns a place for a new store, to pass to `kakoi.open`."""
    if engine == "postgres":
        return request.getfixturevalue("cluster").new_place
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
