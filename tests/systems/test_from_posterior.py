"""Systems driven by a fit, against closed forms and against simulations written here."""

import copy
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad, solve_ivp

import stockfit
from stockfit.systems.fits.registry import DRIVERS

SIZE, VESSEL = 100_000.0, {"a": 0.1, "tau": 0.0005}
CATCHES = pd.DataFrame({"year": np.arange(2001, 2011), "catch": 1000.0 + 100 * np.arange(10)})


def fitted(model, priors, table=CATCHES, horizon=1, **more):
    priors = {"K": SIZE, "initial_depletion": 1, "depletion": [], **priors}
    keys = {"model": model, "priors": priors, "projection": {"long_run_years": horizon}, **more}
    return stockfit.fit(table, settings=keys, progress=False)


def draws_of(results, name):
    values = results.inference_data.posterior[name].to_numpy()
    return values.reshape(-1, *values.shape[2:])


def band(table, quantity, column="median"):
    return table[table["quantity"] == quantity].set_index(table.columns[0])[column]


def driven(system, results, **settings):
    return stockfit.simulate(system, posterior=results, settings=settings, progress=False)


@pytest.fixture(scope="module")
def logistic():
    priors = {"r": {"dist": "uniform", "lower": 0.8, "upper": 1.6}, "process_sd": 0}
    return fitted({"time": "discrete"}, priors, horizon=200)


@pytest.fixture(scope="module")
def schooling():
    return fitted({"kind": "catastrophe"}, {"r": 0.5, "immigration": 0.008, "process_sd": 0})


@pytest.fixture(scope="module")
def forage():
    return fitted({"kind": "beverton-holt"}, {"M": 1, "steepness": 0.8, "recruitment_sd": 0.5})


@pytest.fixture(scope="module")
def aged():
    priors = {"K": {"range": [60_000, 120_000]}, "M": 0.05, "steepness": 0.8, "recruitment_sd": 0.5}
    table = CATCHES.assign(warmth=np.sin(np.arange(10.0)))
    model = {"kind": "age-structured", "covariates": ["warmth"], "maturity_age": 4}
    return fitted(model, priors, table, data={"columns": {"warmth": "covariate"}})


@pytest.mark.parametrize(
    ("vessel", "fleet_over_r"),
    [(VESSEL, 37.8 / 2.1), ({"a": 2000, "tau": 0, "m": 0}, SIZE / 8000)],
    ids=["type II", "constant"],
)
def test_licences_follow_the_tipping_point_of_each_draw(logistic, vessel, fleet_over_r):
    tipping = fleet_over_r * draws_of(logistic, "r")
    found = driven("licences", logistic, **vessel, risk=0.25, draws=len(tipping))
    chances = found.tables["chances"]
    exact = (tipping >= chances[["vessels"]].to_numpy()).mean(axis=1)
    np.testing.assert_allclose(chances["p_sustainable"], exact, atol=0.005)
    assert found.numbers["N_most"] == np.floor(np.quantile(tipping, 0.25))
    assert found.numbers["p_sustainable"] >= 0.75


def test_licences_under_noise_match_a_direct_simulation():
    results = fitted({"time": "discrete"}, {"r": 1.0, "process_sd": 0.1}, horizon=100)
    rng, stock, fleet = np.random.default_rng(0), draws_of(results, "biomass")[:, -1], 17
    for _ in range(100):
        left = stock + stock * (1 - stock / SIZE) - fleet * 0.1 * stock / (1 + 0.00005 * stock)
        stock = left.clip(min=0) * rng.lognormal(0, 0.1, len(stock))
    unstable = np.roots([5, -4, fleet / 10 - 1]).min()  # where (1 - P)(1 + 5 P) = N / 10
    expected = (stock > max(unstable, 0.2) * SIZE).mean()
    found = driven("licences", results, **VESSEL, N=fleet, draws=len(stock)).numbers["p_sustainable"]
    assert 0.05 < expected < 0.95
    assert found == pytest.approx(expected, abs=4 * np.sqrt(2 * expected * (1 - expected) / len(stock)))


