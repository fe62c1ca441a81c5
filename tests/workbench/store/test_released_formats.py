"""Results folders as earlier releases wrote them. Never write these fixtures again."""

import json
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from fits import study_of

import stockfit
from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.posterior.replay import gives_its_biomass, gives_its_likelihood

FIRST = ["production", "ages", "curve", "ensemble", "batch/stocks/cod", "batch/stocks/ling"]
SECOND = ["default", "catch-at-age", "lowestoft", "batch/stocks/cod", "batch/stocks/ling"]
FOLDERS = [*(f"6cb634a/{name}" for name in FIRST), *(f"6b2ff46/{name}" for name in SECOND)]
BATCH_KEYS = {"sampler": {"chains": 2, "draws": 25, "max_attempts": 1}}


@pytest.fixture
def releases(fixtures, tmp_path):
    """By the commit that wrote them. Their chains are too short to converge."""
    return shutil.copytree(fixtures / "released", tmp_path / "released")


@pytest.fixture
def released(releases):
    return releases / "6cb634a"


@pytest.mark.parametrize("name", FOLDERS)
def test_a_released_folder_opens_whole_and_is_saved_whole(releases, name, tmp_path):
    folder = releases / name
    summary = json.loads((folder / "summary.json").read_text())
    written = {
        path.stem: pd.read_csv(path) for path in folder.glob("*.csv") if not path.stem.startswith("data")
    }
    copy = stockfit.load(folder).save(tmp_path / "copy")
    for results in map(stockfit.load, (folder, copy)):
        assert all(results.summary[key] == value for key, value in summary.items() if key != "notices")
        assert results.stock.to_csv() == (folder / "data.csv").read_text()
        assert set(results.tables) == set(written)
        for key, table in written.items():
            numbers = table.select_dtypes("number").dropna(axis=1, how="all").columns
            assert list(results.tables[key]) == list(table)
            np.testing.assert_allclose(results.tables[key][numbers], table[numbers], 1e-12)
    for path in folder.rglob("*.nc"):
        before, after = (xr.load_datatree(x / path.relative_to(folder)) for x in (folder, copy))
        assert all(after[group].equals(before[group]) for group in before.children)


def assert_same_risks(now, first_release):
    is_same = first_release["policy"] != "ICES"  # its rules took no notice of the interim catch
    columns = [x for x in first_release if not x.startswith("p_rebuilt")]  # which counted the interim year
    pd.testing.assert_frame_equal(
        now.loc[is_same, columns], first_release.loc[is_same, columns], check_dtype=False
    )


@pytest.mark.parametrize("name", ["production", "ages", "ensemble"])
def test_a_released_fit_gives_its_advice_again(released, name):
    results = stockfit.load(released / name)
    advised, risk = results.sustainable_catch, results.risk
    again = stockfit.project(results)
    assert again.sustainable_catch == pytest.approx(advised, rel=1e-9)
    assert_same_risks(again.risk, risk)


@pytest.mark.parametrize("name", [x for x in FOLDERS if "batch" not in x])
def test_a_released_folder_shows_itself_and_gives_a_report(releases, name):
    results = stockfit.load(releases / name)
    assert results.summary["name"] in results._repr_html_() and results.summary["format"] == 1
    assert results.summary["name"] in stockfit.report(results).read_text("utf-8")


def test_a_later_step_mends_released_yields_that_were_not_in_recorded_catch(released):
    old = stockfit.load(released / "ages").tables["yields"].set_index("quantity")["median"]
    stockfit.check(released / "ages")
    new = stockfit.load(released / "ages").tables["yields"].set_index("quantity")["median"]
    assert (new / old)[["MAY", "CAY"]].tolist() == pytest.approx([1 / 1.2, 1], rel=0.02)


@pytest.mark.parametrize("name", [x for x in FOLDERS if "curve" not in x])
def test_a_released_study_keeps_its_posterior_wherever_it_is_run_from(releases, name, tmp_path):
    for file in (*(releases / name).glob("data*.csv"), releases / name / "study.toml"):
        shutil.copy(file, tmp_path)
    saved = tomllib.loads((tmp_path / "study.toml").read_text())
    study = study_of(tmp_path / "study.toml", {})
    for problem in study.members:
        stated = saved["priors"].get(problem.model.kind, saved["priors"])
        for each in (problem, peel(problem, problem.years[-2], problem.years[-1])):
            assert each.specs["MSY"] == stated.get("MSY", []) and each.specs["ceiling"] == []
        assert {key: x for key, x in problem.specs.items() if x != []} == {
            key: x for key, x in stated.items() if x != []
        }
        assert problem.common.errors == saved["model"]["errors"]
    assert all(each.specs["MSY"] == each.specs["ceiling"] == [] for each in study.alternatives.values())


