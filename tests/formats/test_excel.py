import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from kakoi import BadFile, Unsupported
from tests.formats.files import exported, load, rows
from tests.values import identical
from tests.writing import put


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def rewritten(content, part, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith(part) else old.read(name))
    return out.getvalue()


def test_cells_keep_their_types_under_a_title():
    data = {"code": "007", "n": 3, "x": 1.5, "ok": True, "on": date(2026, 3, 1)}
    data |= {"at": datetime(2026, 3, 1, 9, 30), "blank": ""}
    table = [["Staff"], [], [None, "ID", *data], [None, 17, *data.values()], []]
    assert identical(rows(workbook(Staff=table)), {"17": data})


def test_a_whole_number_is_an_int_however_it_was_saved():
    book = workbook(S=[["id", "n"], [1, 1]])
    saved = rewritten(book, "sheet1.xml", lambda xml: xml.replace(b"<v>1</v>", b"<v>1.0</v>"))
    assert identical(rows(saved), {"1": {"n": 1}})


def test_a_sheet_of_notes_is_passed_over_and_nodes_come_with_edges(store):
    notes = []
    book = workbook(Notes=[["Read me"]], Links=[["from", "to"], [1, 2]], People=[["id"], [1]])
    load(store, book, notes=notes)
    assert store.snapshot().counts("s") == {"nodes": 1, "edges": 1, "groups": 0}
    assert '"Notes"' in notes[0]
    again = openpyxl.load_workbook(io.BytesIO(exported(store)))
    found = {sheet.title: list(sheet.values) for sheet in again}
    assert found == {"People": [("id",), (1,)], "Links": [("from", "to"), (1, 2)]}


def test_one_of_two_tables_must_be_named():
    book = workbook(March=[["id"], ["a"]], April=[["id"], ["b"]])
    with pytest.raises(BadFile, match=r'"March", "April".*--table'):
        rows(book)
    assert rows(book, table=["april"]) == {"b": {}}


def test_a_fault_names_the_sheet_and_the_row():
    with pytest.raises(BadFile, match=r'^t.xlsx, sheet "S", row 4: the ID "a" is also on row 2'):
        rows(workbook(S=[["id"], ["a"], [], ["a"]]), "t.xlsx")


def test_a_formula_gives_its_saved_result_or_else_its_text():
    book, notes = workbook(S=[["id", "n"], ["a", "=1+1"]]), []
    assert rows(book, notes=notes) == {"a": {"n": "=1+1"}}
    assert "B2" in notes[0]
    saved = rewritten(book, "sheet1.xml", lambda xml: xml.replace(b"<v />", b"<v>2</v>"))
    assert rows(saved) == {"a": {"n": 2}}


def test_text_like_a_formula_stays_text(store):
    put(store, "s/=A1", {"=name": "=cmd|' /C calc'!A0", "error": "#N/A"})
    sheet = openpyxl.load_workbook(io.BytesIO(exported(store, "xlsx"))).active
    assert {cell.data_type for row in sheet for cell in row} == {"s"}
    assert list(sheet.values)[1] == ("=A1", "=cmd|' /C calc'!A0", "#N/A")


def test_text_too_long_for_a_cell_is_refused_not_cut(store):
    put(store, "s/a", {"text": "x" * 40_000})
    with pytest.raises(Unsupported, match="s/a"):
        exported(store, "xlsx")


@pytest.mark.parametrize(
    "damage",
    [
        lambda book: book[: len(book) // 2],
        lambda book: rewritten(book, "sheet1.xml", lambda xml: xml[:-40]),
        lambda book: rewritten(
            book, "sheet1.xml", lambda xml: b'<!DOCTYPE x [<!ENTITY e "boom">]>' + xml
        ),
    ],
)
def test_a_damaged_workbook_or_one_with_entities_is_refused(damage):
    with pytest.raises(BadFile, match="damaged or unsafe"):
        rows(damage(workbook(S=[["id"], ["a"]])))
