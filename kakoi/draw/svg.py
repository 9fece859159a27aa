"""Writing a picture as SVG: on its own paper, and with no style sheet, script or element ID.

So it is legible on any page, and any number can be put inline under any content policy.
"""

import math
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element, SubElement, tostring

from kakoi.display import printable
from kakoi.draw.looks import FAINT_INK, INK, PAPER, RULE, Look
from kakoi.draw.picture import (
    FONT_SIZE,
    ORIGIN,
    ROW_HEIGHT,
    Arrows,
    Form,
    Line,
    Picture,
    Point,
    Shape,
    fit,
    width_of,
)

_MARGIN = 18
_HEADING = 30
_FOOT_ROW = 20
_SAMPLE = 30
_FONTS = "ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace"


def to_svg(picture: Picture, link: Callable[[str], str | None] | None) -> str:
    """Return a picture as an SVG document: its title, its drawing, its key and its notes."""
    xs, ys = zip(*(list(_corners(picture)) or [ORIGIN]), strict=True)
    title = fit(picture.title, 80)
    notes = [printable(note) for note in (picture.caption, picture.cut) if note]
    notes += [] if picture.shapes else ["There is nothing to draw."]
    looks = [*(shape.look for shape in picture.shapes), *(line.look for line in picture.lines)]
    key = {look.marked(look.meaning): look for look in looks if look.meaning}
    width = max(max(xs) - min(xs), width_of(title, *notes), sum(map(_key_width, key)))
    foot = _MARGIN + _HEADING + max(ys) - min(ys) + 8
    size = (
        math.ceil(width + 2 * _MARGIN),
        math.ceil(foot + _FOOT_ROW * (bool(key) + len(notes)) + _MARGIN),
    )

    root = _paper(picture.title, *size, role="group" if link else "img")
    _add(root, "text", title, x=_MARGIN, y=_MARGIN + 10, font_weight="bold")
    shift = _MARGIN + (width - max(xs) - min(xs)) / 2, _MARGIN + _HEADING - min(ys)
    drawing = _add(root, "g", transform=f"translate({_numbers(*shift)})", text_anchor="middle")
    for line in picture.lines:
        _draw_line(drawing, line)
    for shape in picture.shapes:
        href = link(shape.subject) if link and shape.subject is not None else None
        _draw_shape(_add(drawing, "a" if href else "g", href=href), shape)
    if key:
        foot += _FOOT_ROW
        _draw_key(root, key, foot)
    for row, note in enumerate(notes, 1):
        _add(root, "text", note, x=_MARGIN, y=foot + row * _FOOT_ROW, fill=FAINT_INK)
    return tostring(root, encoding="unicode") + "\n"


def _paper(title: str, width: int, height: int, role: str) -> Element:
    root = Element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {width} {height}")
    _set(root, width=width, height=height, role=role)
    _set(root, font_family=_FONTS, font_size=FONT_SIZE, fill=INK)
    _add(root, "title", title)
    sheet = _add(root, "rect", x=0.5, y=0.5, width=width - 1, height=height - 1, rx=8)
    _set(sheet, fill=PAPER, stroke=RULE)
    return root


def _corners(picture: Picture) -> Iterator[Point]:
    for shape in picture.shapes:
        (x, y), across, down = shape.centre, shape.width / 2, shape.height / 2
        yield from (Point(x - across, y - down), Point(x + across, y + down))
        if shape.form is Form.BEAD and shape.rows:
            yield Point(x + shape.room + width_of(*shape.rows), y + ROW_HEIGHT)
    for line in picture.lines:
        yield from line.path
        if line.label:
            (x, y), across = line.label_at, width_of(line.label) / 2
            yield from (Point(x - across, y - FONT_SIZE), Point(x + across, y))


def _draw_shape(group: Element, shape: Shape) -> None:
    (x, y), look = shape.centre, shape.look
    if shape.subject is not None:
        _add(group, "title", shape.subject)
    outline = _add(group, "rect", x=x - shape.width / 2, y=y - shape.height / 2, fill=look.fill)
    _set(outline, width=shape.width, height=shape.height, rx=shape.rounding)
    _use_pen(outline, look, dashed=shape.form is not Form.BEAD)
    top = y - (len(shape.rows) - 1) * ROW_HEIGHT / 2 + 4
    for number, row in enumerate(shape.rows):
        text = _add(group, "text", row, x=x, y=top + number * ROW_HEIGHT)
        if shape.form is Form.BEAD:
            _set(text, x=x + shape.room, text_anchor="start")
        if number:
            _set(text, fill=FAINT_INK)
        elif look.is_struck:
            _strike(text, look)


def _draw_line(parent: Element, line: Line) -> None:
    (start, *rest), look = line.path, line.look
    steps = _numbers(*(number for point in rest for number in point))
    _use_pen(_add(parent, "path", d=f"M{_numbers(*start)}C{steps}", fill="none"), look)
    ways = {Arrows.FORWARD: [line.path], Arrows.BOTH: [line.path, line.path[::-1]]}
    for path in ways.get(line.arrows, []):
        _add(parent, "polygon", points=_numbers(*_arrowhead(path)), fill=look.stroke)
    if line.label:
        colour = look.stroke if look.meaning else FAINT_INK
        text = _add(parent, "text", line.label, x=line.label_at.x, y=line.label_at.y, fill=colour)
        if look.is_struck:
            _strike(text, look)


def _arrowhead(path: tuple[Point, ...]) -> Iterator[float]:
    end = complex(*path[-1])
    heading = next((end - complex(*point) for point in reversed(path) if point != path[-1]), 1)
    for corner in (1, -8 + 4j, -8 - 4j):
        point = end + corner * heading / abs(heading)
        yield from (point.real, point.imag)


def _strike(text: Element, look: Look) -> None:
    """Strike out all of some text but its mark."""
    whole, text.text = text.text or "", look.mark + " "
    _add(text, "tspan", whole[len(text.text) :], text_decoration="line-through")


def _draw_key(root: Element, key: dict[str, Look], baseline: float) -> None:
    x: float = _MARGIN
    for words, look in sorted(key.items(), key=lambda entry: entry[1].meaning or ""):
        _use_pen(_add(root, "path", d=f"M{_numbers(x, baseline - 4)}h{_SAMPLE}"), look)
        _add(root, "text", words, x=x + _SAMPLE + 6, y=baseline, fill=FAINT_INK)
        x += _key_width(words)


def _key_width(words: str) -> float:
    return _SAMPLE + width_of(words) + 24


def _use_pen(element: Element, look: Look, *, dashed: bool = True) -> None:
    dashes = _numbers(*look.dashes) if dashed and look.dashes else None
    _set(element, stroke=look.stroke, stroke_width=look.weight, stroke_dasharray=dashes)


def _add(parent: Element, tag: str, text: str = "", **attributes: str | float | None) -> Element:
    element = SubElement(parent, tag)
    # XML has no way at all to hold most control codes.
    element.text = printable(text)
    _set(element, **attributes)
    return element


def _set(element: Element, **attributes: str | float | None) -> None:
    for name, value in attributes.items():
        if value is not None:
            element.set(
                name.replace("_", "-"), value if isinstance(value, str) else _numbers(value)
            )


def _numbers(*numbers: float) -> str:
    return " ".join(f"{number:.2f}".rstrip("0").rstrip(".") for number in numbers)
