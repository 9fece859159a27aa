"""How each kind of shape and line looks. No two in one picture differ by colour alone."""

from dataclasses import dataclass, replace

PAPER = "#ffffff"
INK = "#1f2328"
FAINT_INK = "#59636e"
RULE = "#d1d9e0"


@dataclass(frozen=True, slots=True)
class Look:
    """A pen and a fill. One with a `meaning` is explained in the picture's key."""

    meaning: str | None
    stroke: str
    fill: str = PAPER
    weight: float = 1.25
    dashes: tuple[float, ...] = ()
    mark: str = ""
    """What leads the text."""
    is_struck: bool = False

    def marked(self, text: str) -> str:
        """Return text after this look's mark."""
        return f"{self.mark} {text}".strip() if self.mark else text


PLAIN = Look(None, "#6e7781", "#f6f8fa")
FOCUS = Look(None, "#0969da", "#ddf4ff", weight=2.5)
GHOST = Look("ghost", "#6e7781", dashes=(6, 4))

ADDED = Look("added", "#1a7f37", "#dafbe1", weight=2.5, mark="+")
REMOVED = Look("removed", "#cf222e", "#ffebe9", 1.75, (1.5, 3.5), mark="−", is_struck=True)
CHANGED = Look("changed", "#9a6700", "#fff8c5", 1.75, (10, 3, 2, 3), mark="~")

MERGE = Look("merged", "#8250df", "#8250df", 1.75, (5, 4))

ELSEWHERE = Look("linked to a cell elsewhere", "#6e7781", dashes=(2, 2))

BLUE = Look("blue: extends", "#0969da", weight=2.5)
RED = Look("red: indicates", "#cf222e")
GREEN = Look("green: committed onto", "#1a7f37", weight=1.75, dashes=(6, 4))


def in_focus(look: Look) -> Look:
    """Return the look of what a picture is about. A ghost stays dashed."""
    return replace(FOCUS, dashes=look.dashes)
