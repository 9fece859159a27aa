"""Zigzag against a dict of `(cell, sign, dimension)`, across commits, branches and merges."""

from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

import kakoi

CELLS = ["z/a", "z/b", "z/c", "z/d", "y/e"]
DIMENSIONS = ["d.1", "d.clone"]
OPPOSITE = {"+": "-", "-": "+"}


class Refused(Exception):
    pass


class Model:
    def __init__(self, contents=(), links=()):
        self.contents, self.links = dict(contents), dict(links)

    def copy(self):
        return Model(self.contents, self.links)

    def exists(self, cell):
        return cell in self.contents or any(key[0] == cell for key in self.links)

    def rank(self, cell, dimension):
        head = cell
        while (head, "-", dimension) in self.links:
            head = self.links[head, "-", dimension]
            if head == cell:
                break
        cells = [head]
        while self.links.get((cells[-1], "+", dimension), head) != head:
            cells.append(self.links[cells[-1], "+", dimension])
        return cells

    def original(self, cell):
        return self.rank(cell, "d.clone")[0]

    def set_content(self, cell, content):
        self.contents[self.original(cell)] = content

    def link(self, cell, other, sign, dimension):
        out, back = (cell, sign, dimension), (other, OPPOSITE[sign], dimension)
        if self.links.get(out, other) != other or self.links.get(back, cell) != cell:
            raise Refused
        self.links |= {out: other, back: cell}

    def cut(self, cell, sign, dimension):
        other = self.links.pop((cell, sign, dimension), None)
        self.links.pop((other, OPPOSITE[sign], dimension), None)
        return other

    def unlink(self, cell, sign, dimension):
        if self.cut(cell, sign, dimension) is None:
            raise Refused

    def insert(self, cell, other, sign, dimension):
        beyond = self.cut(cell, sign, dimension)
        self.link(cell, other, sign, dimension)
        if beyond:
            self.link(other, beyond, sign, dimension)

    def excise(self, cell, sign, dimension):
        before, after = self.cut(cell, "-", dimension), self.cut(cell, "+", dimension)
        if before and after:
            self.link(before, after, "+", dimension)

    def delete(self, cell):
        heir = self.links.get((cell, "+", "d.clone"))
        if heir and (cell, "-", "d.clone") not in self.links:
            self.contents[heir] = self.contents.get(cell)
        for dimension in DIMENSIONS:
            self.excise(cell, "+", dimension)
        self.contents.pop(cell, None)


cells = st.sampled_from(CELLS)
signs = st.sampled_from("+-")
edit = st.one_of(
    st.tuples(
        st.sampled_from(["link", "insert"]), cells, cells, signs, st.sampled_from(DIMENSIONS)
    ),
    st.tuples(st.sampled_from(["link", "insert"]), cells, cells, signs, st.just("d.1")),
    st.tuples(st.sampled_from(["unlink", "excise"]), cells, signs, st.just("d.1")),
    st.tuples(st.just("set_content"), cells, st.integers(0, 2)),
    st.tuples(st.just("delete"), cells),
)
edits = st.lists(edit, min_size=1, max_size=8)


def commit(store, branch, model, some, slice="z"):
    """Make the same edits in a version and in the model, and return the model."""
    with store.transaction(branch=branch) as tx:
        zz = tx.zigzag(slice)
        for method, *arguments in some:
            for cell in arguments:
                if cell in CELLS and not model.exists(cell):
                    tx.zigzag(cell[0]).new_cell(cell, id=cell)
                    model.contents[cell] = cell
            after = None
            with suppress(Refused):
                getattr(edited := model.copy(), method)(*arguments)
                after = edited
            if arguments[-1] in DIMENSIONS:
                arguments[-2:] = ["".join(arguments[-2:])]
            try:
                getattr(zz, method)(*arguments)
            except (kakoi.RuleBroken, kakoi.NotFound):
                assert after is None
            else:
                assert after is not None
                model = after
    return model


def assert_agrees(snapshot, model):
    zz = snapshot.zigzag("z")
    assert [node.id for node in snapshot.nodes()] == sorted(model.contents)
    for cell in filter(model.exists, CELLS):
        near = {sign + d: other for (at, sign, d), other in model.links.items() if at == cell}
        assert zz.neighbours(cell) == near
        assert zz.content(cell) == model.contents.get(model.original(cell))
        assert all(zz.rank(cell, d) == model.rank(cell, d) for d in DIMENSIONS)
    assert 2 * len(list(snapshot.edges())) == len(model.links)


def merged(base, ours, theirs):
    """Return the three-way merge of two models, or None if they conflict."""

    def merge(old, mine, other):
        for key in {*old, *mine, *other}:
            was, left, right = (each.get(key, "absent") for each in (old, mine, other))
            if was != left != right != was:
                raise Refused
            if (kept := right if left == was else left) != "absent":
                yield key, kept

    posward = ({k: v for k, v in m.links.items() if k[1] == "+"} for m in (base, ours, theirs))
    with suppress(Refused):
        model = Model(merge(base.contents, ours.contents, theirs.contents))
        for (cell, sign, dimension), other in merge(*posward):
            model.link(cell, other, sign, dimension)
        return model if model.contents.keys() >= {*model.links.values()} else None
    return None


@given(st.lists(st.tuples(edits, st.sampled_from("zy")), min_size=1, max_size=4))
def test_every_version_agrees_with_the_model_whichever_slice_edits(new_place, history):
    with kakoi.open(new_place()) as store:
        model, versions = Model(), []
        for some, slice in history:
            model = commit(store, "main", model, some, slice)
            versions.append((store.snapshot(), model.copy()))
        for snapshot, then in versions:
            assert_agrees(snapshot, then)


@given(
    edits, st.lists(st.tuples(st.lists(edit, max_size=3), st.lists(edit, max_size=3)), max_size=3)
)
def test_merges_agree_with_the_model_on_results_and_on_conflicts(start, rounds):
    with kakoi.open(":memory:") as store:
        model = commit(store, "main", Model(), start)
        for number, (mine, other) in enumerate(rounds):
            store.create_branch(side := f"side{number}")
            ours = commit(store, "main", model.copy(), mine)
            theirs = commit(store, side, model.copy(), other)
            expected = merged(model, ours, theirs)
            assert bool(store.merge(side, preview=True).conflicts) == (expected is None)
            if expected:
                store.merge(side)
            model = expected or ours
            assert_agrees(store.snapshot(), model)


@given(edits, edits, edits, st.sampled_from(["ours", "theirs"]))
def test_either_side_resolves_any_merge_with_no_rival_links_and_no_ghosts(start, mine, other, side):
    with kakoi.open(":memory:") as store:
        model = commit(store, "main", Model(), start)
        store.create_branch("side")
        commit(store, "main", model.copy(), mine, "z")
        commit(store, "side", model.copy(), other, "y")
        store.merge("side", resolve=side)
        links, now = list(store.snapshot().edges()), store.snapshot()
        assert not any(now.node(end).is_ghost for link in links for end in link.ends)
    assert len({(link.source, link.type) for link in links}) == len(links)
    assert len({(link.target, link.type) for link in links}) == len(links)
