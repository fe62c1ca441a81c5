"""PyMC's coordinates for the states leave the posterior as it is, and have no funnel."""

import numpy as np
import pytest
from pymc.model.transform.conditioning import remove_value_transforms

import stockfit

pytestmark = pytest.mark.filterwarnings("ignore")
PLAIN, Z = "FAST_COMPILE", "log_depletion_whitened__"
PRIORS = {"K": 1000, "r": 0.4, "q": 0.01, "initial_depletion": 0.9, "process_sd": 0.1}
DESIGNS = {
    "every year": lambda table: table,
    "a gap": lambda table: table.assign(index=table["index"].where(table["year"] > 2003)),
    "two indices": lambda table: table.assign(survey=table["index"].where(table["year"] % 2 == 0)),
    "the year after": lambda table: table.assign(catch=table["catch"].where(table["year"] < 2007)),
    "catch alone": lambda table: table.drop(columns="index"),
}


def model_of(table, observation_sd):
    priors = PRIORS | {"observation_sd": observation_sd}
    return stockfit.pymc_model(table, model="schaefer", settings={"priors": priors})


@pytest.mark.parametrize("design", DESIGNS)
def test_the_density_differs_only_by_the_jacobian(simulated, design):
    model = model_of(DESIGNS[design](simulated(8)), 0.1)
    whitened, plain = model.compile_logp(mode=PLAIN), remove_value_transforms(model).compile_logp(mode=PLAIN)
    (states,) = model.replace_rvs_by_values([model["log_depletion"]])
    states_at = model.compile_fn(states, inputs=[model.rvs_to_values[model["log_depletion"]]], mode=PLAIN)
    z = np.random.default_rng(0).normal(size=len(model.coords["year"]))
    jacobian = [states_at({Z: z + step}) - states_at({Z: z}) for step in np.eye(len(z))]
    expected = plain({"log_depletion": states_at({Z: z})}) + np.linalg.slogdet(jacobian)[1]
    assert np.isfinite(expected) and whitened({Z: z}) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("observation_sd", [1e-4, 0.01, 1.0])
def test_the_posterior_is_about_as_wide_whatever_the_error_of_the_index(simulated, observation_sd):
    log_density = model_of(simulated(8), observation_sd).compile_logp(mode=PLAIN)
    for step in np.eye(9):
        curvature = 2 * log_density({Z: 0 * step}) - log_density({Z: step}) - log_density({Z: -step})
        assert 0.1 < curvature < 10  # in the states themselves, it grows as 1 / observation_sd²
