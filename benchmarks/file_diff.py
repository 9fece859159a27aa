"""`kakoi diff` of two CSV files, against csv-diff. Each is timed as a whole process.

Run as `python -m benchmarks.file_diff [ROWS]`. Times are the least CPU seconds of five runs.
"""

import random
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import KAKOI, cost_of
from benchmarks.tables import against, figure, print_table

OURS = [*KAKOI, "diff", "old.csv", "new.csv", "--id", "id"]
THEIRS = [str(Path(sys.executable).with_name("csv-diff")), "old.csv", "new.csv", "--key", "id"]

CASES = {"1% of rows changed": (0.01, False), "the same, shuffled": (0.01, True)}
CASES["20% of rows changed"] = (0.2, False)


def write_table(path, rows, changed=0.0, shuffled=False):
    chance = random.Random(1)
    lines = [
        f"{n},Name {n},City {n % 500},{n % 1000 + (chance.random() < changed)},some words\n"
        for n in range(rows)
    ]
    if shuffled:
        chance.shuffle(lines)
    path.write_text("id,name,city,score,note\n" + "".join(lines))


def main(rows=100_000):
    results = []
    with TemporaryDirectory() as folder:
        write_table(Path(folder, "old.csv"), rows)
        for case, how in CASES.items():
            write_table(Path(folder, "new.csv"), rows, *how)
            runs = [
                [cost_of(each, folder).cpu_seconds for each in (OURS, THEIRS)] for _ in range(5)
            ]
            ours, theirs = map(min, zip(*runs, strict=True))
            results.append([case, figure(ours), figure(theirs), against(ours / theirs, 1)])
    print_table([f"{rows:,} rows", "kakoi diff", "csv-diff", "ratio"], results)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
