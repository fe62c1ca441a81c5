"""The precautionary and the escapement rule, against closed forms and plain loops."""

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.fitting.advice.futures import futures_of

FREE_TO_RISE = {"advice_rule": "own", "rules": {"own": {"kind": "precautionary", "max_rise": 1e6}}}


def surveyed(depletion, landed=None, priors=None, index=1.0, **keys):
    """A logistic stock with K = 1,000 and r = 0.4, in discrete time. Its index says next to nothing."""
    catch = 400 * depletion * (1 - depletion) if landed is None else landed
    table = pd.DataFrame({"year": [2019, 2020], "catch": catch, "index": [index, None]})
    known = {"K": 1000, "r": 0.4, "initial_depletion": depletion, "process_sd": 0, "depletion": []}
    known |= {"q": 0.5, "observation_sd": 100} if index else {}
    settings = {"model": {"kind": "schaefer", "time": "discrete"}, "priors": known | (priors or {})}
    settings |= {"sampler.draws": 250, "projection.long_run_years": 10}
    return stockfit.fit(table if index else table[["year", "catch"]], settings=settings | keys)


def grown(biomass, catch, r=0.4):
    return biomass + r * biomass * (1 - biomass / 1000) - catch


@pytest.mark.parametrize(("depletion", "catch"), [(0.08, 0), (0.25, 25), (0.4, 80), (0.9, 180)])
def test_a_known_stock_is_fished_at_fmsy_on_a_ramp_from_the_hard_limit_to_the_target(depletion, catch):
    results = surveyed(depletion, projection=FREE_TO_RISE)
    assert results.summary["advice"]["next_year"] == 2021
    assert results.next_catch == pytest.approx(catch, rel=1e-5)


def test_a_target_above_bmsy_lowers_the_rate_to_that_which_holds_the_stock_there():
    """At a rate u the stock rests at K (1 - u / r)."""
    results = surveyed(0.8, reference={"target": 0.75}, projection=FREE_TO_RISE)
    assert results.next_catch == pytest.approx(0.1 * 800, rel=1e-5)


def test_with_doubt_it_is_the_mean_of_the_lowest_own_catches_and_risk_sets_how_many():
    doubt = {"initial_depletion": {"range": [0.2, 0.6]}, "r": {"range": [0.2, 0.6]}}
    results, found = surveyed(0.3, 60, doubt, projection=FREE_TO_RISE), []
    draws = results._assessment.fit.values
    biomass = draws["biomass"][:, -1]
    own = np.sort(draws["r"] / 2 * biomass * np.clip((biomass - 100) / 300, 0, 1))
    for risk, share in ((0.01, 0.49), (0.1, 0.7), (0.1**0.5, 0.7**0.5)):
        stockfit.project(results, years=1, catch=[0], settings={"reference.risk": risk})
        assert results.next_catch == pytest.approx(own[: round(share * len(own))].mean(), rel=0.002)
        found.append(results.next_catch)
    assert found[0] < 0.9 * found[1] < 0.9**2 * found[2]


@pytest.mark.parametrize(
    ("landed", "most"), [([36, 36], 1.4 * 36), ([100, 0], 1.4 * 10), ([100, 12], 1.4 * 12)]
)
def test_the_advice_rises_slowly_and_a_closed_fishery_reopens(landed, most):
    results = surveyed(0.9, landed, projection={"estimate_sd": 0, "years": 3})
    stockfit.project(results)
    catches = results.tables["advice_projection"].query("quantity == 'catch'")["median"]
    assert catches.tolist() == pytest.approx(most * 1.4 ** np.arange(3))


def test_later_years_follow_the_rule_as_a_plain_loop_does():
    results = surveyed(0.15, projection=FREE_TO_RISE | {"estimate_sd": 0, "estimate_lag": 0, "years": 12})
    biomass, catches = 150.0, []
    for _ in range(12):
        catches.append(0.2 * biomass * min(1, (biomass - 100) / 300))
        biomass = grown(biomass, catches[-1])
    found = stockfit.project(results).projections.query("policy == 'own' and quantity == 'catch'")
    assert found["median"].tolist() == pytest.approx(catches, rel=1e-5)


