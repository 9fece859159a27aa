"""The disciplines that a slice can have. Each one's rule loads when a slice first needs it."""

from collections.abc import Iterable
from importlib import import_module

from kakoi.graph.context import Rule, Violation
from kakoi.graph.reader import Reader


def _rule_in(module: str) -> Rule:
    def rule(after: Reader, slice: str, changed: Iterable[str] | None) -> Iterable[Violation]:
        violations: Rule = import_module(module).violations
        return violations(after, slice, changed)

    return rule


RULES = {"zigzag": _rule_in("kakoi.zigzag.rules"), "jaywalk": _rule_in("kakoi.jaywalk.rules")}
