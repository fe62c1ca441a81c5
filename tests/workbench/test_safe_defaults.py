"""Stocks on which default advice can go wrong. Those under `faults` are simulated."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import surveyed_stocks

import stockfit


@pytest.fixture(scope="module")
def fitted(fixtures):
    @cache
    def fit(name, seed=1):
        return stockfit.fit(fixtures / "faults" / f"{name}.csv", seed=seed)

    return fit


def codes(results):
    return {each["code"] for each in results.warnings}


def test_a_flat_index_under_a_flat_catch_leaves_the_level_open_and_the_catch_nearly_still(fitted):
    results = fitted("steady")
    for name, truth in (("depletion", 0.38), ("MSY", 750)):
        assert results.quantities.loc[name, "q5"] < truth < results.quantities.loc[name, "q95"]
    assert "low-contrast" in codes(results) - codes(fitted("ordinary"))
    assert results.next_catch <= 1.1 * results.summary["advice"]["latest_catch"]


def test_a_new_fishery_is_little_known_and_is_not_closed_for_it(fitted):
    results = fitted("new_fishery")
    msy, depletion = (results.quantities.loc[name] for name in ("MSY", "depletion"))
    assert msy["q95"] > 20 * msy["q5"] and depletion["q95"] > 0.8
    assert results.next_catch > 185 / 3


def test_the_seed_hardly_moves_the_advice(fitted):
    catches = [fitted("ordinary", seed).next_catch for seed in (1, 2, 3)]
    assert max(catches) < 1.03 * min(catches)


def test_one_wild_value_does_not_multiply_the_advice(fitted):
    assert fitted("last_year_outlier").next_catch < 1.4 * fitted("ordinary").next_catch


def test_dropping_the_index_never_gives_more_than_the_recent_catch():
    table = stockfit.read_stock("albacore").table.query("kind == 'catch'")
    for model in (None, "flexible"):
        assert 0 < stockfit.fit(table, model=model).next_catch <= table["value"].iloc[-1]


def test_a_collapse_is_not_taken_for_a_return_to_normal():
    """The index falls to a tenth under a catch that it cannot bear, and stays there."""
    rng, biomass, rows = np.random.default_rng(3), 600.0, []
    for t in range(35):
        catch = biomass * (0.33 if t < 25 else 0.26)
        rows.append((1990 + t, catch, biomass * rng.lognormal(0, 0.35)))
        biomass = (biomass * (1.3 - 0.0003 * biomass) - catch) * rng.lognormal(0, 0.1)
    results = stockfit.fit(pd.DataFrame(rows, columns=["year", "catch", "survey"]))
    assert biomass < 100 and results.quantities.loc["B_Bmsy", "q95"] < 1
    assert results.timeseries.query("quantity == 'depletion'")["median"].max() < 1.15
    assert results.next_catch < 0.15 * biomass


def test_western_baltic_cod_is_found_depleted(surveyed):
    cod = surveyed_stocks.surveyed_stocks(surveyed, "first")["cod.27.22-24"]
    (found,) = surveyed_stocks.status_and_advice(cod, {}, None)
    assert found["converged"] and found["B_Bmsy"] < 0.5 and found["advice"] < found["catch_at_fmsy"]
