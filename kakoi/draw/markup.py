"""HTML from templates. Whatever a template writes is escaped, with its control codes spelled out."""

from datetime import datetime
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from kakoi.core.values import Value
from kakoi.display import plural, printable, show_path, show_value
from kakoi.draw.picture import Picture
from kakoi.graph.changes import MISSING, parts_of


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
        parts=parts_of,
        field=_field,
        number="{:,}".format,
        moment=_moment,
        svg=lambda picture, link=None: Markup(Picture.svg(picture, link)),
    )
    return environment


def _visible(written: object) -> object:
    return printable(written) if type(written) is str else written


def _field(name: Value) -> str:
    return show_path((name,))


def _moment(time: datetime) -> str:
    return time.isoformat(" ", "seconds").replace("+00:00", " UTC")
