import pytest

from kakoi.jaywalk import Jaywalk
from kakoi.web import Tokens
from tests.draw.samples import company
from tests.web.explorer.browsing import Explorer


@pytest.fixture
def guarded(store):
    """The company, with versions and slices that hold the word "secret" wherever they can."""
    company(store)
    stamp = {"author": "secret", "message": "secret", "meta": {"secret": "secret"}}
    with store.transaction(**stamp) as tx:
        tx.put_node("teams/core", {"name": "secret"}, "secret")
        tx.put_edge("people/bo", "secret/pay", "secret", id="secret/edge")
        tx.put_jaywalk("secret-states", Jaywalk.from_edges([("a", "b")]))
    with store.transaction(message="Touch both") as tx:
        tx.put_group("people/audit", store.version().branch)
        tx.zigzag("secret-notes").new_cell("secret")
    with store.transaction(**stamp) as tx:
        tx.put_node("secret/pay", {"secret": 1})
    return store


def test_no_page_opens_without_a_token(guarded):
    Tokens(guarded).create("reader", read=True)
    for url in "", "slices", "record?id=people/bo", "style.css":
        assert "needs a token" in Explorer(guarded).page(url, 401).text


def test_no_page_tells_a_limited_token_of_other_slices_or_their_versions(guarded):
    starts = [f"./version?at=main~{back}" for back in range(3)] + ["./compare?from=v1"]
    everything = Explorer(guarded, Tokens(guarded).create("all", read=True))
    assert all("secret" in everything.page(url).text for url in starts)
    limited = Explorer(guarded, Tokens(guarded).create("some", read=["people"]))
    answers = dict(limited.crawl(*starts))
    assert len(answers) > 20
    assert "Only the slices that can be read here" in answers["./compare?from=v1"].text
    for url, answer in answers.items():
        assert (answer.status_code, "secret" in answer.text) == (200, False), url


@pytest.mark.parametrize(
    "url",
    [
        "slice?name={}",
        "record?id={}/pay",
        "version?slice={}",
        "compare?slice={}",
        "zigzag?slice={}-notes",
        "jaywalk?slice={}-states",
    ],
)
def test_a_slice_out_of_reach_is_refused_just_as_one_that_does_not_exist(guarded, url):
    limited = Explorer(guarded, Tokens(guarded).create("some", read=["people"]))
    there, absent = (limited.page(url.format(name), 403).source for name in ("secret", "nothing"))
    assert there.replace("secret", "nothing") == absent


def test_an_end_in_a_slice_out_of_reach_is_a_ghost(guarded):
    limited = Explorer(guarded, Tokens(guarded).create("some", read=["people"]))
    assert "no record that can be read here" in limited.page("record", id="teams/core").text
