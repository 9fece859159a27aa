"""The three tables are from "Jaywalk Concepts and Ideas" by J. Alex Stark (Heptodes, CC BY 4.0)."""

from itertools import combinations, permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.jaywalk import UNPARENTED, Anomaly, Jaywalk
from tests.jaywalk.brute_force import jaywalks, of_permutation

FORMS = [(Jaywalk.from_treenum, Jaywalk.to_treenum), (Jaywalk.from_chainum, Jaywalk.to_chainum)]

# Each vertex's obverse index, parent, compressed parent and canonical link.
FOODS = {
    "edibles": (0, None, None, "grain"),
    "fruit": (8, "edibles", None, "apple"),
    "citrus": (10, "fruit", None, "lime"),
    "orange": (13, "citrus", None, None),
    "lemon": (12, "citrus", None, None),
    "lime": (11, "citrus", "citrus", None),
    "apple": (9, "fruit", "fruit", None),
    "vegetable": (4, "edibles", None, "spinach"),
    "beans": (7, "vegetable", None, None),
    "peas": (6, "vegetable", None, None),
    "spinach": (5, "vegetable", "vegetable", None),
    "grain": (1, "edibles", "edibles", "rice"),
    "wheat": (3, "grain", None, None),
    "rice": (2, "grain", "grain", None),
}


def links(pairs):
    return dict(pairs.split())


def edges(pairs):
    return [tuple(pair) for pair in pairs.split()]


def test_the_treenum_table_comes_out_both_ways():
    names = list(FOODS)
    foods = Jaywalk(names, [row[0] for row in FOODS.values()])
    parents, least, canonical = ({v: r[at] for v, r in FOODS.items() if r[at]} for at in (1, 2, 3))
    assert {child: parent for parent, child in foods.edges()} == parents
    assert foods.to_treenum() == (names, least)
    assert foods.to_treenum(canonical=True) == (names, canonical)
    assert {Jaywalk.from_treenum(names, each) for each in (parents, least, canonical)} == {foods}
    assert Jaywalk.from_edges((parent, child) for child, parent in parents.items()) == foods


def test_the_chainum_table_comes_out_both_ways():
    names = list("ABCDEFGHIJKLMNO")
    deep = Jaywalk(names, [0, 1, 2, 11, 12, 14, 13, 3, 4, 9, 10, 8, 5, 6, 7])
    parents = links("BA CB DC ED FE GE HC IH JI KJ LI MI NM ON")
    least, canonical = links("GE HC LI MI"), links("CH EG IM ML")
    assert {child: parent for parent, child in deep.edges()} == parents
    assert deep.to_chainum() == (names, least)
    assert deep.to_chainum(canonical=True) == (names, canonical)
    assert {Jaywalk.from_chainum(names, each) for each in (parents, least, canonical)} == {deep}


def test_the_table_with_merges_comes_out_both_ways():
    names = list("ABCDEFGHIJKLMNOPQRS")
    merging = Jaywalk(names, [0, 1, 16, 18, 17, 3, 7, 8, 13, 15, 14, 6, 9, 12, 4, 10, 11, 5, 2])
    treenum = links("BA EC HG IH KI LF MH NM OF PM QP RO SB")
    chainum = links("EC FB KI LF MH OF PM RO SB")
    pairs = edges("AB BC BF BS CD CE FG FL FO GH HI HM IJ IK LM MN MP OP OR PQ")
    assert (merging.to_treenum(), merging.to_chainum()) == ((names, treenum), (names, chainum))
    assert Jaywalk.from_treenum(names, treenum) == Jaywalk.from_chainum(names, chainum) == merging
    assert merging.edges() == pairs
    assert Jaywalk.from_edges(pairs) == merging
    assert [merging.parents(vertex) for vertex in "MP"] == [["H", "L"], ["M", "O"]]


@pytest.mark.parametrize(("build", "compress"), FORMS)
def test_every_permutation_of_up_to_seven_survives_with_no_anomaly(build, compress):
    for size in range(8):
        for jaywalk in map(of_permutation, permutations(range(size))):
            for canonical in (False, True):
                assert build(*compress(jaywalk, canonical=canonical), warn=pytest.fail) == jaywalk


@pytest.mark.parametrize(("build", "compress"), FORMS)
@given(jaywalk=jaywalks(8))
def test_no_link_of_the_least_compression_can_be_spared(build, compress, jaywalk):
    names, least = compress(jaywalk)
    for size in range(len(least)):
        for fewer in combinations(least.items(), size):
            assert build(names, dict(fewer)) != jaywalk


@pytest.mark.parametrize("build", [build for build, _ in FORMS])
@given(st.dictionaries(st.integers(0, 7), st.integers(0, 7) | st.just(UNPARENTED)))
def test_any_links_give_a_jaywalk_that_makes_each_pair_kin(build, any_links):
    jaywalk = build(range(8), any_links, warn=lambda anomaly: None)
    assert jaywalk.vertices == tuple(range(8))
    for a, b in any_links.items():
        kin = {a, b} - {UNPARENTED}
        has_one_ancestor = any(all(jaywalk.reaches(v, k) for k in kin) for v in jaywalk)
        assert has_one_ancestor or UNPARENTED in any_links.values()


def test_unparented_makes_a_source_and_can_be_spelled_as_text():
    two_chains = Jaywalk("abcd", [2, 3, 0, 1])
    assert two_chains.to_chainum()[1] == {"c": UNPARENTED}
    assert Jaywalk.from_chainum("abcd", {"c": "unparented"}) == two_chains
    named = Jaywalk.from_chainum(["unparented", "b", "c"], {"c": "unparented"})
    assert named.children("unparented") == ["b", "c"]


@pytest.mark.parametrize(
    ("odd", "words", "vertex", "expected"),
    [
        ("bb", "links to itself", "b", "ab bc cd de"),
        ("ac ca", "link to each other", "c", "ab ac cd de"),
        ("ad be ed", "families overlap", "d", "ab ad bc be de"),
    ],
)
def test_an_anomaly_is_a_warning_and_the_result_is_valid(odd, words, vertex, expected):
    with pytest.warns(Anomaly, match=words) as caught:
        jaywalk = Jaywalk.from_chainum("abcde", links(odd))
    assert [warning.message.vertex for warning in caught] == [vertex]
    assert jaywalk.edges() == edges(expected)


@pytest.mark.parametrize("bad", [{"a": "z"}, {"z": "a"}, {"a": ["b"]}, [("a", "b")]])
def test_links_are_a_dict_of_listed_vertices(bad):
    with pytest.raises(kakoi.InvalidValue, match="link"):
        Jaywalk.from_treenum("ab", bad)
