"""Pairs of features that could give a confident, hopeful answer. Each is held to a closed form or a loop."""

import numpy as np
import pandas as pd
import pytest
import two_fleets
from fits import fit_quietly, problem_of
from scipy import optimize

import stockfit
from stockfit.fitting.advice.rules import HarvestRule
from stockfit.fitting.posterior.pressed_bounds import pressed_bounds
from stockfit.fitting.sensitivity.variants import data_variants
from stockfit.fitting.settings.sections import SensitivitySettings

YEARS = np.arange(2000, 2020)
AGES = {"kind": "age-structured", "max_age": 12, "maturity_age": 3, "growth_rate": 0.3}
BRIEF = {
    "sampler": {"chains": 2, "draws": 50, "tune": 60, "max_attempts": 1},
    "projection.long_run_years": 30,
}
BY_RECRUITS = {
    "K": 1000,
    "M": 0.3,
    "steepness": 0.7,
    "recruitment_sd": 0,
    "initial_depletion": 1,
    "depletion": [],
}
LOGISTIC = {"K": 1000, "r": 0.4, "initial_depletion": 0.5, "process_sd": 0, "depletion": []}
DISCRETE = {"kind": "schaefer", "time": "discrete"}
FREE_TO_RISE = {"advice_rule": "own", "rules": {"own": {"kind": "ices"}}}


def catches(catch):
    return pd.DataFrame({"year": YEARS, "catch": catch})


def codes(results):
    return [each["code"] for each in results.warnings]


@pytest.mark.parametrize("unit", [1e-3, 1e3, 1e6])
def test_jabbas_preset_gives_one_answer_in_any_unit_of_the_index(unit):
    table = stockfit.read_stock("albacore").table
    table = table.assign(value=table["value"] * np.where(table["kind"] == "catch", 1000, unit))
    results = stockfit.fit(table, settings={"preset": "jabba"})
    assert results.quantities.loc["F_Fmsy", "median"] == pytest.approx(2.06, rel=0.1)
    assert "q on its" not in str(results.warnings)


@pytest.mark.parametrize(
    ("keys", "pressed"),
    [
        ({}, set()),
        ({"priors.q": {"dist": "uniform", "lower": 0, "upper": 1}}, set()),
        ({"priors.q": {"dist": "uniform", "lower": 0, "upper": 0.004}}, {("q", "upper")}),
        ({"priors.K": {"range": [500, 5000], "lower": 1400}}, {("K", "lower")}),
        ({"priors.r": {"dist": "beta", "alpha": 1, "beta": 1, "upper": 0.2}}, {("r", "upper")}),
        ({"model.soft_bounds.K": [0, 750]}, {("K", "upper")}),
        ({"model.soft_bounds.depletion": [0.6, 3]}, {("depletion", "lower")}),
    ],
)
def test_a_posterior_that_presses_on_a_bound_is_reported(simulated, keys, pressed):
    keys = {"priors.initial_depletion": 1, "sampler": {"draws": 300, "max_attempts": 1}} | keys
    results = stockfit.fit(simulated(), model="schaefer", settings=keys)
    assert {each[:2] for each in pressed_bounds(results._assessment.fit)} == pressed
    assert ("prior-at-bound" in codes(results)) == bool(pressed)


@pytest.mark.parametrize(("lag", "interim"), [(1, []), (2, [50]), (0, [50]), (0, [])])
def test_known_covariates_are_used_and_later_ones_are_drawn(lag, interim):
    heat = pd.Series(np.random.default_rng(0).normal(size=23), np.arange(1998, 2021))
    table = pd.DataFrame({"year": heat.index, "covariate_heat": heat}).merge(catches(50.0), how="left")
    keys = {
        "model": DISCRETE | {"covariates": ["heat"], "covariate_lag": lag},
        "priors": LOGISTIC | {"effect": 0.1},
    }
    results = stockfit.fit(table, settings=BRIEF | keys | {"projection.interim_catch": interim})
    path = stockfit.project(results, catch=[50], years=5).projections.query("quantity == 'biomass'")
    biomass, centred = path["median"].iloc[0], heat - heat[YEARS - lag].mean()
    for known, year in enumerate(range(2020, 2021 + lag), 1):
        biomass = (biomass + 0.4 * biomass * (1 - biomass / 1000) - 50) * np.exp(0.1 * centred[year - lag])
        assert path[["q5", "q95"]].iloc[known].tolist() == pytest.approx([biomass] * 2)
    assert path["q95"].iloc[known + 1] > 1.1 * path["q5"].iloc[known + 1]


