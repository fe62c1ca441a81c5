"""Published and independently computed values, from Campbell (2005), Panova (2008) and closed forms."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar

import stockfit
from stockfit.fitting.density.biomass_density import BiomassDensity
from stockfit.models.age.model import AgeStructured
from stockfit.models.delay.model import BevertonHolt
from stockfit.models.noise.process import log_factor
from stockfit.models.production.schaefer import Schaefer
from stockfit.models.recruitment import half_saturation, relative_recruits
from stockfit.models.reference_points import maximum_yield
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

CHECKS = json.loads((Path(__file__).parent / "fixtures" / "check_values.json").read_text())
ROUGHY = AgeStructured(AgeStructured.settings_type())
LOGISTIC = Schaefer(Schaefer.settings_type(time="discrete"))
PANOVA = BevertonHolt(BevertonHolt.settings_type(survivors=False))
COMPUTE = {}


def answers(*names):
    def register(function):
        COMPUTE.update(dict.fromkeys(names, function))
        return function

    return register


def row_of(model, parameters):
    return model.rows({each.name: float(x) for each, x in zip(model.parameters, parameters, strict=True)})


def follow(model, parameters, demands, by_rate=False, factors=None):
    """Biomass of every year, and each year's catch and rate, from the step that projections use."""
    row, size = row_of(model, parameters), parameters[0]
    state = model.first_state(row, np.ones((1, model.earlier_cohorts)))
    biomass, taken, rates = [model.depletion(state)[0] * size], [], []
    for t, demand in enumerate(demands):
        is_rate = by_rate[t] if isinstance(by_rate, list) else by_rate
        factor = np.array([1.0 if factors is None else factors[t]])
        harvest = model.step(state, row, np.array([demand / (1.0 if is_rate else size)]), is_rate, factor)
        biomass.append(model.depletion(state)[0] * size)
        taken.append(harvest.taken[0] * size)
        rates.append(harvest.rate[0])
    return np.array(biomass), np.array(taken), np.array(rates)


def roughy(given, size=None):
    return [size or given["B0_t"], 1, given["M"], given["h"]]


def conditioned(given):
    def gap(size):
        return follow(ROUGHY, roughy(given, size), given["catch_t"])[0][-1] - given["target_mature_t"]

    return brentq(gap, 3e5, 6e5)


def bundled(kind):
    table = stockfit.read_stock("orh3b").table
    return table[table["kind"] == kind].set_index("time")["value"]


@answers("s17-catch", "s17-tac", "s17-catch-sums", "s17-harvest-rate-1997")
def campbells_table(given):
    catch = bundled("catch")
    totals = [catch.loc[first:last].sum() for first, last in given.get("ranges", [])]
    return {
        "catch_t": catch,
        "tac_t": bundled("tac"),
        "total_t": totals,
        "rate": catch[1997] / bundled("biomass")[1997],
    }


@answers("s17-growth")
def growth(given):
    ages = np.array(given["ages"])
    return {
        "length_cm": ROUGHY.settings.length(ages),
        "weight_g": ROUGHY.settings.weight_at_length(ROUGHY.settings.length(ages)),
    }


@answers("s17-beverton-holt")
def recruitment(given):
    b = half_saturation(given["h"], 1.0)
    gamma = 1 / (given["R0"] * (1 + b))
    return {
        "alpha": b * given["A0"] * gamma,
        "gamma": gamma,
        "R": given["R0"] * relative_recruits(np.array([0.2, 1]), b),
    }


@answers("s18-standard-per-recruit")
def unfished_recruit(given):
    biology = ROUGHY.structure.growth.schedules(given)
    numbers = ROUGHY.structure.cycle.per_recruit(biology, 0.0)
    mature, total = numbers @ biology.mature_weight, numbers @ biology.stock_weight
    return {"phi0_g": mature, "mature_share": mature / total}


@answers("s18-standard-B0")
def virgin_stock(given):
    size = conditioned(given)
    return {"B0_t": size, "R0": size * 1e6 / unfished_recruit(given)["phi0_g"]}


@answers("s18-standard-history")
def history(given):
    biomass, _, rates = follow(ROUGHY, roughy(given), given["catch_t"])
    return {"mature_t": biomass[np.array(given["years"]) - given["first_year"]], "u_peak": rates.max()}


