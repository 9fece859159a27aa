"""Read-only pages under /-/explore/. They run no script, and load nothing from elsewhere."""

from starlette.routing import Route

from kakoi.web.explorer import records, structures, versions
from kakoi.web.explorer.visits import endpoint, no_such_page, style_sheet

__all__ = ["routes"]

# The pages are all in one folder and link to each other by name, so any prefix will do.
_PAGES = {
    "": versions.log,
    "history": versions.history,
    "version": versions.version,
    "compare": versions.compare,
    "slices": records.slices,
    "slice": records.slice,
    "record": records.record,
    "zigzag": structures.zigzag,
    "jaywalk": structures.jaywalk,
}

routes = [
    *(Route(f"/-/explore/{name}", endpoint(name, view)) for name, view in _PAGES.items()),
    Route("/-/explore/style.css", style_sheet),
    Route("/-/explore/{other}", endpoint("", no_such_page)),
]
