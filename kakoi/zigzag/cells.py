"""Cells as nodes, and the two cells of a slice that are found without a link."""

from dataclasses import dataclass

from kakoi.core.values import Value
from kakoi.graph.editor import Editor
from kakoi.graph.ids import check_id, slice_of
from kakoi.graph.reader import Reader
from kakoi.graph.records import Node

CONTENT = "content"
"""The field of a node that holds a cell's content. None is kept by leaving the field out."""


def record_of(reader: Reader, cell: str) -> Node | None:
    """Return a cell's node. A ghost has none, and nor has a cell of a slice that is not held."""
    if not reader.holds(slice_of(check_id(cell))):
        return None
    record = reader.get(cell)
    return record if isinstance(record, Node) else None


def own_content(reader: Reader, cell: str) -> Value:
    """Return the content in a cell's own record, even if it is a clone."""
    node = record_of(reader, cell)
    return node.data.get(CONTENT) if node else None


def put_content(editor: Editor, cell: str, content: Value) -> None:
    """Set the content in a cell's own record, keeping whatever else that holds."""
    fields = {} if content is None else {CONTENT: content}
    node = record_of(editor, cell)
    if node is None or node.is_erased:
        editor.put_node(cell, fields)
    else:
        editor.update_node(cell, fields, remove=() if fields else CONTENT)


@dataclass(frozen=True, slots=True)
class Home:
    """A known starting cell. Its ID is fixed, so that branches which each make it agree."""

    local: str
    content: str
    number: int
    """Where the Zigzag program keeps it, and so where it is in a slice imported from there."""

    def id_in(self, reader: Reader, slice: str) -> str:
        """Return the ID that this has in a slice, whether or not it has been made yet."""
        imported = f"{slice}/{self.number}"
        return (
            imported if own_content(reader, imported) == self.content else f"{slice}/{self.local}"
        )


CURSOR_HOME = Home("home.cursor", "Cursor home", 10)
SELECTION_HOME = Home("home.selection", "Selection", 21)
