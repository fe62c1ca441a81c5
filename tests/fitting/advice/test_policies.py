"""Every policy against a plain loop or a closed form, and the pitfalls of projecting."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import stockfit
from stockfit.fitting.advice.futures import futures_of
from stockfit.fitting.advice.paths import Policy, Projection
from stockfit.fitting.posterior.summaries import monte_carlo_error

EXACT = {"projection.estimate_sd": 0, "projection.estimate_lag": 0}
RULES = {
    "schedule": ({"kind": "schedule", "catch": [10, 70, 40]}, lambda b, last, t: [10, 70, 40][min(t, 2)]),
    "rate": ({"kind": "rate", "rate": 0.25, "scale": [0.5]}, lambda b, last, t: 0.125 * b),
    "stick": ({"kind": "hockey-stick"}, lambda b, last, t: 0.2 * b * min(1, max(0, (b - 100) / 300))),
    "ices": ({"kind": "ices"}, lambda b, last, t: 0.2 * b * min(1, b / 250) if b >= 150 else 0),
    "escape": (
        {"kind": "escapement", "escapement": 200, "rate": 0.15},
        lambda b, last, t: max(0, min(0.15 * b, b - 200)),
    ),
    "steady": (
        {"kind": "rate", "rate": 0.1, "max_rise": 0.05, "max_fall": 0.3},
        lambda b, last, t: min(max(0.1 * b, 0.7 * last), 1.05 * last),
    ),
    "python": (None, lambda b, last, t: 0.5 * last + 0.05 * b + t),
}


def medians(found, policy, quantity):
    return found.projections.query("policy == @policy and quantity == @quantity").set_index("year")["median"]


@pytest.mark.parametrize("lag", [0, 2])
def test_every_rule_matches_a_plain_loop(known_stock, lag):
    rules = {name: keys for name, (keys, _) in RULES.items() if keys}
    settings = {**EXACT, "projection": {"rules": rules, "estimate_lag": lag, "fmsy_multiple": [0.5]}}
    function = {"python": lambda b, last, year: RULES["python"][1](b, last, year - 2021)}
    found = stockfit.project(known_stock(0.4, 0.12), years=15, rules=function, settings=settings)
    for name, (_, rule) in {**RULES, "fmsy_multiple": (None, None)}.items():
        biomass, catches = [120.0] * (lag + 1), [0.4 * 120 * 0.88]
        for t in range(15):
            now = biomass[-1]
            catches.append(rule(biomass[-1 - lag], catches[-1], t) if rule else 0.1 * now)
            biomass.append(now + 0.4 * now * (1 - now / 1000) - catches[-1])
        np.testing.assert_allclose(medians(found, name, "catch"), catches[1:], 1e-5, err_msg=name)
        np.testing.assert_allclose(medians(found, name, "biomass"), biomass[lag:], 1e-5, err_msg=name)
        assert found.risk.query("policy == @name")["p_above_target"].tolist() == [
            b >= 400 for b in biomass[lag:]
        ]


def test_a_rule_sees_an_estimate_and_the_catch_misses_what_is_set(simulated):
    results, seen = stockfit.fit(simulated(), model="schaefer", settings={"projection.long_run_years": 1}), []
    keys = {"estimate_sd": 0.3, "estimate_autocorrelation": 0.6, "estimate_lag": 1, "implementation_sd": 0.2}
    settings = results._assessment.study.projection.model_copy(update=keys)
    projection = Projection(futures_of(results._assessment.fit, settings), 30, settings)
    paths = projection.follow(Policy("mine", 1, lambda b, *_: seen.append(b) or np.full(len(b), 5.0)))
    size = results.quantities.loc["K", "median"]
    np.testing.assert_allclose(seen[0], np.median(results._assessment.fit.draws("biomass")[:, -1]))
    errors = np.log(np.array(seen[15:]) / size / paths.depletion.T[14:-1])
    assert errors.std() == pytest.approx(0.3, rel=0.03) and abs(errors.mean()) < 0.015
    assert np.corrcoef(errors[1:].ravel(), errors[:-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.02)
    assert paths.catch.mean() == pytest.approx(5, rel=0.005)
    assert np.log(paths.catch).std() == pytest.approx(0.2, rel=0.02)
    np.testing.assert_array_equal(projection.follow(Policy("catch", 5.0)).depletion, paths.depletion)


@pytest.mark.parametrize(
    "rule", [lambda b, last, year: -b, lambda b, last, year: 1 if b > 3 else 0, lambda b: b]
)
def test_a_faulty_rule_is_named_and_changes_nothing(known_stock, rule):
    results = known_stock(0.4, 0.3)
    with pytest.raises(stockfit.InputError, match="mine"):
        stockfit.project(results, rules={"mine": rule})
    assert results.risk is None and len(stockfit.project(results).risk)


def test_three_tacs_give_three_scenarios_and_the_last_catch_shows(known_stock, tmp_path):
    known_stock(0.4, 0.6).save(tmp_path)
    catches = stockfit.project(tmp_path, catch=[100, 150, 200], years=10).projections.query(
        "quantity == 'catch'"
    )
    assert catches.groupby("level")["year"].agg(list).to_dict() == {
        x: [*range(2021, 2031)] for x in (100, 150, 200)
    }
    table = stockfit.project(tmp_path, catch=[0, 300], years=3).projections.query("quantity == 'biomass'")
    biomass = table.pivot(index="year", columns="level", values="median")
    assert (biomass[0] > biomass[300]).to_dict() == {2021: False, 2022: True, 2023: True, 2024: True}


@pytest.mark.parametrize(("time", "recovers"), [("discrete", False), ("continuous", True)])
def test_a_return_from_collapse_is_marked(known_stock, time, recovers):
    rules = {"projection.rules.ruin": {"kind": "schedule", "catch": [500, 500, 500, 0]}}
    end = stockfit.project(known_stock(0.6, 0.05, time), years=23, settings=rules).risk.iloc[-1]
    assert (end["p_shortfall"], end["p_collapse"], end["p_above_target"]) == (1, 1, recovers)


def test_the_interim_catch_is_taken_once_and_the_timeline_printed(command, tmp_path):
    table = pd.DataFrame({"year": [2019, 2020, 2021], "catch": [100, 110, None], "survey": [1.0, 0.9, 0.8]})
    priors = {
        "K": 1000,
        "r": 0.4,
        "initial_depletion": 0.5,
        "process_sd": 0,
        "q": 0.002,
        "observation_sd": 0.2,
    }
    keys = {"priors": priors, "model": {"kind": "schaefer", "time": "discrete"}}
    results = stockfit.fit(table, settings=keys, out=tmp_path)
    assert results._assessment.study.problem.observations["time"].tolist() == [2019, 2020, 2021]
    shown = command("project", tmp_path, "--set", "projection={interim_catch=105, catch=[80], years=2}")[1]
    assert "observations to 2021. The interim catch is 105 in 2021. Policies run from 2022 to 2023." in shown
    again = stockfit.load(tmp_path)
    assert medians(again, "catch", "catch").to_dict() == pytest.approx({2021: 105, 2022: 80, 2023: 80})
    left = 490 + 0.4 * 490 * 0.51 - 105
    assert medians(again, "catch", "biomass")[2022] == pytest.approx(left)
    bridged = stockfit.project(again, settings={"projection": {"interim_catch": [250], "first_year": 2022}})
    assert bridged.sustainable_catch == pytest.approx(
        0.4 * (left - 145) * (1 - (left - 145) / 1000), rel=0.01
    )


def test_the_35th_percentile_rule_is_worked_out_year_by_year(known_stock):
    results = known_stock(0.4, 0.2, initial_depletion={"dist": "lognormal", "median": 0.2, "sigma": 0.1})
    found = stockfit.project(results, years=3, settings={**EXACT, "projection.rules.ices": {"kind": "ices"}})
    (futures,) = futures_of(results._assessment.fit, results._assessment.study.projection)
    biomass, catch = futures.draws("biomass")[:, -1], medians(found, "ices", "catch")
    ramp = np.median(biomass) / 250
    assert catch[2021] == pytest.approx(np.quantile(0.2 * ramp * biomass, 0.35), rel=0.02)
    assert catch.is_monotonic_increasing and catch.is_unique
    overfishing = found.risk.query("policy == 'ices'")["p_overfishing"]
    assert (
        overfishing.iloc[0] == pytest.approx((catch[2021] / biomass > 0.2).mean())
        and overfishing.max() < 0.35
    )


def test_rebuilding_and_the_kobe_matrix_match_a_plain_loop(known_stock):
    def path(catch, years):
        biomass = [100.0]
        for _ in range(years):
            biomass.append(max(0, biomass[-1] * (1.3 - 0.0003 * biomass[-1]) - catch))
        return np.array(biomass)

    results = known_stock(0.3, 0.1)
    stockfit.project(results, catch=[0, 20, 30], years=30)
    plan, tmin = results.summary["projection"]["rebuilding"], (path(0, 30) < 400).sum()
    assert (plan["tmin"], plan["by"]) == (tmin, 2021 + 2 * tmin)
    assert plan["catch"] == pytest.approx(
        optimize.brentq(lambda c: path(c, 2 * tmin)[-1] - 400, 0, 50), rel=1e-3
    )
    waits = results.tables["tradeoffs"].query("policy == 'catch'")["rebuilding_years_median"]
    np.testing.assert_array_equal(waits, [tmin, (path(20, 30) < 400).sum(), np.nan])
    matrix = results.tables["kobe_matrix"].query("level == 20")
    assert matrix["p_not_overfished"].tolist() == (path(20, 29) >= 500).tolist()
    assert matrix["p_no_overfishing"].tolist() == (20 / path(20, 29) <= 0.15).tolist()
    stockfit.project(results, settings={"projection.rebuild_by": 2023})
    assert results.summary["projection"]["rebuilding"]["catch"] is None


def test_long_run_yields_match_closed_forms_and_a_plain_loop(known_stock):
    def yields(results):
        stockfit.project(results, catch=[0], years=1)
        return results.tables["yields"].set_index("quantity")["median"]

    expected = {"MSY": 100, "stochastic_MSY": 100, "MCY": 100, "MAY": 100, "CAY": 60, "F_CAY": 0.2}
    assert yields(known_stock(0.4, 0.3)).to_dict() == pytest.approx(expected, rel=1e-4)

    def long_run(catch, rate):
        rng, biomass, taken, low = np.random.default_rng(5), np.full(4000, 1000.0), 0.0, 0.0
        for t in range(200):
            wanted = catch + rate * biomass
            biomass = np.maximum(biomass * (1.4 - 0.0004 * biomass) - wanted, 0) * rng.lognormal(0, 0.2, 4000)
            taken, low = (
                taken + (t >= 100) * wanted.mean() / 100,
                low + (t >= 100) * (biomass < 200).mean() / 100,
            )
        return taken, low

    noisy = yields(known_stock(0.4, 0.6, process_sd=0.2))
    assert noisy["MCY"] < noisy["MAY"] <= noisy["stochastic_MSY"]
    assert long_run(noisy["MCY"], 0)[1] == pytest.approx(0.1, abs=0.05)
    best = max(long_run(0, rate)[0] for rate in (0.16, 0.18, 0.2, 0.22))
    assert noisy["stochastic_MSY"] == pytest.approx(best, rel=0.03)
    assert long_run(0, noisy["F_CAY"])[1] < 0.115


@pytest.mark.parametrize("kind", ["schaefer", "beverton-holt", "age-structured"])
def test_a_less_productive_future_has_its_closed_form(known_stock, kind):
    results = known_stock(0.3, 0.999, model=kind, M=0.1, steepness=1.0, recruitment_sd=0)
    stockfit.project(results, catch=[0], years=200, settings={"projection.productivity": [0.5]})
    depletion = results.tables["productivity"]["median"]
    if kind == "schaefer":
        assert results.summary["projection"]["productivity"][0]["sustainable_catch"] == pytest.approx(
            37.5, rel=0.01
        )
    else:
        assert depletion.iloc[-1] == pytest.approx(0.5, rel=1e-3) and depletion[10] < 0.8


def test_the_monte_carlo_error_is_the_spread_over_seeds():
    rng, values = np.random.default_rng(3), np.zeros((3000, 400))
    for t in range(1, 3000):
        values[t] = 0.7 * values[t - 1] + rng.normal(size=400)
    events = values > stats.norm.isf(0.2) / np.sqrt(1 - 0.7**2)
    assert monte_carlo_error(events, [3000]).mean() == pytest.approx(events.mean(axis=0).std(), rel=0.12)
    assert monte_carlo_error(np.arange(100) < 50, [50, 50]) == 0.01
