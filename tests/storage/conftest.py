from concurrent.futures import ThreadPoolExecutor

import pytest


@pytest.fixture
def elsewhere():
    """Give a function that starts a call in another thread, and returns its future."""
    with ThreadPoolExecutor(4) as threads:
        yield threads.submit


@pytest.fixture
def url(cluster):
    """Give the place for a store that is in PostgreSQL whatever the engine."""
    return cluster.new_place()
