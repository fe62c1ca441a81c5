"""The command, its folder, and its messages."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.store.ownership import RECORD
from stockfit.systems.exhibits import contents
from stockfit.systems.registry import SYSTEMS


def contents_of(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_the_command_and_python_give_the_same_table(command, tmp_path):
    status, printed, _ = command("simulate", "logistic", "--set", "r=0.3", "--out", tmp_path)
    written = pd.read_csv(tmp_path / "trajectory.csv")
    pd.testing.assert_frame_equal(written, stockfit.simulate("logistic", settings={"r": 0.3}).trajectory)
    np.testing.assert_allclose(written["x"], 100 / (1 + 19 * np.exp(-0.3 * written["time"])), 1e-7)
    assert (tmp_path / "figures" / "trajectory.png").read_bytes().startswith(b"\x89PNG")
    assert status == 0 and "Given: r=0.3" in printed and "Chosen by stockfit: K=100" in printed


def test_a_list_sweeps_and_a_second_run_leaves_nothing_of_the_first(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    found = stockfit.simulate("discrete-logistic", settings={"H": np.array([60_000, 42_000])}, out=tmp_path)
    assert found.tables["sweep"]["status"].tolist() == ["ok", "extinction"]
    assert found.trajectory.groupby("H")["P"].last().tolist() == pytest.approx([72_360.68, 0])
    stockfit.simulate("delayed-logistic", out=tmp_path)
    figures = {"figures/trajectory.png", "figures/trajectory.svg"}
    assert set(contents_of(tmp_path)) == {"notes.txt", "simulation.json", "trajectory.csv", RECORD, *figures}


def test_a_historical_reading_says_so_everywhere(command, tmp_path):
    printed = command("simulate", "roughy", "--set", "reading=replica", "--out", tmp_path)[1]
    texts = [path.read_text("utf-8") for path in [tmp_path / "simulation.json", *tmp_path.glob("*/*.svg")]]
    assert len(texts) == 3 and all("historical reproduction" in text for text in [printed, *texts])
    origins = json.loads(texts[0])["settings"]
    assert [origins[name]["origin"] for name in ("reading", "h", "N_bar")] == ["given", "paper", "stockfit"]


def test_a_path_that_blows_up_is_drawn_on_a_readable_log_scale(tmp_path):
    assert stockfit.simulate("mutualism", settings={"b": 1.5}, out=tmp_path).status == "blow-up"
    drawn = (tmp_path / "figures" / "trajectory.svg").read_text("utf-8")
    assert ">1,000<" in drawn and "mathdefault" not in drawn


def test_a_seed_repeats():
    first, again, other = (stockfit.simulate("roughy-ibm", seed=seed).trajectory for seed in (5, 5, 6))
    assert first.equals(again) and not first.equals(other)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("trajectory.csv", "mine"),
        ("equilibria.csv", "mine"),
        ("simulation.json", "[1]"),
        ("figures", "mine"),
        ("summary.json", '{"format": 1, "sampler": {}}'),
    ],
)
def test_other_files_are_never_overwritten(command, tmp_path, name, content):
    (tmp_path / name).write_text(content)
    status, _, errors = command("simulate", "discrete-logistic", "--out", tmp_path)
    assert status == 2 and "Choose another --out" in errors
    assert contents_of(tmp_path) == {name: content.encode()}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("holing-2", "Did you mean 'holling-2'"),
        ("logistic --set k=3", "Did you mean 'K'"),
        ("logistic --set r=-1", r"r \(growth rate\).*above 0"),
        ("logistic --set r=nan", r"r \(growth rate\)"),
        ("logistic --set r=true", r"r \(growth rate\)"),
        ("logistic --set r=[]", "from 1 to 200"),
        ("logistic --set r=[1,2] --set K=[1,2]", "only one setting"),
        ("logistic --set r=[1,2] --set vary=K", "cannot go with a sweep"),
        ("logistic --set discard=40", "below duration"),
        ("logistic --set between=[1,2]", "name the parameter"),
        ("logistic --set priors.r=1", "Add --fit"),
        ("anchovy --set between=[2,1]", "low first"),
        ("anchovy --set between=[-1,1]", r"E \(effort\)"),
        ("food-chain --set vary=psi", "how far to vary"),
        ("allee-harvest --set M=200", "below the capacity"),
        ("delayed-logistic --set T=0.001", "5,000 lags"),
        ("birth-death --set duration=60", "50,000,000 lives"),
        ("von-foerster --set beta=50", "Raise cells"),
        ("roughy --set reading=true", "one of standard, stated, replica"),
        ("roughy --set mu1=0.02", "no part in the standard reading"),
        ("roughy --set years=2.5", "whole number"),
        ("forage-fish --set h=0.1", "Keep h above 0.344"),
        ("cobweb --fit seen.csv", "cobweb is not one"),
        ("logistic --fit seen.csv --from there", "one of the two"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(command, tmp_path, arguments, message):
    status, _, errors = command("simulate", *arguments.split(), "--out", tmp_path / "out")
    assert status == 2 and re.fullmatch(f"Error: .*{message}.*\n", errors)
    assert not (tmp_path / "out").exists()


def test_the_manual_has_every_system_and_setting():
    page = (Path(__file__).parents[2] / "docs" / "reference" / "systems.md").read_text("utf-8")
    shared, *sections = page.split("\n### ")
    for name, system in SYSTEMS.items():
        (own,) = (section for section in sections if f"`{name}`" in section.partition("\n")[0])
        assert [key for key in system.defaults() if f"`{key}`" not in own + shared] == [], name


def test_a_papers_page_holds_its_figures_and_verdicts(command, tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "CONTENTS", {"practical": contents.CONTENTS["practical"]})
    assert command("papers", "--out", tmp_path)[:2] == (
        0,
        f"2 reproduced, 1 partly\nPage: {tmp_path / 'papers.html'}\n",
    )
    page = (tmp_path / "papers.html").read_text("utf-8")
    assert page.count("data:image/svg+xml") == 3 and "37.8 vessels, at a stock of 40,000 t" in page


@pytest.mark.slow
def test_the_claims_that_fail_are_the_known_errata(tmp_path):
    claims = stockfit.reproduce_papers(out=tmp_path)
    failed = claims[~claims["holds"]].groupby("paper")["place"].agg(set).to_dict()
    figures = {f"Figure {number}" for number in (1, 4, 9, 11, 12, 15)}
    assert failed == {
        "Campbell (2005)": {*figures, "Section 1.5", "Section 2.4", "Section 3.3", "Table 1", "Table 3"},
        "The MSY practical": {"Tasks 9 to 13"},
        "Butterworth and Müller": {"Figure 2"},
    }
    assert len(list(tmp_path.glob("figures/*.svg"))) == len(claims.groupby(["paper", "place"])) == 36


@pytest.mark.slow
@pytest.mark.parametrize("system", SYSTEMS)
def test_every_system_writes_its_table_and_figures(command, tmp_path, system):
    assert command("simulate", system, "--out", tmp_path)[0] == 0
    assert len(pd.read_csv(tmp_path / "trajectory.csv")) > 10
    assert (tmp_path / "figures" / "trajectory.svg").exists()


def test_a_best_rate_at_the_end_of_its_grid_is_not_called_a_peak():
    told = [
        str(stockfit.simulate("forage-fish", settings={"h": h, "long_years": 2000}).findings)
        for h in (0.75, 1)
    ]
    assert ["marks no peak" in each for each in told] == [False, True]
