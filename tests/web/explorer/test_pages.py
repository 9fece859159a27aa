import re
from urllib.parse import parse_qs, urlsplit

import pytest
from starlette.applications import Starlette
from starlette.routing import Mount

import kakoi
from kakoi.jaywalk import Jaywalk
from kakoi.web.explorer import records
from tests.draw.reading import Html
from tests.draw.samples import RECORD, SHOWN, company, marked_up
from tests.web.explorer.browsing import Explorer

PAGES = {"", "history", "version", "compare", "slices", "slice", "record", "zigzag", "jaywalk"}


@pytest.fixture
def explorer(store):
    return Explorer(company(store))


def values_of(name, pages):
    """Return, in order and once for each page, the values that links give a parameter."""
    found = []
    for page in pages:
        queries = (parse_qs(urlsplit(link).query) for link in page.links())
        found += dict.fromkeys(query[name][0] for query in queries if name in query)
    return found


def step(page, rel):
    return next((found["href"] for _, found in page.tags if found.get("rel") == rel), None)


def test_the_versions_are_listed_newest_first_with_their_names(explorer):
    listed = "Merge plan into main main ana.*Cy leaves.*Hire Di plan cy.*Found the company tag: v1"
    assert re.search(listed, explorer.page().text)
    assert "Promote Bo" not in explorer.page(on="plan").text


def test_a_version_shows_its_changes_against_its_first_parent(explorer):
    merge = explorer.page("version").text
    assert "+ added people/di" in merge
    assert "people/cy" not in merge
    assert "+ added teams/core" in explorer.page("version", at="v1").text


def test_any_two_revs_are_compared_either_way_and_by_slice(explorer):
    assert 'role "dev" "lead"' in explorer.page("compare?from=plan&to=main").text
    assert 'role "lead" "dev"' in explorer.page("compare?from=main&to=2026-01-20").text
    assert "Nothing differs." in explorer.page("compare?from=v1&slice=teams").text


def test_a_record_credits_each_field_to_who_set_it(explorer):
    text = explorer.page("record", id="people/bo").text
    assert 'name "Bo" ana · Found the company' in text
    assert 'role "lead" eve · Promote Bo' in text
    assert 'name "Di" cy · Hire Di' in explorer.page("record", id="people/di").text


def test_a_record_that_is_not_there_keeps_its_timeline(explorer):
    gone = explorer.page("record", id="people/cy").text
    assert re.search("no such record.*− removed Cy leaves.*added Found the company", gone)
    assert "not yet" not in gone
    assert "not yet" in explorer.page("record", id="people/di", at="v1").text
    assert step(explorer.page("record", 404, id="people/zed"), "prev")


def test_an_erased_record_shows_nothing_of_what_it_held(store, explorer):
    store.erase("people/cy", reason="Request 17")
    assert "What it held was erased." in explorer.page("record", id="people/cy", at="v1").text
    for _, answer in explorer.crawl():
        assert "ops" not in Html(answer.text).text


def test_the_time_control_walks_a_branch_to_each_end_and_stays_on_it(store, explorer):
    page, seen = explorer.page("slice", name="people", at="plan"), []
    for rel in "prev", "next":
        while url := step(page, rel):
            page = explorer.page(url)
            seen.append(parse_qs(urlsplit(url).query))
    assert seen == [
        {"name": ["people"], "at": [store.version(rev).id], "on": ["plan"]}
        for rev in ("v1", "plan")
    ]


def test_a_version_on_no_branch_can_still_be_left_and_come_back_to(store, explorer):
    id = store.version("plan").id
    store.delete_branch("plan")
    earlier = explorer.page(step(explorer.page("version", at=id), "prev"))
    assert "+ added people/di" in explorer.page(step(earlier, "next")).text


def test_a_date_moves_a_page_along_its_branch(explorer):
    assert "people/cy" in explorer.page("slice", name="people", at="2026-02-05").text
    assert "people/di" in explorer.page("slice", name="people", at="2026-02-05", on="plan").text
    assert "Before the first version" in explorer.page("slices", at="2025-01-01").text


def test_paging_reaches_each_record_change_edge_and_version_once(store):
    ids = [f"g/{number:03}" for number in range(110)]
    with store.atomic():
        for id in ids:
            with store.transaction() as tx:
                tx.put_edge("hub/h", "hub/h", id=id)
                tx.put_node("hub/h", {"last": id})
    explorer = Explorer(store)
    for pages in (
        explorer.pages_from("slice", name="g"),
        explorer.pages_from("compare?from=main~110&slice=g"),
        explorer.pages_from("record", id="hub/h", at="main", skip=200),
    ):
        assert [id for id in values_of("id", pages) if id != "hub/h"] == ids
    assert values_of("at", explorer.pages_from("")) == [version.id for version in store.log()]
    last = explorer.page("record", id="hub/h", skip=100).text
    assert re.findall(r'last (?:"g/\d+" )?"(g/\d+)"', last.partition("Timeline")[2]) == ids[9::-1]


