import json
import shutil
import subprocess
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.zigzag import dumps, loads
from tests.zigzag.cells import A, B

needs_perl = pytest.mark.skipif(not shutil.which("perl"), reason="perl is not installed")

SPACE = {
    "0": "Start",
    "0+d.cursor": "11",
    "0-d.mark": "21",
    "1": "d.1",
    "1-d.1": "10",
    "10": "Cursor home",
    "10+d.1": "1",
    "10+d.2": "11",
    "11": "Pointer",
    "11-d.2": "10",
    "11-d.cursor": "0",
    "21": "Selection",
    "21+d.mark": "0",
    "n": "22",
}
AWKWARD = {
    "quotes": "it's \\ \"so\" \\' $x @y # => ,)",
    "lines": "one\ntwo\r\nthree\t\x1b[0m\x001 é $x @y",
    "wide": "café ☺ 𝄞 \u202e",
    "7": "007",
    "-3": "-12",
    "": "",
    "none": None,
}


def test_a_zigzag_space_keeps_its_meaning_and_comes_back_as_it_was(zz):
    zz.put_key_values(SPACE)
    assert list(zz.cells()) == ["z/0", "z/1", "z/10", "z/11", "z/21"]
    assert (zz.cursors(), zz.accursed("z/11"), zz.selection()) == (["z/11"], "z/0", ["z/0"])
    assert zz.listed_dimensions() == {"d.1": "z/1"}
    assert list(zz.key_values().items()) == list(SPACE.items())
    zz.new_cell(id="z/22")
    assert zz.key_values()["n"] == "23"


def test_an_ordinary_cell_10_is_not_the_cursor_home(zz):
    zz.put_key_values({**SPACE, "10": "Ten"})
    assert zz.cursors() == []


def test_importing_what_was_exported_makes_no_version(store):
    with store.transaction() as tx:
        zz = tx.zigzag("z")
        zz.clone(zz.new_cell("A", id=A))
        tx.update_node(A, {"colour": "red"})
        tx.put_edge(A, "far/ghost", "d.1", {"why": "kept"})
    with store.transaction() as tx:
        tx.zigzag("z").put_key_values(loads(dumps(tx.zigzag("z").key_values())))
    assert tx.version is None


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"1+d.1": "2"}, r"'1\+d.1' has no twin: '2-d.1' should be '1', and is missing"),
        ({"2-d.1": 1}, r"'2-d.1' has no twin: '1\+d.1' should be '2'"),
        ({"1+d.1": "3", "2+d.1": "3", "3-d.1": "1"}, r"'2\+d.1' has no twin.*and is '1'"),
        ({"to-do": "Milk"}, "'to-do' has no twin.*%2D"),
        ({"1+d.1": None}, r"'1\+d.1' is not valid"),
        ({"1+d.1": True}, "text or by a whole number"),
        ({"1+": "1"}, "cannot name a dimension"),
        ({"+d.1": "1"}, "name is empty"),
        ({"other/x": "X"}, "another slice"),
        ({"a": 1, "z/a": 2}, "means the same as 'a'"),
        ([("a", 1)], "is a dict"),
    ],
)
def test_a_bad_entry_is_refused_by_name_and_nothing_changes(zz, entries, message):
    before = zz.key_values()
    with pytest.raises(kakoi.InvalidValue, match=message):
        zz.put_key_values(entries)
    assert zz.key_values() == before


names = st.lists(st.sampled_from([*"an1+-/%'\\\n é$", "%2D"]), min_size=1, max_size=3).map("".join)


@given(
    st.dictionaries(names, st.none() | st.text(), min_size=1),
    names,
    st.sampled_from(["json", "zzdump"]),
)
def test_any_names_and_text_survive_both_formats(contents, name, format):
    with kakoi.open(":memory:") as store:
        first, second = store.snapshot().what_if(), store.snapshot().what_if()
        zz = first.zigzag("z")
        for local, content in contents.items():
            zz.append(f"a-b/{name}", zz.new_cell(content, id=f"z/{local}"), f"d{name}")
        second.zigzag("z").put_key_values(loads(dumps(zz.key_values(), format)))
        assert list(second.records()) == list(first.records())


