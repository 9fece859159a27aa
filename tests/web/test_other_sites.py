"""A real browser, on a page of another origin and on the server's own pages under a token."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest

import kakoi
from kakoi.web import Tokens
from tests.web.explorer.browsing import chromium
from tests.web.server import serving

FETCH = """
    const [url, options, done] = arguments;
    fetch(url, options).then(answer => answer.text()).then(done, () => done(""));
"""


@pytest.fixture
def other_site(tmp_path):
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}/"
        site.shutdown()


def test_only_the_servers_own_pages_read_and_write_even_once_signed_in(tmp_path, other_site):
    place = tmp_path / "store.kakoi"
    with kakoi.open(place) as store, serving(place) as server, chromium(tmp_path / "p") as browser:

        def fetch(path, **options):
            options["credentials"] = "include"
            return browser.execute_async_script(FETCH, server.url + path, options)

        def check_both_origins(id):
            browser.get(f"{server.url}/-/health")
            assert id in fetch(f"/s/node/{id}", method="POST")
            browser.get(other_site)
            for mode in ("cors", "no-cors"):
                assert fetch(f"/s/node/{id}", mode=mode) == ""
                fetch("/s/node/planted", method="POST", mode=mode, body="{}")
            assert store.snapshot().node("s/planted") is None

        check_both_origins("open")
        secret = Tokens(store).create("ana", write=["s"])
        browser.get(server.url.replace("://", f"://ana:{secret}@"))
        assert browser.current_url.endswith("/-/explore/")
        assert store.version().id[:8] in browser.page_source
        check_both_origins("guarded")
        assert store.version().author == "ana"
