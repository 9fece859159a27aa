from kakoi.jaywalk import Jaywalk
from tests.draw.reading import Html
from tests.draw.samples import SLICE, company, marked_up


def test_snapshots_diffs_and_jaywalks_show_themselves(store):
    company(store)
    assert "people/cy Cy · person" in Html(store.snapshot("v1")._repr_html_()).text
    assert '~ changed people/bo role: "dev" → "lead"' in Html(store.diff("v1")._repr_html_()).text
    assert "Dominance drawing" in Jaywalk.from_edges([("a", "b")])._repr_html_()


def test_a_large_diff_shows_its_start_and_says_so(store):
    draft = store.snapshot().what_if()
    for number in range(100):
        draft.put_node(f"g/{number:03}")
    text = Html(draft.changes()._repr_html_()).text
    assert "These are the first 20 changes. There are more." in text
    assert "g/099" not in text


def test_markup_is_text_in_a_notebook(store):
    now = marked_up(store).snapshot()
    for shown in now, store.diff("main~2"), store.diff("main~1"), now.jaywalk("j" + SLICE):
        page = Html(shown._repr_html_())
        page.assert_inert()
        assert "<script>" in page.text