def test_only_json_carries_content_that_is_not_text(zz):
    zz.set_content(B, [date(2026, 3, 1), 1.0])
    assert loads(dumps(zz.key_values()))["b"] == [date(2026, 3, 1), 1.0]
    with pytest.raises(kakoi.Unsupported, match="'b' is of the type list"):
        dumps(zz.key_values(), "zzdump")


def perl(program, text):
    command = ["perl", "-MData::Dumper", "-MJSON::PP", "-0777", "-ne", program]
    return subprocess.run(command, input=text.encode(), capture_output=True, check=True).stdout


@needs_perl
@pytest.mark.parametrize(
    "settings",
    ["Terse(1)", "Terse(1)->Useperl(1)", "Useqq(1)", "Terse(1)->Indent(0)", "Quotekeys(0)"],
)
@pytest.mark.parametrize(("recode", "encoding"), [("encode", "utf-8"), ("upgrade", "latin-1")])
def test_what_perl_dumps_is_read_right_from_bytes_or_characters(settings, recode, encoding):
    program = f"""$zz = decode_json($_); defined and utf8::{recode}($_) for values %$zz;
        print Data::Dumper->new([$zz], ["*ZZ"])->Purity(1)->{settings}->Dump"""
    assert loads(perl(program, json.dumps(AWKWARD)).decode(encoding)) == AWKWARD


@needs_perl
def test_perl_reads_what_is_dumped():
    printed = perl("print JSON::PP->new->encode({eval})", dumps(AWKWARD, "zzdump"))
    assert json.loads(printed) == AWKWARD


@pytest.mark.parametrize(
    "text",
    [
        "(\n  '1' => 'a\nb',\n  'n' => 2\n)\n",
        "(\r\n  '1' => 'a\r\nb',\r\n  'n' => 2\r\n)\r\n",
        "(\r  '1' => 'a\rb',\r  'n' => 2\r)",
        "\ufeff# It's saved\r\nmy %ZZ = (1 => 'a\r\nb', n => '2',);",
        "$VAR1 = {'1', \"a\\nb\", n => 2};",
        '{"1" => "a\\012b", "n" => 2}',
        '\ufeff {"1": "a\\nb",\r\n"n": "2"}',
    ],
)
def test_a_file_is_read_however_it_was_written(text):
    assert loads(text) == {"1": "a\nb", "n": "2"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(\n'1' => lc('A'))", "line 2: expected quoted text"),
        ("('1' => 'a' . 'b')", "expected a comma"),
        ("('1' => \"$name\")", "only Perl could work out"),
        ("('1' => \"@{[1]}\")", "only Perl could work out"),
        ("('1' => \"\\Uab\")", "only Perl could work out"),
        ("('1' => 010)", "expected quoted text"),
        ("('1' => 1.50)", "expected quoted text"),
        ("('1' => 'a'); print 1", "nothing after the hash"),
        ("('1' => 'a',\n", "the end of the file"),
        ("('1' => 'a)", "expected quoted text"),
        ("(undef => 1, undef, 2)", "a key"),
        ("(1 => 'a', '1' => 'b')", "'1' is given twice"),
        ('{"1": "a", "1": "b"}', "'1' is given twice"),
        ('{"1": "a",\n', "line 2"),
        ('{"1": {"$date": "soon"}}', "in the entry '1'"),
        pytest.param('{"1": ' + "[" * 100_000, "nested", id="deep"),
        pytest.param('{"1": ' + "9" * 5000 + "}", "too long", id="long"),
        ("[1]", "one JSON object"),
        ("", "neither JSON"),
    ],
)
def test_what_is_not_a_plain_literal_is_refused(text, message):
    with pytest.raises(kakoi.BadFile, match=message):
        loads(text)
