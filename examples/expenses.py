"""Expense claims with an audit trail. Run it as `python examples/expenses.py [STORE]`."""

import sys
from decimal import Decimal

import kakoi


class Refused(Exception):
    """A rule of the business forbids this."""


class Expenses:
    """The application. Kakoi is its only database, and each action is one version."""

    def __init__(self, store: kakoi.Store) -> None:
        self.store = store

    def hire(self, name: str, account: str, *, by: str) -> None:
        with self.store.transaction(author=by, message="New employee") as tx:
            tx.put_node(f"people/{name}", {"account": account}, type="person")

    def claim(self, number: int, amount: str, purpose: str, *, by: str) -> None:
        with self.store.transaction(author=by, message="Submit claim") as tx:
            if tx.node(f"claims/{number}"):
                raise Refused(f"claim {number} exists")
            fields = {"amount": Decimal(amount), "purpose": purpose, "state": "submitted"}
            tx.put_node(f"claims/{number}", fields, type="claim")
            tx.put_edge(f"claims/{number}", f"people/{by}", type="payable_to")

    def correct(self, number: int, amount: str, why: str, *, by: str) -> None:
        with self.store.transaction(author=by, message=why) as tx:
            tx.update_node(f"claims/{number}", {"amount": Decimal(amount)})

    def approve(self, number: int, *, by: str) -> None:
        # The check and the write are in one transaction, so nothing can come between them.
        with self.store.transaction(author=by, message="Approve", meta={"claim": number}) as tx:
            payees = {edge.target for edge in tx.edges_from(f"claims/{number}", "payable_to")}
            if f"people/{by}" in payees:
                raise Refused(f"{by} cannot approve their own claim")
            tx.update_node(f"claims/{number}", {"state": "approved"})

    def changed_after_approval(self) -> list[str]:
        """Answer the auditor: whose amounts were set later than their approval, and by whom?"""
        findings = []
        for claim in self.store.snapshot().nodes("claims"):
            setter = self.store.blame(claim.id)
            if claim.data["state"] == "approved":
                approved = self.store.snapshot(setter["state"]).node(claim.id)
                if approved and approved.data["amount"] != claim.data["amount"]:
                    findings.append(
                        f"{claim.id}: {setter['state'].author} approved {approved.data['amount']}, "
                        f"then {setter['amount'].author} made it {claim.data['amount']}"
                    )
        return findings


def main(place: str = ":memory:") -> None:
    with kakoi.open(place) as store:
        expenses = Expenses(store)
        expenses.hire("e17", "NO93 8601 1117 947", by="hr")
        expenses.claim(1, "84.50", "Train to Bergen", by="e17")
        expenses.claim(2, "19.00", "Lunch", by="e17")
        try:
            expenses.approve(1, by="e17")
        except Refused as refusal:
            print("Refused:", refusal)
        expenses.approve(1, by="e04")
        expenses.approve(2, by="e04")
        expenses.correct(1, "845.00", "Typo in the amount", by="e17")

        for finding in expenses.changed_after_approval():
            print("Finding:", finding)
        head = next(store.log())
        proof = store.prove("claims/1")

        store.erase("people/e17", reason="Left, and asked to be forgotten", author="hr")
        print("Erased:", all(c.record.is_erased for c in store.history("people/e17")))
        print("Still proved:", kakoi.check_proof(proof, head.id).message)
        print("Verified versions:", store.verify().versions)


if __name__ == "__main__":
    main(*sys.argv[1:])
