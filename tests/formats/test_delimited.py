import csv
import io
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi import BadFile, Unsupported
from kakoi.formats import delimited
from tests.formats.files import exported, load, records, rows

CLEAN = {"007": {"name": "Bond, James", "note": ""}, "2": {"name": "Q", "note": "a;b"}}

SAVED = {
    "clean": 'id,name,note\n007,"Bond, James",\n2,Q,a;b\n',
    "windows": 'id,name,note\r\n007,"Bond, James",\r\n2,Q,a;b',
    "old mac": 'id,name,note\r007,"Bond, James",\r2,Q,a;b\r',
    "semicolons": 'id;name;note\n007;Bond, James;\n2;Q;"a;b"\n',
    "tabs": "id\tname\tnote\n007\tBond, James\t\n2\tQ\ta;b\n",
    "bars": "id|name|note\n007|Bond, James|\n2|Q|a;b\n",
    "excel's hint": 'sep=;\nid;name;note\n007;Bond, James;\n2;Q;"a;b"\n',
    "blank rows": '\n\nid,name,note\n\n007,"Bond, James",\n  \n2,Q,a;b\n,,\n,,\n',
    "title": '"Staff" list, March\n,,\nid,name,note\n007,"Bond, James",\n2,Q,a;b\n',
    "wordy title": 'Staff, by desk, in March\n\nid,name,note\n007,"Bond, James",\n2,Q,a;b\n',
    "comments": '# one, two, three, four\nid,name,note\n007,"Bond, James",\n2,Q,a;b\n',
    "header spaces": 'ID ,name ,note \n007,"Bond, James",\n2,Q,a;b\n',
    "space after commas": 'id, "name", note\n007, "Bond, James", \n2, Q, a;b\n',
    "trailing separators": 'id,name,note,\n007,"Bond, James",,\n2,Q,a;b,\n',
    "empty first column": ',id,name,note\n,007,"Bond, James",\n,2,Q,a;b\n',
    "other order": 'note,name,id\na;b,Q,2\n,"Bond, James",007\n',
}


@pytest.mark.parametrize("name", [None, "staff.csv"])
@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(way, name):
    assert rows(SAVED[way], name) == CLEAN


