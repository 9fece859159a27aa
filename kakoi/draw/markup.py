"""HTML from templates. All that a template writes is escaped, its control codes spelled out."""

from datetime import datetime
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from kakoi.core.values import Value
from kakoi.display import plural, printable, show_path, show_value
from kakoi.draw.picture import Picture
from kakoi.graph.changes import MISSING, parts_of
from kakoi.graph.records import Record


@cache
def templates(*packages: str) -> Environment:
    """Return the templates of some packages, which can use those of this one."""
    environment = Environment(
        loader=ChoiceLoader([PackageLoader(name) for name in (*packages, "kakoi.draw")]),
        autoescape=True,
        finalize=_visible,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals["MISSING"] = MISSING
    environment.filters.update(
        plural=plural,
        path=show_path,
        value=show_value,
        traits=_traits,
        field=_field,
        number="{:,}".format,
        moment=_moment,
        svg=lambda picture, link=None: Markup(Picture.svg(picture, link)),
    )
    return environment


def _visible(written: object) -> object:
    return printable(written) if type(written) is str else written


def _traits(record: Record) -> list[tuple[str, Value]]:
    """Return the parts of a record that its heading, with its type and ends, does not show."""
    shown = ("type", "source", "target", "sources", "targets", "directed")
    return [(name, part) for name, part in parts_of(record).items() if name not in shown]


def _field(name: Value) -> str:
    return show_path((name,))


def _moment(time: datetime) -> str:
    return time.isoformat(" ", "seconds").replace("+00:00", " UTC")
