"""The report in a browser, and its figures and tables from Python."""

import os
import re
import shutil
from html import unescape

import pandas as pd
import pytest
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

import stockfit

PER_MM = 96 / 25.4


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None and not os.environ.get("STOCKFIT_REQUIRE_BROWSER"):
        pytest.skip("Chromium is not on the path; on Debian, apt install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def percent(share):
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"


def test_the_slider_shows_the_numbers_of_risk_csv_and_nothing_is_fetched(browser, finished, tmp_path):
    stockfit.project(finished, out=(folder := tmp_path / "projected"))
    page, noticed = browser.new_page(viewport={"width": 400, "height": 800}), []
    for event in ("console", "pageerror"):
        page.on(event, lambda message: noticed.append(message))
    page.on("request", lambda request: request.url.startswith("data:") or noticed.append(request.url))
    page.goto(address := (folder / "report.html").as_uri())
    ends, fans = pd.read_csv(folder / "risk.csv").query("policy == 'catch'").groupby("level").last(), set()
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
        catches[0] == pytest.approx(stockfit.load(folder).sustainable_catch, abs=0.05)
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
    assert "the sustainable catch is" in page.locator("body").inner_text()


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


def test_the_first_page_holds_the_advice_and_the_options(browser, finished):
    page = browser.new_page()
    page.goto((finished / "report.html").as_uri())
    catch = stockfit.load(finished).next_catch
    assert page.locator("header .headline").inner_text() == f"The advised catch for 1990 is {catch:.3g} kt."
    shown = [row.locator("td").first.inner_text() for row in page.locator("header tbody tr").all()]
    assert shown == [f"{x:.3g}" for x in pd.read_csv(finished / "catch_options.csv")["catch"]]
    assert "no unit" not in page.locator("header").inner_text()
    assert len(re.findall(r"\d kt", page.locator(".answer").inner_text())) == 1
    sentences = re.split(r"(?<=\.)\s", page.locator("header").inner_text())
    assert len(set(sentences)) == len(sentences)


def test_every_table_of_policies_and_of_assumptions_has_the_advice(finished):
    results, page = stockfit.load(finished), (finished / "report.html").read_text("utf-8")
    for name in ("kobe_matrix", "tradeoffs"):
        assert results.tables[name]["policy"][0] == "precautionary"
    assert page.count(">Advice: precautionary<") == 2
    assert set(results.tables["ranking"].query("quantity == 'advised_catch'")["base"]) == {results.next_catch}
    assert stockfit.figures.tornado(results).axes[0].get_xlabel() == "Advised catch for 1990 (kt)"
    table = stockfit.compare(results, results, rank=False)
    assert table[["next_catch", "rule"]].to_numpy().tolist() == [[results.next_catch, "precautionary"]] * 2


def test_the_first_page_says_what_fails_and_that_the_advice_is_large(assessments, tmp_path):
    results = stockfit.fit(assessments / "plaice_irish_sea" / "study_2019.toml")
    checks = stockfit.check(results)
    page = unescape(stockfit.report(results, out=tmp_path).read_text("utf-8").partition("</header>")[0])
    failed = (results.tables["checklist"]["verdict"] == "fail").sum()
    excused = len(checks.query("verdict == 'pass' and conventional == 'fail'"))
    assert failed > 1 and f"Of ICES's 7 criteria for accepting the model, {failed} fail" in page
    assert excused > 1 and f"{excused} break their conventional limit" in page
    assert "times the last catch, and above MSY" in page


@pytest.mark.parametrize("convention", ["stockfit", "ices"])
def test_the_fullest_first_page_prints_on_one_sheet_and_loses_nothing(browser, tmp_path, convention):
    name, notes = (
        "A rule with <b>a long name</b> " * 2,
        [f"Note {i}. " + "Some more words. " * 9 * i for i in range(9)],
    )
    projection = {"first_year": 2030, "catch": [*range(1, 30)], "advice_rule": name, "years": 2}
    projection["rules"] = {name: {"kind": "hockey-stick", "trigger": 1, "max_rise": 0.01, "scale": [0.9]}}
    priors = {"K": 1000, "r": 0.4, "initial_depletion": 0.5, "process_sd": 0, "catch_multiplier": 1.2}
    keys = {
        "name": "A stock with a long name " * 3,
        "notes": notes,
        "priors": priors,
        "projection": projection,
    }
    projection |= {"previous_advice": 25, "discard_rate": 0.1}
    keys |= {"reference.convention": convention, "reference.stochastic": True, "sampler.draws": 100}
    results = stockfit.fit(pd.DataFrame({"year": [2019, 2020], "catch": 30.0}), settings=keys)
    page = browser.new_page(viewport={"width": int(180 * PER_MM), "height": 800})  # A4, less the margins
    page.goto(stockfit.report(results, out=tmp_path).as_uri())
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("header").bounding_box()["height"] < 249 * PER_MM  # US Letter is the shorter sheet
    assert page.evaluate("document.documentElement.scrollWidth") <= 180 * PER_MM  # or all would be shrunk
    first, whole = (page.locator(part).text_content() for part in ("header", "body"))
    assert all(
        words in first for words in (name, "state no unit", "no abundance data", "Note 0", "Approved by")
    )
    assert all(text in whole for text in (*notes, *(each["message"] for each in results.warnings)))
    assert page.locator("#options tbody tr").count() == len(results.tables["catch_options"]) > 30


@pytest.mark.parametrize("width", [390, 1300])
def test_the_contents_stay_in_reach_and_the_figures_can_be_read(browser, finished, width):
    page = browser.new_page(viewport={"width": width, "height": 800})
    page.goto((finished / "report.html").as_uri())
    for link in page.locator("nav a").all()[1:]:
        link.click()
        assert 0 <= page.locator("nav").bounding_box()["y"] < 100
        assert page.locator(link.get_attribute("href")).bounding_box()["y"] > 30
    shrunk = page.evaluate("[...document.images].map((image) => image.width / image.naturalWidth)")
    assert min(shrunk) * 10 * 96 / 72 > 10  # pixels, of 10-point letters
    assert max(x.locator("tbody tr").count() for x in page.locator("h2 ~ * table:visible").all()) <= 8


@pytest.mark.slow
def test_a_quantity_has_one_rounding_and_no_row_repeats_the_base_fit(browser, finished, command, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "copy")
    keys = "sensitivity={sweep={harvest_rate=[0.02], risk=[0.1]}, catch_factors=[], creep=[], survey_cv=[]}"
    printed = command("sensitivity", folder, "--set", keys)[1]
    low, median, high = re.search(r"^MSY +(\S+) +(\S+) +(\S+)", printed, re.MULTILINE).groups()
    page = browser.new_page()
    page.goto((folder / "report.html").as_uri())
    text = page.locator("body").text_content()
    assert f"is {median} kt ({low} to {high})" in printed and f"is {median} kt ({low} to {high})" in text
    rows = page.locator("tr", has_text=re.compile(r"This fit|maximum sustainable yield")).all_text_contents()
    assert len(rows) == 2 and all(f"{median} ({low}–{high})" in row for row in rows)
    assert "risk = 0.1" not in text and "(s)" not in text + printed
    assert page.locator("tr", has_text="harvest_rate = 0.02").text_content().count("same") == 5
