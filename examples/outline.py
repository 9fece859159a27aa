"""Two outlines that share a paragraph. Run it as `python examples/outline.py [STORE]`."""

import sys

import kakoi
from kakoi.zigzag import Zigzag, ZigzagEditor


def add(zz: ZigzagEditor, parent: str, text: str) -> str:
    """Put a new item at the end of those inside another."""
    item = zz.new_cell(text)
    zz.add_child(parent, item)
    return item


def show(zz: Zigzag, top: str) -> None:
    """Print an outline, and say where each transcluded item is from."""
    for depth, item in zz.tree(top):
        home = zz.original(item).partition("/")[0]
        print("  " * depth + zz.content(item) + ("" if home == zz.slice else f"  [from {home}]"))


def main(place: str = ":memory:") -> None:
    with kakoi.open(place) as store:
        with store.transaction(author="ana", message="Write the handbook") as tx:
            zz = tx.zigzag("handbook")
            handbook = zz.new_cell("Handbook")
            safety = add(zz, handbook, "Safety")
            rule = add(zz, safety, "Wear goggles.")

        # A clone has no text of its own. It shows its original's, from any slice.
        with store.transaction(author="bo", message="Write the checklist") as tx:
            zz = tx.zigzag("checklist")
            checklist = zz.new_cell("First day")
            add(zz, checklist, "Collect a badge.")
            zz.add_child(checklist, zz.clone(rule))
        store.tag("printed")

        # Ana rewords the rule on a branch while Bo adds to his list. The merge has both.
        store.create_branch("review")
        with store.transaction(author="ana", branch="review") as tx:
            tx.zigzag("handbook").set_content(rule, "Wear goggles and gloves.")
        with store.transaction(author="bo") as tx:
            add(tx.zigzag("checklist"), checklist, "Meet the team.")
        store.merge("review")
        show(store.snapshot().zigzag("checklist"), checklist)

        print("As it was printed:")
        show(store.snapshot("printed").zigzag("checklist"), checklist)

        with store.transaction(author="ana", message="Drop the rule") as tx:
            zz = tx.zigzag("handbook")
            zz.detach(rule)
            zz.delete(rule)
        print("With the original deleted:")
        show(store.snapshot().zigzag("checklist"), checklist)


if __name__ == "__main__":
    main(*sys.argv[1:])
