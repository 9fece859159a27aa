"""A group of the core as a picture: its branches and leaves, and their three colours of edge."""

from dataclasses import replace

from kakoi.core.nodes import EMPTY, Branch, Leaf, Node
from kakoi.display import show_value
from kakoi.draw import looks
from kakoi.draw.layers import along_the_lines, lay_out
from kakoi.draw.picture import DEFAULT_LIMIT, Form, Line, Picture, Shape, check_limit, fit
from kakoi.draw.versions import Source
from kakoi.errors import InvalidValue


def group(store: Source, branch: Branch, *, limit: int = DEFAULT_LIMIT) -> Picture:
    """Draw a branch of the core, and what its blue, red and green edges lead to, nearest first."""
    if not isinstance(branch, Branch):
        raise InvalidValue(f"A group is drawn from its branch, not from {branch!r:.60}.")
    check_limit(limit)
    shelf, is_limited = store.context.journal.shelf, store.context.limit is not None
    nodes: dict[bytes, Node] = {branch.digest: branch}
    waiting, lines, is_cut = [branch], [], False
    for near in waiting:
        # Versions and green edges lead to what other slices hold, which a limited view must not.
        if is_limited and near.home:
            continue
        green = None if is_limited else shelf.green_of(near)
        for look, end in ((looks.BLUE, near.blue), (looks.GREEN, green), (looks.RED, near.red)):
            if end and end not in nodes and len(nodes) < limit:
                far = nodes[end] = shelf.follow(near, end)
                waiting += [far] if isinstance(far, Branch) else []
            if end in nodes:
                lines.append(Line(near.id, nodes[end].id, look=look))
            elif end:
                is_cut = True
    shapes = [_core_shape(node, is_limited) for node in nodes.values()]
    shapes[0] = replace(shapes[0], look=looks.FOCUS)
    cut = f"Cut to the nearest {limit} nodes. There are more." if is_cut else None
    placed = lay_out(along_the_lines(shapes, lines), lines)
    return Picture(f"The group {branch.id[:12]}", *placed, cut=cut)


def _core_shape(node: Node, is_limited: bool) -> Shape:
    if not isinstance(node, Leaf):
        name = "empty" if node == EMPTY else node.id[:6]
        rows = (name, "version") if node.home == node.digest else (name,)
        return Shape(node.id, rows, form=Form.PILL)
    if node.is_erased or (is_limited and node.home):
        return Shape(node.id, ("(erased)" if node.is_erased else "(of a version)",))
    return Shape(node.id, (fit(show_value(node.data, 27), 28),))
