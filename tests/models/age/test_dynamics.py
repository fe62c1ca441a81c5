"""The age-structured model with fleets against a plain loop, closed forms and published modes."""

import numpy as np
import pandas as pd
import published
import pytest
import two_fleets as truth
from fits import problem_of
from scipy import optimize, stats

from stockfit.fitting.comparison.peels import peel
from stockfit.fitting.problem.stock_problem import Problem
from stockfit.models.age.growth import Schedules
from stockfit.models.age.harvest import Baranov, ExploitationRate, take_catch

STOCK = truth.two_fleets(1)
KNOWN = {"K": truth.SIZE, "M": truth.MORTALITY, "steepness": truth.STEEPNESS, "initial_depletion": 1.0}
KNOWN |= {"recruitment_sd": 0.5, "q": 0.5, "observation_sd": 0.0, "age_theta": 5.0}
for fleet, (a50, ato95) in truth.SELECTIVITY.items():
    KNOWN |= {f"selectivity_a50_{fleet}": a50, f"selectivity_ato95_{fleet}": ato95}


def known_stock(tables=STOCK.tables, priors=None, **keys):
    """The problem, and its values at the true year classes."""
    problem = problem_of(
        tables, {"model": {"kind": "age-structured", **truth.KEYS, **keys}, "priors": KNOWN | (priors or {})}
    )
    logs = np.append(np.zeros(problem.model.earlier_cohorts), np.log(STOCK.factors)) + 0.5**2 / 2
    values = {name: x[None] for name, x in (problem.fixed | {"deviation": logs}).items()}
    return problem, values | problem.predicted(values)


def test_two_fleets_give_the_biomass_of_a_plain_loop():
    problem, values = known_stock()
    np.testing.assert_allclose(values["biomass"][0, :-1], STOCK.biomass, 1e-9)
    np.testing.assert_allclose(
        values["fleet_rate"][0, -1, problem.model.structure.fishery.fleets.index("trawl")], 0.18
    )
    np.testing.assert_allclose(values["selected"][0], STOCK.biomass[2:], 1e-9)


@pytest.mark.parametrize("fleets", [1, 2, 3])
@pytest.mark.parametrize(("greatest", "error"), [(0.01, 1e-9), (0.5, 1e-6), (1.0, 1e-4), (2.2, 1e-2)])
def test_baranovs_equation_gives_back_the_rates_behind_a_catch(fleets, greatest, error):
    rng, ages = np.random.default_rng(fleets), np.arange(12)
    for _ in range(20):
        numbers, weight, mortality = rng.lognormal(-0.3 * ages), np.sqrt(ages + 1.0), rng.uniform(0.03, 1)
        curves = np.exp(-(((ages - rng.uniform(1, 10, (fleets, 1))) / rng.uniform(1, 8, (fleets, 1))) ** 2))
        rates = rng.uniform(0.1, 1, fleets)
        rates *= greatest / (rates @ curves).max()
        total = mortality + rates @ curves
        catch = rates * (curves @ (numbers * weight * (1 - np.exp(-total)) / total))
        found = take_catch(
            Baranov(2.3), catch, fleets, numbers, curves, Schedules(mortality, weight, None, None, 0, 0)
        )
        np.testing.assert_allclose(found.fleet_rates, rates, error)


@pytest.mark.parametrize("equation", [ExploitationRate(0.67, 1.0), Baranov(2.3), Baranov(4.6)])
def test_the_spare_catch_falls_through_zero_at_the_cap(equation):
    numbers, curves = np.exp(-0.3 * np.arange(8)), np.array([np.linspace(0.1, 1, 8), np.linspace(1, 0.2, 8)])
    biology, catches = Schedules(0.2, np.ones(8), None, None, 0, 0), np.geomspace(0.01, 1000, 200)
    found = [take_catch(equation, x * np.array([0.3, 0.7]), 2, numbers, curves, biology) for x in catches]
    fails = np.array([each.spare_catch < 0 for each in found])
    assert fails[-1] and not fails[0] and np.diff(fails).sum() == 1
    np.testing.assert_allclose([each.rate for each in found if each.spare_catch < 0], equation.max_rate)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"fishing_period": 0.4, "spawning_time": 0.5},
        {"catch_equation": "baranov", "spawning_time": 0.3},
        {"first_age": 0},
        {"recruitment_plateau": 2000},
        {"recruitment_plateau": 7000},
        {"first_age": 0, "catch_equation": "baranov", "spawning_time": 0.6},
    ],
)
def test_a_stock_fished_at_fmsy_settles_on_its_reference_points(keys):
    problem, values = known_stock(**keys)
    model, best = problem.model, problem.quantities(values)
    state, rows = values["final_state"].copy(), model.rows(values)
    for _ in range(300):
        taken = model.step(state, rows, best["Fmsy"], True, np.ones(1)).taken
    np.testing.assert_allclose(
        truth.SIZE * np.append(taken, model.depletion(state)), [*best["MSY"], *best["Bmsy"]], 1e-6
    )
    np.testing.assert_allclose(model.step(state, rows, taken, False, np.ones(1)).rate, best["Fmsy"], 1e-5)
    unfished = model.first_state(rows, np.ones((1, model.earlier_cohorts)))
    model.step(unfished, rows, np.zeros(1), False, np.ones(1))
    np.testing.assert_allclose(model.depletion(unfished), 1.0)


