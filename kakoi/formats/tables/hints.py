"""The column `:TYPES`, by which a workbook or a database keeps values that its cells cannot hold.

Such a value is written as text, and its row's hint says how to read that: `{"tags": "json"}`.
"""

import json

from kakoi.core.values import Value
from kakoi.display import show_value
from kakoi.formats.tables.cells import BadCell, parse, text_of
from kakoi.graph.records import Data

HEADER = ":TYPES"
NULL, ABSENT = "null", "absent"


def apply(hint: Value, row: Data) -> None:
    """Read a row's cells as its hint says. A cell that was edited since stays as it is."""
    try:
        types = dict(json.loads(hint or "{}").items())
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise BadCell(f"{HEADER} holds {show_value(hint, 60)}", "Empty that cell") from None
    for field in row.keys() & types.keys():
        is_empty = row[field] in ("", None)
        if is_empty and types[field] == ABSENT:
            del row[field]
        elif is_empty and types[field] == NULL:
            row[field] = None
        elif not is_empty:
            try:
                row[field] = parse(text_of(row[field]), str(types[field]))
            except ValueError:
                continue
