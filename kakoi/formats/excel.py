"""Excel workbooks. Cells keep the types that the workbook gives them."""

import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date, datetime, time, timedelta
from functools import cache
from importlib import import_module
from itertools import islice
from typing import IO, Any

from kakoi.core import json_values
from kakoi.core.values import Value
from kakoi.display import plural, show_value
from kakoi.errors import KakoiError, Unsupported, needs_extra
from kakoi.formats.contract import Found, Source
from kakoi.formats.sources import check_expansion
from kakoi.formats.tables import grid, hints
from kakoi.formats.tables.cells import text_of, type_of
from kakoi.formats.tables.outgoing import Table
from kakoi.graph.changes import MISSING

with needs_extra("formats", "An Excel workbook"):
    import_module("defusedxml")  # Only where this is installed does openpyxl refuse XML entities.
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.read_only import EMPTY_CELL
    from openpyxl.styles.numbers import is_datetime

_MAX_ROWS = 1_048_576
_MAX_CHARACTERS = 32_767
_FIRST_INEXACT = 10**15
_FIRST_SURE_DATE = date(1900, 3, 1)  # Excel holds that 1900 had a 29 February.
_ESCAPED_CONTROL = re.compile(r"_x(00[01][0-9A-Fa-f])_")
_UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x00)|x(?=005F_)")
_SHEET_NAME = re.compile(r"(?!')[^][\\/*?:\x00-\x1f]{1,31}(?<!')")


def read(source: Source) -> Iterator[Found]:
    """Yield the records of the sheets that are asked for, or that evidently hold a table."""
    file_name, source.unit = source.name, "row"
    with _explaining(source), closing(_Workbook(source)) as book:

        def kind_in(name: str) -> str | None:
            sample = grid.sample_of(book.rows(name))
            index = grid.find_header(source, sample)
            return None if index is None else grid.kind_of(source, sample[index][1])

        for name in grid.choose(source, "sheet", book.names(), kind_in):
            source.name = f"{file_name}, sheet {show_value(name)}"
            book.unreckoned.clear()
            yield from grid.read_grid(source, book.rows(name), name=name)
            if book.unreckoned:
                source.note(
                    f"{source.name}: the file has no result for "
                    f"{plural(len(book.unreckoned), 'formula')}, first in {book.unreckoned[0]}, "
                    "so the formula's text was taken. Saving it in Excel adds the results."
                )


def write(tables: Sequence[Table], out: IO[bytes]) -> Iterator[str]:
    """Write a sheet for each table. No cell is ever a formula."""
    for table in tables:
        _check_fit(table)
    book = openpyxl.Workbook(write_only=True)
    for table in tables:
        name = table.name if _SHEET_NAME.fullmatch(table.name) else f"{table.shape.kind}s"
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in table.spelled(_spell):
            sheet.append([_cell(sheet, value) for value in row])
    book.save(out)
    return iter(())


class _Workbook:
    """A workbook's sheets as grids of values."""

    def __init__(self, source: Source) -> None:
        with zipfile.ZipFile(source.stream) as archive:
            parts = archive.infolist()
        packed = source.stream.seek(0, 2)
        check_expansion(source.name, packed, sum(part.file_size for part in parts))
        if not any(part.filename.endswith("workbook.xml") for part in parts):
            raise source.error(None, "it is a zip archive, but no .xlsx. Unpack or convert it.")
        self.unreckoned: list[str] = []
        self._source = source
        self._opened: dict[bool, Any] = {}

    def names(self) -> list[str]:
        sheets = self._book(results=True).worksheets
        is_asked = bool(self._source.options.table)
        return [sheet.title for sheet in sheets if is_asked or sheet.sheet_state == "visible"]

    def rows(self, name: str) -> Iterator[grid.Row]:
        """Yield the rows, each as wide as the widest so far: a sheet leaves out empty cells."""
        formulas = self._numbered(name, results=False)
        width = len(self._source.options.columns)
        for number, cells in self._numbered(name, results=True):
            row = list(map(_value_of, cells))
            if any(map(_may_be_formula, cells)):
                written = next(each for its_number, each in formulas if its_number == number)
                for index, cell in enumerate(cells):
                    if _may_be_formula(cell) and written[index].data_type == "f":
                        row[index] = str(
                            getattr(written[index].value, "text", written[index].value)
                        )
                        self.unreckoned.append(cell.coordinate)
            while row and row[-1] == "":
                row.pop()
            width = max(width, len(row))
            yield number, row + [""] * (width - len(row)) if row else row

    def close(self) -> None:
        for book in self._opened.values():
            book.close()

    def _numbered(self, name: str, *, results: bool) -> Iterator[tuple[int, Any]]:
        sheet = self._book(results=results)[name]
        sheet.reset_dimensions()  # Many programs state the extent of a sheet wrongly.
        for number, cells in enumerate(sheet.iter_rows(), 1):
            if number > _MAX_ROWS:
                raise self._source.error(None, f"it has more than Excel's {_MAX_ROWS:,} rows.")
            yield number, cells

    def _book(self, *, results: bool) -> Any:
        if results not in self._opened:
            self._opened[results] = openpyxl.load_workbook(
                self._source.stream, read_only=True, data_only=results, keep_links=False
            )
        return self._opened[results]