def test_the_spawning_potential_ratio_is_that_of_a_cohort_followed_to_its_end():
    problem, values = known_stock(spr_target=0.35)
    ages, found = np.arange(1, 300).clip(max=8), problem.quantities(values)
    curves = {
        name: 1 / (1 + 19 ** ((a50 - ages) / ato95)) for name, (a50, ato95) in truth.SELECTIVITY.items()
    }

    def spawned(pressure):
        alive = np.cumprod(np.append(1, np.exp(-truth.MORTALITY) * (1 - pressure[:-1])))
        return alive @ ((1 - np.exp(-truth.GROWTH_RATE * ages)) ** 3 * (ages >= truth.MATURITY_AGE))

    line, unfished = 0.1 + 0.1 * np.arange(12, 15) / 15, spawned(0.0 * ages)
    assert found["SPR"] == pytest.approx(
        spawned(0.18 * curves["trawl"] + line[-1] * curves["line"]) / unfished
    )
    mixed = 0.18 * curves["trawl"] + line.mean() * curves["line"]
    rate = optimize.brentq(lambda x: spawned(x * mixed / mixed.max()) / unfished - 0.35, 0, 0.9)
    assert found["F_spr"] == pytest.approx(rate)


@pytest.mark.parametrize("rule", ["haist", "sum-to-zero"])
def test_standardised_year_classes_have_their_mean(rule):
    problem, values = known_stock(year_classes=rule, standardised_years=[2012, 2020])
    factors = pd.Series(problem.factors(values)[0], problem.noise.years)
    held = factors.loc[2012:2020]
    assert (held.mean() if rule == "haist" else np.exp(np.log(held).mean() + 0.5**2 / 2)) == pytest.approx(1)
    np.testing.assert_allclose(factors.loc[2021:], STOCK.factors[-4:])


def test_a_stock_that_was_fished_before_starts_with_fewer_old_fish_and_the_stated_biomass():
    def first_year(rate):
        problem, values = known_stock(priors={"initial_rate": rate, "initial_depletion": 0.7})
        single = {name: x[0] for name, x in values.items()}
        history = problem.model.structure.history(single, problem.catch / truth.SIZE, problem.factors(single))
        return history.spawners[0], history.numbers[0]

    (rested, old), (fished, young) = first_year(0.0), first_year(0.4)
    assert rested == pytest.approx(0.7) and fished == pytest.approx(0.7)
    assert young[6] / young[5] == pytest.approx(0.6 * old[6] / old[5], 0.02)


@pytest.mark.parametrize(
    "errors",
    [
        lambda folder: published.andes_mode(folder, "catch_at_multinomial"),
        lambda folder: published.andes_mode(folder, "midyear_multinomial"),
        published.pacific_hake_errors,
        published.chatham_hake_errors,
    ],
    ids=["andes", "andes-midyear", "pacific-hake", "chatham-hake"],
)
def test_published_modes(assessments, errors):
    biomass, components = errors(assessments)
    assert biomass < 1e-4
    assert all(abs(ours - theirs) < 0.1 for ours, theirs in components.values()), components


def test_published_reference_points_of_pacific_hake(assessments):
    ours = Problem.quantities(*published.pacific_hake_mode(assessments))
    theirs = published.reference(assessments, "hake_pacific")["published"]["mpd"]["reference_points"]
    names = {
        "MSY": "MSY",
        "Bmsy": "SSB_MSY",
        "SPR_msy": "SPR_MSY",
        "B_spr": "SSB_at_SPR40",
        "yield_spr": "yield_at_SPR40",
    }
    np.testing.assert_allclose([ours[name][0] for name in names], [theirs[x] for x in names.values()], 1e-4)


def test_each_block_of_years_has_its_own_selectivity():
    later = {"selectivity_a50_line_from_2020": 2.2, "selectivity_ato95_line_from_2020": 1.2}  # the trawl's
    problem, values = known_stock(priors=later, series={"line": {"blocks": [2020]}})
    curves = problem.history({name: x[0] for name, x in values.items()}).conditions.selectivity
    line = 1 / (1 + 19 ** ((4.0 - truth.AGES) / 1.6))
    np.testing.assert_allclose(curves["line"], [*[line] * 10, *curves["trawl"][10:]])
    np.testing.assert_allclose(values["biomass"][0, :11], STOCK.biomass[:11], 1e-9)
    assert peel(problem, 2018, 2019).model.structure.fishery.curves["line"].blocks.max() == 0


def test_a_curve_by_length_catches_what_it_would_of_fish_drawn_one_by_one():
    lengths = pd.DataFrame({"year": [2010], "series": "trawl", **{f"{x}cm": 5 for x in range(4, 80, 2)}})
    priors = {"selectivity_l50": 30, "selectivity_lto95": 8, "length_cv_young": 0.2, "length_cv_old": 0.1}
    keys = {"asymptotic_length": 50, "series": {"trawl": {"selectivity": "by-length", "timing": 0.5}}}
    problem, values = known_stock([*STOCK.tables, lengths], priors | {"length_theta": 1}, **keys)
    history, rng = problem.history({name: x[0] for name, x in values.items()}), np.random.default_rng(1)
    sizes = (
        50 * (1 - np.exp(-0.4 * (truth.AGES + 0.5))) * rng.normal(1, np.linspace(0.2, 0.1, 8), (100_000, 8))
    )
    kept = stats.norm.cdf(stats.norm.ppf(0.95) * (sizes - 30) / 8)
    np.testing.assert_allclose(history.conditions.selectivity["trawl"][0], kept.mean(axis=0), atol=0.003)
    caught = np.histogram(sizes, range(4, 82, 2), weights=kept * history.numbers[0])[0]
    np.testing.assert_allclose(values["expected_lengths"][0], caught / caught.sum(), atol=0.002)
