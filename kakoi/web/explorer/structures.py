"""The pages that show a slice as the zigzag or the jaywalk that it is."""

from starlette.responses import Response

from kakoi import draw
from kakoi.draw.grids import LARGEST_RADIUS
from kakoi.errors import AbsentSlice, NotFound
from kakoi.graph.ids import vertex_name
from kakoi.jaywalk.stored import is_jaywalk
from kakoi.jaywalk.text import label
from kakoi.web.explorer.visits import Visit
from kakoi.zigzag.dimensions import ACROSS, AXES, DOWN

_RELATIVES_LISTED = 100


def zigzag(visit: Visit) -> Response:
    """Show the grid round a cell along two dimensions, and the cell's links along all."""
    at, slice = visit.snapshot, visit.need("slice")
    across, down = visit.query.get("across", ACROSS), visit.query.get("down", DOWN)
    structure, radius = at.zigzag(slice), visit.number("radius", 2)
    try:
        cell = visit.query.get("cell") or structure.start()
        at.node(cell)  # It raises for a cell of an absent slice that nothing here links to.
        picture = draw.zigzag(at, slice, cell, across=across, down=down, radius=radius)
    except (AbsentSlice, NotFound) as error:
        return visit.absent(slice, error)
    links = structure.neighbours(cell)
    used = (direction[1:] for direction in links)
    return visit.show(
        "zigzag",
        slice=slice,
        cell=cell,
        content=structure.content,
        links=links,
        picture=picture,
        across=across,
        down=down,
        radius=radius,
        largest=LARGEST_RADIUS,
        dimensions=dict.fromkeys([*AXES, *used, *structure.listed_dimensions(), across, down]),
    )


def jaywalk(visit: Visit) -> Response:
    """Show the dominance drawing, and for a chosen vertex, its parents and children."""
    slice, chosen = visit.need("slice"), visit.query.get("vertex")
    at, vertex = visit.snapshot, None if chosen is None else vertex_name(f"{slice}/{chosen}")
    if not is_jaywalk(at, slice):
        return visit.absent(slice, NotFound("This slice holds no jaywalk at this version."))
    value = at.jaywalk(slice)
    try:
        picture = draw.jaywalk(value, around=vertex)
    except NotFound as error:
        return visit.absent(slice, error)
    if vertex is None:
        relatives = {"Sources": value.sources(), "Sinks": value.sinks()}
    else:
        relatives = {"Parents": value.parents(vertex), "Children": value.children(vertex)}
    return visit.show(
        "jaywalk",
        slice=slice,
        size=len(value),
        vertex=chosen,
        picture=picture,
        relatives=relatives,
        label=label,
        listed=_RELATIVES_LISTED,
    )
