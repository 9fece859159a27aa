"""Reading the explorer without a browser, and with one."""

import os
import re
import shutil
from contextlib import contextmanager
from urllib.parse import parse_qsl, urljoin, urlsplit

import httpx
import pytest
from selenium import webdriver

from kakoi.web import create_app
from tests.draw.reading import Html
from tests.web.clients import InProcess

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
_ONLY_LOOPBACK = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
_TIME_CONTROL = re.compile(r'<nav class="time".*?</nav>', re.DOTALL)


class Explorer:
    """The pages of an application, called in this process."""

    def __init__(self, store, token=None, mount=lambda app: app, prefix=""):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        transport = InProcess(mount(create_app(store)))
        self.client = httpx.Client(transport=transport, headers=headers, follow_redirects=True)
        self.home = f"http://localhost{prefix}/-/explore/"

    def page(self, url="", status=200, **query):
        answer = self.client.get(urljoin(self.home, url), params=query or None)
        assert answer.status_code == status, answer.text
        return Html(answer.text)

    def pages_from(self, url, **query):
        """Yield a page, and each that its link to more of the list leads to."""
        page = self.page(url, **query)
        while page:
            yield page
            more = [
                attributes
                for _, attributes in page.tags
                if attributes.get("class") == "button more"
            ]
            page = self.page(more[0]["href"]) if more else None

    def crawl(self, *starts):
        """Yield the URL and answer of the pages that links lead to: one moment of each."""
        waiting, seen = ["./", *starts], set()
        for url in waiting:
            parts = urlsplit(url)
            query = dict(parse_qsl(parts.query))
            moments = ("at", "on", "from", "to") if parts.path != "./version" else ("on",)
            kind = parts.path, *sorted(pair for pair in query.items() if pair[0] not in moments)
            if kind not in seen:
                seen.add(kind)
                answer = self.client.get(urljoin(self.home, url))
                yield url, answer
                waiting += [link for link in Html(answer.text).links() if link[0] != "#"]

    def every_link(self):
        """Return each URL that is linked to, its answer, and whether only the time bar links it."""
        waiting, is_move = ["./"], {"./": False}
        answers = {}
        for url in waiting:
            answers[url] = self.client.get(urljoin(self.home, url))
            html = answers[url].text
            others = Html(_TIME_CONTROL.sub("", html)).links()
            for link in Html(html).links():
                if link[0] != "#":
                    waiting += [link] * (link not in is_move)
                    is_move[link] = is_move.get(link, True) and link not in others
        return [(url, answer, is_move[url]) for url, answer in answers.items()]


@contextmanager
def chromium(profile):
    """Give a headless browser. Selenium is told where both programs are, so it fetches nothing."""
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("The browser tests need chromium and chromedriver on PATH.")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (*_FLAGS.split(), _ONLY_LOOPBACK, f"--user-data-dir={profile}"):
        options.add_argument(flag)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium will not start as root with one.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser
