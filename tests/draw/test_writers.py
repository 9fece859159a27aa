import json
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

import kakoi
from kakoi import draw
from kakoi.display import printable
from kakoi.draw.picture import fit
from tests.draw.reading import Html
from tests.draw.samples import RECORD, SHORT_MARKUP, marked_up, pictures_of_markup

SVG = "{http://www.w3.org/2000/svg}"
any_text = st.text(st.characters())


@pytest.fixture(scope="module")
def pictures():
    with kakoi.open(":memory:") as store:
        return pictures_of_markup(marked_up(store))


def texts_of(svg):
    return {"".join(text.itertext()) for text in ElementTree.fromstring(svg).iter(SVG + "text")}


def labels_of(picture):
    rows = [row for shape in picture.shapes for row in shape.rows]
    return {*rows, *(line.label for line in picture.lines if line.label)}


def test_markup_stays_text_in_the_svg_of_every_picture(pictures):
    for picture in pictures.values():
        Html(picture.svg()).assert_inert()
        assert labels_of(picture) <= texts_of(picture.svg())
    assert f"a/{SHORT_MARKUP}" in texts_of(pictures["node"].svg())


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz's dot is not on PATH")
def test_graphviz_draws_the_dot_of_every_picture_with_its_text_as_written(pictures):
    for picture in pictures.values():
        ran = subprocess.run(["dot", "-Tjson"], input=picture.dot().encode(), capture_output=True)
        assert (ran.returncode, ran.stderr) == (0, b"")
        graph = json.loads(ran.stdout)
        nodes, edges = graph["objects"], graph.get("edges", [])
        assert (len(nodes), len(edges)) == (len(picture.shapes), len(picture.lines))
        steps = (step for part in nodes + edges for step in part.get("_ldraw_", []))
        assert {step["text"] for step in steps if step["op"] == "T"} == labels_of(picture)


def test_a_link_is_given_the_whole_id(pictures):
    asked = []
    svg = pictures["node"].svg(lambda id: asked.append(id) or './?"<&')
    assert RECORD in asked
    assert Html(svg).links() == ['./?"<&'] * len(asked)


@given(any_text)
def test_any_text_at_all_gives_well_formed_svg(text):
    change = kakoi.Change(None, kakoi.Node(f"g/{text}", text, {"name": text}))
    assert fit(text, 80) in texts_of(draw.diff([change], text).svg().encode())


@given(any_text, st.integers(8, 40))
def test_a_label_fits_its_width_and_is_whole_if_it_can_be(text, most):
    assert cell_len(fit(text, most)) <= most
    if len(text) <= most and cell_len(printable(text)) <= most:
        assert fit(text, most) == printable(text)
