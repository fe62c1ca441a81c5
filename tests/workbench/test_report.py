"""The report in a browser, and its figures and tables from Python."""

import os
import re
import shutil

import pandas as pd
import pytest
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import stockfit


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None and not os.environ.get("STOCKFIT_REQUIRE_BROWSER"):
        pytest.skip("Chromium is not on the path; on Debian, apt install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def percent(share):
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"


def test_the_slider_shows_the_numbers_of_risk_csv_and_nothing_is_fetched(browser, finished):
    page, noticed = browser.new_page(viewport={"width": 400, "height": 800}), []
    for event in ("console", "pageerror"):
        page.on(event, lambda message: noticed.append(message))
    page.on("request", lambda request: request.url.startswith("data:") or noticed.append(request.url))
    page.goto(address := (finished / "report.html").as_uri())
    ends, fans = pd.read_csv(finished / "risk.csv").query("policy == 'catch'").groupby("level").last(), set()
    for place, (level, row) in enumerate(ends.iterrows()):
        page.locator("#catch").fill(str(place))
        assert page.locator("#catch-label").inner_text() == f"{level:g} kt"
        shown = {x.get_attribute("data-chance"): x.inner_text() for x in page.locator("[data-chance]").all()}
        assert len(shown) == 5 and shown == {name: percent(row[name]) for name in shown}
        fans.add(page.locator("#fan").inner_html())
    assert len(fans) == len(ends) > 5

    catches = [float(page.locator("#safe-catch").inner_text().split()[0])]
    page.locator("#risk").select_option("0.5")
    catches.append(float(page.locator("#safe-catch").inner_text().split()[0]))
    assert (
        catches[0] == pytest.approx(stockfit.load(finished).sustainable_catch, abs=0.05)
        and catches[1] > catches[0]
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    assert page.evaluate("[...document.images].every((image) => image.naturalWidth > 0 && image.alt)")
    assert page.pdf().startswith(b"%PDF") and noticed == [address]


def test_without_javascript_the_page_is_whole(browser, finished):
    page = browser.new_page(java_script_enabled=False)
    page.goto((finished / "report.html").as_uri())
    assert page.locator("#explorer").is_hidden()
    assert page.locator("figure:visible").count() == len(list(finished.glob("figures/*.svg")))
    assert "the sustainable catch is" in page.locator(".answer").inner_text()


def test_each_figure_is_a_function_and_each_table_a_sheet(finished):
    results = stockfit.load(finished)
    drawn = {file.stem for file in finished.glob("figures/*.png")}
    assert drawn == {file.stem for file in finished.glob("figures/*.svg")} <= set(stockfit.figures.__all__)
    assert all(
        isinstance(getattr(stockfit.figures, name)(results), Figure) for name in ("kobe", "tornado", "ranks")
    )
    for name in set(stockfit.figures.__all__) - drawn:
        with pytest.raises(stockfit.InputError, match=name):
            getattr(stockfit.figures, name)(results)
    sheets = pd.read_excel(finished / "tables.xlsx", sheet_name=None)
    assert set(sheets) == {file.stem for file in finished.glob("*.csv")}
    pd.testing.assert_frame_equal(sheets["risk"], results.risk, check_dtype=False)


def test_a_report_from_the_saved_folder_says_what_the_first_one_said(finished, tmp_path):
    stockfit.report(stockfit.load(finished), out=tmp_path)
    first, again = (
        re.sub("<[^>]*>", " ", (folder / "report.html").read_text("utf-8")).split()
        for folder in (finished, tmp_path)
    )
    assert first == again and "nan" not in again


def test_a_notebook_shows_a_summary_and_the_page(finished):
    from stockfit.api.notebook import PagePath

    assert "the sustainable catch is" in stockfit.load(finished)._repr_html_()
    assert "&lt;h1&gt;South Atlantic albacore" in PagePath(finished, "report.html")._repr_html_()
