"""Writing a picture in Graphviz's language."""

from kakoi.display import printable
from kakoi.draw.looks import FAINT_INK, INK, Look
from kakoi.draw.picture import FONT_SIZE, Form, Picture

# In a label, Graphviz reads a backslash as the start of an escape and & as that of an entity.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})


def to_dot(picture: Picture) -> str:
    """Return a picture as a digraph. Stored text is only ever a quoted label, never a name."""
    is_pinned = picture.caption is not None
    runs_down = any(shape.form is Form.BEAD for shape in picture.shapes)
    font = f"fontname=monospace fontsize={FONT_SIZE}"
    heading = _label(*filter(None, (picture.title, picture.caption, picture.cut)))
    layout = "layout=neato inputscale=72" if is_pinned else f"rankdir={'TB' if runs_down else 'LR'}"
    statements = [
        f"graph [{heading} labelloc=t {font} {layout}]",
        f'node [shape=box {font} fontcolor="{INK}"]',
        f'edge [{font} fontcolor="{FAINT_INK}"]',
    ]
    names = {shape.key: f"n{number}" for number, shape in enumerate(picture.shapes)}
    for shape in picture.shapes:
        pen = _pen(shape.look, "filled" if shape.form is Form.BOX else "filled,rounded")
        fill = "white" if shape.form is Form.BEAD else shape.look.fill
        place = f' pos="{shape.centre.x:.0f},{-shape.centre.y:.0f}!"' * is_pinned
        place += "" if shape.rows else " shape=point"
        statements.append(
            f'{names[shape.key]} [{_label(*shape.rows)} {pen} fillcolor="{fill}"{place}]'
        )
    for line in picture.lines:
        drawn = f"{_label(line.label)} {_pen(line.look)} dir={line.arrows.value}"
        statements.append(f"{names[line.source]} -> {names[line.target]} [{drawn}]")
    return "digraph {\n" + "".join(f"  {statement}\n" for statement in statements) + "}\n"


def _label(*rows: str) -> str:
    return 'label="' + "\\n".join(printable(row).translate(_ESCAPES) for row in rows) + '"'


def _pen(look: Look, *styles: str) -> str:
    stroke = "dotted" if look.is_struck else "dashed" if look.dashes else "solid"
    return f'color="{look.stroke}" penwidth={look.weight} style="{",".join([*styles, stroke])}"'
