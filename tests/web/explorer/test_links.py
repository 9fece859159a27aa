from urllib.parse import urlsplit

import pytest

import kakoi
from kakoi.web import Tokens
from tests.draw.samples import every_kind
from tests.web.explorer.browsing import Explorer


@pytest.fixture(scope="module")
def whole():
    with kakoi.open(":memory:") as store:
        yield every_kind(store)


@pytest.fixture
def replica(whole):
    with kakoi.clone(whole, ":memory:", slices=["notes", "states"]) as store:
        yield store


def assert_no_dead_end(explorer):
    """Only a move through time may find its subject absent, and then it can be moved again."""
    links = explorer.every_link()
    for url, answer, is_move in links:
        if answer.status_code != 200:
            assert is_move and answer.status_code in (403, 404), url
            assert 'aria-label="Time"' in answer.text, url
    return {urlsplit(url).path for url, _, _ in links}


def test_no_link_is_dead_with_any_kind_of_slice(whole):
    assert {"./record", "./zigzag", "./jaywalk"} < assert_no_dead_end(Explorer(whole))


def test_no_link_is_dead_on_a_partial_replica(replica):
    assert_no_dead_end(Explorer(replica))


def test_no_link_is_dead_for_a_limited_token(store):
    assert_no_dead_end(Explorer(every_kind(store), Tokens(store).create("some", read=["map"])))


def test_what_was_removed_links_to_the_version_that_had_it(whole):
    links = Explorer(whole).page("version").links()
    for id, rev in ("map/ferry", "main~1"), ("isles/mull", "main~1"), ("map/ayr", "main"):
        assert f"./record?id={id}&at={whole.version(rev).id}" in links


def test_a_replica_does_not_say_that_nothing_differs_in_slices_that_it_lacks(replica):
    text = Explorer(replica).page("version", at="main~3").text
    assert "2 in map" in text
    assert "Nothing differs in those slices." in text
