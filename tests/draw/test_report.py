from io import StringIO

import kakoi
from kakoi import Change, Node
from kakoi.draw.report import write_report
from tests.draw.reading import Html
from tests.draw.samples import MARKUP, SHOWN, company, marked_up


def report(changes, before="old", after="new"):
    out = StringIO()
    write_report(changes, before, after, out)
    return Html(out.getvalue())


def test_a_report_names_its_sides_counts_the_changes_and_shows_each(store):
    text = report(company(store).diff("v1"), "v1", "main").text
    assert "Before v1 After main" in text
    assert "Added Removed Changed people 2 2 1 role 0 0 1" in text
    assert '~ changed people/bo node · person Field Before After role "dev" "lead"' in text
    assert '− removed people/cy node · person name "Cy" role "ops"' in text
    assert "+ added people/di-core edge · member_of people/di → teams/core" in text


def test_a_report_leaves_out_no_change_and_cuts_no_value():
    long = "x" * 5000
    changes = (Change(None, Node(f"g/{number:03}", data={"v": long})) for number in range(120))
    page = report(changes)
    assert sum(tag == "article" for tag, _ in page.tags) == page.text.count(long) == 120
    assert "The first 40 changes" in page.text
    assert page.text.endswith("End of the report: 120 changes, with none left out.")


def test_a_renamed_column_is_summed_up_once():
    rows = (Change(*(Node(f"t/{n}", data={name: n}) for name in "ab")) for n in range(30))
    assert "t 0 0 30 a 0 30 0 b 30 0 0" in report(rows).text


def test_a_change_of_type_or_of_a_value_s_type_shows():
    text = report([Change(Node("g/a", "cat", {"n": 1}), Node("g/a", "dog", {"n": "1"}))]).text
    assert '(type) "cat" "dog" n 1 "1"' in text


def test_a_report_of_no_changes_says_so():
    assert "Nothing differs." in report([]).text


def test_a_report_loads_nothing_and_markup_in_it_is_text():
    with kakoi.open(":memory:") as store:
        marked_up(store)
        for revs in ("main~2", "main~1"), ("main~1", "main"):
            page = report(store.diff(*revs), MARKUP, MARKUP)
            page.assert_inert()
            assert f"Before {SHOWN} After {SHOWN}" in page.text
            assert "url(" not in page.source
            assert all(tag != "link" for tag, _ in page.tags)


def test_a_report_of_one_slice_says_so_at_both_ends(store):
    text = report(company(store).diff("main~4", slice="teams")).text
    assert "Covers Only the slice teams" in text
    assert text.endswith("1 change to that slice, with none left out.")


def test_a_report_from_a_partial_replica_opens_with_what_it_lacks(store):
    with kakoi.clone(company(store), ":memory:", slices=["teams"]) as replica:
        text = report(replica.diff("v1")).text
    assert text.index("This report is incomplete.") < text.index("Nothing differs in the slices")
    assert "none left out" not in text
