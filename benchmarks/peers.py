"""Kakoi beside DoltLite, sqlite-history, csv-diff and plain SQLite, in one run.

Each contender has a process of its own. They take turns on one core in short rounds, so that a slow
spell or a slow core falls on all of them, and each job's answers must be equal across them.
"""

import csv
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median

from benchmarks.contenders import CONTENDERS, EDGES_A_NODE, key_of, rows
from benchmarks.server import postgres
from benchmarks.tables import against, figure, print_table

RECORDS, COMMITS, BACK = 100_000, 2_000, 1_000
OURS, DOLT, _, PLAIN, ON_POSTGRES = CONTENDERS
PROGRAMS = Path(sys.executable).parent

MEASURES = [
    ("commit", "one-record commit, µs", 1e6, {DOLT: 0.75, PLAIN: 2}),
    ("commit bytes", "bytes for that commit", 1, {DOLT: 1 / 15}),
    ("read", "read at head, µs", 1e6, {PLAIN: 2}),
    ("read_held", "read 1,000 versions back, that version held open, µs", 1e6, {"read": 1.2}),
    ("read_fresh", "read at head, finding the head each time, µs", 1e6, {}),
    (
        "read_back",
        "read 1,000 versions back, naming it in each read, µs",
        1e6,
        {DOLT: 0.1, "read_fresh": 1.2},
    ),
    ("history", "one record's 21 changes, ms", 1e3, {DOLT: 1 / 20}),
    ("diff", "diff across 100 commits, ms", 1e3, {DOLT: 1}),
    ("merge", "merge of 100 changes a side, ms", 1e3, {DOLT: 1}),
    ("load", "bulk load, µs a record", 1e6 / RECORDS, {DOLT: 5}),
    ("scan", "full scan, µs a record", 1e6 / RECORDS, {DOLT: 5}),
    ("load bytes", "bytes a record after the bulk load", 1 / RECORDS, {PLAIN: 2}),
    ("edges", "a node's 50 edges at an old version, µs", 1e6, {PLAIN: 3}),
]


class Field:
    """The contenders' processes, and all that has been measured of them."""

    def __init__(self, places, results):
        self.results = results
        self._stack = ExitStack()
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._processes = {
            name: self._stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-m", "benchmarks.contenders", name, place], **pipes
                )
            )
            for name, place in places.items()
        }

    def close(self):
        self._stack.close()

    def ask(self, job, calls, names=None):
        """Have each contender that can do a job make the calls. Return the figures of each."""
        figures, digests = {}, set()
        for name in names or self._processes:
            process = self._processes[name]
            print(json.dumps([job, calls]), file=process.stdin, flush=True)
            if reply := json.loads(process.stdout.readline()):
                figures[name] = reply[0]
                digests.add(reply[1])
        if job != "size" and len(digests) > 1:
            raise SystemExit(f"The contenders disagree on {job}.")
        return figures

    def time(self, job, calls, per_round):
        for start in range(0, len(calls), per_round):
            for name, seconds in self.ask(job, calls[start : start + per_round]).items():
                self.results[job][name] += seconds

    def sizes(self):
        return {name: size for name, (size,) in self.ask("size", [[]]).items()}