def test_both_changes_to_one_id_stay_on_one_page(store):
    with store.transaction() as tx:
        for number in range(51):
            tx.put_node(f"g/{number:02}")
    with store.transaction() as tx:
        for number in range(51):
            tx.delete_node(f"g/{number:02}")
        tx.put_edge("a/a", "a/b", id="g/49")
    pages = list(Explorer(store).pages_from("version"))
    assert [sum(tag == "article" for tag, _ in page.tags) for page in pages] == [51, 1]


def test_a_search_needs_each_word_in_any_case_in_an_id_a_type_an_end_or_a_value(explorer):
    def found(words):
        return values_of("id", [explorer.page("slice", name="people", q=words)])

    assert found("LEAD") == ["people/ana", "people/bo"]
    assert found("lead bo") == ["people/bo"]
    assert found("member_of /di") == ["people/di-core", "people/di", "teams/core"]
    assert found("role") == []


def test_a_long_search_stops_says_so_and_can_go_on(store, monkeypatch):
    monkeypatch.setattr(records, "_MOST_SEARCHED", 10)
    with store.transaction() as tx:
        for number in range(30):
            tx.put_node(f"g/{number:02}", {"v": "needle" if number in (10, 29) else "hay"})
    pages = list(Explorer(store).pages_from("slice", name="g", q="needle"))
    assert ["There are more to search." in page.text for page in pages] == [True, True, False]
    assert values_of("id", pages) == ["g/10", "g/29"]


def test_the_structures_are_shown_at_any_version(store, explorer):
    with store.transaction() as tx:
        notes = tx.zigzag("notes")
        notes.link(notes.new_cell("Heading"), notes.new_cell("Body"), "d.inside")
        tx.put_jaywalk("states", Jaywalk.from_edges([("draft", 7), (7, "paid")]))
    assert "+d.inside Body" in explorer.page("zigzag", slice="notes").text
    assert "Parents draft Children paid" in explorer.page("jaywalk?slice=states&vertex=~7").text
    for url in "zigzag?slice=notes&at=v1", "jaywalk?slice=states&at=v1":
        assert step(explorer.page(url, 404), "next")


@pytest.mark.parametrize(
    ("url", "status", "cause"),
    [
        ("recrod", 404, "The explorer has no such page."),
        ("jaywalk?slice=people", 404, "holds no jaywalk at this version."),
        ("record", 400, "needs id="),
        ("record?id=bo", 400, "is not an ID"),
        ("slice?name=a/b", 400, "cannot name a slice"),
        ("?skip=-1", 400, "whole number"),
        ("?on=nowhere", 404, "no branch, tag or version"),
        ("history?limit=401", 400, "from 2 to 400"),
        ("version?at=2026-13-45", 404, "is not a time"),
        ("version?at=v1&on=nowhere", 404, "no branch, tag or version"),
        ("compare?from=main~9", 404, "there are only 4"),
        ("zigzag?slice=people&radius=10", 400, "from 0 to 9"),
        ("zigzag?slice=people&across=--", 400, "cannot name a dimension"),
    ],
)
def test_a_bad_url_gets_a_page_that_names_the_cause(explorer, url, status, cause):
    assert cause in explorer.page(url, status).text


def test_every_page_of_an_empty_store_opens(store):
    assert {answer.status_code for _, answer in Explorer(store).crawl("./version")} == {200}


def test_every_link_works_under_a_prefix(store):
    def mount(app):
        return Starlette(routes=[Mount("/audit/data", app)])

    explorer = Explorer(company(store), mount=mount, prefix="/audit/data")
    assert {answer.status_code for _, answer in explorer.crawl("./style.css")} == {200}
    assert "Versions of main" in explorer.page("/audit/data/-/explore").text


def test_the_pages_only_read(explorer):
    for page in PAGES:
        assert explorer.client.post(explorer.home + page).status_code == 405


def test_markup_is_text_in_every_page_that_a_link_leads_to():
    with kakoi.open(":memory:") as store:
        explorer, reached = Explorer(marked_up(store)), set()
        for url, answer in explorer.crawl():
            Html(answer.text).assert_inert()
            assert answer.status_code in (200, 404)
            assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
            reached.add(urlsplit(url).path.removeprefix("./"))
        assert reached == PAGES
        assert f"{SHOWN}/../?#%41 Node of type {SHOWN}" in explorer.page("record", id=RECORD).text


@pytest.mark.parametrize("page", sorted(PAGES))
def test_markup_in_a_url_is_text(explorer, page):
    good = {"id": "people/bo", "name": "people", "slice": "people"}
    known = ("at", "on", "from", "to", "q", "after", "cell", "across", "vertex", "with")
    for name in (*good, *known, "page", "self", RECORD):
        answer = explorer.client.get(explorer.home + page, params=good | {name: RECORD})
        assert answer.status_code < 500
        Html(answer.text).assert_inert()
