"""Shorthand for storing jaywalks, in the slice `s`, and for editing them at random."""

from hypothesis import strategies as st

from kakoi.jaywalk import Jaywalk


def chain(names):
    return Jaywalk.from_chainum(names, {})


def tree(pairs):
    return Jaywalk.from_edges(pairs.split())


def keep(store, jaywalk, branch="main"):
    with store.transaction(branch=branch) as tx:
        tx.put_jaywalk("s", jaywalk)
    return tx.version


def said(changes):
    """Return changes in short: `+a` for a vertex that was added, `-ab` for an edge removed."""
    marks = {"added": "+", "removed": "-", "changed": "~"}
    return {
        marks[c.op] + "".join(id.removeprefix("s/") for id in getattr(c.record, "ends", [c.id]))
        for c in changes
    }


@st.composite
def edited(draw, jaywalk, new_names):
    """Add, move or remove a few vertices."""
    principal = list(jaywalk)
    obverse = sorted(jaywalk, key=lambda vertex: jaywalk.point(vertex)[1])
    for name in draw(st.lists(st.sampled_from([*new_names, *jaywalk]), min_size=1, max_size=3)):
        stays = name not in jaywalk or draw(st.booleans())
        for order in (principal, obverse):
            if name in order:
                order.remove(name)
            if stays:
                order.insert(draw(st.integers(0, len(order))), name)
    return Jaywalk(principal, map(obverse.index, principal))
