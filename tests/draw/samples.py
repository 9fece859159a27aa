"""Stores to draw: a small company, every kind of record, and markup wherever text can go."""

from kakoi import draw, vertex_id
from kakoi.jaywalk import Jaywalk

MARKUP = (
    "</title></text></svg></textarea>\"'><script>window.ran=1</script>"
    "<img src=x onerror=window.ran=1>]]>&lt;{{7*7}}\\N\\\x1b\u202e\n"
)
SHOWN = MARKUP.replace("\x1b\u202e\n", "\\x1b\\u202e\\n")
SHORT_MARKUP = '<u id="x">&lt;\\N'
"""Short enough that no label cuts it."""
SLICE = "<img src=x onerror=window.ran=1>\"'"
RECORD = f"{SLICE}/{MARKUP}/../?#%41"
BRANCH = "\"'><script>window.ran=1</script>"


def company(store):
    """Five versions on main and `plan`, which was merged. The first has the tag v1."""
    with store.transaction(
        author="ana", message="Found the company", time="2026-01-05T09:00Z"
    ) as tx:
        for name, role in ("Ana", "lead"), ("Bo", "dev"), ("Cy", "ops"):
            id = tx.put_node(f"people/{name.lower()}", {"name": name, "role": role}, "person")
            tx.put_edge(id, "teams/core", "member_of", id=f"{id}-core")
        tx.put_node("teams/core", {"name": "Core"}, "team")
        tx.put_edge("people/ana", "people/bo", "mentors")
        tx.put_edge("people/bo", "projects/atlas", "works_on")
    store.tag("v1")
    store.create_branch("plan")
    with store.transaction(
        author="cy", message="Hire Di", time="2026-02-01T10:00Z", branch="plan"
    ) as tx:
        tx.put_node("people/di", {"name": "Di", "role": "dev"}, "person")
        tx.put_edge("people/di", "teams/core", "member_of", id="people/di-core")
    with store.transaction(author="eve", message="Promote Bo", time="2026-02-03T10:00Z") as tx:
        tx.update_node("people/bo", {"role": "lead"})
    with store.transaction(author="bo", message="Cy leaves", time="2026-02-10T10:00Z") as tx:
        tx.delete_edge("people/cy-core")
        tx.delete_node("people/cy")
    store.merge("plan", author="ana", time="2026-02-11T10:00Z")
    return store


def every_kind(store):
    """Each kind of slice and record: added, then changed or removed, merged, and erased."""
    with store.transaction(message="Add one of each") as tx:
        tx.put_slice("map", {"title": "Coast"})
        tx.put_node("map/ayr", {"port": True}, "town", count=2)
        tx.put_node("map/west", members=["map/ayr", "map/nowhere"])
        tx.put_node(vertex_id("map", (0, 1)), instance_of="map/ayr")
        tx.put_edge("map/ayr", "isles/bute", "ferry", id="map/ferry", directed=False)
        tx.put_hyperedge(["map/ayr"], ["map/west", "isles/arran"], "route")
        tx.put_group("lists/pets", store.core.extend_with_leaf(store.core.init(), "cat"))
        notes = tx.zigzag("notes")
        week, day = notes.new_cell("Week"), notes.new_cell("Day")
        notes.link(week, day, "d.1")
        notes.link(day, "map/ayr", "d.2")
        notes.clone(day)
        tx.put_jaywalk("states", Jaywalk.from_edges([("draft", 7), (7, "paid"), (7, "")]))
        tx.put_edge("states/draft", "map/ayr", "filed_at", id="map/filed")
    store.create_branch("plan")
    with store.transaction(message="Reshape", branch="plan") as tx:
        tx.put_jaywalk("states", Jaywalk.from_edges([("draft", "paid"), ("draft", "void")]))
        tx.zigzag("notes").delete(week)
    with store.transaction(message="Move the ferry") as tx:
        tx.put_slice("map", {"title": "West coast"})
        tx.put_edge("map/ayr", "isles/mull", "ferry", id="map/ferry")
        tx.delete_slice("lists")
    store.merge("plan")
    store.erase("states/void", "map/west", day, reason="Request 17")
    with store.transaction(message="Drop the structures") as tx:
        tx.delete_slice("states")
        tx.delete_slice("notes")
        tx.delete_edge("map/ferry")
    return store


def marked_up(store):
    """Two versions, in which every name, type, field, value and note holds markup."""
    stamp = {"author": MARKUP, "message": MARKUP * 2, "meta": {MARKUP: MARKUP}}
    with store.transaction(**stamp) as tx:
        tx.put_node(RECORD, {MARKUP: MARKUP, "name": SHORT_MARKUP}, MARKUP)
        tx.put_node(f"{SLICE}/gone", {MARKUP: [MARKUP]}, SHORT_MARKUP)
        tx.put_edge(RECORD, f"a/{SHORT_MARKUP}", SHORT_MARKUP, {MARKUP: MARKUP})
        tx.put_hyperedge([RECORD], ["a/b", "a/c"], SHORT_MARKUP)
        pair = store.core.extend_with_leaf(store.core.init(), MARKUP)
        tx.put_group(f"{SLICE}/group", store.core.extend_with_leaf(pair, SHORT_MARKUP))
        cells = tx.zigzag("z" + SLICE)
        first, second, third = (cells.new_cell(text) for text in (SHORT_MARKUP, MARKUP, [MARKUP]))
        cells.link(first, second, "d.1")
        cells.link(first, third, MARKUP)
        tx.put_jaywalk("j" + SLICE, Jaywalk.from_edges([(MARKUP, SHORT_MARKUP)]))
    store.create_branch(BRANCH)
    store.tag("t" + BRANCH)
    with store.transaction(**stamp) as tx:
        tx.update_node(RECORD, {MARKUP: {MARKUP: MARKUP}})
        tx.delete_node(f"{SLICE}/gone")
    return store


def pictures_of_markup(store):
    """Return each kind of picture of a `marked_up` store."""
    now = store.snapshot()
    return {
        "node": draw.node(now, RECORD),
        "slice": draw.slice(now, SLICE),
        "first diff": draw.diff(store.diff("main~2", "main~1"), MARKUP),
        "second diff": draw.diff(store.diff("main~1")),
        "history": draw.history(store),
        "group": draw.group(store, now.group(f"{SLICE}/group")),
        "version": draw.group(store, now.version.branch),
        "zigzag": draw.zigzag(now, "z" + SLICE, down=MARKUP),
        "jaywalk": draw.jaywalk(now.jaywalk("j" + SLICE)),
    }
