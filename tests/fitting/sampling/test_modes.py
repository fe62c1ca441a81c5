"""Two estimates of biomass that disagree give a posterior with two modes, in every model."""

import numpy as np
import pandas as pd
import pytest
from fits import study_of

from stockfit.fitting.density.registry import density_of
from stockfit.fitting.density.starts import chain_starts, starts_for
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.fitting.sampling.convergence import judge

AGES = {"kind": "age-structured", "max_age": 8, "maturity_age": 3, "growth_rate": 0.3}
OF_RECRUITS = {"M": 0.3, "steepness": 0.8, "recruitment_sd": 0}
MODELS = {
    "production": ({"kind": "schaefer"}, {"r": 0.3, "process_sd": 0}),
    "noisy-production": ({"kind": "flexible"}, {"process_sd": 0.02}),
    "recruits": ({"kind": "beverton-holt"}, OF_RECRUITS),
    "noisy-recruits": ({"kind": "beverton-holt"}, OF_RECRUITS | {"recruitment_sd": 0.05}),
    "ages": (AGES, OF_RECRUITS),
    "catch-at-age": (AGES | {"catch_equation": "baranov"}, OF_RECRUITS),
}


def torn_study(name, seed, high=7000.0):
    years, (model, priors) = np.arange(2000, 2008), MODELS[name]
    series = [("catch", "catch", 10.0, np.nan), ("a", "biomass", 2000.0, 0.05), ("b", "biomass", high, 0.05)]
    table = pd.concat(
        pd.DataFrame({"series": label, "kind": kind, "time": years, "value": value, "cv": cv})
        for label, kind, value, cv in series
    )
    keys = {
        "model": model | {"errors": "student-t"},
        "priors": priors | {"K": {"range": [500, 30000]}, "initial_depletion": 1, "observation_sd": 0},
        "sampler": {"seed": seed, "max_attempts": 1},
    }
    return study_of(table, keys)


@pytest.mark.parametrize("name", MODELS)
def test_chains_start_in_both_modes_whatever_the_seed(name):
    problem = torn_study(name, 1).problem
    density = density_of(problem)
    for seed in range(20):
        sizes = density.expand(chain_starts(density, seed, 2))["K"]
        assert sorted(sizes) == pytest.approx([2100, 7000], rel=0.15)


@pytest.mark.parametrize("name", MODELS)
def test_a_fit_never_converges_in_one_mode_of_two(name):
    for seed in range(4):
        study = torn_study(name, seed)
        fit = fit_problem(study.problem, study.sampler)
        assert 0.2 < (fit.draws("K") < 4000).mean() < 0.8
        assert fit.sampler["converged"] or len(fit.sampler["modes"]) == 2


@pytest.mark.parametrize("name", ["production", "catch-at-age"])
def test_with_one_mode_the_starts_stay_dispersed(name):
    problem = torn_study(name, 1, high=2050.0).problem
    density = density_of(problem)
    np.testing.assert_array_equal(chain_starts(density, 1, 4), starts_for(density, 1, 4)[:4])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("other", ["overlapping", "drifting"])
def test_modes_are_found_though_another_quantity_has_a_higher_rhat(seed, other):
    noise = np.random.default_rng(seed).normal(size=(2, 4, 500))
    shifts = {"overlapping": 2.3 * np.arange(4)[:, None], "drifting": np.linspace(0, 50, 2000).reshape(4, -1)}
    size = noise[0] + np.array([0, 0, 0, 20])[:, None]
    verdict = judge({"K": size, "Bmsy": noise[1] + shifts[other]}, 0)
    assert verdict.max_rhat > judge({"K": size}, 0).max_rhat
    assert (verdict.worst, [mode["chains"] for mode in verdict.modes]) == ("K", [[0, 1, 2], [3]])
