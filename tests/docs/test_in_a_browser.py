"""The site and the report, in real Chromium with no network."""

import functools
import http.server
import importlib.metadata
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("browser")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The address of the built site. `.ci/run` names the one that it has just built."""
    folder = os.environ.get("BUILT_SITE")
    if folder is None:
        folder = tmp_path_factory.mktemp("site")
        build = [sys.executable, "-m", "mkdocs", "build", "--strict", "-q", "-d", folder]
        subprocess.run(build, cwd=ROOT, env=os.environ | {"RATEWRIGHT_DISABLE": ""}, check=True)
    files = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), files) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def page():
    """A page that fails its test on a console error, or on a request to any other machine."""
    from playwright.sync_api import sync_playwright

    faults = []

    def local_only(route):
        if route.request.url.startswith(("http://127.0.0.1:", "file:")):
            route.continue_()
        else:
            faults.append(route.request.url)
            route.abort()

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.context.route("**/*", local_only)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        yield page
    assert faults == []


def test_cape_cod_is_found_by_search_with_its_formula_and_table(site, page):
    page.goto(site)
    page.get_by_placeholder("Search").click()
    page.get_by_text("Type to start searching").wait_for(timeout=120_000)
    page.keyboard.type("Cape Cod", delay=50)
    first = page.locator(".md-search-result__link").first
    first.and_(page.locator("[href*='catalogue/cape-cod/']")).click()
    page.wait_for_url("**/catalogue/cape-cod/**")
    assert page.locator("article math mfrac").first.bounding_box()["height"] > 20
    assert page.locator("article table", has_text="Ultimate").first.is_visible()


@pytest.mark.parametrize("path", ["", "catalogue/cape-cod/", "studies/personal-auto/"])
def test_a_page_fits_a_phone(site, page, path):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{site}/{path}")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


# What runs past its box, with every fold open. Loading hundreds of pages takes many minutes, so
# each one's body is put into the open page, and its tables are wrapped as the theme's script does.
CUT_OFF = """async ([addresses, boxes]) => {
    const found = [], main = document.querySelector("main");
    for (const address of addresses) {
        const text = await (await fetch(address)).text();
        const body = new DOMParser().parseFromString(text, "text/html").querySelector("main");
        main.replaceChildren(...body.children);
        main.querySelectorAll("details").forEach(fold => fold.open = true);
        for (const table of main.querySelectorAll("table:not([class])")) {
            table.outerHTML = '<div class="md-typeset__scrollwrap"><div class="md-typeset__table">'
                + table.outerHTML + "</div></div>";
        }
        for (const box of [document.documentElement, ...main.querySelectorAll(boxes)]) {
            const over = box.scrollWidth - box.clientWidth;
            const words = box.textContent.trim().replace(/\\s+/g, " ").slice(0, 50);
            if (over > 1) found.push(`${new URL(address).pathname} by ${over} px: ${words}`);
        }
    }
    return found;
}"""
OF_WORDS = ":is(article, details) > .md-typeset__scrollwrap, div.formula"


@pytest.mark.parametrize("folder", ["catalogue", "problems"])
# On a phone a table of figures may scroll sideways, and a shadow shows that it goes on.
@pytest.mark.parametrize(("width", "boxes"), [(1280, f"{OF_WORDS}, .grid"), (390, OF_WORDS)])
def test_no_table_or_formula_is_cut_off(site, page, folder, width, boxes):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(f"{site}/{folder}/")
    links = page.locator("article a").evaluate_all("links => links.map(link => link.href)")
    pages = sorted({link for link in links if link.startswith(f"{site}/{folder}/")})
    assert len(pages) > 90
    cut_off = page.evaluate(CUT_OFF, [pages, boxes])
    assert not cut_off, "\n".join(cut_off)


def test_a_problems_solution_is_folded_until_it_is_asked_for(site, page):
    page.goto(f"{site}/problems/mahler-5-034/")
    assert page.locator("td", has_text="2005-08-15").first.is_visible()
    answer = page.locator("td", has_text="1.13793")
    assert not answer.is_visible()
    page.get_by_text("The answers").click()
    assert answer.is_visible()


def test_the_scoreboard_has_the_adapter_and_its_version(site, page):
    pytest.importorskip("ratewright_chainladder", reason=".ci/run installs the adapter")
    page.goto(f"{site}/problems/scoreboard/")
    text = page.locator("article").inner_text()
    assert f"chainladder {importlib.metadata.version('chainladder')}" in text
    assert page.locator("article tr", has_text="all topics").count() == 2


def test_the_report_opens_with_its_charts(page, ratewright, tmp_path):
    assert ratewright("demo", "--out", tmp_path).code == 0
    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("table", has_text="Indicated change").first.is_visible()
    charts = page.locator("svg[role=img]").all()
    assert len(charts) >= 3
    assert all(chart.bounding_box()["height"] > 50 for chart in charts)
