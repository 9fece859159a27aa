import json
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi import BadFile, NotFound
from kakoi.formats import json_scanner
from tests.formats.files import exported, load, rows
from tests.values import identical

ROWS = [{"id": 1, "n": 2**70, "home": {"zip": None}}, {"id": 2, "n": 1.0, "tags": [{"a": ""}]}]
DATA = {str(row["id"]): {k: v for k, v in row.items() if k != "id"} for row in ROWS}
FORMS = {"array": ROWS, "map": DATA, "wrapper": {"staff": ROWS}}

json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3),
    max_leaves=6,
)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_json_is_read_and_goes_out_as_it_came(store, form):
    text = json.dumps(FORMS[form], indent=2)
    assert identical(rows(text), DATA)
    load(store, text)
    assert identical(json.loads(exported(store)), FORMS[form])
    for format in ("json", "jsonl", "ndjson", "xlsx", "sqlite"):
        assert load(store, exported(store, format)).version is None, format


@pytest.mark.parametrize("name", [None, "a.json", "a.jsonl"])
@pytest.mark.parametrize("count", [1, 2])
def test_json_lines_are_read_and_go_out_as_they_came(store, name, count):
    text = "".join(json.dumps(row) + "\n" for row in ROWS[-count:])
    load(store, text.replace("\n", "\r\n\r\n"), name)
    assert [json.loads(line) for line in exported(store).splitlines()] == ROWS[-count:]


def test_what_is_beside_a_wrapped_array_is_left_out_with_a_note():
    notes = []
    assert rows(json.dumps({"id": "page 1", "errors": [], "data": ROWS}), notes=notes) == DATA
    assert '"id"' in notes[-1]


def test_one_of_several_arrays_must_be_named():
    text = json.dumps({"staff": ROWS, "teams": [{"id": "core"}]})
    with pytest.raises(BadFile, match=r'"staff", "teams".*--table'):
        rows(text)
    assert rows(text, table=["teams"]) == {"core": {}}