@contextmanager
def _explaining(source: Source) -> Iterator[None]:
    """Turn what openpyxl raises for a damaged file, which can be of any class, into a message."""
    # Its warnings are of styles and extensions that it would not keep, and we keep only values.
    warnings.filterwarnings("ignore", module="openpyxl")
    try:
        yield
    except KakoiError:
        raise
    except Exception as error:
        cause = error.__cause__ or error
        raise source.error(
            None,
            f"the workbook is damaged or unsafe ({type(cause).__name__}: {cause!s:.120}). "
            "Save it again as .xlsx or CSV.",
        ) from error


def _may_be_formula(cell: Any) -> bool:
    return cell is not EMPTY_CELL and cell.value is None and cell.data_type == "n"


def _value_of(cell: Any) -> Value:
    match value := cell.value:
        case None:
            return ""
        case str() if "_x00" in value:
            return _ESCAPED_CONTROL.sub(lambda match: chr(int(match[1], 16)), value)
        case float() if value.is_integer() and abs(value) < _FIRST_INEXACT:
            return int(value)  # A sheet has one kind of number, which some programs save as 1.0.
        case datetime() if value.time() == time() and _shows_date_alone(cell.number_format):
            return value.date()
        case time() | timedelta():
            return str(value)
    return value


@cache
def _shows_date_alone(number_format: str) -> bool:
    return is_datetime(number_format.lower()) == "date"


def _check_fit(table: Table) -> None:
    way_round = "Use csv, sqlite or jsonl."
    if len(table.shape.columns) >= grid.MAX_COLUMNS or any(
        islice(table.rows(), _MAX_ROWS - 1, None)
    ):
        raise Unsupported(f"The slice {table.slice!r} is too large for a sheet. {way_round}")
    for column in table.shape.columns:
        if _UNSAFE.search(column.header) or len(column.header) > _MAX_CHARACTERS:
            raise Unsupported(f"Excel cannot hold the name {column.header!r:.60}. {way_round}")
    for id, row in table.rows():
        if any(type(c := _spell(v)[0]) is str and len(c) > _MAX_CHARACTERS for v in row):
            raise Unsupported(
                f"{id!r} has a value past Excel's {_MAX_CHARACTERS:,} characters. {way_round}"
            )


def _spell(value: Value) -> tuple[Value, str | None]:
    match value:
        case None:
            return None, hints.NULL
        case _ if value is MISSING:
            return None, hints.ABSENT
        case str():
            is_held = not _UNSAFE.search(value)
        case int():
            is_held = abs(value) < _FIRST_INEXACT
        case float() if value.is_integer():
            return "-0.0" if repr(value) == "-0.0" else value, "float"
        case float():
            is_held = math.isfinite(value)
        case datetime():
            is_simple = not (value.tzinfo or value.microsecond or value.fold)
            is_held = is_simple and value.date() >= _FIRST_SURE_DATE
        case _:
            is_held = type(value) is date and value >= _FIRST_SURE_DATE
    if is_held:
        return value, None
    if isinstance(value, str) or type_of(value) == "json":
        return _UNSAFE.sub(
            lambda match: f"\\u{ord(match[0]):04x}", json_values.dumps(value)
        ), "json"
    return text_of(value), type_of(value)


def _cell(sheet: Any, value: Value) -> Any:
    if type(value) not in (str, float) or value == "":
        return None if value == "" else value
    # Left to itself, openpyxl makes "=1+1" a formula, and drops a float's last digit.
    cell = WriteOnlyCell(sheet, value if type(value) is str else repr(value))
    cell.data_type = "s" if type(value) is str else "n"
    if type(value) is str and value[0] in "=+-@":
        cell.quotePrefix = True
    return cell
