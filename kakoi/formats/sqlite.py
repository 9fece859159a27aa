"""The tables of a SQLite database. Cells keep the types that it gives them."""

import math
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice
from tempfile import TemporaryDirectory
from typing import IO

from kakoi.core.values import Value
from kakoi.display import show_value
from kakoi.errors import AlreadyExists, Unsupported
from kakoi.formats.contract import Found, Source
from kakoi.formats.tables import grid, hints
from kakoi.formats.tables.cells import text_of, type_of
from kakoi.formats.tables.outgoing import Table
from kakoi.formats.tables.shape import ID
from kakoi.graph.changes import MISSING
from kakoi_storage import foreign_tables
from kakoi_storage.foreign_tables import ForeignDatabase

_OF_A_STORE = ("kakoi_", "_sqlite_migrations")


def read(source: Source) -> Iterator[Found]:
    """Yield the records of the tables that are asked for, or that are evidently meant."""
    file_name, source.unit = source.name, "row"
    try:
        with closing(ForeignDatabase(source.path)) as database:
            names = [name for name in database.names() if not name.startswith(_OF_A_STORE)]
            if not names and database.names():
                raise source.error(None, "it is a Kakoi store. Name it with --store.")

            def kind_in(name: str) -> str | None:
                return grid.kind_of(source, database.read(name)[0], database.primary_key(name))

            for name in grid.choose(source, "table", names, kind_in):
                source.name = f"{file_name}, table {show_value(name)}"
                header, rows = database.read(name)
                key = database.primary_key(name)
                yield from grid.read_table(
                    source, (None, header), enumerate(rows, 1), key, name=name
                )
    except foreign_tables.Error as error:
        raise source.error(None, f"SQLite cannot read it: {error!s:.200}.") from None


def write(tables: Sequence[Table], out: IO[bytes]) -> Iterator[str]:
    """Write a new database with these tables."""
    with TemporaryDirectory() as folder:
        path = os.path.join(folder, "export.db")
        for table in tables:
            is_own_name = len({each.name.lower() for each in tables}) == len(tables)
            _write_table(path, table.name if is_own_name else f"{table.shape.kind}s", table)
        with open(path, "rb") as database:
            shutil.copyfileobj(database, out)
    return iter(())


def check_replaceable(path: str, names: Sequence[str]) -> None:
    """Refuse to replace a database that has anything but these tables: a store, say."""
    tables = [("table", name) for name in names]
    try:
        with closing(ForeignDatabase(path)) as database:
            others = [part for part in database.parts() if part not in tables]
    except foreign_tables.Error as error:
        raise AlreadyExists(f"{path} is a database ({error}). Export to another file.") from None
    if others:
        type, name = others[0]
        raise AlreadyExists(
            f"{path} is a database, and replacing it would lose its {type} {name!r}. "
            "Export to another file."
        )


def _write_table(path: str, name: str, table: Table) -> None:
    rows = table.spelled(_spell)
    header = next(rows)
    seen: list[set[type]] = [set() for _ in header]
    for row in rows:
        for types, cell in zip(seen, row, strict=True):
            types.add(type(cell))
    declared = [_declared(types - {type(None)}) for types in seen]
    key = [column.header for column in table.shape.columns if column.role == ID]
    try:
        columns = dict(zip(header, declared, strict=True))
        foreign_tables.write_table(path, name, columns, key, islice(table.spelled(_spell), 1, None))
    except (foreign_tables.Error, ValueError) as error:
        raise Unsupported(
            f"SQLite cannot hold the {table.shape.kind}s of the slice {table.slice!r}: {error}. "
            "Use JSON Lines."
        ) from None


def _declared(types: set[type]) -> type:
    return bytes if len(types) > 1 else next(iter(types), str)


def _spell(value: Value) -> tuple[Value, str | None]:
    match value:
        case None | str() | bytes():
            return value, None
        case _ if value is MISSING:
            return None, hints.ABSENT
        case bool():
            return int(value), "bool"
        case int() if -(2**63) <= value < 2**63:
            return value, None
        # SQLite would turn NaN into NULL, and -0.0 into 0.0.
        case float() if not math.isnan(value) and repr(value) != "-0.0":
            return value, None
    return text_of(value), type_of(value)
