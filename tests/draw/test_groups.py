import pytest

import kakoi
from kakoi import draw
from kakoi.draw import looks
from tests.draw.reading import assert_tidy


def test_a_group_has_its_blue_red_and_green_edges(store):
    core = store.core
    empty, cat, dog = core.init(), core.insert_leaf("cat"), core.insert_leaf("dog")
    one = core.extend(empty, cat)
    two = core.extend(one, dog)
    core.commit_transaction(one, two)
    picture = draw.group(store, two)
    assert {(line.source, line.look, line.target) for line in picture.lines} == {
        (two.id, looks.BLUE, one.id),
        (two.id, looks.GREEN, one.id),
        (two.id, looks.RED, dog.id),
        (one.id, looks.BLUE, empty.id),
        (one.id, looks.RED, cat.id),
    }
    assert {('"cat"',), ('"dog"',), ("empty",)} < {shape.rows for shape in picture.shapes}
    assert picture.cut is None
    assert_tidy(picture)


def test_a_long_group_is_cut_to_its_newest_end(store):
    group = store.core.init()
    with store.core.batch():
        for number in range(30):
            group = store.core.extend_with_leaf(group, number)
    picture = draw.group(store, group, limit=7)
    assert len(picture.shapes) == 7
    assert {("29",), ("28",), ("27",)} < {shape.rows for shape in picture.shapes}
    assert picture.cut == "Cut to the nearest 7 nodes. There are more."


def test_a_limited_view_does_not_follow_a_group_into_versions_or_onto_other_groups(store):
    with store.transaction(author="secret") as tx:
        tx.put_node("secret/a")
    core = store.core
    changeset = core.indication_of(tx.version.branch)
    group = core.extend(core.extend(core.init(), tx.version.branch), core.indication_of(changeset))
    core.commit_transaction(core.extend_with_leaf(core.init(), "secret"), group)
    assert draw.group(store, group).svg().count("secret") == 3
    assert "secret" not in draw.group(store.limited_to(["open"]), group).svg()


def test_a_leaf_is_not_a_group(store):
    with pytest.raises(kakoi.InvalidValue, match="drawn from its branch"):
        draw.group(store, store.core.insert_leaf(1))