@pytest.mark.parametrize("table", ["mortality", "weight", "maturity"])
@pytest.mark.parametrize("model", [{}, {"recruitment": "ricker", "regimes": [2010]}])
def test_an_unfished_start_rests_under_the_first_years_biology(table, model):
    ages = np.arange(1, 13)
    early = {"mortality": 0.3 + 0 * ages, "weight": ages**0.8, "maturity": np.minimum(ages / 5, 1)}[table]
    by_year = pd.concat(
        pd.DataFrame({"year": year, "age": ages, table: early * (1 if year < 2010 else 2 / 3)})
        for year in YEARS
    )
    priors = {key: x for key, x in BY_RECRUITS.items() if key != "M" or table != "mortality"}
    keys = {"model": AGES | model, "priors": priors | ({"productivity": 1.5} if model else {})}
    biomass = fit_quietly([catches(1e-9), by_year], BRIEF | keys, 1).draws("biomass")[0]
    np.testing.assert_allclose(biomass[:10], biomass[0], 1e-9)
    assert abs(biomass[-1] / biomass[0] - 1) > 0.02


@pytest.mark.parametrize("fished_age", [2, 3, 6])
def test_life_history_gives_the_yield_of_its_own_age_structured_stock(fished_age):
    traits = {"M": 0.3, "steepness": 0.5, "growth_rate": 0.3, "maturity_age": 3, "fished_age": fished_age}
    ages = np.arange(1, 200)
    weight = (1 - np.exp(-0.3 * np.minimum(ages, 20))) ** 3

    def surplus(rate):
        def per_recruit(u):
            return weight * np.append(1, np.cumprod(np.exp(-0.3) * (1 - u * (ages >= fished_age)))[:-1])

        unfished, fished = per_recruit(0)[ages >= 3].sum(), per_recruit(rate)
        recruits = 4 / 3 - (1 / 3) / (fished[ages >= 3].sum() / unfished)
        return recruits * rate * fished[ages >= fished_age].sum() / unfished

    keys = {"model": {"kind": "flexible", "life_history": traits}, "priors": {"K": 1000, "process_sd": 0}}
    msy = fit_quietly(catches(1.0), BRIEF | keys, 1).draws("MSY") / 1000
    assert np.median(msy) == pytest.approx(max(map(surplus, np.linspace(0, 0.9, 500))), rel=0.02)


def test_a_policys_figures_start_with_its_first_year(known_stock):
    keys = {"projection.interim_catch": [300, 150], "reference": {"target": 0.45}}
    results = known_stock(0.4, 0.6)
    risk = stockfit.project(results, catch=[0, 200], years=12, settings=keys).risk.set_index(
        ["level", "year"]
    )
    biomass, waited = 600.0, 0
    for catch in (300, 150):
        biomass += 0.4 * biomass * (1 - biomass / 1000) - catch
    while biomass < 450:
        biomass, waited = biomass + 0.4 * biomass * (1 - biomass / 1000), waited + 1
    options = results.tables["tradeoffs"].query("policy == 'catch'").set_index("level")
    assert options.loc[0, "rebuilding_years_median"] == waited > 0
    assert options["p_rebuilt"].tolist() == [1, 0] and risk.loc[(0, 2023), "p_rebuilt"] == 0


@pytest.mark.parametrize("model", [{"kind": "beverton-holt"}, AGES, AGES | {"catch_equation": "baranov"}])
def test_a_poor_regime_raises_neither_the_status_nor_the_catch(model):
    """The first regime has 2.5 times the recruits, so its unfished stock is 2.5 (1 + b) - b times K."""
    priors = BY_RECRUITS | {"initial_depletion": 0.3, "productivity": 2.5}
    keys = BRIEF | {"model": model | {"regimes": [2005]}, "priors": priors, "projection": FREE_TO_RISE}
    default = stockfit.fit(catches(75.0), settings=keys)
    chosen = stockfit.fit(catches(75.0), settings=keys | {"model.reference_regime": 2019})
    ratio, found, own = 2.5 * 1.12 - 0.12, default.quantities["median"], chosen.quantities["median"]
    assert found["B0"] == pytest.approx(1000 * ratio) and found["Fmsy"] == own["Fmsy"]
    for name in ("depletion", "B_Bmsy"):
        assert found[name] == pytest.approx(own[name] / ratio)
    assert default.summary["limits"] == pytest.approx(chosen.summary["limits"])
    assert default.summary["status"]["p_above_target"] < chosen.summary["status"]["p_above_target"]
    last = default.timeseries.query("quantity == 'depletion'")["median"].iloc[-1]
    future = stockfit.project(default, catch=[0], years=80).projections
    future = future.query("policy == 'catch' and quantity == 'depletion'")
    assert (last, future["median"].iloc[-1]) == pytest.approx((found["depletion"], 1 / ratio), rel=1e-3)
    for results in (default, chosen):
        stockfit.project(results, years=1, settings={"projection.rules.own.kind": "precautionary"})
    advice = [
        each.summary["advice"]["rule_numbers"]["catch_before_limits_on_change"] for each in (default, chosen)
    ]
    assert 0 < advice[0] < 0.6 * advice[1]