def test_at_a_steady_effort_the_fitted_stock_rests_where_the_papers_does(schooling):
    papers = {"a": 4 * 0.5 * 0.008, "r": 4 * 0.5, "K": 1 / 1.008, "vary": "none", "hysteresis": False}
    for effort in (0.4, 0.7):  # either side of the fold
        rests = stockfit.simulate("anchovy", settings={**papers, "E": effort}).tables["equilibria"]
        found = driven("anchovy-market", schooling, E0=effort, alpha=1e-20, years=100, draws=20)
        assert band(found.trajectory, "depletion").iloc[-1] == pytest.approx(rests["x"].max(), rel=1e-6)
        assert found.numbers["p_collapse"] == (effort == 0.7)


def test_collapse_and_recovery_come_when_the_differential_equation_says(schooling):
    def surplus(x):
        return 4 * 0.5 * (x**2 * (1 - x) + 0.008 * (1 - x**3))

    def rates(_, state):
        x, effort = state
        return surplus(x) - effort * x, 0.1 * effort * (x - 0.25)

    found = driven("anchovy-market", schooling, E0=0.3, years=80, draws=20)
    start = draws_of(schooling, "biomass")[0, -1] / SIZE
    stock = solve_ivp(rates, (0, 160), [start, 0.3], t_eval=range(161), rtol=1e-10, atol=1e-12).y[0]
    fell, exact = found.tables["chances"]["collapsed"].argmax(), np.argmax(stock < 0.2)
    closed = quad(lambda x: 1 / surplus(x), band(found.trajectory, "depletion").iloc[fell], 0.4)[0]
    assert (found.numbers["p_collapse"], found.numbers["p_collapse_unfished"]) == (1, 0)
    # Effort moves once a year, and each event is seen only at the start of a year.
    assert abs(fell - exact) <= 1
    assert abs(found.numbers["median_years_until_recovered"] - np.argmax(stock[exact:] >= 0.4)) <= 2
    assert found.numbers["median_years_until_recovered_if_closed"] == np.ceil(closed)


def test_effort_that_stops_paying_above_the_fold_brings_no_collapse(schooling):
    found = driven("anchovy-market", schooling, c=0.8, E0=0.3, years=200, draws=20)
    assert found.numbers == {"p_collapse": 0, "p_collapse_unfished": 0}
    assert band(found.trajectory, "depletion").iloc[-1] == pytest.approx(0.8, abs=0.002)


def predator_and_catch(catch_of, years=60_000):
    """The printed reading at a recruitment sd of 0.5, with its parameters as published checks give them."""
    prey, predator, rows = 1.0, 1.0, []
    for factor in np.random.default_rng(0).lognormal(-0.125, 0.5, years).tolist():
        meals = prey * predator / (1 + 10 * prey)
        grown = (prey + 3.3829 * prey / (0.9688 + prey) * factor) * 0.36788 - 0.9091 * meals
        catch = max(0, min(catch_of(prey, grown), grown - 0.001))
        rows.append((predator, catch))
        prey = max(0.001, grown - catch)
        predator = (predator + 3.9984 * meals) * np.exp(-0.2 - 0.1 * predator)
    return np.array(rows[1000:]).T


def test_the_predators_loss_and_the_rules_match_a_direct_simulation(forage):
    found = driven("forage-fish", forage, F=0.1, draws=20)
    unfished = predator_and_catch(lambda *_: 0)[0]
    fished, catch = predator_and_catch(lambda prey, _: 0.1 * prey)
    assert found.numbers["sigma_R"] == pytest.approx(0.5, abs=0.01)
    assert found.numbers["N_unfished"] == pytest.approx(0.758, abs=0.02)  # from 600,000 years
    assert found.numbers["loss"] == pytest.approx(1 - fished.mean() / unfished.mean(), abs=0.02)
    rules = (
        found.tables["rules_compared"].query("F == 0.1").pivot(index="series", columns="quantity")["median"]
    )
    np.testing.assert_allclose(rules["catch"], rules["catch"]["constant rate"], 1e-3)
    assert rules["catch"]["constant rate"] == pytest.approx(catch.mean(), rel=0.05)
    level = rules["level"]["escapement"]
    spared, same = predator_and_catch(lambda _, grown: grown - level)
    assert same.mean() == pytest.approx(catch.mean(), rel=0.05)
    assert rules["N_mean"]["escapement"] == pytest.approx(spared.mean(), abs=0.02)
    assert rules["N_low"]["escapement"] == pytest.approx(np.quantile(spared, 0.05), abs=0.03)