@pytest.mark.parametrize("landed", [[50, 20], [20, 50], [36, 36]])
def test_from_catch_alone_the_advice_never_exceeds_the_recent_catch(landed):
    results = surveyed(0.9, landed, index=None, projection=FREE_TO_RISE)
    assert results.next_catch == pytest.approx(min(landed[-1], np.mean(landed)))


@pytest.mark.parametrize("weight", [0.45, 0.2])
def test_the_risk_counts_the_year_that_is_advised(weight):
    """The Fox stock stays near a tenth of its K, and cannot give what the logistic one could."""
    table = pd.DataFrame({"year": range(2011, 2021), "catch": 22.0, "index": 1.0})
    priors = {"process_sd": 0, "q": 0.5, "observation_sd": 100}
    priors |= {"fox": {"K": 1000, "r": 0.1, "initial_depletion": 0.1}}
    priors |= {"schaefer": {"K": 1500, "r": 0.3, "initial_depletion": 0.7}}
    model = {"kind": ["fox", "schaefer"], "weights": [weight, 1 - weight], "time": "discrete"}
    results = stockfit.fit(table, settings={"model": model, "priors": priors, "projection": FREE_TO_RISE})
    stockfit.project(results, years=1)
    low = results._assessment.fit.members[0].draws("biomass")[0, -1]
    assert results.next_catch == pytest.approx(low - 0.1 * low * np.log(low / 1000) - 100, rel=1e-4)
    assert results.tables["catch_options"].loc[0, ["p_shortfall", "p_below_hard_limit"]].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("rate", "said"),
    [
        (0.05, ""),
        (0.08, "2 times the last catch, and above any recorded catch."),
        (0.2, "5 times the last catch, and above any recorded catch, and above MSY."),
    ],
)
def test_large_advice_is_warned_of(rate, said):
    rule = {"advice_rule": "own", "rules": {"own": {"kind": "rate", "rate": rate * 1.001}}}
    results = surveyed(0.9, [36 if said else 50, 36], projection=rule)
    messages = [each["message"] for each in results.warnings if each["code"] == "large-advice"]
    assert [each.partition(" It relies")[0] for each in messages] == [f"The advice is {said}"] * bool(said)


@pytest.mark.parametrize(
    ("keys", "catch"),
    [
        ({"escapement": 450}, 150),
        ({"escapement": 225, "survey": "index"}, 150),
        ({"escapement": 225, "survey": "index", "rate": 0.2}, 60),
        ({"escapement": 450, "after_growth": True}, 246),
        ({"escapement": 325, "survey": "index", "after_growth": True}, 46),
        ({"escapement": 350, "survey": "index", "after_growth": True}, 0),
    ],
)
def test_an_escapement_may_be_in_a_surveys_terms_and_after_growth(keys, catch):
    """The stock is 600, of which the survey sees half, and it grows by 96."""
    rule = {"advice_rule": "own", "rules": {"own": {"kind": "escapement", **keys}}}
    assert surveyed(0.6, projection=rule).next_catch == pytest.approx(catch, abs=1e-3)


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_an_escapement_after_growth_holds_the_stock_at_its_floor(time):
    own = {"kind": "escapement", "escapement": 150, "rate": 2, "survey": "index", "after_growth": True}
    projection = {"rules": {"own": own}, "estimate_sd": 0, "estimate_lag": 0, "years": 4}
    found = stockfit.project(surveyed(0.6, projection=projection, **{"model.time": time})).projections
    biomass = found.query("policy == 'own' and quantity == 'biomass'")["median"]
    assert biomass.tolist()[1:] == pytest.approx([300] * 4, rel=0.01)


def test_the_anchoveta_rule_leaves_five_million_tonnes_as_the_surveys_see_them():
    results = stockfit.fit("anchoveta", settings={"projection.long_run_years": 1, "sampler.max_attempts": 1})
    (futures,) = futures_of(results._assessment.fit, results._assessment.study.projection)
    (state, factors), size = futures.after_interim(1), futures.size
    futures.model.step(state, futures.parameters, results.next_catch / size, False, factors[0])
    seen = futures.draws("q") * size * state[:, 0]
    assert results.next_catch >= 0 and (seen >= 5).mean() >= 0.499 * (results.next_catch > 0)
    assert (
        results.next_catch
        <= 0.35 * np.median(futures.draws("q")) * np.median(futures.draws("biomass")[:, -1]) * 1.001
    )
