import gzip

import pytest

import kakoi
from kakoi import BadFile, formats
from kakoi.formats import sources
from kakoi.formats.catalog import FORMATS
from tests.formats.files import exported, load, records, rows


@pytest.mark.parametrize("format", FORMATS)
def test_each_format_is_known_by_its_content_gzipped_too(format):
    with kakoi.open(":memory:") as store:
        load(store, "source,target,note\nana,bo,old friends\n")
        content = exported(store, format)
        for each in (content, gzip.compress(content)):
            (edge,) = (record for record in records(each) if record.kind == "edge")
            assert (edge.ends, edge.data) == (("s/ana", "s/bo"), {"note": "old friends"})


@pytest.mark.parametrize("suffix", [s for format in FORMATS.values() for s in format.suffixes])
def test_a_name_gives_the_format_in_any_case_and_with_gz(tmp_path, suffix):
    path = tmp_path / f"g{suffix}.gz".upper()
    with kakoi.open(":memory:") as store:
        load(store, "source,target\nana,bo\n")
        formats.export(store.snapshot(), "s", path)
        assert gzip.decompress(path.read_bytes())
        assert formats.snapshot(store, path, "s").version is None


@pytest.mark.parametrize("text", ["a b\nb c 1.5\n", "# From\tTo\n1\t2\n2\t3\n"])
def test_pairs_of_names_are_an_edge_list(text):
    assert [record.kind for record in records(text, "graph.txt")] == ["edge", "edge"]


@pytest.mark.parametrize(("name", "count"), [("settings.txt", 1), ("settings.edges", 0)])
def test_a_guess_that_a_file_is_an_edge_list_is_told(store, name, count):
    notes = []
    load(store, "host: example\nport: eighty\n", name, notes=notes)
    assert sum("took it for an edge list" in note for note in notes) == count


def test_a_header_with_no_id_is_not_taken_for_an_edge():
    with pytest.raises(BadFile, match="--id"):
        rows("name\tage\nBo\t3\n", "people.txt")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old or encrypted Excel"),
        (b"%PDF-1.7", "PDF"),
        (bytes(range(256)) * 4, "not text"),
        (gzip.compress(b"id\n1\n" * 1000)[:-20], "damaged or cut short"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_read_is_named(content, cause):
    with pytest.raises(BadFile, match=f"^t.csv: .*{cause}"):
        rows(content, "t.csv")


def test_decompression_stops_at_its_limit(monkeypatch):
    monkeypatch.setattr(sources, "_FREE_BYTES", 1000)
    with pytest.raises(BadFile, match="limit"):
        rows(gzip.compress(b"id\n" + b"\n" * 3_000_000))


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 1.0\n", "Matrix Market"),
        ("*Vertices 3\n*Arcs 1\n1 2\n", "Pajek"),
    ],
)
def test_a_format_that_only_looks_like_an_edge_list_is_refused(text, what):
    with pytest.raises(BadFile, match=what):
        records(text)
