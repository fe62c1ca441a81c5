"""What must hold of the advice in every model: its unit, its bounds, and the way that it moves."""

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.fitting.advice.futures import futures_of
from stockfit.fitting.checks import calibration
from stockfit.fitting.settings.sections import ProjectionSettings
from stockfit.models.base import falls_short
from stockfit.models.reference_points import maximum_yield
from stockfit.models.registry import MODELS
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

KINDS = [kind for kind in stockfit.available()["models"] if not kind.startswith("sr-")]
AGES = {"kind": "age-structured", "max_age": 10, "maturity_age": 2, "growth_rate": 0.3}
RULES = {
    "rate": {"kind": "rate", "rate": 0.05},
    "stick": {"kind": "hockey-stick", "max_rise": 0.5},
    "ices": {"kind": "ices"},
}


def fit_known(model, priors, landed=1e-3, **projection):
    """With every parameter fixed, so that nothing is sampled."""
    priors = {"K": 1000, "process_sd": 0, "recruitment_sd": 0, **priors}
    settings = {"model": model, "priors": priors, "projection": projection, "sampler.draws": 100}
    return stockfit.fit(pd.DataFrame({"year": [2019, 2020], "catch": landed}), settings=settings)


def random_stock(kind, seed, unit=1.0, multiplier=None, model=None, **projection):
    """Its past is known, and its future noisy. Catches are recorded in `unit`, and over `multiplier`."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    model = {
        **AGES,
        "kind": kind,
        "fished_age": int(rng.integers(1, 9)),
        "recruitment": ["beverton-holt", "ricker"][seed % 2],
        "crowding": 0.4 * (seed % 3 == 1),
        "time": ["continuous", "discrete"][seed % 2],
        "max_f": rng.uniform(0.1, 1),
        "max_harvest_rate": rng.uniform(0.1, 0.9),
        "recruitment_lag": int(rng.integers(1, 4)),
        **(model or {}),
    }
    ranges = {"r": (0.1, 0.4), "M": (0.1, 0.4), "steepness": (0.4, 0.9), "initial_depletion": (0.2, 0.9)}
    priors = {name: rng.uniform(*ends) for name, ends in ranges.items()}
    priors |= {"K": 1000 * unit, "threshold": 0.05, "immigration": 0.008}
    scale = unit / (multiplier or 1)
    escapement = {"kind": "escapement", "escapement": 300 * unit, "rate": 0.1}
    keys = {
        "years": 5,
        "long_run_years": 30,
        "interim_catch": [2 * scale],
        "rules": {**RULES, "left": escapement},
    }
    keys |= {"catch": [3 * scale], "harvest_rate": [0.05], **projection}
    results = fit_known(
        model, priors | ({"catch_multiplier": multiplier} if multiplier else {}), scale, **keys
    )
    noise = "recruitment_sd" if results._assessment.fit.holds("recruitment_sd") else "process_sd"
    results._assessment.fit.groups["posterior"][noise].values[:] = 0.3 if noise == "recruitment_sd" else 0.03
    results._assessment.sustainable = None
    stockfit.project(results)
    return results


def catches_of(results):
    """Every catch that the projections give or advise."""
    section, tables = results.summary["projection"], results.tables
    yields = tables["yields"].set_index("quantity")["median"].drop("F_CAY")
    return {
        "sustainable": results.sustainable_catch,
        "rebuilding": section["rebuilding"]["catch"] or 0.0,
        **yields,
        **tables["tradeoffs"].set_index("policy")["mean_catch"].add_prefix("under "),
        **{each["productivity"]: each["sustainable_catch"] for each in section["productivity"]},
    }


@pytest.mark.parametrize("kind", KINDS)
def test_advice_is_in_the_unit_of_the_recorded_catch(kind):
    base = random_stock(kind, 0, productivity=[1.5])
    for change, scale in (({"unit": 4.54e-4}, 4.54e-4), ({"multiplier": 2}, 0.5)):
        other = random_stock(kind, 0, productivity=[1.5], **change)
        expected = {name: scale * catch for name, catch in catches_of(base).items()}
        assert catches_of(other) == pytest.approx(expected, rel=1e-6), change
        pd.testing.assert_frame_equal(other.risk.drop(columns="level"), base.risk.drop(columns="level"))
    assert catches_of(base)["MAY"] > 1


def test_unreported_catch_is_told_apart_in_the_default_levels_the_words_and_the_figure():
    results = fit_known({}, {"r": 0.4, "initial_depletion": 0.5, "catch_multiplier": 2}, landed=50)
    levels = stockfit.project(results, years=1).risk.query("policy == 'catch'")["level"]
    assert levels.max() == pytest.approx(1.25 * 50, rel=0.02)
    assert "all advice is in recorded catch" in results._repr_html_()
    (line,) = [x for x in stockfit.figures.production(results).axes[0].lines if "catch" in x.get_label()]
    assert line.get_ydata() == pytest.approx([100, 100])


@pytest.mark.parametrize("seed", range(1, 3))
@pytest.mark.parametrize("kind", KINDS)
def test_no_advised_catch_exceeds_what_can_be_taken(kind, seed):
    results = random_stock(kind, seed, productivity=[1])
    found, plan = catches_of(results), results.summary["projection"]["rebuilding"]
    (futures,) = futures_of(results._assessment.fit, results._assessment.study.projection)
    for name, years, allowed in (
        ("sustainable", 30, 0.1),
        ("rebuilding", plan["by"] - 2022, 0.3),
        ("CAY", 1, 0.5),
    ):
        (state, factors), demand = futures.after_interim(years), found[name] / futures.size
        taken = [futures.model.step(state, futures.parameters, demand, False, x).taken for x in factors]
        assert falls_short(np.array(taken), demand).any(axis=0).mean() <= allowed + 1e-9, name
    assert results.tables["yields"].set_index("quantity").loc["F_CAY", "q95"] <= futures.model.max_rate
    assert found[1] == found["sustainable"]


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", KINDS)
def test_more_productivity_never_lowers_advice(kind, seed):
    """Without overcompensation, which the next test has."""
    calm = {"time": "continuous", "recruitment": "beverton-holt", "crowding": 0}
    results = random_stock(kind, seed, model=calm, productivity=[0.6, 0.99, 1, 1.01, 1.5, 3])
    catches = [each["sustainable_catch"] for each in results.summary["projection"]["productivity"]]
    assert catches == sorted(catches)


def test_a_stock_that_more_growth_throws_into_chaos_is_advised_less_with_the_reason(command, tmp_path):
    """The logistic map leaves its interval above r = 3."""
    fit_known({"time": "discrete"}, {"r": 1, "initial_depletion": 0.5}, productivity=[2, 5]).save(tmp_path)
    lines = command("project", tmp_path)[1].splitlines()
    assert ["make it swing" in line for line in lines if line.startswith("If recruit")] == [False, True]


def test_a_catch_that_cannot_be_taken_rebuilds_nothing():
    """Fish spawn five times before they can be caught, so the stock rebuilds however hard it is fished."""
    model = {**AGES, "max_age": 20, "fished_age": 7}
    results = fit_known(model, {"M": 0.3, "steepness": 0.8, "initial_depletion": 0.1})
    stockfit.project(results, catch=[0], years=1)
    plan = results.summary["projection"]["rebuilding"]
    levels, years = [plan["catch"], 1.001 * plan["catch"]], plan["by"] - 2021
    end = stockfit.project(results, catch=levels, years=years).risk.query(f"year == {plan['by'] - 1}")
    assert end["p_shortfall"].tolist() == [0, 1]
    assert 0 < plan["catch"] < results.quantities.loc["MSY", "median"]
    assert "fmsy-at-bound" in [each["code"] for each in results.warnings]


def test_a_search_for_tmin_that_ends_says_how_far_it_looked(command, tmp_path):
    fit_known({}, {"r": 0.1, "initial_depletion": 0.1}, long_run_years=5, years=3).save(tmp_path)
    assert "stays below 70% for 5 years" in command("project", tmp_path)[1]
    assert "after 16 years (Tmin)" in command("project", tmp_path, "--set", "projection.rebuild_by=2060")[1]


def test_long_run_yields_respect_the_greatest_rate():
    """At most F = 0.1 can be taken, where the logistic stock gives F K (1 - F / r) = 75."""
    results = fit_known({"max_f": 0.1}, {"r": 0.4, "initial_depletion": 1})
    stockfit.project(results, catch=[0], years=1)
    yields = results.tables["yields"].set_index("quantity")["median"]
    assert yields[["stochastic_MSY", "MAY", "F_CAY"]].tolist() == pytest.approx([75, 75, 0.1], rel=1e-4)
    assert 74.4 < yields["MCY"] < 75.001
    assert "fmsy-at-bound" in [each["code"] for each in results.warnings]
    assert "fmsy-at-bound" not in str(fit_known({}, {"r": 0.4, "initial_depletion": 1}).warnings)


def test_the_best_rate_is_sought_beyond_its_first_grid():
    """In the second year, from unfished, the catch is K u (1 - u) with r near 0: best at u = 1/2."""
    results = fit_known({"time": "discrete"}, {"r": 0.02, "initial_depletion": 1}, long_run_years=1)
    stockfit.project(results, catch=[0], years=1)
    assert results.tables["yields"].set_index("quantity")["median"]["stochastic_MSY"] == pytest.approx(
        250, rel=0.01
    )


@pytest.mark.parametrize("share", [0.7, 1.5, 3])
@pytest.mark.parametrize("steepness", [0.3, 0.8])
@pytest.mark.parametrize("kind", ["beverton-holt", "age-structured"])
def test_another_productivity_has_its_own_yield_curve(kind, steepness, share):
    results = fit_known({**AGES, "kind": kind}, {"M": 0.2, "steepness": steepness, "initial_depletion": 1})
    (futures,) = futures_of(results._assessment.fit, results._assessment.study.projection)
    rates = np.geomspace(0.002, 0.6, 1500)
    state, rows = futures.model.working_copy(futures.state[[0] * 1500]), futures.parameters[[0] * 1500]
    for _ in range(1000):
        taken = futures.model.step(state, rows, rates, True, np.full(1500, float(share))).taken
    stockfit.project(results, catch=[0], years=1, settings={"projection.productivity": [share]})
    found = results.summary["projection"]["productivity"][0]["sustainable_catch"]
    held = np.minimum(futures.model.depletion(state), 1.0) >= 0.2
    if (steepness, share > 1) == (0.3, True):  # its peak may lie above K, out of reach under that catch
        assert results.sustainable_catch * share < found <= 1000 * taken.max()
    else:
        assert found == pytest.approx(1000 * taken[held].max(), rel=0.015, abs=0.01)


def test_crowding_may_raise_mortality_above_that_of_the_unfished_stock():
    """Under Ricker's curve, fewer spawners give more recruits."""
    model = {**AGES, "maturity_age": 8, "recruitment": "ricker", "crowding": 0.5}
    results = fit_known(model, {"M": 0.4, "steepness": 0.99, "initial_depletion": 1}, fmsy_multiple=[1])
    end = stockfit.project(results, catch=[0], years=300).projections.query(
        "policy != 'catch' and year == 2320"
    )
    settled = end.set_index("quantity")["median"][["biomass", "catch"]]
    assert settled.tolist() == pytest.approx(
        results.quantities.loc[["Bmsy", "MSY"], "median"].tolist(), rel=1e-4
    )