def test_a_good_regime_is_its_own_reference():
    keys = {
        "model": {"kind": "beverton-holt", "regimes": [2005]},
        "priors": BY_RECRUITS | {"productivity": 0.5},
    }
    assert stockfit.fit(catches(10.0), settings=BRIEF | keys).quantities.loc["B0", "median"] == 1000


@pytest.fixture(scope="module")
def without_a_peak():
    """The fish spawn once before they can be caught, so the yield rises to the greatest rate."""
    keys = {"model": AGES | {"fished_age": 4}, "priors": BY_RECRUITS | {"steepness": 0.95}}
    keys |= {"projection": FREE_TO_RISE, "reference": {"soft_limit": "0.5 Bmsy", "stochastic": True}}
    return BRIEF | keys | {"sampler": {"draws": 100}}


def test_a_proxy_stands_for_an_fmsy_at_the_bound(without_a_peak):
    results = stockfit.fit(catches(40.0), settings=without_a_peak)
    found, summary = results.quantities["median"], results.summary
    assert found["Bmsy"] == pytest.approx(400, rel=1e-4) and found["MSY"] < found["peak_yield"]
    assert results.sustainable_catch == pytest.approx(found["MSY"], rel=2e-3)
    assert summary["limits"]["soft_limit"] == pytest.approx(0.2, rel=1e-4)
    assert summary["stochastic_status"]["Fmsy"]["median"] == found["Fmsy"] < 0.85
    future = stockfit.project(results, harvest_rate=[found["Fmsy"]], years=100).projections
    end = future.query("policy == 'harvest_rate'").groupby("quantity")["median"].last()
    assert (end["biomass"], end["catch"]) == pytest.approx((400, found["MSY"]), rel=1e-3)


def test_the_proxy_is_named_wherever_it_is_used(without_a_peak, tmp_path):
    results, name = stockfit.fit(catches(40.0), settings=without_a_peak), "40% of unfished biomass"
    page = stockfit.report(results, out=tmp_path / "fit").read_text("utf-8")
    assert (
        "Its Fmsy and Bmsy are those of" in page
        and "proxies</a>" in page
        and "fmsy-at-bound" in codes(results)
    )
    stockfit.compare(results, results, rank=False, out=tmp_path)
    stockfit.batch(catches(40.0).assign(stock="a"), settings=without_a_peak, out=tmp_path)
    for file in ("fit/report.html", "fit/figures/kobe.svg", "comparison.html", "stocks.html"):
        assert name in (tmp_path / file).read_text("utf-8"), file


def test_default_priors_follow_the_data_that_the_model_fits():
    catch, survey, ages = two_fleets.two_fleets(1).tables
    by_age, by_biomass = {"model": two_fleets.KEYS}, {"model.kind": "schaefer"}
    assert not problem_of([catch, ages], by_age).specs.get("depletion")
    assert problem_of([catch, ages], by_biomass).specs["depletion"]
    assert problem_of([catch, survey, ages], by_biomass).specs["MSY"]
    vague = {"priors.q": {"dist": "uniform", "lower": 0, "upper": 1000}}
    assert problem_of([catch, survey], by_biomass | vague).specs["MSY"]


def test_the_pymc_model_has_the_francis_weights_of_the_fit():
    catch, survey, ages = two_fleets.two_fleets(1).tables
    tables = [catch, survey, ages.assign(sample_size=1600)]
    keys = BRIEF | {"model": two_fleets.KEYS | {"composition_weights": "francis"}}
    series = fit_quietly(tables, keys, None).problem.model.settings.series
    stated = {
        "model.series": {name: {"age_weight": x.age_weight} for name, x in series.items() if x.age_weight}
    }
    assert stated["model.series"] and all(x["age_weight"] < 0.5 for x in stated["model.series"].values())
    digests = [
        stockfit.pymc_model(tables, settings=x)["stockfit_study"].eval() for x in (keys, keys | stated)
    ]
    assert digests[0] == digests[1]


