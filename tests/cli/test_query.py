"""`kakoi sql`."""

import pytest

import kakoi
from tests.writing import put


@pytest.fixture(autouse=True)
def two_versions(cli):
    with kakoi.open("store.kakoi") as store:
        put(store, "people/bo", {"role": "dev\x1b[31m", "born": 1990})
        put(store, "teams/core")


def test_rows_are_a_table_with_no_control_codes(cli):
    query = "SELECT id, data ->> 'role' AS role, data ->> 'born' AS born FROM nodes"
    assert cli("sql", query).stdout.splitlines() == [
        "id          role         born",
        "people/bo   dev\\x1b[31m  1990",
        "teams/core",
    ]


def test_json_has_an_object_for_each_row(cli):
    rows = cli.json("sql", "SELECT x'00' AS b, 1e999 AS f, NULL AS n, :p AS p", "-p", "p=a=b")
    assert rows == [{"b": {"$bytes": "AA=="}, "f": {"$float": "inf"}, "n": None, "p": "a=b"}]


def test_a_version_or_some_slices_can_be_chosen_and_the_query_piped_in(cli):
    query = "SELECT id FROM nodes"
    assert cli.json("sql", query, "--at", "main~1") == [{"id": "people/bo"}]
    assert cli.json("sql", "-", "--slice", "teams", input=query) == [{"id": "teams/core"}]


def test_a_write_fails_with_the_reason(cli):
    assert "read-only" in cli("sql", "DELETE FROM nodes", exit=1).stderr
