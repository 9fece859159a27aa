"""CSV and TSV, with whatever separator they were saved."""

import csv
import io
import os
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from typing import IO, NamedTuple

from kakoi.core import values
from kakoi.core.values import MAX_BYTES, Value
from kakoi.display import plural, show_value
from kakoi.errors import BadFile, Unsupported
from kakoi.formats.contract import Found, Source
from kakoi.formats.tables import cells, grid
from kakoi.formats.tables.outgoing import Table
from kakoi.formats.tables.shape import DATA, Column, Shape
from kakoi.formats.text import open_text, writing_text
from kakoi.graph.changes import MISSING

_DELIMITERS = ",;\t|"
_SAMPLE_CHARACTERS = 512 * 1024
_LONGEST_LINE = 2 * MAX_BYTES
_EXCEL_HINT = re.compile(r'"?sep=([^"\r\n])"?[,;\t ]*(?:[\r\n]|$)', re.IGNORECASE)
_FORMULA = re.compile(r"\s*(?:[=@].|[+-].*[(|!])", re.DOTALL)


class _Dialect(NamedTuple):
    delimiter: str
    skips_spaces: bool = False
    first_line: int = 1
    """The line of the header. Titles above it need not be well-formed."""
    has_quotes: bool = True


class Grid:
    """The rows of a text, in whatever dialect it turns out to have. They can be read again."""

    def __init__(self, source: Source) -> None:
        # The limit is the whole process's, so it is only ever raised.
        csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))
        self._source, self._text = source, open_text(source)
        self.dialect, self._titles = _dialect_of(source, self._text.read(_SAMPLE_CHARACTERS))
        if self.dialect.delimiter == "\t" and not self._is_well_quoted():
            self.dialect = self.dialect._replace(has_quotes=False)
            source.note(f"{source.name}: its quotes do not pair up, so they were read as text.")

    def __iter__(self) -> Iterator[grid.Row]:
        yield from self._titles
        text, dialect = self._text, self.dialect
        text.seek(0)
        # Reading whole lines is quicker, but only safe where no line can fill the memory.
        is_small = os.path.getsize(self._source.path) < _LONGEST_LINE
        lines = text if is_small else self._bounded_lines()
        reader = csv.reader(
            islice(lines, dialect.first_line - 1, None),
            delimiter=dialect.delimiter,
            skipinitialspace=dialect.skips_spaces,
            quoting=csv.QUOTE_MINIMAL if dialect.has_quotes else csv.QUOTE_NONE,
            strict=True,
        )
        line = first_line = dialect.first_line
        try:
            for row in reader:
                yield line, row
                line = reader.line_num + first_line
        except csv.Error as error:
            raise self._source.error(line, _explained(error)) from None

    def _bounded_lines(self) -> Iterator[str]:
        for number, line in enumerate(iter(partial(self._text.readline, _LONGEST_LINE), ""), 1):
            if len(line) == _LONGEST_LINE:
                raise self._source.error(number, "the row is longer than the limit of 16 MiB.")
            yield line

    def _is_well_quoted(self) -> bool:
        """Return whether tab-separated text quotes as spreadsheets do. Many programs never do."""
        self._text.seek(0)
        if not any('"' in chunk for chunk in iter(partial(self._text.read, 1 << 20), "")):
            return True
        try:
            deque(self, maxlen=0)
        except BadFile:
            return False
        return True


def read(source: Source) -> Iterator[Found]:
    """Yield the records of a table."""
    rows = Grid(source)
    return grid.read_grid(source, rows, delimiter=rows.dialect.delimiter)


def has_header(source: Source, head: str) -> bool:
    """Return whether the start of a text is that of a table with a key."""
    return any(grid.find_header(source, _sample(head, d)) is not None for d in _DELIMITERS)


def write(tables: Sequence[Table], out: IO[bytes], delimiter: str | None = None) -> Iterator[str]:
    """Write one table, and yield a note of anything that would not be read back as it is."""
    table, *others = tables
    if others:
        raise Unsupported(
            f"The slice {table.slice!r} has nodes and edges, and such a file holds one table. "
            "Pass --kind nodes and then --kind edges, or use xlsx, sqlite or jsonl."
        )
    shape, losses = table.shape, _Losses()
    delimiter = delimiter or (shape.delimiter or ",").replace("\t", ",")
    needs_quotes = re.compile(rf'["\r\n{re.escape(delimiter)}]|^[ \ufeff]').search

    def line(texts: Sequence[str]) -> str:
        quoted = ('"' + t.replace('"', '""') + '"' if needs_quotes(t) else t for t in texts)
        return delimiter.join(quoted) + "\n"

    with writing_text(out) as text:
        if shape.has_header:
            text.write(line([column.header for column in shape.columns]))
        for id, row in table.rows():
            while shape.is_ragged and row[-1] is MISSING:
                row.pop()
            pairs = zip(shape.columns, row, strict=False)
            text.write(line([losses.spell(shape, column, cell, id) for column, cell in pairs]))
    yield from losses.notes()


