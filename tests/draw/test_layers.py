from itertools import combinations

import networkx
from hypothesis import given
from hypothesis import strategies as st

from kakoi.draw.layers import along_the_lines, lay_out
from kakoi.draw.picture import FONT_SIZE, Form, Line, Picture, Shape, width_of
from tests.draw.reading import assert_tidy

labels = st.text("aw漢", max_size=12)


@st.composite
def graphs(draw):
    rows = st.lists(labels, min_size=1, max_size=3).map(tuple)
    forms = st.sampled_from([Form.BOX, Form.PILL])
    shapes = [Shape(str(n), draw(rows), form=draw(forms)) for n in range(draw(st.integers(1, 9)))]
    keys = st.sampled_from([shape.key for shape in shapes])
    return shapes, draw(st.lists(st.builds(Line, keys, keys, labels), max_size=14))


@given(graphs())
def test_nothing_overlaps_in_any_graph_with_loops_cycles_and_parallel_lines(graph):
    shapes, lines = lay_out(along_the_lines(*graph), graph[1])
    assert sorted(shape.key for shape in shapes) == [shape.key for shape in graph[0]]
    assert_tidy(Picture("", shapes, lines))
    for a, b in combinations([line for line in lines if line.label], 2):
        across, down = abs(a.label_at.x - b.label_at.x), abs(a.label_at.y - b.label_at.y)
        assert across >= (width_of(a.label) + width_of(b.label)) / 2 or down >= FONT_SIZE


@given(graphs())
def test_a_line_points_left_only_if_it_closes_a_cycle(graph):
    shapes, lines = lay_out(along_the_lines(*graph), graph[1])
    x = {shape.key: shape.centre.x for shape in shapes}
    model = networkx.DiGraph([(line.source, line.target) for line in lines])
    for line in lines:
        assert x[line.source] < x[line.target] or networkx.has_path(model, line.target, line.source)


@given(st.lists(st.integers(0, 99), max_size=25))
def test_a_tree_is_drawn_with_no_crossing(choices):
    shapes = [Shape(str(number), ("node",)) for number in range(len(choices) + 1)]
    lines = [Line(str(choice % child), str(child)) for child, choice in enumerate(choices, 1)]
    for a, b in combinations(lay_out(along_the_lines(shapes, lines), lines)[1], 2):
        if a.path[0].x == b.path[0].x:
            assert (a.path[0].y < b.path[0].y) == (a.path[-1].y < b.path[-1].y)
