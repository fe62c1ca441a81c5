"""Each check fails on data built to break it, and none passes for want of data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.fitting.checks import calibration
from stockfit.fitting.checks.chains import check_sampler, rank_table
from stockfit.fitting.checks.residuals import runs_chance
from stockfit.fitting.checks.retrospective import mase, mohns_rho, peel_years
from stockfit.fitting.comparison.peels import peel
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

QUICK = {"model.kind": "schaefer", "projection.long_run_years": 1, "check.peels": 0}
# A stock whose only unknown is K, which fits in a moment.
STEADY = {"r": 0.4, "initial_depletion": 1, "process_sd": 0, "observation_sd": 0.1}


def failures(table, **settings):
    checks = stockfit.check(results := stockfit.fit(table, settings={**QUICK, **settings}))
    failed = set(checks["check"][checks["verdict"] == "fail"])
    echoes = {"forecast-rho": "mohns-rho", "adjusted-mase": "mase"}
    said_elsewhere = {"contraction", *(name for name, plain in echoes.items() if plain in failed)}
    assert {f"check-{name}" for name in failed - said_elsewhere} == {
        x["code"] for x in results.warnings if "check-" in x["code"]
    }
    return failed


def test_a_sound_fit_passes_and_says_what_it_cannot_check(finished):
    checks = stockfit.load(finished).checks.set_index("check")
    assert set(
        checks.loc[["r-hat", "energy", "ranks", "runs", "contraction", "process-trend"], "verdict"]
    ) == {"pass"}
    assert checks.loc["conflict", "verdict"] == "not applicable" and checks["reason"].str.len().min() > 10


def test_one_observation_passes_no_check_that_needs_many(simulated):
    table = simulated()[["year", "catch"]].join(pd.DataFrame({"biomass": 400, "biomass_cv": 0.3}, [12]))
    verdicts = stockfit.check(stockfit.fit(table, settings={"priors": STEADY})).set_index("check")["verdict"]
    needy = ["posterior-predictive", "runs", "rmse", "autocorrelation", "process-trend", "mohns-rho", "mase"]
    assert set(verdicts[[*needy, "hindcast-coverage", "conflict"]]) == {"not applicable"}


def test_the_samplers_checks_fail_on_chains_that_are_apart(finished):
    fit = stockfit.load(finished)._assessment.fit
    groups = fit.groups.copy(deep=True)
    groups["posterior"]["K"][1] += 50
    groups["sample_stats"]["energy"][:] = np.sort(groups["sample_stats"]["energy"])
    sampler = fit.sampler | {"max_rhat": 1.2, "min_ess": 50, "min_tail_ess": 50, "divergences": 1}
    broken = replace(fit, groups=groups, sampler=sampler)
    assert {each.verdict for each in check_sampler(broken, rank_table(broken))} == {"fail"}


def test_cycles_and_an_outlier_fail_the_residuals(simulated):
    table = simulated(30)
    table["index"] *= np.exp(0.6 * np.sin(np.arange(30) / 1.6))
    assert {"runs", "rmse", "autocorrelation", "posterior-predictive"} <= failures(table, priors=STEADY)


def test_indices_that_drift_apart_conflict(simulated):
    table, noise = simulated(), np.random.default_rng(9).lognormal(0, 0.1, 20)
    steady, drifting = (table.assign(index_b=table["index"] * noise * np.geomspace(1, x, 20)) for x in (1, 2))
    assert "conflict" in failures(drifting, priors=STEADY) - failures(steady, priors=STEADY)


def test_priors_that_cannot_give_the_data_fail(simulated):
    table = simulated().rename(columns={"index": "biomass"}).assign(biomass=lambda x: 100 * x["biomass"])
    assert "prior-predictive" in failures(table, priors={**STEADY, "K": {"range": [4000, 6000]}})


def test_what_the_catches_rule_out_is_not_credited_to_the_index(simulated):
    table, priors = simulated(), {**STEADY, "K": {"range": [200, 1200]}, "observation_sd": 10}
    results = stockfit.fit(table, settings={**QUICK, "priors": priors})
    assert np.log(results._assessment.fit.draws("K")).std() < 0.6 * np.log(6) / 3.92
    row = stockfit.check(results).query("check == 'contraction' and series == 'K'").iloc[0]
    assert row["verdict"] == "fail" and abs(row["value"]) < 0.1


def test_fading_productivity_fails_the_process_checks():
    rng, biomass, rows = np.random.default_rng(2), 700.0, []
    for t in range(40):
        rows.append((1980 + t, 0.1 * biomass, biomass * rng.lognormal(0, 0.02), 0.02))
        biomass *= (0.9 + 0.4 * (1 - biomass / 1000)) * rng.lognormal(0.12 - 0.006 * t, 0.02)
    table = pd.DataFrame(rows, columns=["year", "catch", "biomass", "biomass_cv"])
    priors = {"r": 0.4, "observation_sd": 0}
    assert {"process-trend", "process-runs"} <= failures(table, priors=priors, **{"model.time": "discrete"})


@pytest.mark.slow
def test_a_late_slide_fails_the_retrospective_and_the_hindcast(simulated):
    table = simulated(24)
    table.loc[19:, "index"] *= 0.6 ** np.arange(1, 6)
    failed = failures(table, priors=STEADY, **{"check.peels": 5})
    assert {"mohns-rho", "forecast-rho", "mase", "adjusted-mase", "hindcast-coverage"} <= failed


def test_a_peel_that_fails_is_reported(simulated, monkeypatch):
    results = stockfit.fit(simulated(), settings={"priors": STEADY})
    monkeypatch.setattr("stockfit.fitting.checks.retrospective.fit_problem", lambda *_: 1 / 0)
    verdicts = stockfit.check(results).set_index("check")["verdict"]
    assert (verdicts["peels"], verdicts["mohns-rho"]) == ("fail", "not applicable")


def test_formulas_give_their_worked_values():
    rows = [
        (0, 2020, 100),
        (0, 2021, 100),
        (0, 2022, 100),
        (1, 2021, 110),
        (1, 2022, 130),
        (2, 2020, 120),
        (2, 2021, 150),
    ]
    paths = pd.DataFrame(rows, columns=["peel", "year", "median"])
    assert [mohns_rho(paths, {1: 2021, 2: 2020}, ahead) for ahead in (0, 1)] == pytest.approx([0.15, 0.4])
    assert runs_chance(np.repeat([1, -1], 5)) == pytest.approx(0.003645, abs=1e-6)  # z = -4 / sqrt(20/9)
    logs = pd.DataFrame({"value": [0, 0.3], "median": [0.1, 0.2], "previous": [0.02, 0]})
    assert [mase(np.exp(logs), least) for least in (0, 0.1)] == pytest.approx([0.1 / 0.16, 0.1 / 0.2])


def test_a_peel_loses_a_year_of_each_kind_of_data():
    def peeled(last):
        rows = [("catch", "catch", year, 10.0) for year in range(2010, 2021)]
        rows += [("survey", "index", *each) for each in ((2019.5, 1.0), (2020.5, 0.9), (2021.5, last))]
        table = pd.DataFrame(rows, columns=["series", "kind", "time", "value"])
        problem = define_study(*keys_and_stock(table, {})).problem
        return peel(problem, *peel_years(problem, 1))

    assert peeled(5.0).stock.table.groupby("kind")["time"].max().to_dict() == {"catch": 2019, "index": 2020.5}
    assert peeled(5.0).is_same_as(peeled(0.1))


@pytest.mark.parametrize("curve", ["beverton-holt", "ricker"])
def test_bmsy_lies_below_the_unfished_biomass_and_fmsy_settles_on_it(curve):
    model = {
        "kind": "age-structured",
        "max_age": 10,
        "maturity_age": 3,
        "growth_rate": 0.3,
        "recruitment": curve,
    }
    priors = {"K": 1000, "initial_depletion": 1, "M": 0.2, "steepness": 0.7, "recruitment_sd": 0}
    table = pd.DataFrame({"year": [2019, 2020], "catch": 1e-9})
    results = stockfit.fit(table, settings={"model": model, "priors": priors, "sampler.draws": 10})
    found = stockfit.project(
        results, catch=[0], years=200, settings={"projection.fmsy_multiple": [1]}
    ).projections
    unfished, fished = found.query("quantity == 'biomass' and year == 2221")["median"]
    assert (unfished, fished) == pytest.approx((1000, results.quantities.loc["Bmsy", "median"]), rel=1e-5)
    assert 150 < fished < 600


def test_status_is_named_by_its_own_denominator():
    priors = {"K": 1000, "r": 0.3, "initial_depletion": 0.3, "process_sd": 0}
    settings = {"priors": priors, "model": {"kind": "pella-tomlinson", "bmsy_over_k": 0.4}}
    results = stockfit.fit(pd.DataFrame({"year": [2019, 2020], "catch": 10.0}), settings=settings)
    first = results.timeseries.query("year == 2019").set_index("quantity")["median"]
    assert first[["depletion", "B_Bmsy"]].tolist() == pytest.approx([0.3, 0.75], rel=1e-4)
    for figure, name, limit in ((stockfit.figures.biomass, "B/K", 0.2), (stockfit.figures.kobe, "Bmsy", 0.5)):
        ((axes, line),) = [
            (x, y) for x in figure(results).axes for y in x.lines if y.get_label() == "soft limit"
        ]
        assert name in axes.get_title("left") + axes.get_xlabel()
        assert (line.get_ydata() if name == "B/K" else line.get_xdata())[0] == pytest.approx(limit, rel=1e-4)


@pytest.fixture
def small(simulated):
    priors = {**STEADY, "K": {"range": [900, 2500]}, "q": 0.01}
    sampler = {"draws": 100, "tune": 60, "chains": 2, "max_attempts": 1}
    return simulated(10), {"priors": priors, "sampler": sampler, "projection.long_run_years": 10}


@pytest.mark.slow
def test_calibration_passes_the_right_likelihood_and_counts_every_fit(command, small, tmp_path):
    found = stockfit.calibrate(small[0], settings=small[1], simulations=40, workers=1, out=tmp_path)
    assert set(found.coverage["verdict"]) == {"pass"} and found.coverage["coverage_90"].min() > 0.75
    assert found.summary["not_converged"] == 40 == len(found.ranks.query("quantity == 'K'"))
    assert "40 fits did not converge" in (tmp_path / "calibration.html").read_text("utf-8")
    assert command("calibrate", "sardine", "--out", tmp_path)[0] == 2


@pytest.mark.parametrize("held", [0, 5, 10])
def test_a_coverage_from_few_simulations_is_never_called_exact(held):
    ranks = pd.DataFrame({"quantity": "K", "rank": [0.5] * held + [0.0] * (10 - held)})
    row = calibration._coverage(ranks, 10).iloc[0]
    assert row["coverage_90"] == held / 10 and 0.08 < row["coverage_90_se"] < 0.16


def test_calibration_catches_a_likelihood_that_is_wrong_on_purpose(small):
    study = define_study(*keys_and_stock(*small))
    overconfident = replace(study.problem, likelihood_power=9.0)
    sections = study.sampler, study.reference, study.projection
    found = calibration.calibrate(overconfident, 30, *sections, lambda *_: None, workers=1)
    assert set(found.coverage["verdict"]) == {"fail"} and found.coverage["coverage_90"].max() < 0.7


@pytest.mark.parametrize("dates", [[0.0], [0.5], [0.0, 0.5]])
@pytest.mark.parametrize("beyond", [[], [2012.0], [2012.5], [2012.0, 2012.5, 2013.5]])
def test_a_hindcast_and_no_change_look_equally_far_ahead(dates, beyond):
    """The catches end in 2011, so the surveys of 2012 are the last that are fitted."""

    def checked(times):
        rows = [("catch", "catch", year, 60.0) for year in range(2000, 2012)]
        rows += [("survey", "index", time, 8 + np.sin(3 * time)) for time in times]
        keys = {"priors": {**STEADY, "K": 1000, "q": 0.01}, "sampler.draws": 100, **QUICK, "check.peels": 3}
        results = stockfit.fit(pd.DataFrame(rows, columns=["series", "kind", "time", "value"]), settings=keys)
        stockfit.check(results)
        return results

    times = [year + date for year in range(2000, 2012) for date in dates]
    results = checked(times + beyond)
    problem, next_year = (
        results._assessment.study.problem,
        results.tables["hindcast"].query("years_ahead == 1"),
    )
    assert len(next_year) >= 3 and next_year["time"].is_unique
    for row in next_year.itertuples():
        last = peel(problem, *peel_years(problem, row.peel)).observations.iloc[-1]
        assert row.previous == last["value"] and 0 < row.time - last["time"] <= (
            1 if row.time % 1 in dates else 1.5
        )
    if any(time > 2013 for time in beyond):
        pd.testing.assert_frame_equal(results.checks, checked(times + [x for x in beyond if x < 2013]).checks)
