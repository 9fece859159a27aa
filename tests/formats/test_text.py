import codecs

import pytest

from kakoi import BadFile
from tests.formats.files import rows

TEXT = "id,name\n1,Zoë – Müller\n"
ROWS = {"1": {"name": "Zoë – Müller"}}
UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", UNICODE)
def test_unicode_is_read_with_or_without_a_mark(encoding, mark):
    notes = []
    assert rows((mark + TEXT).encode(encoding), notes=notes) == ROWS
    assert notes == []


@pytest.mark.parametrize("encoding", UNICODE[1:])
def test_wide_text_in_another_script_needs_no_mark(encoding):
    name = "東京都一番町" * 3
    assert rows(f"id,名\n1,{name}\n".encode(encoding)) == {"1": {"名": name}}


def test_a_western_code_page_is_read_and_shown_for_checking():
    notes = []
    assert rows(TEXT.encode("cp1252"), notes=notes) == ROWS
    assert "Windows-1252" in notes[0] and "Zoë" in notes[0]


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("東京都", "shift_jis")])
def test_another_code_page_is_refused_until_it_is_named(name, encoding):
    content = f"id,name\n1,{name}\n".encode(encoding)
    with pytest.raises(BadFile, match=r"line 2.*--encoding"):
        rows(content)
    assert rows(content, encoding=encoding) == {"1": {"name": name}}


def test_one_bad_byte_does_not_turn_utf8_into_a_code_page():
    with pytest.raises(BadFile, match="line 3"):
        rows(TEXT.encode() + b"2,caf\xe9\n")


def test_a_mark_outranks_the_named_encoding():
    assert rows(codecs.BOM_UTF8 + TEXT.encode(), encoding="cp1252") == ROWS


def test_a_stray_zero_is_not_taken_for_utf16():
    assert rows("id,a\n1,x\0\n") == {"1": {"a": "x\0"}}


@pytest.mark.parametrize("encoding", ["klingon", "base64", "ascii"])
def test_a_wrong_encoding_is_named(encoding):
    with pytest.raises(BadFile, match=encoding):
        rows(TEXT, encoding=encoding)
