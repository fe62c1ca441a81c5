"""The density of a model that follows biomass alone, in the form that suits it."""

from typing import Any

import numpy as np

from ...models.base import Form
from ...models.parameters import Array
from ..observations.year_after import NEXT_BIOMASS, NEXT_INNOVATION
from ..problem.stock_problem import Problem
from .compiled import CompiledDensity, Parts, Terrain
from .coordinates.catchability import start_within
from .coordinates.choice import PSEUDO_Q, choose_coordinates, high_noise, is_nearly_normal
from .coordinates.recruits import recruits_path
from .coordinates.recursion import recursion_path
from .coordinates.states import states_path
from .inputs import inputs_of
from .layout import Layout

PATHS: dict[Form, Any] = {"recursion": recursion_path, "states": states_path, "recruits": recruits_path}
_YEARLY = "log_depletion", "biomass", "harvest_rate", "deviation", "catch_error"
_MUCH_NOISE = 0.3
_LONG_GAP_YEARS = 10


class BiomassDensity(CompiledDensity):
    """Its coordinates are those of the problem's history with any interim catch as one more year."""

    problem: Problem

    def __init__(self, stated: Problem) -> None:
        problem = stated.extended
        self.coordinates = coordinates = choose_coordinates(problem)
        self.terrain = _terrain(problem)
        self.fades_at_edges = problem.form != "recursion"
        layout, years = Layout(problem.model, coordinates.priors, problem.latents), len(problem.years)
        super().__init__(
            stated,
            layout,
            PATHS[problem.form],
            Parts(type(problem.noise).rule, *problem.model.dynamics),
            inputs_of(problem, layout, coordinates),
            {
                "log_depletion": years + 1,
                "harvest_rate": years,
                "deviation": problem.latents.get("deviation", 0),
            },
        )
        self.gradient_seconds *= 1 + coordinates.passes / 5

    def expand(self, points: Array) -> dict[str, Array]:
        values, extended = super().expand(points), self.problem.extended
        values["biomass"] = values["K"][:, None] * np.exp(values["log_depletion"])
        if extended is self.problem:
            return values
        values[NEXT_BIOMASS] = values["biomass"][:, -1:]
        if extended.is_stochastic:
            values[NEXT_INNOVATION] = extended.noise.innovations(values, values["deviation"])[:, -1:]
        return {name: x[:, :-1] if name in _YEARLY else x for name, x in values.items()}

    def random_points(self, count: int, rng: np.random.Generator, tail: float) -> Array:
        points = super().random_points(count, rng, tail)
        layout = self.layout
        direction = self.coordinates.direction
        log_size = log_median = np.log(layout.priors["K"].quantile(0.5))
        if "K" in layout.free:
            points[:, layout.start("K")] += rng.exponential(0.5, count)  # likelier to supply the catches
            log_size = points[:, layout.start("K")].copy()

        # A vague q would put the stock far from its index, so start with the index's peak a little below K.
        peaks = {**self.problem.observations.groupby("q")["value"].quantile(0.9), PSEUDO_Q: 1.0}
        for name in [name for name in layout.free if name in peaks]:
            column, fitting = points[:, layout.start(name)], np.log(peaks[name]) - log_size
            column[:] = fitting + rng.uniform(0, 0.7, count)
            if name != PSEUDO_Q:
                column[:] = start_within(column, layout.priors[name], self.coordinates.normals[name])

        for name, moved in direction.items():
            points[:, layout.start(name)] -= (log_size - log_median) * moved / direction["K"]
        if direction:
            points[:, layout.start("K")] = 0.5 * rng.normal(size=count)  # the step across the ridge
        return points


def _terrain(problem: Problem) -> Terrain:
    """The posterior bends sharply near collapse, which a long gap in the data allows, and along the ridge,
    which the form for recruits does not straighten. With an index, a prior on MSY cuts the long tails short.
    """
    if problem.form != "states":
        return "corners" if problem.form == "recruits" else "smooth"
    if problem.model.threshold_fishing is not None:  # noise carries such a stock across its curve's bends
        return "rough" if high_noise(problem) >= _MUCH_NOISE else "corners"
    if problem.longest_gap > _LONG_GAP_YEARS and (problem.observations.empty or problem.msy_prior.rows.empty):
        return "corners"
    return "smooth" if is_nearly_normal(problem) else "skewed"
