"""The pages in a real browser."""

import shutil
from dataclasses import replace

import pytest

import gopf
from tests.frontend.report.conftest import HOSTILE, NAMES

_QUIET = [
    "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip

# For each figure on show: its id, how many shapes it has, and its smallest text in pixels.
_FIGURES = """() => [...document.querySelectorAll("svg")].filter(e => e.clientWidth).map(svg => [
    svg.id,
    [...svg.querySelectorAll("path, use")].filter(e => e.getBoundingClientRect().width).length,
    Math.min(...[...svg.querySelectorAll("text")].map(
        text => parseFloat(getComputedStyle(text).fontSize) * svg.getScreenCTM().a)),
])"""
_DANGLING = """() => [...document.querySelectorAll("use")].filter(
    use => !use.closest("svg").querySelector(use.href.baseVal)).length"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="needs the package playwright")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=_QUIET)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a result's report. Afterwards it must have logged nothing, and loaded only itself."""
    path, page, logged, requests = tmp_path / "report.html", browser.new_page(), [], []
    page.on("console", lambda message: logged.append(message.text))
    page.on("pageerror", lambda error: logged.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))

    def open_report(result):
        gopf.write_report(result, path)
        page.goto(path.as_uri())
        return page

    yield open_report
    page.close()
    assert (logged, requests) == ([], [path.as_uri()])


@pytest.mark.parametrize(
    ("kind", "figures"),
    [
        ("branching", ["bounds", "optima", "tightening", "tree", "network", "dispatch", "prices"]),
        ("searches", ["profile-1", "profile-2", "work", "time-3"]),
    ],
)
def test_the_figures_are_drawn_and_legible_on_a_desktop_and_a_phone(visit, results, kind, figures):
    page = visit(results[kind])
    for width in (1280, 360):
        page.set_viewport_size({"width": width, "height": 800})
        names, shapes, font_sizes = zip(*page.evaluate(_FIGURES), strict=True)
        assert [name.removesuffix("-wide") for name in names] == figures
        assert min(shapes) >= 5
        assert min(font_sizes) >= 7.5
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.evaluate(_DANGLING) == 0


def test_no_part_of_a_comparisons_table_is_hidden_on_a_desktop(visit, results):
    rows = results["roots"].rows[:4]
    name = "a_case_with_a_long_name_" * 3
    many = [replace(row, case=f"{name}{k}{row.case[-8:]}") for k in range(6) for row in rows]
    page = visit(replace(results["roots"], rows=tuple(many)))
    page.set_viewport_size({"width": 1440, "height": 900})
    hidden = "e => [e.scrollWidth - e.clientWidth, e.scrollHeight - e.clientHeight]"
    assert [each.evaluate(hidden) for each in page.locator(".scroll").all()] == [[0, 0]] * 3


def test_names_from_the_case_are_shown_as_text(visit, results):
    page = visit(results["names"])
    assert page.evaluate("window.ran") is None
    assert page.locator("script, img").count() == 0
    assert page.locator("h1").inner_text() == "<img src=x>$.m"
    for name in NAMES:
        assert page.get_by_role("cell", name=name, exact=True).is_visible()
    labels = set(page.locator("#network-wide text").all_text_contents())
    assert {f"1 {HOSTILE[:21]}…", f"2 {NAMES[1]}", f"3 {NAMES[2]}"} <= labels
