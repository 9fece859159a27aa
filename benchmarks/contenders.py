"""Kakoi and its peers, each doing the same jobs in its own best way, at full durability.

`python -m benchmarks.contenders NAME PLACE` serves one of them: it reads a job from each line of
standard input, and answers with how long each call took and a digest of what the calls returned.
"""

import hashlib
import json
import os
import sys
import time

CITIES = ("Oslo", "Lisbon", "Nairobi", "Osaka", "Lima")
EDGES_A_NODE = 50


def key_of(number):
    return f"r{number:06}"


def rows(count):
    return [
        (key_of(n), f"Person {n}", f"person{n}@example.com", 18 + n % 60, CITIES[n % 5])
        for n in range(count)
    ]


def edge_rows(count):
    return [
        (f"e{n:06}", key_of(n // EDGES_A_NODE), key_of(n * 7919 % count), n % 9)
        for n in range(count)
    ]


class Kakoi:
    def __init__(self, place):
        import kakoi

        self.place, self.store, self.versions = place, kakoi.open(place), []

    def load(self, rows):
        with self.store.transaction(author="bench", message="load") as tx:
            for key, name, email, age, city in rows:
                tx.put_node("t/" + key, {"name": name, "email": email, "age": age, "city": city})
        self.versions.append(tx.version.id)

    def commit(self, key, age):
        with self.store.transaction(author="bench", message="edit") as tx:
            tx.update_node("t/" + key, {"age": age})
        self.versions.append(tx.version.id)

    def size(self):
        return Plain(self.place).size()

    def hold(self, back):
        self.head, self.old = self.store.snapshot(), self.store.snapshot(self.versions[-1 - back])

    def read(self, key):
        return self.head.node("t/" + key).data["age"]

    def read_fresh(self, key):
        return self.store.snapshot().node("t/" + key).data["age"]

    def read_held(self, key):
        return self.old.node("t/" + key).data["age"]

    def read_back(self, key, back):
        return self.store.snapshot(self.versions[-1 - back]).node("t/" + key).data["age"]

    def history(self, key):
        return [change.after.data["age"] for change in self.store.history("t/" + key)]

    def diff(self, back):
        changes = self.store.diff(self.versions[-1 - back], self.versions[-1])
        return [(c.id[2:], c.before.data["age"], c.after.data["age"]) for c in changes]

    def scan(self):
        return sum(node.data["age"] for node in self.store.snapshot().nodes("t"))

    def fork(self, name, ours, theirs):
        self.store.create_branch(name)
        for branch, edits in (("main", ours), (name, theirs)):
            with self.store.transaction(branch=branch) as tx:
                for key, age in edits:
                    tx.update_node("t/" + key, {"age": age})

    def merge(self, name):
        self.store.merge(name, author="bench")

    def load_edges(self, edges):
        with self.store.transaction() as tx:
            for key, source, target, weight in edges:
                tx.put_edge("t/" + source, "t/" + target, data={"weight": weight}, id="e/" + key)
        for key, *_ in edges[:: len(edges) // 100]:
            with self.store.transaction() as later:
                later.delete_edge("e/" + key)
        self.old = self.store.snapshot(tx.version)

    def edges(self, key):
        return sum(edge.data["weight"] for edge in self.old.edges_from("t/" + key))


class KakoiOnPostgres(Kakoi):
    def size(self):
        import psycopg

        with psycopg.connect(self.place) as db:
            sql = """SELECT sum(pg_total_relation_size(oid)) FROM pg_class
                WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace"""
            return int(db.execute(sql).fetchone()[0])


class Plain:
    """SQLite with no history: the floor."""

    layout = "WITHOUT ROWID"

    def __init__(self, place):
        import sqlite3

        self.place, self.db = place, sqlite3.connect(place, isolation_level=None)
        self.db.execute("PRAGMA journal_mode = WAL")
        self.db.execute("PRAGMA synchronous = FULL")
        self.db.execute("PRAGMA cache_size = -32768")

    def load(self, rows):
        columns = "id TEXT PRIMARY KEY, name TEXT, email TEXT, age INTEGER, city TEXT"
        self.db.execute("BEGIN")
        self.db.execute(f"CREATE TABLE t ({columns}) {self.layout}")
        self.db.executemany("INSERT INTO t VALUES (?, ?, ?, ?, ?)", rows)
        self.db.execute("COMMIT")

    def commit(self, key, age):
        self.db.execute("UPDATE t SET age = ? WHERE id = ?", (age, key))

    def size(self):
        self.db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        return os.path.getsize(self.place)

    def read(self, key):
        return self.db.execute("SELECT * FROM t WHERE id = ?", (key,)).fetchall()[0][3]

    read_fresh = read

    def scan(self):
        return sum(row[3] for row in self.db.execute("SELECT * FROM t"))

    def load_edges(self, edges):
        self.db.execute("BEGIN")
        self.db.execute("CREATE TABLE e (id TEXT PRIMARY KEY, source, target, weight)")
        self.db.execute("CREATE INDEX by_source ON e (source)")
        self.db.executemany("INSERT INTO e VALUES (?, ?, ?, ?)", edges)
        self.db.execute("COMMIT")

    def edges(self, key):
        return sum(row[3] for row in self.db.execute("SELECT * FROM e WHERE source = ?", (key,)))


class Triggers(Plain):
    """sqlite-history. It has no versions, so the last row of its history table stands for one."""

    layout = ""
    load_edges = edges = None

    def load(self, rows):
        from sqlite_history import configure_history

        super().load(rows)
        configure_history(self.db, "t")
        self.last = len(rows)

    def commit(self, key, age):
        super().commit(key, age)
        self.last += 1

    def read_back(self, key, back):
        sql = """SELECT id, name, email, age, city, _mask FROM _t_history
            WHERE _rowid = (SELECT rowid FROM t WHERE id = ?) AND rowid <= ? ORDER BY rowid"""
        record = {}
        for *cells, mask in self.db.execute(sql, (key, self.last - back)):
            record.update((at, cell) for at, cell in enumerate(cells) if mask >> at & 1)
        return record[3]

    def history(self, key):
        sql = """SELECT * FROM _t_history
            WHERE _rowid = (SELECT rowid FROM t WHERE id = ?) ORDER BY rowid DESC"""
        return [row[4] for row in self.db.execute(sql, (key,))]

    def diff(self, back):
        sql = """SELECT * FROM t WHERE rowid IN (SELECT _rowid FROM _t_history WHERE rowid > ?)
            ORDER BY id"""
        changed = self.db.execute(sql, (self.last - back,)).fetchall()
        return [(row[0], self.read_back(row[0], back), row[3]) for row in changed]


class DoltLite(Plain):
    load_edges = edges = None

    def __init__(self, place):
        import doltlite  # noqa: F401 - it must come before sqlite3, which it replaces

        super().__init__(place)
        self.versions = []

    def _commit(self, flag):
        (version,) = self.db.execute("SELECT dolt_commit(?, '-m', 'edit')", (flag,)).fetchone()
        self.versions.append(version)

    def load(self, rows):
        super().load(rows)
        self._commit("-A")

    def commit(self, key, age):
        # In one SQL transaction the edit and its commit reach the disk together.
        self.db.execute("BEGIN")
        super().commit(key, age)
        self._commit("-a")
        if self.db.in_transaction:
            self.db.execute("COMMIT")

    def size(self):
        return os.path.getsize(self.place)

    def hold(self, back):
        import sqlite3

        self.old = sqlite3.connect(f"{self.place}@{self.versions[-1 - back]}")

    def read_held(self, key):
        return self.old.execute("SELECT * FROM t WHERE id = ?", (key,)).fetchall()[0][3]

    def read_back(self, key, back):
        sql = "SELECT * FROM dolt_at_t(?) WHERE id = ?"
        return self.db.execute(sql, (self.versions[-1 - back], key)).fetchall()[0][3]

    def history(self, key):
        rows = self.db.execute("SELECT * FROM dolt_history_t WHERE id = ?", (key,))
        return list(dict.fromkeys(row[3] for row in rows))

    def diff(self, back):
        ends = self.versions[-1 - back], self.versions[-1]
        rows = self.db.execute("SELECT * FROM dolt_diff_t(?, ?)", ends)
        return [(row[0], row[10], row[3]) for row in rows]

    def fork(self, name, ours, theirs):
        self.db.execute("SELECT dolt_branch(?)", (name,))
        for branch, edits in ((name, theirs), ("main", ours)):
            self.db.execute("SELECT dolt_checkout(?)", (branch,))
            self.db.execute("BEGIN")
            self.db.executemany("UPDATE t SET age = ?2 WHERE id = ?1", edits)
            self.db.execute("COMMIT")
            self._commit("-a")

    def merge(self, name):
        self.db.execute("SELECT dolt_merge(?)", (name,)).fetchall()


CONTENDERS = {
    "Kakoi": Kakoi,
    "DoltLite": DoltLite,
    "sqlite-history": Triggers,
    "plain SQLite": Plain,
    "Kakoi on PostgreSQL": KakoiOnPostgres,
}


def serve(name, place):
    contender = CONTENDERS[name](place)
    for line in sys.stdin:
        job, calls = json.loads(line)
        if (method := getattr(contender, job, None)) is None:
            print("null", flush=True)
            continue
        if job in ("load", "load_edges"):
            calls = [[(rows if job == "load" else edge_rows)(*call)] for call in calls]
        seconds, answers = [], []
        for arguments in calls:
            start = time.perf_counter()
            answers.append(method(*arguments))
            seconds.append(time.perf_counter() - start)
        digest = hashlib.sha256(repr(answers).encode()).hexdigest()
        print(json.dumps([answers if job == "size" else seconds, digest]), flush=True)


if __name__ == "__main__":
    serve(*sys.argv[1:])