@answers("s18-standard-unfished")
def unfished(given):
    return {"mature_t": follow(ROUGHY, roughy(given), [0] * given["years"])[0][-1]}


@answers("s18-standard-msy")
def roughy_msy(given):
    best = maximum_yield(ROUGHY, row_of(ROUGHY, roughy(given, 1.0)))
    return {"u_msy": best.rate[0], "msy_over_B0": best.surplus[0], "Bmsy_over_B0": best.depletion[0]}


@answers("s18-standard-vary-M", "s18-standard-vary-h")
def varied(given):
    key = "M" if isinstance(given["M"], list) else "h"
    cases = [{**given, key: value} for value in given[key]]
    rows = np.vstack([row_of(ROUGHY, roughy(case, conditioned(case))) for case in cases])
    return {"B0_t": rows[:, 0], "msy_t": rows[:, 0] * maximum_yield(ROUGHY, rows).surplus}


@answers("s18-standard-table3")
def projected(given):
    past, parameters = given["catch_t"], roughy(given, conditioned(given))
    kinds = [False] * len(past) + [True] * 50
    paths = np.array([follow(ROUGHY, parameters, past + [u] * 50, kinds)[0] for u in given["u"]]) / 1000
    return {"kt_25": paths[:, len(past) + 25], "kt_50": paths[:, -1]}


@answers("s18-standard-cap")
def capped(given):
    missed = given["catch_t"] - follow(ROUGHY, roughy(given), given["catch_t"])[1]
    return {"first_capped_year": given["first_year"] + np.argmax(missed > 1e-6), "shortfall_t": missed.sum()}


@answers(*(name for name in CHECKS if name.startswith("s23")))
def panovas_map(given):
    """The model's K is the map's upper equilibrium, so the steepness follows from Panova's constants."""
    alpha, half, c, delta = (given[key] for key in ("alpha", "K", "c", "delta"))
    size = brentq(lambda s: c * alpha * s ** (delta - 1) / (1 + s**delta / half) - 1, 2, 50)
    fifth = (0.2 * size) ** delta
    steepness = c * alpha * fifth / (1 + fifth / half) / size

    def after(start, generations=1, rate=0.0):
        biomass, taken, _ = follow(
            PANOVA, [size, start / size, 1, steepness, delta], [rate] * generations, True
        )
        return biomass[-1], taken[-1]

    if "u" in given:
        return dict(zip(("S", "catch"), after(size, 100, given["u"]), strict=True))
    if "S0" in given:
        return {"S": [after(start, given["generations"])[0] for start in given["S0"]]}
    rests = [after(2.0, 100)[0]]
    if delta > 1:
        rests.insert(0, brentq(lambda s: after(s)[0] - s, 0.01, 2))
    row = np.array([[size, 1, 1, steepness, delta]])
    hardest = minimize_scalar(lambda at: -PANOVA.equilibrium(row, np.array([at])).rate[0], bounds=(0, 0.99))
    return {
        "states": [[s, s / c] for s in rests],
        "S": rests,
        "slope": [(after(s + 1e-6)[0] - after(s - 1e-6)[0]) / 2e-6 for s in rests],
        "c_min": c * (1 + hardest.fun),
    }


for check, place in (("s23-delta1", -1), ("s23-delta2-low", 0), ("s23-delta2-high", -1)):
    COMPUTE[check] = lambda given, place=place: {"state": panovas_map(given)["states"][place]}


@answers("s26-msy", "s26-two-cycle", "s26-constant-catch")
def logistic(given):
    size, r = given["K"], given["r"]

    def path(start, years):
        return follow(LOGISTIC, [size, start / size, r], [given["H"]] * years)[0]

    if "P0" in given:
        return {"P": sorted(path(given["P0"], given["years"])[-2:])}
    if "H" in given:
        return {
            "P": [brentq(lambda s: path(s, 1)[-1] - s, low * size, (low + 0.4) * size) for low in (0.1, 0.5)]
        }
    best = maximum_yield(LOGISTIC, np.array([[size, 1, r]]))
    return {"msy": best.surplus[0] * size, "P_msy": best.depletion[0] * size, "u_msy": best.rate[0]}


@answers("s26-orh3b-ridge")
def ridge(given):
    def gap(size, r):
        return follow(LOGISTIC, [size, 1, r], given["catch_t"])[0][-1] - given["target_t"]

    rows = np.array([[brentq(gap, 1e5, 1e6, (r,)), 1, r] for r in given["r"]])
    return {"K_t": rows[:, 0], "msy_t": rows[:, 0] * maximum_yield(LOGISTIC, rows).surplus}


