"""Reading pictures and pages back."""

from html.parser import HTMLParser
from itertools import combinations

from kakoi.draw.picture import Arrows

_FORBIDDEN = {"script", "img", "u", "iframe", "object", "embed", "image", "foreignobject"}


class Html(HTMLParser):
    """The tags of a document, and its text with white space closed up."""

    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self._pieces = source, [], []
        self.feed(source)
        self.text = " ".join(" ".join(self._pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self._pieces.append(data)

    def links(self):
        return [attributes["href"] for tag, attributes in self.tags if tag == "a"]

    def assert_inert(self):
        for tag, attributes in self.tags:
            assert tag not in _FORBIDDEN
            assert not any(name.startswith("on") or name == "src" for name in attributes)
            assert attributes.get("href", "#").startswith(("./", "#"))
        assert not {"\x1b", "\u202e"} & set(self.text)


def subjects(picture):
    return {shape.subject: shape for shape in picture.shapes if shape.subject}


def joined(picture):
    """Return each line by the subjects of its ends. One with two heads comes both ways."""
    subject = {shape.key: shape.subject for shape in picture.shapes}
    lines = {(subject[line.source], subject[line.target]): line for line in picture.lines}
    return lines | {ends[::-1]: line for ends, line in lines.items() if line.arrows is Arrows.BOTH}


def is_inside(shape, x, y, margin=0.0):
    across, down = abs(x - shape.centre.x), abs(y - shape.centre.y)
    return across < shape.width / 2 + margin and down < shape.height / 2 + margin


def points_along(path):
    for at in range(0, len(path) - 1, 3):
        a, b, c, d = (complex(*point) for point in path[at : at + 4])
        for t in (step / 12 for step in range(13)):
            point = a * (1 - t) ** 3 + 3 * b * t * (1 - t) ** 2 + 3 * c * t**2 * (1 - t) + d * t**3
            yield point.real, point.imag


def assert_tidy(picture):
    """No shapes overlap, and each line runs between its ends without touching another shape."""
    for a, b in combinations(picture.shapes, 2):
        across, down = abs(a.centre.x - b.centre.x), abs(a.centre.y - b.centre.y)
        assert across >= (a.width + b.width) / 2 or down >= (a.height + b.height) / 2
    shapes = {shape.key: shape for shape in picture.shapes}
    for line in picture.lines:
        assert is_inside(shapes[line.source], *line.path[0], margin=1)
        assert is_inside(shapes[line.target], *line.path[-1], margin=1)
        others = [shape for key, shape in shapes.items() if key not in (line.source, line.target)]
        for point in points_along(line.path):
            assert not any(is_inside(shape, *point) for shape in others)