def run_library(field):
    chance, results = random.Random(1), field.results
    loaded = field.sizes()
    hot = key_of(RECORDS // 2)
    edits = [[hot if n % 100 == 50 else key_of(n * 49 + 1), 100 + n] for n in range(COMMITS)]
    field.time("commit", edits, 100)
    for name, size in field.sizes().items():
        results["load bytes"][name] = [loaded[name]]
        results["commit bytes"][name] = [(size - loaded[name]) / COMMITS]

    field.ask("hold", [[BACK]])
    for _ in range(20):
        keys = [key_of(chance.randrange(RECORDS)) for _ in range(450)] + [
            key for key, _ in chance.sample(edits, 50)
        ]
        field.ask("read", [[key] for key in keys])  # So that no one job pays for a cold page.
        for job in ("read", "read_held", "read_fresh"):
            field.time(job, [[key] for key in keys], len(keys))
        field.time("read_back", [[key, BACK] for key in keys], len(keys))
    field.time("history", [[hot]] * 100, 5)
    field.time("diff", [[100]] * 200, 5)
    field.time("scan", [[]] * 15, 1)

    for round in range(15):
        keys = [key_of(number) for number in chance.sample(range(RECORDS), 200)]
        sides = [[[key, 5000 + round] for key in half] for half in (keys[:100], keys[100:])]
        field.ask("fork", [[f"side{round}", *sides]])
        field.time("merge", [[f"side{round}"]], 1)
    field.ask("scan", [[]], results["merge"])

    field.ask("load_edges", [[RECORDS]])
    field.time(
        "edges", [[key_of(chance.randrange(RECORDS // EDGES_A_NODE))] for _ in range(4000)], 200
    )


def run_commands(folder):
    """Yield the table rows for whole processes."""

    def run(command):
        program, *arguments = command.split()
        start = time.perf_counter()
        output = subprocess.check_output([PROGRAMS / program, *arguments], cwd=folder)
        return time.perf_counter() - start, output

    def race(label, *commands):
        runs = [[run(command)[0] for command in commands] for _ in range(9)]
        ours, theirs = map(median, zip(*runs, strict=True))
        return [label, figure(ours * 1e3), figure(theirs * 1e3), against(ours / theirs, 1)]

    old = rows(RECORDS)
    ours, theirs = "kakoi diff old.csv new.csv --id id", "csv-diff old.csv new.csv --key id"
    for percent in (1, 20):
        new = [(*row[:3], 0, row[4]) if n % 100 < percent else row for n, row in enumerate(old)]
        for name, content in (("old.csv", old[50:]), ("new.csv", new[:-50])):
            with open(folder / name, "w", newline="") as file:
                csv.writer(file).writerows([("id", "name", "email", "age", "city"), *content])
        expected = json.loads(run(f"{theirs} --json")[1])
        found = Counter(json.loads(line)["op"] for line in run(f"{ours} --json")[1].splitlines())
        if any(found[op] != len(expected[op]) for op in ("added", "removed", "changed")):
            raise SystemExit("kakoi and csv-diff disagree.")
        yield race(f"`kakoi diff` and `csv-diff`, {percent}% of rows changed", ours, theirs)
    label = "`kakoi log -n 1` and `sqlite-utils tables`"
    yield race(label, "kakoi log -n 1 -s Kakoi", "sqlite-utils tables Kakoi")


def library_rows(results):
    for job, label, scale, targets in MEASURES:
        found = {name: median(figures) for name, figures in results[job].items()}
        ratios = []
        for peer, limit in targets.items():
            theirs, name = (
                (found[peer], peer)
                if peer in CONTENDERS
                else (median(results[peer][OURS]), "our read at head")
            )
            ratios.append(f"{against(found[OURS] / theirs, limit)} × {name} (≤ {limit:.2g})")
        cells = [figure(found[name] * scale) if name in found else "" for name in CONTENDERS]
        yield [label, *cells, "; ".join(ratios)]


def keep_to_one_core():
    """Hold this process, and those that it starts from now on, to one core."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def main():
    results = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory(dir=".") as temporary, postgres() as new_database:
        keep_to_one_core()
        for repeat in range(5):
            folder = Path(temporary, str(repeat)).resolve()
            folder.mkdir()
            places = {name: str(folder / name) for name in CONTENDERS if name != ON_POSTGRES}
            places |= {ON_POSTGRES: new_database()} if new_database else {}
            with closing(Field(places, results)) as field:
                field.time("load", [[RECORDS]], 1)
                if repeat == 4:
                    run_library(field)
        print_table(["measure", *CONTENDERS, "ratio (target)"], library_rows(results))
        print_table(["whole process", "Kakoi, ms", "peer, ms", "ratio (≤ 1)"], run_commands(folder))


if __name__ == "__main__":
    main()
