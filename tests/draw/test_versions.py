import networkx
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi import draw
from kakoi.draw import looks
from tests.draw.reading import assert_tidy, joined, subjects
from tests.draw.samples import company

branches = st.sampled_from(["main", "a", "b", "c"])
histories = st.lists(st.tuples(branches, st.none() | branches), max_size=16)


def grown(steps):
    """Return a store in which each step commits to a branch or merges into it, and its versions."""
    store = kakoi.open(":memory:")
    for number, (branch, merged) in enumerate(steps):
        for name in {branch, merged} - {None, *store.branches()}:
            store.create_branch(name)
        if merged:
            store.merge(merged, branch, message=str(number))
        else:
            with store.transaction(branch=branch, message=str(number)) as tx:
                tx.put_node(f"g/{number}")
    return store, {version for name in store.branches() for version in store.log(name)}


@given(histories)
def test_the_history_has_each_version_above_its_parents_and_joined_to_them(steps):
    store, versions = grown(steps)
    picture = draw.history(store)
    shapes = subjects(picture)
    assert set(shapes) == {version.id for version in versions}
    assert {ends: line.look for ends, line in joined(picture).items()} == {
        (version.id, parent): looks.MERGE if parent == merged_by(version) else looks.PLAIN
        for version in versions
        for parent in version.parents
    }
    assert all(shapes[new].centre.y < shapes[old].centre.y for new, old in joined(picture))
    assert_tidy(picture)


def merged_by(version):
    return version.parents[1] if len(version.parents) == 2 else None


@given(histories, st.sets(st.integers(0, 15).map(str)))
def test_lines_pass_over_hidden_versions_and_keep_the_descent_of_the_rest(steps, hidden):
    store, versions = grown(steps)
    picture = draw.history(store, only=lambda version: version.message not in hidden)
    shown = {version.id for version in versions if version.message not in hidden}
    assert set(subjects(picture)) == shown
    whole = networkx.DiGraph({version.id: version.parents for version in versions})
    drawn = networkx.DiGraph(list(joined(picture)))
    drawn.add_nodes_from(shown)
    for id in shown:
        assert networkx.descendants(drawn, id) == networkx.descendants(whole, id) & shown


def test_main_keeps_the_first_lane_and_versions_carry_their_names(store):
    company(store).create_branch("ahead")
    with store.transaction(branch="ahead", message="Look ahead") as tx:
        tx.put_node("people/fay")
    assert {shape.rows[0]: shape.centre.x == 0 for shape in draw.history(store).shapes} == {
        "[ahead] Look ahead": False,
        "[main] Merge plan into main": True,
        "Cy leaves": True,
        "Promote Bo": True,
        "[plan] Hire Di": False,
        "[tag: v1] Found the company": True,
    }


def test_a_history_can_be_of_some_revs_or_cut_to_the_newest(store):
    company(store)
    assert list(subjects(draw.history(store, "plan"))) == [v.id for v in store.log("plan")]
    assert draw.history(store, limit=5).cut is None
    picture = draw.history(store, limit=2)
    assert list(subjects(picture)) == [version.id for version in store.log(limit=2)]
    assert picture.cut == "Cut to the newest 2 versions. There are more."
    assert_tidy(picture)