write_tabs = partial(write, delimiter="\t")


class _Losses:
    """Spells values as cells, and keeps count of what text alone cannot tell a reader."""

    def __init__(self) -> None:
        self._fields: dict[str, None] = {}
        self._formulas: list[str] = []
        self._formula_count = 0

    def spell(self, shape: Shape, column: Column, value: Value, id: str) -> str:
        if value is MISSING or value is None:
            text = (shape.null or "") if value is None else ""
        else:
            text = cells.text_of(value, column.type)
        if type(value) is str and _FORMULA.match(text):
            self._formulas = self._formulas or [id, column.header]
            self._formula_count += 1
        is_plain = type(value) is str and not column.type and text != shape.null
        is_in_doubt = not is_plain and column.role == DATA and column.field not in self._fields
        if is_in_doubt and not values.same(_read_back(shape, column, text), value):
            self._fields[column.field] = None
        return text

    def notes(self) -> Iterator[str]:
        if self._fields:
            yield (
                "Cells are only text, so types, nulls or absent fields are not told apart in "
                f"{', '.join(map(show_value, islice(self._fields, 12)))}. To keep them, use "
                "xlsx, sqlite or jsonl."
            )
        if self._formulas:
            id, header = map(show_value, self._formulas)
            yield (
                f"A spreadsheet would run {plural(self._formula_count, 'cell')} as formulas, "
                f"first {header} of {id}. For a spreadsheet, export to xlsx: there they stay text."
            )


def _read_back(shape: Shape, column: Column, text: str) -> Value:
    if not text and not column.header.strip():
        return MISSING
    data = {column.field: None if text == shape.null else text}
    try:
        cells.retype(data, column.field, column.type or "text", shape.null)
    except cells.BadCell:
        return text
    return data.get(column.field, MISSING)


def _dialect_of(source: Source, head: str) -> tuple[_Dialect, list[grid.Row]]:
    """Return the dialect in which a header shows soonest, and the titles above that header."""
    hint, usual = _EXCEL_HINT.match(head), "\t" if source.format == "tsv" else ","
    delimiters = hint[1] if hint else usual + _DELIMITERS.replace(usual, "")
    samples = {delimiter: _sample(head, delimiter)[bool(hint) :] for delimiter in delimiters}
    names = source.options.columns
    found = {d: None if names else grid.find_header(source, rows) for d, rows in samples.items()}
    lines = {d: samples[d][index][0] for d, index in found.items() if index is not None}
    if lines:
        delimiter = min(lines, key=lines.__getitem__)
    else:
        delimiter = max(samples, key=lambda d: _evenness(samples[d], len(names)))
    sample, index = samples[delimiter], found[delimiter] or 0
    if not sample:
        return _Dialect(delimiter, first_line=1 + bool(hint)), []
    line, header = sample[index]
    later = [cell for cell in header[1:] if cell]
    skips_spaces = bool(later) and all(cell.startswith(" ") for cell in later)
    return _Dialect(delimiter, skips_spaces, line), sample[:index]


def _evenness(sample: Sequence[grid.Row], wanted: int) -> tuple[int, int]:
    """Score a separator by how many rows it cuts into the same number of cells, or the `wanted`."""
    widths = Counter(len(row) for _, row in sample if len(row) > 1)
    width, times = widths.most_common(1)[0] if widths else (0, 0)
    return (widths[wanted], times) if wanted else (times, width)


def _sample(head: str, delimiter: str) -> list[grid.Row]:
    reader = csv.reader(io.StringIO(head, newline=""), delimiter=delimiter)

    def rows() -> Iterator[grid.Row]:
        line = 1
        for row in reader:
            # With a space before it, a quote would otherwise be taken for part of a name.
            yield line, [c.replace('"', "") if c.startswith(' "') else c for c in row]
            line = reader.line_num + 1

    return grid.sample_of(rows())


def _explained(error: csv.Error) -> str:
    if "field limit" in str(error):
        return "a cell is longer than the limit of 16 MiB. Is its closing quote missing?"
    if "end of data" in str(error):
        return "a quote opens here and never closes. Close it, or the file may be cut short."
    return (
        "a quoted cell goes on after its closing quote. Put the whole cell in quotes, and "
        "double each quote inside it."
    )