@pytest.mark.parametrize(
    ("keys", "biomass", "catch"),
    [
        ({"kind": "ices", "trigger": 500.0, "limit": 100.0}, [600, 250, 50], [160, 25, 0]),
        ({"kind": "hockey-stick", "trigger": 500.0, "limit": 100.0}, [600, 300], [160, 30]),
        ({"kind": "escapement", "escapement": 500.0}, [700, 550, 400], [160, 50, 0]),
    ],
)
def test_a_limit_on_the_fall_gives_way_where_the_rule_protects_the_stock(keys, biomass, catch):
    rule = HarvestRule(first_year=2020, recorded_share=1.0, rate=0.2, max_fall=0.2, **keys)
    assert rule(np.array(biomass, float), np.full(len(catch), 200.0), 2020) == pytest.approx(catch)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"priors.catch_multiplier": 1.5},
        {"priors.catch_multiplier": 2, "model.unreported_years": [2003, 2008]},
        {"model.catch_overruns": {"2010-2019": 0.3}},
    ],
)
def test_a_catch_factor_comes_on_top_of_the_studys_own(keys):
    problem = problem_of(catches(20.0), keys)
    (varied,) = data_variants(problem, SensitivitySettings(catch_factors=[1.25])).values()
    own, more = (each.catches.typical_removals(each.specs) for each in (problem, varied))
    np.testing.assert_allclose(more, 1.25 * own)


def test_fish_have_grown_by_the_time_that_they_are_measured():
    """Only the youngest age is below 25 cm, and it grows past that within the year."""
    lengths = pd.DataFrame({"year": [2010], "series": "catch", "5cm": 10, "25cm": 10, "45cm": 10, "65cm": 1})
    model = AGES | {"asymptotic_length": 80, "catch_equation": "baranov"}
    priors = BY_RECRUITS | {
        "length_cv_young": 0.01,
        "length_cv_old": 0.01,
        "length_theta": 1,
        "initial_rate": 0,
    }
    crossing = optimize.brentq(lambda t: 80 * (1 - np.exp(-0.3 * (1 + t))) - 25, 0, 1)
    for timing, share in ((crossing - 0.1, 1 - np.exp(-0.3)), (crossing + 0.1, 0.0)):
        series = {"series": {"catch": {"selectivity": "flat", "timing": timing}}}
        problem = problem_of([catches(1e-9), lengths], {"model": model | series, "priors": priors})
        expected = problem.predicted({name: x[None] for name, x in problem.fixed.items()})["expected_lengths"]
        assert expected[0, 0] == pytest.approx(share, abs=1e-4)


@pytest.mark.parametrize("model", [AGES, AGES | {"catch_equation": "baranov"}])
def test_convergence_counts_the_recruits_that_are_not_yet_in_the_biomass(model):
    fit = fit_quietly(
        catches(10.0), BRIEF | {"model": model, "priors": BY_RECRUITS | {"recruitment_sd": 0.5}}, 1
    )
    watched = fit.problem.watched(fit.values)
    for place in (-1, -2):
        assert any(np.array_equal(x, fit.draws("deviation")[:, place]) for x in watched.values())


def test_what_is_known_of_later_years_and_not_used_is_reported():
    weights = pd.concat(
        pd.DataFrame({"year": year, "age": [1, 12], "weight": [1, 5]}) for year in (2019, 2020)
    )
    keys = {"model": AGES | {"catch_overruns": {"2019": 0.1, "2020": 0.5}}}
    said = str(problem_of([catches(10.0), weights], keys).notices)
    assert "weight at age of 2020 is not projected" in said and "catch_overruns is not used for 2020" in said


def test_the_remedy_for_a_lag_that_reaches_before_a_covariate_works():
    table = catches(10.0).assign(covariate_heat=np.sin(YEARS))
    keys = {"model": {"covariates": ["heat"], "covariate_lag": 2}}
    with pytest.raises(stockfit.InputError, match="start_year"):
        problem_of(table, keys)
    assert problem_of(table, keys | {"data.start_year": 2002}).years[0] == 2002


def test_the_versions_are_of_what_ran(known_stock):
    assert set(known_stock(0.4, 0.5).summary["versions"]) == {"stockfit", "numba", "numpy"}