def test_whole_fish_approach_the_fitted_history_as_the_root_of_their_number(aged):
    biomass = draws_of(aged, "biomass")
    found = driven("roughy-ibm", aged, years=1, draws=len(biomass) // 4)
    for column, share in (("q5", 0.05), ("median", 0.5)):
        cohorts = band(found.trajectory, "cohort_model", column).iloc[:-1]
        np.testing.assert_allclose(cohorts, np.quantile(biomass[::4], share, axis=0), 1e-9)
    table = found.tables["convergence"].query("individuals >= 5000")
    assert (table["mean_gap"].abs() < 4 * table["mean_gap_error"]).all()
    scaled = table["demographic_sd"] * np.sqrt(table["individuals"])
    np.testing.assert_allclose(scaled, scaled.mean(), 0.1)
    np.testing.assert_allclose(table["posterior_sd"], biomass[::4, -1].std(ddof=1))


def test_the_command_reads_a_folder_and_leaves_it_alone(logistic, command, tmp_path):
    folder, out = stockfit.Results(copy.copy(logistic._assessment)).save(tmp_path / "fit"), tmp_path / "out"
    before = {path: path.read_bytes() for path in folder.iterdir()}
    status, printed, _ = command("simulate", "licences", "--from", folder, "--set", "draws=100", "--out", out)
    assert status == 0 and "The vessel is an illustration" in printed
    expected = driven("licences", logistic, draws=100)
    pd.testing.assert_frame_equal(pd.read_csv(out / "trajectory.csv"), expected.trajectory)
    assert json.loads((out / "simulation.json").read_text("utf-8"))["numbers"] == expected.numbers
    assert {path.name for path in out.glob("figures/*.png")} == {"trajectory.png", "chances.png"}
    assert command("simulate", "licences", "--from", folder, "--out", folder)[0] == 2
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_fit_that_did_not_converge_gives_no_findings(logistic):
    fit = replace(logistic._assessment.fit, sampler={"converged": False})
    failed = stockfit.Results(replace(logistic._assessment, fit=fit))
    found = driven("licences", failed, draws=20)
    assert found.status == "not-converged" and found.numbers == {}
    assert found.findings == ["The fit did not converge. Do not use these numbers."]


@pytest.mark.parametrize(
    ("system", "fit", "settings", "message"),
    [
        ("holling-2", "logistic", {}, "does not estimate the parameters of holling-2"),
        ("roughy-ibm", "logistic", {}, "whole fish need ages. This fit is of kind schaefer"),
        ("anchovy-market", "logistic", {}, "--model catastrophe"),
        ("forage-fish", "aged", {}, "--model beverton-holt"),
        ("licences", "forage", {}, "surplus production"),
        ("licences", "logistic", {"r": 1}, "r plays no part with --from"),
        ("licences", "logistic", {"a": 1}, "Give both, or neither"),
        ("licences", "logistic", {"N": [1, 2]}, "no sweeps"),
        ("forage-fish", "forage", {"M_star": 2}, "would outlive its predator"),
        ("forage-fish", "forage", {"years": 5000}, "above long_years"),
        ("anchovy-market", "schooling", {"E0": 10}, "a rate of at most 2"),
    ],
)
def test_a_pairing_that_makes_no_sense_is_refused(request, tmp_path, system, fit, settings, message):
    with pytest.raises(stockfit.InputError, match=message):
        stockfit.simulate(
            system, posterior=request.getfixturevalue(fit), settings=settings, out=tmp_path / "out"
        )
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_ensembles_and_stock_recruit_curves_drive_nothing(simulated):
    keys = {"projection": {"long_run_years": 1}, "model": {"time": "discrete"}}
    fits = {
        "an ensemble": stockfit.fit(simulated(), model="schaefer,fox", settings=keys),
        "sr-ricker, a stock-recruit curve": stockfit.fit("sardine", model="sr-ricker"),
    }
    for reason, results in fits.items():
        for system in DRIVERS:
            with pytest.raises(stockfit.InputError, match=reason):
                driven(system, results)


def test_the_manual_has_every_setting_of_a_driven_system(fixtures):
    page = (fixtures.parents[1] / "docs" / "reference" / "systems.md").read_text("utf-8")
    section = re.search(r"## From a posterior\n(.*?)\n## ", page, re.DOTALL)[1]
    names = {name for system, each in DRIVERS.items() for name in (system, *(x.name for x in each.settings))}
    assert sorted(name for name in names if f"`{name}`" not in section) == []