@pytest.mark.parametrize("kind", KINDS)
def test_the_search_for_msy_finds_the_highest_point_of_the_curve(kind):
    table, rng = pd.DataFrame({"year": [2019, 2020], "catch": 1.0}), np.random.default_rng(4)
    problem = define_study(*keys_and_stock(table, {"model": {**AGES, "kind": kind}})).problem
    names = [each.name for each in problem.model.parameters]
    stocks = pd.DataFrame({name: problem.priors[name].quantile(rng.random(40)) for name in names})
    rows = np.vstack([problem.model.rows(each) for each in stocks.to_dict("records")])
    dense = [problem.model.equilibrium(rows, np.full(40, at)).surplus for at in np.linspace(0, 1, 1500)]
    assert (maximum_yield(problem.model, rows).surplus >= np.max(dense, axis=0) * (1 - 1e-6)).all()


@pytest.mark.parametrize("kind", ["schaefer", "fox", "allee", "catastrophe"])
def test_a_step_in_continuous_time_solves_its_equation(kind):
    rng, model = np.random.default_rng(5), MODELS[kind](MODELS[kind].settings_type())
    for _ in range(200):
        own, now, factor = (
            (rng.uniform(0.05, 1.2), *model.typical_shape()),
            rng.uniform(0.02, 1.3),
            rng.lognormal(0, 0.2),
        )
        state, row = np.array([[now]]), np.array([[1, 1, *own]])
        (taken,), (rate,), _ = model.step(
            state, row, np.array([now * rng.uniform(0, 1.5)]), False, np.array([factor])
        )
        mean = (state[0, 0] - now) / np.log(state[0, 0] / now)
        gain = (type(model).production(mean, *own) - taken) / mean + np.log(factor)
        assert np.log(state[0, 0] / now) == pytest.approx(gain, abs=1e-5) and rate <= model.max_rate


