"""The pages and pictures in a real browser, against a real server."""

from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from selenium.common import WebDriverException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

import kakoi
from kakoi.draw.report import write_report
from tests.draw import samples
from tests.draw.samples import MARKUP, RECORD, SHOWN, SLICE
from tests.web.explorer.browsing import chromium
from tests.web.server import PATIENCE, serving

EVERY_PAGE = [
    ("", {}),
    ("", {"on": samples.BRANCH}),
    ("history", {}),
    ("version", {}),
    ("version", {"at": "main~1"}),
    ("version", {"at": MARKUP}),
    ("compare", {"from": samples.BRANCH}),
    ("slices", {}),
    ("slice", {"name": SLICE, "q": "<script>"}),
    ("record", {"id": RECORD}),
    ("record", {"id": f"{SLICE}/group"}),
    ("zigzag", {"slice": "z" + SLICE, "down": MARKUP}),
    ("jaywalk", {"slice": "j" + SLICE, "vertex": MARKUP}),
]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as browser:
        yield browser


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """A store with the company, and after it the two versions that hold markup."""
    path = tmp_path_factory.mktemp("served") / "store.kakoi"
    with kakoi.open(path) as store:
        samples.marked_up(samples.company(store))
    return path


@pytest.fixture(scope="module")
def home(browser, path):
    with serving(path) as server:
        yield server.url + "/-/explore/"


@pytest.fixture(autouse=True)
def fresh(browser):
    resize(browser, 1200)
    browser.execute_cdp_cmd("Page.setBypassCSP", {"enabled": False})
    browser.get_log("browser")


def resize(browser, width):
    metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


def find(browser, selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def text_of(browser, selector):
    return " ".join(find(browser, selector).get_attribute("textContent").split())


def leave_by(browser, action):
    """Do something that loads another page, and wait for that."""
    before = browser.current_url
    action()
    WebDriverWait(browser, PATIENCE, 0.02, [WebDriverException]).until(
        lambda _: browser.execute_script(
            "return location.href != arguments[0] && document.readyState == 'complete'", before
        )
    )


def follow(browser, words):
    leave_by(browser, browser.find_element(By.LINK_TEXT, words).click)


def press(browser, *keys):
    ActionChains(browser).send_keys(*keys).perform()


def tab_to(browser, words):
    for _ in range(40):
        press(browser, Keys.TAB)
        if words in (browser.switch_to.active_element.accessible_name or ""):
            return
    raise AssertionError(f"The keyboard does not reach {words!r}.")


def assert_nothing_ran(browser):
    injected = "return [window.ran, document.querySelectorAll('script, img, u, [onerror]').length]"
    assert browser.execute_script(injected) == [None, 0], browser.current_url


def test_from_the_versions_to_a_diff_to_a_record_and_back_in_time(browser, home):
    browser.get(home)
    follow(browser, "Promote Bo")
    assert (text_of(browser, "del"), text_of(browser, "ins")) == ('"dev"', '"lead"')
    follow(browser, "people/bo")
    assert 'role "lead" eve' in text_of(browser, ".blame")
    follow(browser, "← Earlier")
    assert 'role "dev" ana' in text_of(browser, ".blame")
    assert text_of(browser, ".time p").startswith("Found the company")

    # The URL alone brings the same view back, and the picture leads on at the same moment.
    then = browser.current_url
    browser.get(home)
    browser.get(then)
    leave_by(browser, find(browser, "svg a[href*='teams/core']").click)
    assert "people/cy" in text_of(browser, "svg")
    leave_by(browser, find(browser, ".ticks a:last-child").click)
    assert text_of(browser, "h1") == "teams/core"
    assert "people/cy" not in text_of(browser, "svg")


def test_the_keyboard_alone_searches_opens_a_record_and_moves_it_to_a_date(browser, home):
    browser.get(home + "slice?name=people")
    tab_to(browser, "Skip to the content")
    press(browser, Keys.ENTER)
    tab_to(browser, "Words to find")
    leave_by(browser, lambda: press(browser, "lead bo", Keys.ENTER))
    tab_to(browser, "people/bo")
    leave_by(browser, lambda: press(browser, Keys.ENTER))
    tab_to(browser, "Go to a rev or a date")
    leave_by(browser, lambda: press(browser, "2026-01-20", Keys.ENTER))
    assert 'role "dev" ana' in text_of(browser, ".blame")


def test_markup_is_harmless_in_every_page_even_without_the_content_policy(browser, home):
    browser.execute_cdp_cmd("Page.setBypassCSP", {"enabled": True})
    for page, query in EVERY_PAGE:
        browser.get(f"{home}{page}?{urlencode(query)}")
        assert_nothing_ran(browser)
        assert "window.ran=1" in text_of(browser, "main")


def test_links_and_forms_carry_any_id_or_name_unchanged(browser, home):
    browser.get(f"{home}version")
    leave_by(browser, find(browser, ".change.changed a").click)
    assert text_of(browser, "h1") == f"{SLICE}/{SHOWN}/../?#%41"
    leave_by(browser, lambda: find(browser, "[name=at]").send_keys("main~1", Keys.ENTER))
    assert "Node of type" in text_of(browser, "main")
    browser.get(f"{home}zigzag?{urlencode({'slice': 'z' + SLICE})}")
    Select(find(browser, "select")).select_by_visible_text(SHOWN)
    leave_by(browser, find(browser, "main button").click)
    assert dict(parse_qsl(urlsplit(browser.current_url).query))["across"] == MARKUP


def test_markup_is_harmless_in_every_picture_and_in_the_report(browser, tmp_path):
    browser.execute_cdp_cmd("Page.setBypassCSP", {"enabled": True})
    with kakoi.open(":memory:") as store:
        pictures = samples.pictures_of_markup(samples.marked_up(store))
        with (tmp_path / "report.html").open("w", encoding="utf-8") as out:
            write_report(store.diff("main~2"), MARKUP, MARKUP, out)
    for name, picture in pictures.items():
        (tmp_path / f"{name}.svg").write_text(picture.svg(), "utf-8")
    for file in tmp_path.iterdir():
        browser.get(file.as_uri())
        assert_nothing_ran(browser)
        assert not browser.find_elements(By.TAG_NAME, "parsererror")
        assert "<" in text_of(browser, "svg")


def test_each_page_fits_a_narrow_screen_and_loads_only_its_own_styles(browser, home):
    resize(browser, 320)
    for page, query in EVERY_PAGE:
        browser.get(f"{home}{page}?{urlencode(query)}")
        overflow, loaded = browser.execute_script(
            "const page = document.documentElement;"
            "return [page.scrollWidth - page.clientWidth,"
            "        performance.getEntriesByType('resource').map(each => each.name)]"
        )
        assert (overflow, loaded) == (0, [home + "style.css"]), page
    assert [entry for entry in browser.get_log("browser") if entry["source"] != "network"] == []


def test_the_text_of_a_picture_stays_on_its_paper_and_in_its_boxes(browser, home):
    for url in "record?id=people/bo", "compare?from=v1&to=main~2", "history":
        browser.get(home + url)
        spills = browser.execute_script("""
            return [...document.querySelectorAll('svg text')].filter(text => {
                const box = text.matches('[text-anchor=start]') ? null
                    : text.parentNode.querySelector(':scope > rect');
                const outer = (box ?? text.ownerSVGElement).getBoundingClientRect();
                const inner = text.getBoundingClientRect();
                return inner.left < outer.left || inner.right > outer.right
                    || inner.top < outer.top || inner.bottom > outer.bottom;
            }).map(text => text.textContent)
        """)
        assert spills == []
