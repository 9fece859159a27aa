"""Real processes that write to a store until something goes wrong. Run with a job and a place."""

import os
import random
import resource
import signal
import sys
import time

import kakoi

RECORDS_A_COMMIT = 5


def commit_next(store, padding=0):
    """Raise a counter, in several records at once, and return its new value."""
    with store.transaction() as tx:
        first = tx.node("c/0")
        value = first.data["n"] + 1 if first else 1
        for number in range(RECORDS_A_COMMIT):
            tx.put_node(f"c/{number}", {"n": value, "padding": os.urandom(padding)})
        tx.put_edge("c/0", f"seen/{value}", id="c/edge")
    return value


def kill(place, times="200"):
    """Fork writers and kill each at a random moment. Print the last commit each acknowledged."""
    moments = random.Random(0)
    for _ in range(int(times)):
        acknowledgements, acknowledge = os.pipe()
        if (writer := os.fork()) == 0:
            with kakoi.open(place) as store:
                while True:
                    os.write(acknowledge, b"%d\n" % commit_next(store, padding=500))
        os.close(acknowledge)
        with open(acknowledgements, "rb") as pipe:
            first = pipe.readline()
            time.sleep(moments.uniform(0, 0.005))
            os.kill(writer, signal.SIGKILL)
            os.waitpid(writer, 0)
            last = int([first, *pipe][-1])
        with kakoi.open(place) as store:
            snapshot = store.snapshot()
            found = {node.data["n"] for node in snapshot.nodes("c")}
            print(last, *found, snapshot.edge("c/edge").target.removeprefix("seen/"))


def count(place, times):
    with kakoi.open(place, timeout=120) as store:
        for _ in range(int(times)):
            commit_next(store)


def fill(place):
    """Write until no file may grow further, then again once there is room."""
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with kakoi.open(place) as store:
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, limits[1]))
        try:
            while True:
                last = commit_next(store, padding=5000)
        except kakoi.StorageError as error:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            print(last, commit_next(store), error)


def hold(place):
    with kakoi.open(place) as store, store.transaction():
        print(flush=True)
        input()


if __name__ == "__main__":
    {"kill": kill, "count": count, "fill": fill, "hold": hold}[sys.argv[1]](*sys.argv[2:])
