"""The default model on stocks that it does not describe: its bias, and how often a check objects.

    python benchmarks/wrong_model.py [STOCKS]

Each stock is fished for 30 years, at a rate that rises to 1.8 Fmsy and then eases. The logistic stock with a
steady index is the control: what fails there is a false alarm.
"""

import sys

import numpy as np
import pandas as pd
from fits import BRIEF, each, study_of

from stockfit.fitting.checks.examination import examine
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.models.age.model import AgeStructured
from stockfit.models.noise.process import log_factor
from stockfit.models.production.schaefer import Schaefer
from stockfit.models.reference_points import maximum_yield

YEARS, SIZE, INDEX_SD = 30, 1000.0, 0.15
PRESSURE = np.interp(np.arange(YEARS), [0, 15, 22, YEARS], [0.1, 1.8, 1.8, 0.8])
LOGISTIC = Schaefer, {}, [SIZE, 1.0, 0.35], 0.07
AGES = {"max_age": 20, "maturity_age": 4, "growth_rate": 0.2, "weight_exponent": 3.0}
TRUTHS = {  # a model, its settings, its parameters and its noise; and the yearly creep
    "control": (*LOGISTIC, 0.0),
    "age-structured": (AgeStructured, AGES, [SIZE, 1.0, 0.2, 0.7], 0.6, 0.0),
    "creeping index": (*LOGISTIC, 0.02),
}
OF_THE_MODEL = "predictive|runs|rmse|autocorrelation|process|rho|mase|coverage"


def simulate(truth: str, seed: int) -> tuple[pd.DataFrame, dict[str, float]]:
    kind, settings, values, sd, creep = TRUTHS[truth]
    model, row, rng = kind(kind.settings_type(**settings)), np.array([values]), np.random.default_rng(seed)
    noise = sd * rng.standard_normal(model.earlier_cohorts + YEARS)
    earlier, factors = np.split(
        np.exp(log_factor(noise, sd, model.variation.has_mean_one)), [model.earlier_cohorts]
    )
    best, state, rows = maximum_yield(model, row), model.first_state(row, earlier[None]), []
    for t in range(YEARS):
        depletion = model.depletion(state)[0]
        taken = model.step(state, row, PRESSURE[t] * best.rate, True, factors[[t]]).taken[0]
        rows.append((1990 + t, SIZE * taken, depletion * rng.lognormal(creep * t, INDEX_SD)))
    known = {"MSY": SIZE * best.surplus[0], "depletion": depletion, "B_Bmsy": depletion / best.depletion[0]}
    return pd.DataFrame(rows, columns=["year", "catch", "index"]), known


def assess(job: tuple[str, int], cores: int | None) -> dict[str, float]:
    table, known = simulate(*job)
    study = study_of(table, {**BRIEF, "sampler.draws": 400})
    fit = fit_problem(study.problem, study.sampler, cores)
    checks = examine(fit, study.check, lambda *_: None, cores).tables["checks"]
    failed = set(checks["check"][(checks["verdict"] == "fail") & checks["check"].str.contains(OF_THE_MODEL)])
    found = {"converged": fit.sampler["converged"], "fails any": bool(failed)}
    for name, value in known.items():
        low, median, high = np.quantile(fit.draws(name), [0.05, 0.5, 0.95])
        found |= {f"bias {name}": median / value - 1, f"holds {name}": low <= value <= high}
    return found | {f"fails {name}": True for name in failed}


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 30
    for truth in TRUTHS:
        found = pd.DataFrame(
            each(assess, {seed: (truth, seed) for seed in range(count)}).values(), dtype=float
        )
        shown = found.fillna(0.0).mean()
        shown.update(found.filter(like="bias").median())
        print(f"{truth}, {len(found)} stocks:", shown.round(2).sort_index().to_dict(), flush=True)


if __name__ == "__main__":
    main()