@answers("s29-multiplier")
def multiplier(given):
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    factors = np.exp(
        log_factor(given["sigma_R"] * nodes, given["sigma_R"], ROUGHY.process_error.has_mean_one)
    )
    mean = np.average(factors, weights=weights)
    return {
        "mean": mean,
        "median": factors[20],
        "cv": np.average((factors / mean - 1) ** 2, weights=weights) ** 0.5,
    }


@answers("s29-roughy-deviations")
def deviations(given):
    factors = np.exp(
        log_factor(np.array(given["epsilon"]), given["sigma_R"], ROUGHY.process_error.has_mean_one)
    )
    return {"mature_t": follow(ROUGHY, roughy(given), [given["u"]] * 40, True, factors)[0][given["steps"]]}


def study_of(given):
    """The table and keys of a deterministic fit to absolute biomass."""
    table = pd.DataFrame({"catch": given["catch_t"]}, given["first_year"] + np.arange(len(given["catch_t"])))
    table = table.join(pd.Series(given["I"], given["observed_years"], name="biomass"), how="outer")
    priors = {
        "initial_depletion": 1.0,
        "observation_sd": given["sigma"],
        "K": given.get("B0_t", given.get("K")),
    }
    if "r" in given:
        keys = {
            "model": {"kind": "schaefer", "time": "discrete"},
            "priors": {**priors, "r": given["r"], "process_sd": 0},
        }
    else:
        biology = {"M": given["M"], "steepness": given["h"], "recruitment_sd": 0}
        keys = {"model": {"kind": "age-structured"}, "priors": priors | biology}
    return table.rename_axis("year").reset_index(), {**keys, "projection": {"long_run_years": 1}}


@answers("s29-loglik-standard", "s29-loglik-surplus")
def likelihood(given):
    table, keys = study_of(given)
    draws = stockfit.fit(table, settings=keys).inference_data
    return {
        "B_1997": draws.posterior["biomass"].sel(year=1997).mean().item(),
        "loglik": draws.log_likelihood["abundance"].sum("observation").mean().item(),
    }


@answers("s29-lognormal")
def index_likelihood(given):
    biomass, r = np.array(given["B"]), 0.1
    catch = biomass + r * biomass * (1 - biomass / biomass[0]) - [*biomass[1:], 80]
    table = pd.DataFrame({"year": 2000 + np.arange(4), "catch": catch, "index": given["I"]})
    priors = {
        "K": biomass[0],
        "r": r,
        "initial_depletion": 1,
        "process_sd": 0,
        "observation_sd": given["sigma"],
    }
    keys = {"model": {"kind": "schaefer", "time": "discrete"}, "priors": priors}
    known = stockfit.fit(table, settings={**keys, "priors.q": given["q"]}).inference_data
    problem = define_study(*keys_and_stock(table, keys)).problem
    density = BiomassDensity(problem)
    return {
        "loglik": known.log_likelihood["abundance"].sum("observation").mean().item(),
        "q_hat": np.exp(brentq(lambda log_q: density(np.array([log_q]))[1][0], -2, 1)),
    }


@answers("s29-posterior-B0")
def quadrature_posterior(given):
    table, keys = study_of(given)
    lower, upper = given["prior_B0"]["uniform"]
    keys["priors"]["K"] = {"dist": "uniform", "lower": lower, "upper": upper}
    results = stockfit.fit(table, settings=keys)
    assert results.converged
    size = results.quantities.loc["K"]
    return {"mean": size["mean"], "quantiles": size[["q5", "median", "q95"]]}


def test_every_check_value_is_run_here_or_through_the_systems():
    assert len(CHECKS) == 138
    assert all({"stock models", "systems"} & set(check["through"]) for check in CHECKS.values())


@pytest.mark.parametrize("name", [name for name in CHECKS if "stock models" in CHECKS[name]["through"]])
def test_check_value(name):
    check = CHECKS[name]
    found, tolerance = COMPUTE[name](check["inputs"]), check["tolerance"]
    for key, expected in check["expected"].items():
        np.testing.assert_allclose(
            found[key], expected, tolerance.get("rel", 0), tolerance.get("abs", 0), err_msg=key
        )
