"""A new noise process, kind of observation or parameter takes one class and one line in a registry."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import stockfit
from stockfit.fitting.advice.futures import futures_of
from stockfit.fitting.observations.kind import Observations
from stockfit.fitting.observations.registry import KINDS
from stockfit.fitting.priors.lookup import plain
from stockfit.models.compiling.jit import inlined
from stockfit.models.noise.process import Law, Noise
from stockfit.models.noise.registry import NOISES
from stockfit.models.parameters import Parameter

pytestmark = [pytest.mark.design, pytest.mark.slow, pytest.mark.filterwarnings("ignore")]
QUICK = {"projection.long_run_years": 1}


@inlined
def shifted(t, parameters, constants):
    return Law(parameters[1] * (1.0 * (t >= constants[0])), 0.0, parameters[0])


class Shifted(Noise):
    rule, description, constants = shifted, "The deviations shift after ten years.", np.array([10.0])

    @staticmethod
    def own_parameters(process_error):
        return (Parameter("shift", "change in the mean deviation", lower=-np.inf),)

    @classmethod
    def is_chosen_by(cls, names):
        return "shift" in names


@dataclass(frozen=True, eq=False)
class TaggedShares(Observations):
    """The catch over the biomass. A covariate carries the values here, in place of a new kind of column."""

    name, dimension = "tagged_share", "tagging"
    parameters = (Parameter("tagging_sd", "sd of the log share of tags returned"),)

    @classmethod
    def read(cls, given):
        rows = given.stock.table.query("series == 'tags'")
        place = rows["time"].to_numpy(dtype=int) - given.history.years[0]
        rows = rows.assign(place=place, catch=given.history.catch[place])
        return cls(rows, requests=[plain(cls.parameters[0], {"range": [0.03, 0.3]})])

    def expected(self, values):
        biomass = values["biomass"][..., self.rows["place"].to_numpy()]
        return np.log(self.rows["catch"].to_numpy() / biomass), values["tagging_sd"][..., None]


@pytest.mark.parametrize("kind", ["schaefer", "beverton-holt", "age-structured"])
def test_a_new_noise_reaches_both_engines_and_the_future(simulated, engines_agree, request, kind):
    NOISES.insert(0, Shifted)
    request.addfinalizer(lambda: NOISES.remove(Shifted))
    model = {"kind": kind, "max_age": 6, "maturity_age": 2, "growth_rate": 0.4}
    keys = {**QUICK, "model": model, "priors": {"shift": {"range": [-0.3, -0.1]}}}
    engines_agree(simulated(12), keys)

    assessment = stockfit.fit(simulated(), settings=keys)._assessment
    (futures,) = futures_of(assessment.fit, assessment.study.projection)
    sd = futures.draws(futures.model.process_error.sd.name)
    deviations = np.log(futures.factors(50)) + (kind != "schaefer") * sd**2 / 2
    assert deviations.mean() == pytest.approx(futures.draws("shift").mean(), abs=0.01)


def test_a_new_kind_of_observation_reaches_both_engines_and_the_results(
    simulated, engines_agree, request, tmp_path
):
    KINDS.append(TaggedShares)
    request.addfinalizer(lambda: KINDS.remove(TaggedShares))
    table = simulated()
    shares = table["catch"] / (100 * table["index"])  # as the true q is 0.01
    table = pd.concat([table, shares.rename("covariate_tags")[5::3]], axis=1)
    engines_agree(table, {})

    stockfit.run(table, settings={**QUICK, "sensitivity.catch_factors": []}, out=tmp_path)
    results = stockfit.load(tmp_path)
    assert results.converged and "tagging_sd" in (tmp_path / "report.html").read_text("utf-8")
    assert 0.0085 < results.quantities.loc["q", "q5"] < 0.01 < results.quantities.loc["q", "q95"] < 0.0115
    for group in ("log_likelihood", "posterior_predictive"):
        assert results.inference_data[group]["tagged_share"].sizes["tagging"] == 5
