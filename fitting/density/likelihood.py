"""The observations' log density in a model of biomass: a recording of each kind's own `log_density`."""

from typing import NamedTuple

import numpy as np

from ...models.biomass import traced_peak
from ...models.compiling.jit import jitable
from ...models.compiling.playback import Code, forward, new_cells, slopes_of
from ...models.compiling.recording import Recording
from ...models.compiling.traced import lift, values_of, vector, with_slopes
from ...models.parameters import Number, Packed, Values, Vector
from ..problem.stock_problem import Problem
from .compiled import Parts
from .coordinates.choice import PSEUDO_Q, PSEUDO_SD
from .layout import Layout


class Likelihood(NamedTuple):
    code: Code
    first_normal: int  # the observations' latent normals run from this coordinate to the end
    needs_msy: int


def likelihood_of(problem: Problem, layout: Layout) -> Likelihood:
    latents = {name: n for name, n in problem.latents.items() if name != "deviation"}
    years = len(problem.years)

    def total(given: Values) -> Values:
        values = {name: given["parameters"][i] for i, name in enumerate(layout.priors)} | problem.fixed
        size, (depletion, surplus) = values["K"], given["peak"]
        logs = np.log(size) + given["log_depletion"]
        values |= {**given, "log_biomass": logs, "biomass": np.exp(logs)}
        values |= {"MSY": size * surplus, "Bmsy": size * depletion, "Fmsy": surplus / depletion}
        density = problem.log_likelihood(problem.completed(values))
        density -= sum(0.5 * (given[name] ** 2).sum() for name in latents)
        if PSEUDO_Q in layout.priors:
            density -= 0.5 * ((np.log(values[PSEUDO_Q]) + logs[-1]) / PSEUDO_SD) ** 2 + np.log(PSEUDO_SD)
        return {"total": density}

    lengths = {"parameters": len(layout.priors) + 1, **latents, "log_depletion": years + 1}
    lengths |= {"harvest_rate": years, "peak": 2}
    recording = Recording(total, {name: (length,) for name, length in lengths.items()})
    return Likelihood(recording.code, layout.size - sum(latents.values()), int(problem.needs_msy))


@jitable
def log_likelihood(
    z: Vector, parameters: Vector, log_depletion: Vector, rate: Vector, inputs: Packed, parts: Parts
) -> Number:
    (code, first_normal, needs_msy), peak = inputs.likelihood, vector(2)
    if needs_msy:
        peak[0], peak[1] = traced_peak(parts.equilibrium_yield, parameters, inputs.constants)
    given, filled = vector(len(parameters) + len(z) - first_normal + 2 * len(rate) + 3), 0
    for part in (parameters, z[first_normal:], log_depletion, rate, peak):
        for number in part:
            given[filled], filled = number, filled + 1
    cells = new_cells(code, values_of(given))
    forward(code.instructions, cells)
    return with_slopes(lift(cells[code.outputs[0]]), given, slopes_of(0, len(code.instructions), cells, code))
