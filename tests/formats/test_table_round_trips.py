import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi import Edge, Node, Traits, Unsupported
from kakoi.graph.ids import inferred_edge_id
from tests.formats.files import exported, load
from tests.values import identical, values

awkward = ["id", "ID", "source", "to", "Type", "a:int", " a", "", "directed", "1", "=1", "_x000D_"]
names = st.sampled_from(awkward) | st.text(max_size=4)
locals_ = names.filter(str.strip)
ends = st.builds("{}/{}".format, st.sampled_from(["s", "s", "s", "far"]), locals_)


@st.composite
def graphs(draw, data, kinds):
    ids = draw(st.lists(locals_, unique=True, min_size=1, max_size=5))
    found = []
    for local in ids:
        type, count = draw(st.none() | locals_), draw(st.none() | st.integers(1, 3))
        if draw(st.sampled_from(kinds)) == "node":
            found.append(Node(f"s/{local}", type, draw(data), Traits(count=count)))
            continue
        sources, targets, directed = (draw(ends),), (draw(ends),), draw(st.booleans())
        inferred = inferred_edge_id("s", type, sources, targets, directed)
        id = draw(st.sampled_from([f"s/{local}", inferred, inferred + "#2"]))
        found.append(Edge(id, type, draw(data), sources, targets, Traits(directed, count)))
    return found


def survives(graph, format, earlier):
    """Check a trip into the same slice, and into a new store. The slice may have had a file."""
    with kakoi.open(":memory:") as store, kakoi.open(":memory:") as other:
        if earlier:
            load(store, earlier)
        with store.transaction() as tx:
            for record in [*store.snapshot().records("s")]:
                tx.delete(record.id)
            for record in graph:
                tx.put(record)
        content = exported(store, format)
        assert load(store, content, format=format).version is None
        load(other, content, format=format)
        sent, got = (
            sorted(each.snapshot().records("s"), key=lambda r: (r.id.partition("#")[0], repr(r)))
            for each in (store, other)
        )
        if all("#" not in record.id for record in sent):
            assert [record.id for record in got] == [record.id for record in sent]
            assert all(identical(a.data, b.data) for a, b in zip(sent, got, strict=True))


def fields(format):
    # Names that one of the formats refuses, by name, are tested with that format.
    usable = names.filter(lambda name: name.isprintable() and "_x" not in name)
    return st.lists(usable, max_size=3, unique_by=str.lower if format == "sqlite" else str)


@pytest.mark.parametrize("format", ["json", "jsonl", "ndjson", "xlsx", "sqlite"])
@given(st.data())
def test_any_values_survive_a_format_with_types(format, data):
    optional = dict.fromkeys(data.draw(fields(format)), values | names)
    graph = data.draw(graphs(st.fixed_dictionaries({}, optional=optional), ["node", "edge"]))
    survives(graph, format, data.draw(st.sampled_from([None, "id\nx\n", "from,to\nx,y\n"])))


@pytest.mark.parametrize("format", ["csv", "tsv"])
@given(st.data())
def test_any_text_survives_a_format_of_text(format, data):
    cells = dict.fromkeys(data.draw(fields(format)), names | st.text(',;\t"\r\n a'))
    kind = data.draw(st.sampled_from(["node", "edge"]))
    earlier = {"node": "id\nx\n", "edge": "from,to\nx,y\n"}[kind]
    graph = data.draw(graphs(st.fixed_dictionaries(cells), [kind]))
    survives(graph, format, data.draw(st.sampled_from([None, earlier])))


@given(st.dictionaries(st.text(min_size=1).filter(str.strip), st.tuples(st.text(), st.text())))
def test_what_pythons_csv_writes_comes_back_cell_for_cell(table):
    sent = [["id", "a", "b"], *sorted([id, *cells] for id, cells in table.items())]
    text = io.StringIO()
    csv.writer(text).writerows(sent)
    with kakoi.open(":memory:") as store:
        load(store, text.getvalue(), format="csv", encoding="utf-8")
        assert list(csv.reader(io.StringIO(exported(store).decode(), newline=""))) == sent


@pytest.mark.parametrize("format", ["csv", "xlsx", "sqlite"])
@pytest.mark.parametrize(
    "record",
    [
        Edge("s/odd", None, {}, ("s/a", "s/b"), ("s/c",)),
        Node("s/odd", traits=Traits(members=("s/a",))),
        Node("s/odd", traits=Traits(instance_of="s/a")),
    ],
)
def test_what_no_table_can_hold_is_refused_by_name(store, format, record):
    with store.transaction() as tx:
        tx.put(record)
    with pytest.raises(Unsupported, match="'s/odd'"):
        exported(store, format)
