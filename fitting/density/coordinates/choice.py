"""The choice of the sampler's coordinates for a problem. No choice changes the posterior."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...priors.distributions import Prior
from ...problem.stock_problem import Problem
from .catchability import VAGUE_LOG_SD, catchability_normals
from .parameters import Normal
from .tangent import Damping

# After the last observation a stock may run into the bound on F, which is a cliff in most coordinates. So
# the final biomass gets a pseudo-observation with a free catchability. That integrates to a constant, and
# gives the sampler a coordinate for the final state.
PSEUDO_Q, PSEUDO_SD = "<pseudo q>", 0.2
_FLAT = Prior("loguniform", (1e-100, 1e100), 1e-100, 1e100)
_HARDLY_ANY_NOISE, _LITTLE_NOISE = 0.005, 0.1
_SHAPE_DOUBT = 0.25  # the sd of ln(Bmsy / K)


class Coordinates(NamedTuple):
    """`priors` are the problem's and `PSEUDO_Q`'s. `direction` crosses the ridge; see `smoother.py`."""

    priors: dict[str, Prior]
    direction: dict[str, float]
    passes: int
    normals: dict[str, Normal]  # which stand for the priors on q
    # With no damping the passes wander near collapse. With all of it, the map hides a stock far above K.
    damping: Damping = Damping(share=0.4, fading=1.0)


def choose_coordinates(problem: Problem) -> Coordinates:
    normals = catchability_normals(problem)
    if problem.form != "states":
        return Coordinates(problem.priors, {}, 0, normals)
    passes = 2 if is_nearly_normal(problem) else 3
    if high_noise(problem) < _HARDLY_ANY_NOISE:  # the passes must then end within that of the path
        passes = 7
    return Coordinates(
        problem.priors | {PSEUDO_Q: _FLAT}, _across_the_ridge(problem, normals), passes, normals
    )


def pseudo_rows(problem: Problem, coordinates: Coordinates) -> pd.DataFrame:
    row = {"time": problem.years[-1] + 1, "value": 1.0, "log_sd": PSEUDO_SD, "size": "K", "q": PSEUDO_Q}
    return pd.DataFrame([row])[: int(PSEUDO_Q in coordinates.priors)]


def production_guide(problem: Problem) -> Normal:
    """Roughly what any prior on MSY says of ln(r K), for the step across the ridge."""
    rows = problem.msy_prior.rows
    if problem.form != "states" or rows.empty:
        return Normal(0.0, np.inf)
    surplus = problem.model.typical_peak[0]
    doubt = _SHAPE_DOUBT if "shape" in problem.free else 0.0
    return Normal(float(np.log(rows["value"][0] / surplus)), float(np.hypot(rows["log_sd"][0], doubt)))


def is_nearly_normal(problem: Problem) -> bool:
    """With an observation every year and little noise, a cheaper map is enough."""
    return problem.longest_gap <= 1 and high_noise(problem) < _LITTLE_NOISE


def high_noise(problem: Problem) -> float:
    return float(problem.priors[problem.model.process_error.sd.name].quantile(0.95))


def _across_the_ridge(problem: Problem, normals: dict[str, Normal]) -> dict[str, float]:
    """Either of the first two directions changes production against catch alike all along the ridge."""
    priors, catchabilities = problem.priors, set(problem.observations["q"])
    if priors["K"].is_fixed:
        return {}
    if all(q in normals and normals[q].spread > VAGUE_LOG_SD for q in catchabilities):
        return {"K": 2.0, **dict.fromkeys([*catchabilities, PSEUDO_Q], -1.0)}
    return {"K": 1.0} if priors["r"].is_fixed else {"K": 1.0, "r": 1.0}
