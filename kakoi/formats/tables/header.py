"""Reading a header: which field each column fills, and which columns give IDs and ends."""

import re
from collections.abc import Sequence
from dataclasses import replace

from kakoi.core.values import Value
from kakoi.display import show_value
from kakoi.formats.contract import Options
from kakoi.formats.tables.shape import (
    COUNT,
    DATA,
    DIRECTION,
    ID,
    IGNORED,
    LABEL,
    SOURCE,
    TARGET,
    WHOLE_ID,
    Column,
    Shape,
    find,
    loosely,
)

DIRECTIONS = {"directed": True, "undirected": False, "mixed": True}
"""Whether an edge is directed, for each word that Gephi has in the column `Type`."""

USUAL_ENDS = (("source", "target"), ("from", "to"), ("source_id", "target_id"), ("src", "dst"))
_ROLES = {
    "ID": ID,
    "START_ID": SOURCE,
    "END_ID": TARGET,
    "SOURCE": SOURCE,
    "TARGET": TARGET,
    "LABEL": LABEL,
    "TYPE": LABEL,
    "DIRECTION": DIRECTION,
    "COUNT": COUNT,
    "IGNORE": IGNORED,
}
_MARK = re.compile(r"(.*?):([A-Za-z_]+)(\[\])?(?:\(([^()]*)\))?(?:\{.*\})?", re.DOTALL)
_NEO4J_TYPES = {
    **dict.fromkeys(("int", "long", "short", "byte"), "int"),
    **dict.fromkeys(("float", "double"), "float"),
    **dict.fromkeys(("datetime", "localdatetime"), "datetime"),
    **dict.fromkeys(("string", "char", "point", "time", "localtime", "duration"), "text"),
    "boolean": "bool",
    "date": "date",
}
VERBATIM = ":string"
"""After any name, in a header that has a column such as `:ID`: take the name just as it is."""


class NoKey(Exception):
    """A header lacks the columns that would identify its rows. It holds the message."""


def columns_of(headers: Sequence[str], known: Sequence[Shape] = ()) -> list[Column]:
    """Return the columns that a header names, in the letter case that the slice has known them by.

    >>> [(c.field, c.role, c.type) for c in columns_of([":ID", "age:int", " town "])]
    [(':ID', 'id', None), ('age', 'data', 'int'), ('town', 'data', None)]
    """
    columns = [_column(header, number) for number, header in enumerate(headers, 1)]
    # Only Neo4j's own headers have types. In any other, `dc:date` is just a name.
    if any(column.role in (ID, SOURCE) for column in columns):
        return [_typed(column) if column.role == DATA else column for column in columns]
    present = {column.field for column in columns}
    spellings = {f.casefold(): f for shape in known for f in shape.fields() if f not in present}
    familiar = {field for shape in known for field in shape.fields()}
    return [
        c if c.field in familiar else c._replace(field=spellings.pop(c.field.casefold(), c.field))
        for c in columns
    ]


def shape_of(
    columns: Sequence[Column],
    options: Options,
    known: dict[str, Shape],
    first_row: Sequence[Value] = (),
    primary_key: Sequence[str] = (),
) -> Shape:
    """Return what a table's columns are for, or raise NoKey.

    The person's flags come first, then marks such as `:ID`, then what the slice was last read by,
    and then the usual names.
    """
    ignored = {find(name, columns) for name in options.ignore}
    usable = [column for column in columns if column not in ignored and column.role != IGNORED]
    ends = None if options.nodes else _ends(usable, options, known)
    kind = "edge" if ends else "node"
    before = known.get(kind)
    named = (options.edge_id or _present(options.id, usable)) if ends else options.id
    key = _named(named, columns) or _key(usable, before, primary_key, ends or ())
    if not key and not ends:
        raise NoKey(
            f"no column is named id, and it has {_listed(columns)}. Name the column that "
            "identifies a row with --id, or an edge's ends with --source and --target. If the "
            "file has no header, name its columns with --columns."
        )
    roles = {key[0]: ID} if len(key) == 1 else {}
    roles |= dict(zip(ends or (), (SOURCE, TARGET), strict=False))
    direction = _gephi_direction(columns, usable, first_row) if ends else None
    roles |= {direction: DIRECTION} if direction and direction not in roles else {}
    fitted = (c._replace(role=roles.get(c) or _spare_role(c, kind)) for c in columns)
    shape = Shape(kind, tuple(fitted), tuple(column.field for column in key), null=options.null)
    if not ends:
        return shape
    is_usual_id = len(key) == 1 and key[0].role == DATA and not named
    is_beside_nodes = before.numbered if before else bool(direction or "node" in known)
    return replace(
        shape,
        endpoints=options.endpoints or (before.endpoints if before else None),
        undirected=options.undirected,
        numbered=is_usual_id and is_beside_nodes,
    )


