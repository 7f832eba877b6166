import re
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from mnci_report.document.model import Document
from mnci_report.render.outputs import render, to_html_fragment
from tests.conftest import program
from tests.render import samples
from tests.render.readers import pdf_pages, pdf_words, rendered

# Where the first match of a string ends, in pixels from the left.
RIGHT_EDGE = """sought => {
  const walker = document.createTreeWalker(document.querySelector("tbody"), NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    const at = walker.currentNode.data.indexOf(sought);
    if (at < 0) continue;
    const range = new Range();
    range.setStart(walker.currentNode, at);
    range.setEnd(walker.currentNode, at + sought.length);
    return range.getBoundingClientRect().right;
  }
}"""


@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 1200, "height": 900}) as opened:
        yield opened


@pytest.fixture(scope="module", params=samples.STYLES)
def markup(request):
    plot = samples.figure(samples.AWKWARD)
    return rendered(samples.everything(request.param, plot), ".html").decode()


def test_labels_read_as_typed_in_tables_and_figures(page, markup):
    page.set_content(markup)
    assert page.locator("#labels tbody th").all_inner_texts() == list(samples.AWKWARD)
    assert set(samples.AWKWARD) <= set(page.locator("svg text").all_text_contents())
    assert page.title() == page.inner_text("h1") == "A & B <study>"


def test_the_page_stands_alone(page, markup):
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_content(markup)
    assert requests == []
    assert page.locator("script, img, iframe").count() == 0


def test_tables_have_captions_scopes_and_a_list_that_leads_to_them(page, markup):
    page.set_content(markup)
    assert page.locator("table > caption").count() == page.locator("table").count()
    assert page.locator("th:not([scope]), th:empty").count() == 0
    links = page.locator("nav a").all()
    assert len(links) == 9
    for link in links:
        label = link.locator("span").first.inner_text()
        assert page.inner_text(link.get_attribute("href")).startswith(label)


def test_numbers_line_up_span_by_span(page, markup):
    page.set_content(markup)
    for column in (("1,204", "96", "7"), ("41.", "−5."), ("(33.", "(−12.", "(9."), ("49.", "1.9)")):
        ends = [page.evaluate(RIGHT_EDGE, s.replace("49.", "49.8)")) for s in column]
        assert max(ends) - min(ends) < 0.6


def test_a_desktop_needs_no_scrolling_and_a_phone_scrolls_only_tables(page, markup):
    page.set_content(markup)
    scrolling = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).length"
    assert page.eval_on_selector_all(".mnci-scroll", scrolling) == 0
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    rights = "all => all.map(e => e.getBoundingClientRect().right)"
    assert max(page.eval_on_selector_all(".mnci-caption, .mnci-notes", rights)) <= 360


def test_print_repeats_headers_and_cuts_nothing_off(page, markup, tmp_path):
    page.set_content(markup)
    page.pdf(path=tmp_path / "print.pdf", format="A4")
    pages = pdf_pages(tmp_path / "print.pdf")
    long = [text for text in pages if re.search(r"Answer \d\d", text)]
    assert len(long) > 1
    assert all("Region 2" in text for text in long)
    assert "2104" in "".join(pages)
    for width, words in pdf_words(tmp_path / "print.pdf"):
        assert all(right < width - 40 for _, _, right, _ in words)


def test_two_fragments_repeat_no_id_and_leave_the_host_alone(page):
    host = "<h2>Host</h2><p>a<sup>1</sup></p><table><tr><th>b<td>c</table><svg><path/></svg>"
    styles = """() => [...document.querySelectorAll("html, #host *")].map(e => {
      const style = getComputedStyle(e);
      return [...style].filter(p => !/size|height|origin/.test(p) || p == "font-size")
        .map(p => style.getPropertyValue(p)).join();
    })"""
    page.set_content(f"<div id=host>{host}</div>")
    before = page.evaluate(styles)
    fragment = to_html_fragment(Document((samples.mixed(), samples.figure())))
    page.set_content(f"<div id=host>{host}</div>{fragment}{fragment}")
    assert page.evaluate(styles) == before
    assert page.locator("[id]").count() == 1
    assert page.locator(".mnci table").count() == page.locator(".mnci svg").count() == 2


def test_a_bar_runs_unbroken_under_its_cells(page):
    page.set_content(to_html_fragment(Document((samples.ranking(),))))
    first, second = (c.bounding_box() for c in page.locator("tr:nth-child(2) .mnci-bar").all())
    assert first["x"] + first["width"] == pytest.approx(second["x"], abs=0.1)


@pytest.mark.parametrize("layout", ["tables", "bare"])
def test_fragment_files_keep_their_numbers(layout):
    files = render(Document((samples.mixed(), samples.grid())), Path("out/r.html"), layout=layout)
    assert list(files) == [Path("out/r-mixed.html"), Path("out/r-grid.html")]
    assert b"Table 2" in files[Path("out/r-grid.html")]
    assert b"<html" not in files[Path("out/r-grid.html")]
