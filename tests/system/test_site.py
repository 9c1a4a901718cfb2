"""The site is whole, and works from a folder. The recordings have tests of their own."""

import sys
from html.parser import HTMLParser
from importlib.util import find_spec
from urllib.parse import unquote, urlsplit

import pytest

import harness
from replay.browser import chromium, what_is_missing
from replay.demos import NAMES

pytestmark = pytest.mark.skipif(not find_spec("mkdocs"), reason="run `tools/deps install site`")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    demos, folder = tmp_path_factory.mktemp("demos"), tmp_path_factory.mktemp("site")
    for name in ("index", *NAMES):
        (demos / f"{name}.html").write_text(name)
    harness.host(sys.executable, "-m", "book", "site", demos, folder, env={"PYTHONPATH": "tools"})
    return folder


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links = set(), []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.ids |= {value for name, value in attributes if name == "id"}
        self.links += [(tag, urlsplit(value)) for name, value in attributes
                       if name in ("href", "src", "action")]


def test_every_link_leads_somewhere_and_nothing_is_fetched(site):
    pages = {path: Page(path) for path in site.rglob("*.html")}
    for name in ("docs/book/08-cow", "docs/calls", "labs/cow/index", "kernel/mm/fault/cow.c"):
        assert site / f"{name}.html" in pages
    for path, page in pages.items():
        for tag, link in page.links:
            if link.scheme:
                assert tag == "a" or link.scheme == "data", (path, link)
                continue
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert target.is_file(), (path, link)
            assert not link.fragment or unquote(link.fragment) in pages[target].ids, (path, link)
    assert 'href="../../demos/cow.html"' in (site / "docs/book/08-cow.html").read_text()
    assert not [path for path in pages if "teacher" in path.relative_to(site).parts]


@pytest.mark.skipif(bool(what_is_missing()), reason="run `tools/deps install browser`")
def test_search_works_from_a_folder(site):
    with chromium() as driver:
        def found(query):
            driver.get((site / "search.html").as_uri() + "?q=" + query)
            return [link.get_attribute("href") for link in
                    driver.find_elements("css selector", "#results a")]

        chapter = (site / "docs/book/06-tlb.html").as_uri()
        assert f"{chapter}#the-idea" in found("Shootdown rollover")
        assert any("02-buddy" in link for link in found("buddy_take"))
        assert found("") == found("shootdown xylophone") == found("<img src=x>:~^") == []
        assert not driver.find_elements("css selector", "#results img")
        assert driver.get_log("browser") == []
