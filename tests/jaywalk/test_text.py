import pytest
from hypothesis import given
from hypothesis import strategies as st

import kakoi
from kakoi.display import printable
from kakoi.jaywalk import Jaywalk, format_text

PIECES = [*'ab-<>=~#,;:" \t\n\x1b\xa0→–7', "->", "unparented", "treenum"]
tricky = st.lists(st.sampled_from(PIECES), max_size=4).map("".join)
scalars = tricky | st.text(max_size=3) | st.integers() | st.none() | st.dates() | st.binary()
names = st.lists(scalars | st.tuples(scalars, scalars), unique=True, max_size=8)

STATES = Jaywalk(["draft", "in review", "paid", "rejected"], [0, 1, 3, 2])


@given(names, st.sampled_from([None, "treenum", "chainum"]), st.data())
def test_any_jaywalk_survives_as_text_that_is_already_formatted(some, form, data):
    jaywalk = Jaywalk(some, data.draw(st.permutations(range(len(some)))))
    text = jaywalk.to_text(form)
    assert Jaywalk.from_text(text, warn=pytest.fail) == jaywalk
    assert format_text(text) == text
    assert all(printable(line) == line for line in text.split("\n"))


@given(st.lists(tricky).map("\n".join))
def test_any_text_is_refused_by_line_or_formatted_to_the_same_jaywalk(body):
    text, ignore = f"chainum\n{body}", lambda anomaly: None
    try:
        formatted = format_text(text, warn=ignore)
    except kakoi.BadFile as error:
        assert str(error).startswith("Line ")
    else:
        assert Jaywalk.from_text(formatted) == Jaywalk.from_text(text, warn=ignore)
        assert format_text(formatted) == formatted


@pytest.mark.parametrize(
    "text",
    [
        "chainum\ndraft\nin review -> rejected\npaid\nrejected\n",
        "\ufeffChainum:\r\n\r\n  draft \r\n  in\xa0review\r\n  paid\r\n  rejected->in review",
        'chainum: draft, "in review" → rejected; paid,\rrejected,  # the end',
        "# States\ntreenum\ndraft -> in review\nin review\t->\trejected\npaid\nrejected",
    ],
)
def test_the_ways_that_people_write_it_mean_the_same(text):
    assert Jaywalk.from_text(text, warn=pytest.fail) == STATES


def test_text_is_in_the_form_that_needs_fewer_links():
    assert STATES.to_text() == "chainum\ndraft\nin review -> rejected\npaid\nrejected\n"
    assert Jaywalk("abcd", [0, 3, 2, 1]).to_text() == "treenum\na -> d\nb\nc\nd\n"
    with pytest.raises(kakoi.InvalidValue, match="'tree'"):
        STATES.to_text("tree")


def test_formatting_keeps_every_comment_with_its_vertex():
    text = "# Top\nchainum # Form\na\n# Above\nC# -> a # Beside\nc -> a\n\n# End"
    expected = "# Top\ntreenum  # Form\na -> c\n# Above\nC#  # Beside\nc\n# End\n"
    assert format_text(text, "treenum") == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "line 1: there is no jaywalk"),
        ("\na -> b", "line 2: the text starts with"),
        ("treenum\na -> b\na -> c", "line 3: 'a' is also on line 2"),
        ("treenum\na -> b\nc", "line 2: 'b' is linked to but never listed"),
        ("treenum\na -> b -> c", "line 2: '-> c' is unexpected"),
        ("treenum\na\tb", "line 2: 'b' is unexpected"),
        ("treenum\na ->", "line 2: an arrow needs"),
        ("treenum\nb\na <- b", "line 3: '<-' is not the arrow"),
        ("treenum\nb\na <-> b", "line 3: '<-' is not the arrow"),
        ("treenum\nb\na --> b", "line 3: '-->' is not the arrow"),
        ("treenum\nb\na –> b", "line 3: '–>' is not the arrow"),
        ('treenum\n"a', "line 2: '\"a' is not a name"),
        ("treenum\n~[1]", "line 2: '~[1]' is not a name"),
        ("treenum\n~" + "[" * 100_000, "is not a name"),
        ("treenum\nunparented", "line 2: only a link"),
        ("treenum\na\n\x1a", "line 3: '\\x1a' holds a control code"),
    ],
    ids=range(16),
)
def test_a_mistake_is_refused_with_its_line(text, words):
    with pytest.raises(kakoi.BadFile, match=r"^states\.txt, line") as refusal:
        Jaywalk.from_text(text, file="states.txt")
    assert words in str(refusal.value)


def test_anomalies_name_their_line_and_an_outline_is_one():
    found = []
    Jaywalk.from_text("treenum\nfruit\n  fig\n  plum -> plum", warn=found.append)
    assert list(map(str, found)) == [
        "Line 3: Indenting gives no vertex a parent: only links do.",
        "Line 4: 'plum' links to itself, which means nothing.",
    ]