@given(st.lists(json_values, max_size=4), st.integers(1, 40))
def test_a_value_is_read_whole_wherever_the_window_ends(cells, window):
    text = json.dumps([{"id": str(n), "v": cell} for n, cell in enumerate(cells)], indent=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_scanner, "_WINDOW", window)
        assert identical(rows(text), {str(n): {"v": cell} for n, cell in enumerate(cells)})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"id": 1},\n{"id": 1}]', 'line 2: the ID "1" is also on line 1'),
        ('{"a": {},\n"a": {}}', 'line 2: the ID "a" is also on line 1'),
        ('[\n{"id": 1, "a": 1, "a": 2}]', "line 2: the key 'a' is given twice"),
        ('[{"id": 1},\n{"a": 1}]', "line 2: the row has no ID"),
        ('[{"id": [1]}]', r"the ID is \[1\]"),
        ('[{"id": 1},\n\n{"id": }]', "line 3: this is not JSON"),
        ('[{"id": 1},]', "a comma comes before"),
        ('[{"id": 1}', "at its end"),
        ('[{"id": 1}] [', "more follows"),
        ("[1]", "a row is 1"),
        ("7", "not an array"),
        ('[{"sku": 1}]', '"sku".*--id'),
        ('[{"id": 1, "a": 1e999}]', "too large"),
        ('[{"id": 1, "a": "\\ud800"}]', "surrogate"),
        ('[{"id": 1, "a": ' + "9" * 5000 + "}]", "4300 digits"),
        ('[{"id": 1, "a": ' + "[" * 150 + "]" * 150 + "}]", "nested more than 100"),
        ("[" * 100_000, "nested more than 100"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_refused_with_its_line(text, message):
    with pytest.raises(BadFile, match=f"^t.json.*{message}"):
        rows(text, "t.json")


@pytest.mark.parametrize("slip", [{"kind": "Node"}, {"colour": "red"}])
def test_a_slip_in_the_first_record_does_not_make_it_a_plain_row(slip):
    with pytest.raises(BadFile, match="line 1"):
        rows(json.dumps({"id": "a/1", "kind": "node", "type": None, "data": {}} | slip))


def test_a_broken_line_can_be_skipped():
    text = '{"id": 1}\n{"id": 2,\n{"id": 3}\n{"id'
    assert rows(text, "a.jsonl", skip_invalid=True) == {"1": {}, "3": {}}


def test_an_empty_array_empties_the_slice_but_an_empty_file_does_not(store):
    load(store, '[{"from": "a", "to": "b"}]')
    assert load(store, "", "a.jsonl").version is None
    assert load(store, "[]").removed == 1


def test_json_falls_back_on_records_for_what_plain_objects_cannot_hold(store):
    load(store, '[{"id": "a"}]')
    with store.transaction() as tx:
        tx.put_node("s/a", {"on": date(2026, 3, 1)})
    assert json.loads(exported(store))[0]["data"] == {"on": {"$date": "2026-03-01"}}
    assert load(store, exported(store)).version is None


def every_kind(tx, slice):
    tx.put_slice(slice, {"title": "All"})
    tx.put(kakoi.Node(f"{slice}/a", "t", {"pair": (1, b"x")}, kakoi.Traits(count=2)))
    tx.put(kakoi.Node(f"{slice}/h", traits=kakoi.Traits(members=(f"{slice}/a", "far/x"))))
    tx.put(kakoi.Node(f"{slice}/i", traits=kakoi.Traits(instance_of=f"{slice}/a")))
    tx.put_edge(f"{slice}/a", "far/x", slice=slice, directed=False)
    tx.put_hyperedge([f"{slice}/a", f"{slice}/h"], [f"{slice}/i"], slice=slice)


@pytest.mark.parametrize("format", ["json", "jsonl"])
def test_records_of_every_kind_move_into_a_slice_of_another_name(store, format):
    with store.transaction() as tx:
        every_kind(tx, "a")
        every_kind(tx, "s")
    assert load(store, exported(store, format, slice="a")).version is None
    with kakoi.open(":memory:") as other:
        load(other, exported(store, format, slice="a"))
        assert list(other.snapshot().records("s")) == list(store.snapshot().records("s"))
        assert other.snapshot().slice("s").data == {"title": "All"}


def test_records_carry_a_discipline(store):
    with store.transaction() as tx:
        notes = tx.zigzag("notes")
        notes.link(notes.new_cell("A"), notes.new_cell("B"), "d.1")
    load(store, exported(store, slice="notes"))
    copy = store.snapshot()
    (link,) = copy.edges("s")
    assert copy.slice("s").type == "zigzag"
    assert copy.zigzag("s").content(copy.zigzag("s").step(link.source, "+d.1")) == "B"


def test_a_group_needs_its_branch_in_the_store(store):
    with store.transaction() as tx:
        tx.put_group("s/g", store.core.extend_with_leaf(store.core.init(), "x"))
    assert load(store, exported(store)).version is None
    with kakoi.open(":memory:") as other, pytest.raises(NotFound, match="s/g"):
        load(other, exported(store))


@pytest.mark.parametrize(
    "second",
    [
        {"id": "b/1", "kind": "node", "data": {}},
        {"id": "a/2", "kind": "node", "data": {}, "colour": "red"},
        {"id": "a/2", "kind": "edge", "data": {}, "source": 1, "target": None},
        {"id": "a/2", "kind": "node", "data": []},
    ],
)
def test_a_stray_or_malformed_record_is_refused(second):
    first = {"id": "a/1", "kind": "node", "data": {}}
    with pytest.raises(BadFile, match="line 2"):
        rows(f"{json.dumps(first)}\n{json.dumps(second)}\n")


@pytest.mark.parametrize("count", [2, 10_000])
@pytest.mark.parametrize(
    ("beside", "name"), [({"links": [{"rel": "next"}]}, "data"), ({}, "nodes")]
)
def test_a_list_named_as_in_a_graph_is_no_graph_at_any_size(count, beside, name):
    assert len(rows(json.dumps(beside | {name: [{"id": n} for n in range(count)]}))) == count


def test_rows_that_are_wrapped_twice_are_told_of():
    notes = []
    assert list(rows('{"data": {"items": [{"id": 1}]}}', notes=notes)) == ["data"]
    assert 'in its "items"' in notes[0]


def test_a_row_without_the_key_is_told_from_one_with_an_empty_key():
    with pytest.raises(BadFile, match='"id" is missing'):
        rows('[{"id": 1}, {"ID": 2}]')
