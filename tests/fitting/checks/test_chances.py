"""The chances behind the verdicts are those of simulation, and the verdicts allow for their number."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import stockfit
from stockfit.fitting.checks.jumps import Search
from stockfit.fitting.checks.retrospective import _of_revisions, mase_chance, revision_chance
from stockfit.fitting.checks.verdicts import allowing_for_chance, by_chance, judged
from stockfit.fitting.comparison.forecast import crps

YEARS = np.arange(30)
WALK_AND_NOISE = 0.15**2 * np.eye(30) + 0.08**2 * (1 + np.minimum.outer(YEARS, YEARS))
STEPS = 1.0 * (YEARS[:, None] >= YEARS[2:-1])


def best_step(values):
    return Search(values, WALK_AND_NOISE, np.column_stack([np.ones(30), YEARS])).best_of(STEPS)


@pytest.mark.slow
def test_the_search_for_a_jump_raises_false_alarms_at_its_level():
    series = np.random.default_rng(1).multivariate_normal(3 - 0.1 * YEARS, 4 * WALK_AND_NOISE, 2000)
    assert 0.035 < np.mean([best_step(each).chance < 0.05 for each in series]) < 0.06


def test_the_search_finds_the_year_and_the_size_of_a_jump():
    noise = np.random.default_rng(1).multivariate_normal(np.zeros(30), WALK_AND_NOISE)
    found = best_step(0.1 * noise - 0.5 * (YEARS >= 20))
    assert (found.place + 2, found.size) == (20, pytest.approx(-0.5, abs=0.05)) and found.chance < 1e-6


def test_the_jump_check_names_the_year_in_a_fitted_stock(simulated):
    table = simulated(24)
    table.loc[15:, "index"] *= 3
    keys = {"priors.r": 0.4, "projection.long_run_years": 1, "check.peels": 0, "sampler.max_attempts": 1}
    row = stockfit.check(stockfit.fit(table, settings=keys)).set_index("check").loc["jump"]
    assert row["verdict"] == "fail" and "rises" in row["reason"] and "in 2015" in row["reason"]


def test_the_chance_of_a_revision_is_even_where_the_model_is_true():
    """A normal mean with a prior sd of 1, and one later observation with an sd of 1."""
    rng, z, chances = np.random.default_rng(1), stats.norm.ppf([0.05, 0.5, 0.95]), []
    for seen in rng.normal(0, np.sqrt(2), 200):
        rows = [(1, 2020, *np.exp(z)), (0, 2020, *np.exp(seen / 2 + z * np.sqrt(0.5)))]
        paths = pd.DataFrame(rows, columns=["peel", "year", "q5", "median", "q95"])
        chances.append(revision_chance(paths, {1: 2020}))
        assert chances[-1] == pytest.approx(2 * stats.norm.sf(abs(seen) / np.sqrt(2)))
    assert stats.kstest(chances, "uniform").pvalue > 0.01


@pytest.mark.parametrize(("rho", "verdict"), [(1.0, "fail"), (0.6, "fail"), (-0.4, "fail"), (0.3, "pass")])
def test_a_gross_revision_fails_however_wide_the_intervals_are(rho, verdict):
    ends = np.array([5**-0.5, 1, 5**0.5])
    rows = [
        (peel, year, quantity, *(ends * (1 + rho * (peel > 0))))
        for peel in range(4)
        for year in range(2015, 2022 - peel)
        for quantity in ("biomass", "B_Bmsy", "F_Fmsy")
    ]
    paths = pd.DataFrame(rows, columns=["peel", "year", "quantity", "q5", "median", "q95"])
    checks = allowing_for_chance(_of_revisions(paths, {x: 2020 - x for x in (1, 2, 3)}, -0.15, 0.2))
    assert {(each.conventional, each.verdict) for each in checks} == {("fail", verdict)}


def test_the_chance_of_mase_is_that_of_a_paired_t_test():
    logs = pd.DataFrame(np.random.default_rng(1).normal(size=(6, 3)), columns=["value", "median", "previous"])
    errors = ((logs["value"] - logs[name]).abs() for name in ("median", "previous"))
    assert mase_chance(np.exp(logs)) == pytest.approx(stats.ttest_rel(*errors, alternative="greater").pvalue)


def test_a_checks_level_is_shared_among_its_series():
    def verdicts(*chances):
        checks = allowing_for_chance([by_chance("runs", "", each, 0.05, "", "") for each in chances])
        return [(each.conventional, each.verdict) for each in checks]

    assert verdicts(0.008) == [("fail", "fail")]
    assert verdicts(0.008, 0.001, 0.5) == [("fail", "pass"), ("fail", "fail"), ("pass", "pass")]


@pytest.mark.parametrize(("passes", "chance", "verdict"), [(True, 0.0, "pass"), (False, np.nan, "fail")])
def test_chance_excuses_but_never_accuses(passes, chance, verdict):
    assert allowing_for_chance([judged("mase", "", 1, 1, passes, "", "", chance)])[0].verdict == verdict


@pytest.mark.parametrize("sd", [0.1, 1.0, 10.0])
def test_the_check_the_warning_and_the_table_agree_on_what_the_priors_decide(simulated, sd):
    priors = {"initial_depletion": 1, "process_sd": 0, "observation_sd": sd}
    results = stockfit.fit(
        simulated(), model="schaefer", settings={"priors": priors, "projection.long_run_years": 1}
    )
    warned = "".join(x["message"] for x in results.warnings if x["code"] == "prior-driven")
    checks = stockfit.check(results, settings={"check.peels": 0}).query("check == 'contraction'")
    failed = set(checks["series"][checks["verdict"] == "fail"])
    named = set(warned.split("decide ")[-1].split(". ")[0].split(", ")) - {""}
    is_flat = any(x["code"] == "low-contrast" for x in results.warnings)  # which names the scale instead
    assert failed - ({"K", "MSY"} if is_flat else set()) == named
    assert {0.1: not failed, 1.0: True, 10.0: len(failed) == 4}[sd]


def test_crps_of_weighted_draws_is_that_of_the_normal():
    grid = np.linspace(-6, 8, 4001)
    weights = stats.norm.pdf(grid, 1) / stats.norm.pdf(grid, 1).sum()
    exact = 2 * stats.norm.cdf(1) - 1 + 2 * stats.norm.pdf(1) - np.pi**-0.5
    assert crps(grid[::-1], weights[::-1]) == pytest.approx(exact, rel=1e-4)
