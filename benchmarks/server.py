"""The PostgreSQL server that some figures are measured on, if one can be started."""

import sys
from contextlib import contextmanager

from tests.storage.cluster import Cluster, find_programs


@contextmanager
def postgres():
    """Give a function that returns the URL of a new, empty store: or None, with no server."""
    if find_programs() is None or "--no-postgres" in sys.argv:
        print("PostgreSQL is left out.", file=sys.stderr)
        yield None
        return
    with Cluster(durable=True) as cluster:
        yield cluster.new_place
