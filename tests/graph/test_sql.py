"""SQL sees the graph at one version, within the reader's scope, and can do nothing but read it."""

from datetime import date

import pytest

import kakoi


@pytest.fixture
def now(store):
    with store.transaction() as tx:
        tx.put_node("people/bo", {"role": "dev", "tags": ["a", "b"]}, type="person")
        tx.put_node("pay/bo", {"from": date(2026, 1, 1)}, count=2, members=["people/bo"])
        tx.put_edge("people/bo", "teams/core", "in", id="people/e")
        tx.put_hyperedge(["people/bo", "people/cy", "people/di"], id="people/h")
    return store.snapshot()


def test_the_tables_show_every_part_of_a_record(now):
    assert dict(next(now.sql("SELECT * FROM nodes WHERE slice = 'pay'"))) == {
        "id": "pay/bo",
        "slice": "pay",
        "type": None,
        "data": '{"from": {"$date": "2026-01-01"}}',
        "count": 2,
        "members": '["people/bo"]',
        "instance_of": None,
        "erased": 0,
    }
    assert list(
        now.sql("SELECT source, target, directed, json_array_length(sources) FROM edges")
    ) == [
        ("people/bo", "teams/core", 1, 1),
        (None, None, 0, 3),
    ]


@pytest.mark.parametrize(
    ("query", "parameters", "rows"),
    [
        ("SELECT count(*) FROM NODES;", (), [(2,)]),
        ("SELECT id FROM nodes WHERE data ->> 'role' = ?", ["dev"], [("people/bo",)]),
        ("SELECT id FROM nodes WHERE type = :t", {"t": "x' OR 1 --"}, []),
        ("SELECT value FROM nodes, json_each(data, '$.tags')", (), [("a",), ("b",)]),
        ("SELECT count(*) FROM nodes JOIN edges USING (slice)", (), [(2,)]),
        ("SELECT 1 WHERE 'people/e' IN (SELECT id FROM edges)", (), [(1,)]),
        (
            """-- All that Bo reaches.
            WITH RECURSIVE r(id) AS (
                VALUES ('people/bo') UNION SELECT target FROM edges JOIN r ON source = r.id
            ) SELECT * FROM r""",
            (),
            [("people/bo",), ("teams/core",)],
        ),
    ],
)
def test_a_query_gets_its_rows(now, query, parameters, rows):
    assert list(now.sql(query, parameters)) == rows


def test_columns_of_one_name_are_all_kept(now):
    rows = now.sql("SELECT n.id, e.id FROM nodes n JOIN edges e ON source = n.id")
    assert rows.columns == ("id", "id:1")
    assert [(row["id"], row["id:1"], row[0]) for row in rows] == [
        ("people/bo", "people/e", "people/bo")
    ]


def test_sql_sees_one_version_and_a_transactions_own_writes(store, now):
    with store.transaction() as tx:
        tx.delete_node("pay/bo")
        assert list(tx.sql("SELECT id FROM nodes")) == [("people/bo",)]
    assert list(now.sql("SELECT count(*) FROM nodes")) == [(2,)]


def test_sql_sees_only_the_slices_in_scope(store, now):
    limited = store.limited_to(["people"]).snapshot()
    assert list(limited.sql("SELECT slice FROM nodes")) == [("people",)]
    assert list(now.sql("SELECT slice FROM nodes", slices=["pay"])) == [("pay",)]
    with pytest.raises(kakoi.AbsentSlice):
        limited.sql("SELECT * FROM nodes", slices=["pay"])


def test_a_table_that_the_query_does_not_read_is_not_copied(now, monkeypatch):
    monkeypatch.delattr("kakoi.graph.reader.Reader.edges")
    assert list(now.sql("SELECT count(*) FROM nodes")) == [(2,)]


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM nodes",
        "WITH x AS (SELECT 1) UPDATE nodes SET type = 'x' RETURNING id",
        "INSERT INTO edges (id) VALUES ('x')",
        "CREATE TEMP TABLE x (y)",
        "DROP TABLE nodes",
        "ATTACH 'made.db' AS other",
        "VACUUM INTO 'made.db'",
        "PRAGMA query_only = OFF",
        "SELECT * FROM pragma_database_list",
        "SELECT load_extension('made')",
        "BEGIN",
        "REINDEX",
    ],
)
def test_anything_but_reading_is_refused(now, query, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(kakoi.KakoiError, match="read-only"):
        list(now.sql(query))
    assert not (tmp_path / "made.db").exists()


@pytest.mark.parametrize(
    ("query", "parameters", "cause"),
    [
        ("SELECT nope FROM nodes", (), "no such column: nope"),
        ("SELECT * FROM kakoi_changes", (), "no such table"),
        ("SELECT 1; SELECT 2", (), "one statement"),
        ("SELECT ?", (), "bindings"),
        ("SELECT ?", [2**70], "too large"),
        ("SELECT json(id) FROM nodes", (), "malformed JSON"),
        ("", (), "incomplete"),
    ],
)
def test_a_bad_query_gets_the_cause(now, query, parameters, cause):
    with pytest.raises(kakoi.KakoiError, match=cause):
        list(now.sql(query, parameters))
