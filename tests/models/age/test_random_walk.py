"""Fishing as a random walk, against a plain loop and against the generative PyMC model."""

import numpy as np
import pytest
from fits import problem_of
from lowestoft_stock import SURVEY_TIME, lowestoft_stock

from stockfit.models.age.random_walk import LOG_F, LOG_NUMBERS

STOCKS = {"age 1": (1, (0.0, 0.0)), "age 1, late": (1, (0.3, 0.6)), "age 0, late": (0, (0.7, 0.4))}


@pytest.mark.parametrize("name", STOCKS)
def test_the_true_states_give_the_true_stock_and_its_normals_give_them_back(tmp_path, name):
    first_age, early = STOCKS[name]
    truth = lowestoft_stock(tmp_path, 1, 10, 5, first_age, early)
    problem = problem_of(truth.files, {"priors.plus_group_step": 0, "model.interim_catch": 5000})
    structure = problem.model.structure
    values = {key: np.array(float(prior.quantile(0.6))) for key, prior in problem.priors.items()}
    values |= {"next_innovation": np.zeros(1), "deviation": np.zeros(10)}
    numbers = np.append(truth.numbers[:-1], truth.numbers[-1, 1 - first_age :])
    states = {LOG_NUMBERS: np.log(numbers), LOG_F: np.log(truth.f[:, :-1]).ravel()}
    normals = structure.walk.normals(structure.conditions(values), values | states, problem.factors(values))[
        0
    ]

    total = truth.f + structure.growth.tables["mortality"]
    caught = truth.numbers[:-1] * truth.f / total * (1 - np.exp(-total))
    surveyed = (truth.numbers[:-1] * np.exp(-SURVEY_TIME * total))[4:]
    for given in (values | normals | states, values | normals):
        found, at_age = problem.history_by_age(given), problem.history(given).at_age(values["K"])
        np.testing.assert_allclose(found["biomass"][:-1], truth.spawners[:-1], 1e-9)
        np.testing.assert_allclose(at_age["numbers"][:-1], truth.numbers[:-1], 1e-9)
        np.testing.assert_allclose(at_age["f"], truth.f, 1e-9)
        np.testing.assert_allclose(found["expected_catch_at_age"], caught.T.ravel(), 1e-9)
        np.testing.assert_allclose(found["selected"].reshape(5, -1)[:, :-1], surveyed.T, 1e-9)
        rate = problem.history(given).f_at_age[-1]
        total_after = rate + structure.growth.tables["mortality"][-1]
        taken = at_age["numbers"][-1] * rate / total_after * (1 - np.exp(-total_after)) @ truth.weight
        assert taken == pytest.approx(problem.interim_catch, rel=1e-4)


def test_the_walk_has_the_stated_sds_and_correlation(tmp_path):
    priors = {"fishing_sd": 0.1, "young_fishing_sd": 0.3, "fishing_correlation": 0.7, "plus_group_step": -0.2}
    problem, rng = (
        problem_of(lowestoft_stock(tmp_path, 1, 10).files, {"priors": priors}),
        np.random.default_rng(1),
    )
    values = {name: prior.quantile(np.full(2000, 0.5)) for name, prior in problem.priors.items()}
    values |= {name: rng.standard_normal((2000, size)) for name, size in problem.latents.items()}
    logs = np.log(problem.played(problem.recording(lambda x: problem.history(x).at_age(x["K"])), values)["f"])
    changes = np.diff(logs, axis=1).reshape(-1, 5)
    np.testing.assert_allclose(changes.std(axis=0), [0.3, 0.1, 0.1, 0.1, 0.1], 0.03)
    np.testing.assert_allclose(np.corrcoef(changes.T)[0, :4], 0.7 ** np.arange(4), atol=0.02)
    np.testing.assert_allclose(logs[..., -1] - logs[..., -2], -0.2)