def test_a_report_keeps_the_released_advice_and_a_projection_renews_it(releases):
    folder = releases / "6b2ff46" / "default"
    old = stockfit.load(folder)
    page = stockfit.report(folder).read_text("utf-8")
    kept = stockfit.load(folder)
    assert (old.summary["format"], kept.summary["format"]) == (1, 2) and kept.next_catch == old.next_catch
    assert "default priors of an earlier release" in page and "<th>Advised catch</th>" not in page
    constant = kept.sensitivity.query("quantity == 'sustainable_catch_at_risk'")["median"]
    assert constant.tolist() == old.sensitivity.query("quantity == 'advised_catch'")["median"].tolist()
    stockfit.sensitivity(folder)
    new = stockfit.load(folder)
    assert new.next_catch != old.next_catch and "An earlier release advised" in str(new.summary["notices"])
    assert new.sensitivity.query("quantity == 'advised_catch'")["median"].iloc[0] == pytest.approx(
        new.next_catch
    )
    assert new.tables["catch_options"]["catch"][0] == pytest.approx(new.next_catch)
    assert "earlier-defaults" in [each["code"] for each in new.warnings]
    pd.testing.assert_frame_equal(new.risk, old.risk)


@pytest.mark.parametrize("commit", ["6cb634a", "6b2ff46"])
def test_a_released_batch_is_resumed(releases, commit, capsys):
    folder = releases / commit / "batch"
    written = pd.read_csv(folder / "stocks.csv")
    stockfit.batch(folder / "input.csv", out=folder, settings=BATCH_KEYS, workers=1)
    again = pd.read_csv(folder / "stocks.csv")  # a new fit would have taken another time
    pd.testing.assert_frame_equal(again[written.columns.drop("message")], written.drop(columns="message"))
    assert "2 of the stocks keep the defaults of the earlier release" in capsys.readouterr().err


@pytest.mark.parametrize("commit", ["6cb634a", "6b2ff46"])
def test_a_released_batch_keeps_a_stock_whose_later_keys_were_changed(releases, commit):
    folder, keys = releases / commit / "batch", BATCH_KEYS
    stockfit.project(folder / "stocks" / "cod", years=2, settings={"projection.advice_rule": "ices"})
    table = stockfit.batch(folder / "input.csv", out=folder, settings=keys, workers=1).set_index("stock")
    assert (folder / "stocks" / "cod" / "risk.csv").exists()
    own = stockfit.load(folder / "stocks" / "cod")
    assert own.summary["advice"]["rule"] == "ices" and own.next_catch != table["next_catch"]["cod"] >= 0


def test_a_released_folder_gains_the_advice_and_keeps_its_projections(released):
    old = stockfit.load(released / "production")
    assert old.next_catch >= 0
    stockfit.report(released / "production")
    new = stockfit.load(released / "production")
    assert new.tables["catch_options"]["catch"][0] == pytest.approx(new.summary["advice"]["next_catch"])
    assert new.next_catch == old.next_catch and new.sustainable_catch == pytest.approx(old.sustainable_catch)
    assert_same_risks(new.risk, old.risk)


def test_a_released_fit_that_left_out_its_catch_cvs_goes_on_without_them(released):
    folder = released / "production"
    assert not stockfit.load(folder)._assessment.study.problem.catches.has_error
    assert "cvs are not used" in str(stockfit.load(folder).summary["notices"])
    study = (folder / "study.toml").read_text()
    (folder / "study.toml").write_text(study.replace("[model]", '[model]\ncatch_errors = "use"'))
    with pytest.raises(stockfit.InputError, match="catch_errors"):
        stockfit.load(folder)


@pytest.mark.parametrize("regimes", [[], [2005]])
def test_a_released_fit_with_a_feature_that_was_wrong_is_warned_of(simulated, tmp_path, regimes):
    keys = {"model": {"kind": "beverton-holt", "regimes": regimes}, **BATCH_KEYS}
    results = stockfit.fit(simulated(), settings=keys)
    results.summary["format"] = 1
    stockfit.project(results.save(tmp_path), years=1)
    assert ("too hopeful with regimes" in str(stockfit.load(tmp_path).warnings)) == bool(regimes)


def test_a_released_fit_of_numbers_at_age_keeps_its_model_and_is_warned_of(releases):
    """It has a survey in the year after the catches, which that release left out."""
    folder = releases / "6b2ff46" / "lowestoft"
    again = study_of(folder / "study.toml", {}).problem
    assert again.takes_catches and again.observations["time"].max() < again.years[-1] + 1
    assert gives_its_likelihood(fit := stockfit.load(folder)._assessment.fit) and gives_its_biomass(fit)
    stockfit.project(folder, years=1)
    assert "too hopeful with numbers at age" in str(stockfit.load(folder).warnings)
