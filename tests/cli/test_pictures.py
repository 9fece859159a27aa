from pathlib import Path

import pytest

import kakoi
from kakoi.jaywalk import Jaywalk
from tests.draw.reading import Html
from tests.draw.samples import company


@pytest.fixture(autouse=True)
def filled(cli):
    with kakoi.open("store.kakoi") as store, company(store).transaction(message="Plan") as tx:
        tx.put_group("lists/pets", store.core.extend_with_leaf(store.core.init(), "tabby"))
        notes = tx.zigzag("notes")
        notes.link(notes.new_cell("Heading"), notes.new_cell("Body"), "d.inside")
        tx.put_jaywalk("states", Jaywalk.from_edges([("draft", "sent"), ("sent", 7)]))


@pytest.mark.parametrize(
    ("command", "shown", "absent"),
    [
        ("node people/bo", "projects/atlas", "people/di"),
        ("node people/bo --depth 2 --at v1", "people/cy", "people/di"),
        ("slice teams", "Core", "people/"),
        ("slice", "states/sent", "people/cy"),
        ("diff v1 --slice people", "+ people/di", "notes/"),
        ("diff v1 main~3", "~ people/bo", "people/di"),
        ("diff v1..main~3", "~ people/bo", "people/di"),
        ("history", "[plan] Hire Di", "Cut to"),
        ("history plan", "Found the company", "Promote Bo"),
        ("group lists/pets", "tabby", "version"),
        ("group --at v1", "version", "tabby"),
        ("zigzag notes --down d.inside", "Body", "Cut to"),
        ("jaywalk states --around ~7 --limit 2", "sent", "draft"),
    ],
)
def test_each_picture_is_written_as_svg_and_as_dot(cli, command, shown, absent):
    svg = cli("draw", *command.split()).stdout
    dot = cli("draw", *command.split(), "--format", "dot").stdout
    assert (svg[:4], dot[:7]) == ("<svg", "digraph")
    for text in Html(svg).text, dot:
        assert shown in text
        assert absent not in text


def test_the_name_of_the_file_gives_the_format(cli):
    for name, start in ("a.svg", "<svg"), ("a.DOT", "digraph"), ("a.gv", "digraph"):
        assert cli("draw", "history", "-o", name).output == ""
        assert Path(name).read_text("utf-8").startswith(start)
    assert "--format" in cli("draw", "history", "-o", "a.png", exit=2).stderr
    assert not Path("a.png").exists()


def test_a_cut_is_noted(cli):
    assert "Cut to the newest 2 versions" in cli("draw", "history", "--limit", 2).stderr


@pytest.mark.parametrize(
    "command",
    [
        "node people/zed",
        "slice pets",
        "diff v9",
        "group people/bo",
        "zigzag pets",
        "jaywalk people",
    ],
)
def test_a_failure_names_its_cause_and_leaves_the_file_alone(cli, command):
    Path("kept.svg").write_text("kept")
    assert command.split()[1] in cli("draw", *command.split(), "-o", "kept.svg", exit=1).stderr
    assert Path("kept.svg").read_text() == "kept"