def _column(header: str, number: int) -> Column:
    name = header.strip().lstrip("\ufeff")
    mark = _MARK.fullmatch(name)
    # With a name before it a mark is in capitals, so that `xml:id` is none.
    role = mark and _ROLES.get(mark[2] if mark[1] else mark[2].upper())
    if not mark or not role or (mark[1] and role not in (ID, SOURCE, TARGET, IGNORED)):
        return Column(header, name or f"column {number}")
    if role == IGNORED:
        return Column(header, f"{name} {number}", role)
    space = WHOLE_ID if mark[2].upper() in ("SOURCE", "TARGET") else mark[4] or None
    return Column(header, mark[1] or name, role, None, space)


def _typed(column: Column) -> Column:
    if column.header.endswith(VERBATIM):
        return column._replace(field=column.header.removesuffix(VERBATIM))
    mark = _MARK.fullmatch(column.field)
    if not mark or not (type := _NEO4J_TYPES.get(mark[2].lower())):
        return column
    type += mark[3] or ""
    return column._replace(field=mark[1], type=None if type == "text" else type)


def _ends(
    columns: list[Column], options: Options, known: dict[str, Shape]
) -> Sequence[Column] | None:
    marked = [column for role in (SOURCE, TARGET) for column in columns if column.role == role]
    pairs: list[Sequence[str]] = []
    if options.source or options.target:
        pairs += [(options.source or a, options.target or b) for a, b in USUAL_ENDS]
    if [column.role for column in marked] == [SOURCE, TARGET]:
        pairs.append([column.field for column in marked])
    elif not any(column.role == ID for column in columns):
        if edges := known.get("edge"):
            pairs.append([c.field for r in (SOURCE, TARGET) if (c := edges.column(r))])
        # Columns that the slice's nodes have as fields do not make the next such table edges.
        of_nodes = set(map(loosely, known["node"].fields())) if "node" in known else set()
        pairs += [pair for pair in USUAL_ENDS if not of_nodes.issuperset(map(loosely, pair))]
    found = (_named(_present(pair, columns), columns) for pair in pairs)
    return next((ends for ends in found if len(ends) == 2), None)


def _key(
    columns: list[Column], before: Shape | None, primary_key: Sequence[str], ends: Sequence[Column]
) -> list[Column]:
    if marked := [column for column in columns if column.role == ID]:
        return marked
    for names in (before.key if before else (), primary_key, ["id"]):
        if (key := _named(_present(names, columns), columns)) and not set(key) < set(ends):
            return key
    return []


def _present(names: Sequence[str], columns: Sequence[Column]) -> Sequence[str]:
    return names if all(find(name, columns) for name in names) else ()


def _named(names: Sequence[str], columns: Sequence[Column]) -> list[Column]:
    found = []
    for name in names:
        if (column := find(name, columns)) is None:
            raise NoKey(f"there is no column {show_value(name)}. It has {_listed(columns)}.")
        found.append(column)
    return list(dict.fromkeys(found))


def _gephi_direction(
    columns: Sequence[Column], usable: list[Column], first_row: Sequence[Value]
) -> Column | None:
    """Return the column `Type`, if it holds what Gephi puts there and not the person's own."""
    if any(column.role in (SOURCE, DIRECTION) for column in columns):
        return None
    for column, cell in zip(columns, first_row, strict=False):
        if column in usable and column.field.lower() == "type":
            return column if str(cell).lower() in DIRECTIONS else None
    return None


def _spare_role(column: Column, kind: str) -> str:
    """Return the role of a column that gives no ID and no end, whatever its mark says."""
    is_idle = column.role in (ID, SOURCE, TARGET) or (column.role, kind) == (DIRECTION, "node")
    return DATA if is_idle else column.role


def _listed(columns: Sequence[Column]) -> str:
    names = [show_value(column.header.strip() or column.field, 30) for column in columns[:12]]
    return ", ".join(names) + ", …" * (len(columns) > 12) or "no columns"