def test_an_interim_catch_that_cannot_be_taken_is_warned_of():
    results = fit_known({}, {"r": 0.4, "initial_depletion": 0.5}, interim_catch=[100, 9000])
    assert "interim-shortfall" in [each["code"] for each in results.warnings]
    stockfit.project(results, catch=[0], years=1, settings={"projection.interim_catch": [100]})
    assert "interim-shortfall" not in [each["code"] for each in results.warnings]


def test_a_rules_limit_holds_even_above_the_target():
    rule = {"stick": {"kind": "hockey-stick", "limit": 0.6}}
    results = fit_known({}, {"r": 0.1, "initial_depletion": 0.45}, rules=rule, estimate_sd=0)
    assert (
        not stockfit.project(results, years=1)
        .projections.query("policy == 'stick' and quantity == 'catch'")["q95"]
        .any()
    )


@pytest.mark.parametrize("multiplier", [1, 2])
def test_calibration_takes_the_interim_catches_from_the_true_stock(multiplier):
    """Three closed years lift the stock from 0.25 K. Without them, the advised catch would sink it."""
    priors = {"r": 0.5, "initial_depletion": 0.25, "catch_multiplier": multiplier}
    results = fit_known({"time": "discrete"}, priors, landed=93.75 / multiplier, interim_catch=[0, 0, 0])
    study = results._assessment.study
    truth = calibration.draw_all_stocks(study.problem, 1, np.random.default_rng(0))
    trial = calibration.Trial(study.problem, truth, study.sampler, study.reference, study.projection)
    promise = calibration._promise(results._assessment.fit, trial, 1)
    expected = {"sustainable_catch": 125 / multiplier, "p_below_soft_limit": 0}
    expected |= {"next_catch": results.next_catch, "p_advice_harms": 0, "p_advice_overfishes": 0}
    assert promise == pytest.approx(expected, rel=0.01)
    bold = {"advice_rule": "bold", "rules": {"bold": {"kind": "rate", "rate": 0.95}}}
    reckless = trial._replace(projection=ProjectionSettings(interim_catch=[0, 0, 0], **bold))
    promise = calibration._promise(results._assessment.fit, reckless, 1)
    assert promise["p_advice_harms"] == promise["p_advice_overfishes"] == 1


def test_fits_in_other_units_are_compared_under_their_own_catches():
    fits = [
        fit_known(
            {}, {"K": 1000 * unit, "r": 0.4, "initial_depletion": 0.5}, 80 * unit, interim_catch=[50 * unit]
        )
        for unit in (1, 1000)
    ]
    fits[0].summary["unit"], fits[1].summary["unit"] = "kt", "t"
    table = stockfit.compare(*fits, rank=False)
    assert table["projected_depletion_median"][1] == pytest.approx(table["projected_depletion_median"][0])
    assert table["sustainable_catch"][1] == pytest.approx(1000 * table["sustainable_catch"][0])
