"""The pages that show a slice as the zigzag or the jaywalk that it is."""

from starlette.responses import Response

from kakoi import draw
from kakoi.draw.grids import LARGEST_RADIUS
from kakoi.errors import NotFound
from kakoi.graph.ids import vertex_name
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
        picture = draw.zigzag(at, slice, cell, across=across, down=down, radius=radius)
    except NotFound as error:
        return _absent(visit, slice, error)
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
    try:
        value = at.jaywalk(slice)
        picture = draw.jaywalk(value, around=vertex)
    except NotFound as error:
        return _absent(visit, slice, error)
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


def _absent(visit: Visit, slice: str, error: NotFound) -> Response:
    """Say that something is not there at this version, and keep the control to go to another."""
    return visit.show("absent", 404, slice=slice, message=str(error))
