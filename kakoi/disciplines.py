"""The disciplines that a slice can have. Each one's code loads when a slice first needs it."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from kakoi.graph.context import Discipline


def _lazy(module: str, function: str) -> Callable[..., Any]:
    return lambda *arguments: getattr(import_module(module), function)(*arguments)


DISCIPLINES = {
    "zigzag": Discipline(
        _lazy("kakoi.zigzag.rules", "violations"), _lazy("kakoi.zigzag.merging", "accidents")
    ),
    "jaywalk": Discipline(
        _lazy("kakoi.jaywalk.rules", "violations"),
        _lazy("kakoi.jaywalk.merging", "accidents"),
        _lazy("kakoi.jaywalk.changes", "presented"),
    ),
}
