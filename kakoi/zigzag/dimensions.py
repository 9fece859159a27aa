"""Dimensions, and the two directions along each."""

from dataclasses import dataclass
from typing import Self

from kakoi.errors import InvalidValue
from kakoi.graph.records import Edge

ACROSS, DOWN, DEEP = AXES = "d.1", "d.2", "d.3"
INSIDE, CONTENTS, MARK, CLONE, CURSOR = "d.inside", "d.contents", "d.mark", "d.clone", "d.cursor"

PREDEFINED = (*AXES, INSIDE, CONTENTS, MARK, CLONE, CURSOR)
"""The dimensions that have a meaning in every zigzag slice."""


def is_dimension(name: object) -> bool:
    """Return whether a dimension can have this name."""
    return type(name) is str and name != "" and name[0] not in "+-"


def check_dimension(name: str) -> str:
    """Return `name` if a dimension can have it."""
    if not is_dimension(name):
        raise InvalidValue(
            f"{name!r:.60} cannot name a dimension. Use text that starts with neither + nor -, "
            "such as 'd.1'."
        )
    return name


@dataclass(frozen=True, slots=True)
class Direction:
    """One way along a dimension.

    >>> str(Direction.of("d.1")), str(-Direction.of("+d.1"))
    ('+d.1', '-d.1')
    """

    dimension: str
    posward: bool = True

    @classmethod
    def of(cls, text: str) -> Self:
        """Read `+d.1` or `-d.1`. With no sign it is posward."""
        if type(text) is str and text.startswith(("+", "-")):
            return cls(check_dimension(text[1:]), text[0] == "+")
        return cls(check_dimension(text))

    def far_end(self, link: Edge) -> str:
        """Return the cell that a link leads to, when it is followed this way."""
        return link.target if self.posward else link.source

    def __neg__(self) -> "Direction":
        return Direction(self.dimension, not self.posward)

    def __str__(self) -> str:
        return ("+" if self.posward else "-") + self.dimension
