"""The scorecard's trials on simulated stocks: the status under another model, and what the checks catch.

Each stock is fished for 30 years, at a rate that rises to 1.8 Fmsy and then eases. A fault begins in a year
from the 16th to the 25th. A seed gives the same noise to every truth, so a fault's effect can be measured.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from fits import study_of
from real_stocks import effort

from stockfit.fitting.checks.calibration import calibrate
from stockfit.fitting.checks.examination import examine
from stockfit.fitting.posterior.cautions import of_initial_depletion, of_priors
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.models.age.model import AgeStructured
from stockfit.models.noise.process import log_factor
from stockfit.models.production.schaefer import Schaefer
from stockfit.models.reference_points import maximum_yield

YEARS, SIZE = 30, 1000.0
PRESSURE = np.interp(np.arange(YEARS), [0, 15, 22, YEARS], [0.1, 1.8, 1.8, 0.8])
AGES = {"max_age": 20, "maturity_age": 4, "growth_rate": 0.2, "weight_exponent": 3.0}


class Truth(NamedTuple):
    model: Any = Schaefer(Schaefer.settings_type())
    parameters: tuple[float, ...] = (SIZE, 1.0, 0.35)
    sd: float = 0.07
    autocorrelation: float = 0.0
    index_sd: float = 0.15
    creeps: tuple[float, ...] = (0.0,)  # of each index
    jump: float = 1.0  # in the first index's catchability
    productivity: float = 1.0  # r after the shift, over r before it
    is_shift_stated: bool = False  # the fit is told the year, as model.regimes


TRUTHS = {
    "sound": Truth(),
    "sound, persistent": Truth(autocorrelation=0.6),
    "sound, two indices": Truth(creeps=(0.0, 0.0)),
    "age-structured": Truth(AgeStructured(AgeStructured.settings_type(**AGES)), (SIZE, 1.0, 0.2, 0.7), 0.6),
    "creep": Truth(creeps=(0.02,)),
    "jump": Truth(jump=1.35),
    "large jump": Truth(jump=2.0),
    "jump, two indices": Truth(creeps=(0.0, 0.0), jump=1.7),
    "conflict": Truth(creeps=(0.02, 0.0)),
    "shift": Truth(productivity=0.5),
    "stated shift": Truth(productivity=0.5, is_shift_stated=True),
}


def control_of(name: str) -> str:
    return "sound, two indices" if TRUTHS[name].creeps[1:] else "sound"


def simulate(truth: Truth, seed: int) -> tuple[pd.DataFrame, dict[str, float], int]:
    """The data, the true values, and the year in which any fault begins."""
    model, rng = truth.model, np.random.default_rng(seed)
    row = model.rows({each.name: x for each, x in zip(model.parameters, truth.parameters, strict=True)})
    noise = truth.sd * rng.standard_normal(model.earlier_cohorts + YEARS)
    for t in range(1, len(noise)):
        noise[t] = truth.autocorrelation * noise[t - 1] + np.sqrt(1 - truth.autocorrelation**2) * noise[t]
    factors = np.exp(log_factor(noise, truth.sd, model.process_error.has_mean_one))
    earlier, factors = np.split(factors, [model.earlier_cohorts])
    years, onset = np.arange(YEARS), rng.integers(15, 25)
    rates, state = PRESSURE * maximum_yield(model, row).rate, model.first_state(row, earlier[None])
    depletion, catch = np.zeros((2, YEARS))
    for t in years:
        row[0, 2] *= truth.productivity if t == onset else 1.0
        depletion[t] = model.depletion(state)[0]
        catch[t] = SIZE * model.step(state, row, rates[[t]], True, factors[[t]]).taken[0]
    table = pd.DataFrame({"year": 1990 + years, "catch": catch})
    for i, creep in enumerate(truth.creeps, 1):
        table[f"cpue_{i}"] = depletion * rng.lognormal(creep * years, truth.index_sd)
    table.loc[onset:, "cpue_1"] *= truth.jump
    best = maximum_yield(model, row)
    known = {"MSY": SIZE * best.surplus[0], "depletion": depletion[-1]}
    return table, known | {"B_Bmsy": depletion[-1] / best.depletion[0]}, int(table["year"][onset])


def assess(job: tuple[str, int, bool], settings: dict[str, Any], cores: int | None) -> list[dict[str, Any]]:
    name, seed, is_checked = job
    table, known, onset = simulate(TRUTHS[name], seed)
    if TRUTHS[name].is_shift_stated:
        settings = settings | {"model.regimes": [onset]}
        known[f"productivity_before_{onset}"] = 1 / TRUTHS[name].productivity
    study = study_of(table, settings)
    fit = fit_problem(study.problem, study.sampler, cores)
    found = {"truth": name, "seed": seed, **effort(fit)}
    found["cautions"] = [each.code for each in (*of_priors(fit), *of_initial_depletion(fit))]
    for quantity, value in known.items():
        low, median, high = np.quantile(fit.draws(quantity), [0.05, 0.5, 0.95])
        label = quantity.removesuffix(f"_{onset}")
        found |= {f"error {label}": np.log(median / value), f"holds {label}": low <= value <= high}
    if is_checked:
        examined = examine(fit, study.check, lambda *_: None, cores)
        found["warnings"] = [each.code for each in examined.notices]
        found["checks"] = examined.tables["checks"].drop(columns="reason").to_dict("records")
    return [found]


def calibration(seed: int, settings: dict[str, Any], cores: int | None) -> list[dict[str, Any]]:
    """One stock from the default priors, with the catches and the dates of a sound one."""
    study = study_of(simulate(TRUTHS["sound"], 0)[0], {**settings, "sampler.seed": seed})
    sections = study.sampler, study.reference, study.projection
    return calibrate(study.problem, 1, *sections, lambda *_: None).ranks.to_dict("records")