@pytest.mark.parametrize("text", [*SAVED.values(), SAVED["clean"].replace("name", "NAME")])
def test_saving_it_another_way_makes_no_version(text):
    with kakoi.open(":memory:") as store:
        load(store, SAVED["clean"])
        assert load(store, text).version is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('id,a\n1,"x\ny"\n2,x\n1,z\n', 'line 5: the ID "1" is also on line 2. Add another --id'),
        ("id,a,a\n1,2,3\n", 'line 1: the column name "a" is repeated'),
        ("id,a\n1,x\n2,x,y\n", "line 3: the row has 3 cells.*--skip-invalid"),
        ("id,a\n,x\n", "line 2: the row has no ID"),
        ("from,to\na,b\nc,\n", "line 3: the row has no target"),
        ("from,to\na\n", "line 2: the row has no target"),
        ('id,a\n1,"x\n2,y\n', "line 2: a quote opens here and never closes"),
        ('id,a\n1,"x" y\n', "line 2: a quoted cell goes on"),
        ("sku;price\n1;2\n", '"sku", "price".*--id'),
        ("code,language\nen,English\nid,Indonesian\n", '"code", "language".*--id'),
        (",name,language\n0,Ayu,id\n1,Bo,en\n", '"name", "language".*--id'),
        (f"id\n{'x' * 2000}\n", "line 2: .*1 KiB"),
        ("\n \n", "it is empty"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_nothing_is_written(store, text, message):
    with pytest.raises(BadFile, match=f"^t.csv.*{message}"):
        load(store, text, "t.csv")
    assert store.version() is None


def test_skipped_rows_are_counted_and_the_first_of_a_repeat_stays():
    notes = []
    found = rows("id,a\n1,x\n,y\n2,y,z\n1,w\n", skip_invalid=True, notes=notes)
    assert found == {"1": {"a": "x"}}
    assert "standard input: skipped 2 invalid rows." in notes
    assert "Skipped 1 row with a repeated ID." in notes


def test_empty_null_and_omitted_cells_differ_and_go_out_as_they_came(store):
    text, notes = "id,a,b\n1,,\\N\n2,x\n", []
    load(store, text, null="\\N", notes=notes)
    assert [n.data for n in store.snapshot().nodes("s")] == [{"a": "", "b": None}, {"a": "x"}]
    assert "1 row left out the last cells" in notes[0]
    assert exported(store).decode() == text


def test_each_old_version_exports_as_it_went_in(store):
    texts = ["Name;ID\nAna;1\n", "ID,Town,Name\n1,Oslo,Ana\n", "ID,Town\n"]
    versions = [load(store, text).version for text in texts]
    assert [exported(store, rev=version).decode() for version in versions] == texts


def test_a_column_added_to_an_empty_table_is_a_version(store):
    load(store, "id,a\n")
    assert load(store, "a,id\n").version is None
    assert load(store, "id,a,b\n").version
    assert exported(store) == b"id,a,b\n"


def test_a_file_with_no_header_goes_out_with_none_unless_asked(store):
    load(store, "1;x,y\n2;z\n", columns=["id", "a"])
    assert exported(store) == b"1;x,y\n2;z\n"
    assert load(store, exported(store, header=True), columns=["id", "a"]).version is None


def test_a_very_long_cell_is_kept():
    assert rows(f"id,a\n1,{'x' * 2_000_000}\n")["1"]["a"] == "x" * 2_000_000


def test_a_row_past_the_limit_is_refused_not_split(monkeypatch):
    monkeypatch.setattr(delimited, "_LONGEST_LINE", 10)
    with pytest.raises(BadFile, match="line 3: the row is longer"):
        rows("id,a\n1,x\n2,xxxxxxxx3,x\n")


def test_tabs_with_stray_quotes_keep_them():
    assert rows('id\tname\n1\t"Weird Al" Yankovic\n') == {"1": {"name": '"Weird Al" Yankovic'}}


def test_an_unnamed_column_keeps_its_cells(store):
    load(store, ",id,a\n0,x,y\n")
    assert store.snapshot().node("s/x").data == {"column 1": "0", "a": "y"}
    assert exported(store) == b",id,a\n0,x,y\n"


def test_a_row_of_totals_is_pointed_out():
    notes = []
    assert "Total" in rows("id,n\na,1\nTotal,1\n", notes=notes)
    assert "line 3" in notes[0] and "totals" in notes[0]


@given(st.lists(st.tuples(*[st.text("a,\\N", min_size=1, max_size=3)] * 2), unique=True))
def test_different_composite_keys_never_share_an_id(keys):
    text = io.StringIO()
    csv.writer(text).writerows([("a", "b"), *keys])
    found = rows(text.getvalue(), id=["a", "b"])
    assert sorted((data["a"], data["b"]) for data in found.values()) == sorted(keys)


def test_a_slice_remembers_its_key_and_endpoints(store):
    load(store, "id,sku\n1,a\n", id=["SKU"])
    assert load(store, "id,sku\n2,a\n").changed == 1
    load(store, "x,y\na,b\n", slice="e", source="x", target="y", endpoints="s")
    assert load(store, "y,x\nb,a\n", slice="e").version is None


@pytest.mark.parametrize("options", [{"id": ["sku"]}, {"source": "x"}, {"types": {"x": "int"}}])
def test_a_flag_for_a_column_that_is_not_there_is_refused(options):
    with pytest.raises(BadFile, match="there is no column"):
        rows("id,a\n1,2\n", **options)


def test_repeated_edges_are_all_kept_and_their_order_is_no_change(store):
    assert load(store, "Source,Target,w\na,b,1\na,b,1\na,b,2\n").added == 3
    assert load(store, "Source,Target,w\na,b,2\na,b,1\na,b,1\n").version is None
    loaded = load(store, "Source,Target,w\na,b,2\na,b,1\n")
    assert (loaded.added, loaded.removed, loaded.changed) == (0, 1, 0)


def test_a_file_of_edges_leaves_the_nodes_alone_and_append_deletes_nothing(store):
    load(store, "id\na\n")
    load(store, "from,to\na,b\n")
    load(store, "id\nc\n", append=True)
    assert store.snapshot().counts("s") == {"nodes": 2, "edges": 1, "groups": 0}
    with pytest.raises(Unsupported, match="--kind"):
        exported(store, "csv")
    assert exported(store, "csv", kind="edge") == b"from,to\na,b\n"


def test_from_and_to_can_be_fields_of_nodes(store):
    load(store, "id,from,to\n1,May,\n", nodes=True)
    assert store.snapshot().node("s/1").data == {"from": "May", "to": ""}
    assert load(store, exported(store)).version is None


def test_neo4j_headers_give_types_labels_and_spaces_of_ids(store):
    films = "film:ID(Film),year:int,tags:string[],:LABEL\n1,1999,a;b,Film\n"
    roles = ":START_ID(Person),:END_ID(Film),:TYPE,x:IGNORE\n1,1,ACTED_IN,?\n"
    load(store, films)
    load(store, roles)
    film = kakoi.Node("s/Film:1", "Film", {"year": 1999, "tags": ["a", "b"]})
    (role,) = store.snapshot().edges("s")
    assert store.snapshot().node("s/Film:1") == film
    assert (role.ends, role.type, role.data) == (("s/Person:1", "s/Film:1"), "ACTED_IN", {})
    assert exported(store, kind="node").decode() == films


def test_a_colon_in_an_ordinary_header_is_part_of_the_name():
    assert rows("id,dc:date,xml:id\n1,May,x\n") == {"1": {"dc:date": "May", "xml:id": "x"}}


def test_gephi_tables_keep_direction_and_number_edges_apart_from_nodes(store):
    edges = "Source,Target,Type,Id,Weight\n0,1,Undirected,0,1.0\n1,0,Directed,1,2.0\n"
    load(store, edges)
    load(store, "Id,Label\n0,a\n1,b\n")
    found = [(edge.id, edge.directed, edge.data) for edge in store.snapshot().edges("s")]
    assert found == [("s/edge:0", False, {"Weight": "1.0"}), ("s/edge:1", True, {"Weight": "2.0"})]
    assert exported(store, kind="edge").decode() == edges


def test_a_type_column_of_the_persons_own_is_data():
    assert records("from,to,type\na,b,knows\n")[0].data == {"type": "knows"}


def test_columns_can_be_typed_or_ignored(store):
    types = {"n": "int", "price": "decimal", "On": "date:%d/%m/%Y", "ok": "bool"}
    text = f"id,n,price,on,ok,seen\n1,{2**70},1.50,02/01/2026,true,9:00\n2,,,,,9:01\n"
    load(store, text, types=types, ignore=["Seen"])
    first, second = store.snapshot().nodes("s")
    assert first.data == {"n": 2**70, "price": Decimal("1.50"), "on": date(2026, 1, 2), "ok": True}
    assert set(second.data.values()) == {None}
    assert exported(store).decode() == f"id,n,price,on,ok\n1,{2**70},1.50,02/01/2026,true\n2,,,,\n"


@pytest.mark.parametrize(
    ("cell", "type"),
    [
        ("1,200", "int"),
        ("1_0", "int"),
        ("1,5", "float"),
        ("1e999", "float"),
        ("01/02/2026", "date"),
    ],
)
def test_an_ambiguous_number_or_date_is_never_guessed(cell, type):
    with pytest.raises(BadFile, match=f'line 2: "{cell}" in the column "a" is no {type}'):
        rows(f'id,a\n1,"{cell}"\n', types={"a": type})


def test_export_tells_what_text_cannot_keep(store):
    with store.transaction() as tx:
        tx.put_node("s/a", {"mixed": 1, "text": "=1+1"})
        tx.put_node("s/b", {"mixed": ["x"], "text": "-5"})
    notes = []
    assert exported(store, "csv", note=notes.append) == b'id,mixed,text\na,1,=1+1\nb,"[""x""]",-5\n'
    assert '"mixed"' in notes[0] and '"text"' not in notes[0]
    assert "1 cell as formulas" in notes[1]


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("id,a\n1,x\nid,a\n2,y\n", "line 3: the row repeats the header"),
        ("from,to\n1,2\n\ufefffrom,to\n2,3\n", "line 3: the row repeats the header"),
        ("id,name\n--,----\n1,x\n", "line 2: the row looks like a line under the header"),
        ("|id|a|\n|:--|---|\n|1|x|\n", "line 2: the row looks like a line under the header"),
    ],
)
def test_a_row_that_is_likely_no_record_is_told_of(text, told):
    notes = []
    records(text, notes=notes)
    assert told in notes[0]


def test_a_header_with_an_unnamed_index_is_the_one_that_a_refusal_lists():
    text = ",name,town\n0,Ana,Oslo\n1,Bo,Lund\n"
    with pytest.raises(BadFile, match=r'line 1: .* it has "column 1", "name", "town"'):
        rows(text)
    assert rows(text, id="column 1")["1"] == {"name": "Bo", "town": "Lund"}
