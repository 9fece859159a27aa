"""A workflow's states as a guard on an audit trail: `python examples/workflow.py [STORE]`.

The states are a jaywalk in the same store as the orders that they govern. So an auditor can judge
each step by the workflow as it was then, and not as it is now.
"""

import sys
from collections.abc import Iterator

import kakoi
from kakoi.jaywalk import Jaywalk

FIRST_WORKFLOW = """
chainum
draft
submitted -> rejected
approved
paid
rejected
"""
SECOND_WORKFLOW = FIRST_WORKFLOW.replace("approved\n", "approved\ncountersigned\n")


class Refused(Exception):
    """The workflow forbids this."""


def adopt(store: kakoi.Store, workflow: str, why: str, *, by: str) -> None:
    with store.transaction(author=by, message=why) as tx:
        tx.put_jaywalk("states", Jaywalk.from_text(workflow))


def create(store: kakoi.Store, order: str, amount: int, *, by: str) -> None:
    with store.transaction(author=by, message="New order") as tx:
        (start,) = tx.jaywalk("states").sources()
        tx.put_node(order, {"state": start, "amount": amount})


def move(store: kakoi.Store, order: str, state: str, *, by: str) -> None:
    # The workflow is read in the transaction that writes, so it cannot change in between.
    with store.transaction(author=by, message=f"Mark as {state}") as tx:
        current = tx.node(order).data["state"]
        if not tx.jaywalk("states").has_edge(current, state):
            raise Refused(f"{order} cannot go from {current} to {state}")
        tx.update_node(order, {"state": state})


def amend(store: kakoi.Store, order: str, amount: int, *, by: str) -> None:
    with store.transaction(author=by, message="Amend") as tx:
        current = tx.node(order).data["state"]
        # A region takes in states that are added later, which a list of them would not.
        if current not in tx.jaywalk("states").region().before("approved"):
            raise Refused(f"{order} cannot be amended once it is {current}")
        tx.update_node(order, {"amount": amount})


def audit(store: kakoi.Store) -> Iterator[str]:
    """Yield each step that the workflow of its day did not allow."""
    for order in store.snapshot().nodes("orders"):
        for change in store.history(order.id):
            if change.op == "changed":
                old, new = change.before.data["state"], change.after.data["state"]
                states = store.snapshot(change.version).jaywalk("states")
                if old != new and not states.has_edge(old, new):
                    skipped = ", ".join(states.region().after(old).before(new)) or "nothing"
                    yield f"{change.version.author} made {order.id} {new}, skipping {skipped}"


def main(place: str = ":memory:") -> None:
    with kakoi.open(place) as store:
        adopt(store, FIRST_WORKFLOW, "Start taking orders", by="cfo")
        for order in ("orders/1", "orders/2"):
            create(store, order, 900, by="ana")
            amend(store, order, 950, by="ana")
            move(store, order, "submitted", by="ana")
            move(store, order, "approved", by="bo")
        move(store, "orders/1", "paid", by="cy")

        adopt(store, SECOND_WORKFLOW, "Two people sign each payment", by="cfo")
        for change in store.diff("main~1", "main"):
            what = " -> ".join(change.record.ends) if change.kind == "edge" else change.id
            print(f"Workflow: {change.op} {what}")

        for attempt, value in ((amend, 9500), (move, "paid")):
            try:
                attempt(store, "orders/2", value, by="ana")
            except Refused as refusal:
                print("Refused:", refusal)

        with store.transaction(author="dee", message="Fix by hand") as tx:
            tx.update_node("orders/2", {"state": "paid"})
        for finding in audit(store):
            print("Finding:", finding)


if __name__ == "__main__":
    main(*sys.argv[1:])
