import pytest

import kakoi


@pytest.fixture
def draft():
    """Give changes in memory over an empty store, for tests that are not about storage."""
    with kakoi.open(":memory:") as store:
        yield store.snapshot().what_if()


@pytest.fixture
def zz(draft):
    """Give the slice `z`, with the unlinked cells `z/a` to `z/g`, which hold `A` to `G`."""
    editor = draft.zigzag("z")
    for name in "abcdefg":
        editor.new_cell(name.upper(), id=f"z/{name}")
    return editor
