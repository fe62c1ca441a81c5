"""The two engines. Both sample the same posterior, from the same feasible starts."""

import logging
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...models.parameters import Array, Values
from ..density.compiled import CompiledDensity
from ..density.modes import one_blas_thread
from ..problem.definition import Definition
from ..settings.sections import SamplerSettings
from .chains import Chains, Tuning
from .control_variates import WEIGHT, control_weights
from .trajectories import STATISTICS

# The budget is counted in gradients, not on the clock, so that a busy machine gives the same numbers.
_SECONDS_PER_PYMC_GRADIENT = 2e-4
# Without a least depth, the many easy coordinates turn a trajectory before it has gone far into a corner.
CARE: dict[str, dict[str, Any]] = {
    "smooth": {"target_accept": 0.75},
    "skewed": {"target_accept": 0.75, "min_depth": 4},
    "corners": {"target_accept": 0.75, "min_depth": 4, "thinning": 2},
    "rough": {"target_accept": 0.9, "min_depth": 4, "thinning": 2},
    # Such a posterior is already whitened, and a warm-up's few draws would find only false axes in it.
    "hierarchical": {"target_accept": 0.78, "thinning": 6, "axes": False},
}


class Drawn(NamedTuple):
    """`values` has a row for each draw, chain after chain. `statistics` are chain by draw."""

    values: Values
    statistics: dict[str, np.ndarray]


class OutOfTime(Exception):
    """The budget was spent before every chain had any draws."""


@dataclass
class Engine:
    """`starts` has a row for each chain. One that `can_run_on` adds to the draws of its last attempt.

    `show` is told the share of an attempt that is done. All attempts stop at the settings' `time_budget`.
    """

    density: CompiledDensity
    starts: Array
    settings: SamplerSettings
    cores: int | None
    show: Callable[[float], None]
    spent: float = 0.0

    can_run_on: ClassVar[bool] = False

    @property
    def seconds_left(self) -> float:
        return self.settings.time_budget - self.spent

    def first_tuning(self) -> Tuning:
        raise NotImplementedError

    def draw(self, tuning: Tuning, runs_on: bool) -> Drawn:
        raise NotImplementedError


class CompiledEngine(Engine):
    can_run_on = True

    def first_tuning(self) -> Tuning:
        return Tuning(self.settings.tune, self.settings.draws, max_depth=8, **CARE[self.density.terrain])

    def draw(self, tuning: Tuning, runs_on: bool) -> Drawn:
        density, used = self.density, self._chains.gradients_used if runs_on else 0
        if not runs_on:
            seed, most = self.settings.seed, self.seconds_left / density.gradient_seconds
            self._chains: Chains = Chains(density, self.starts, tuning, seed, self.cores, most, self.show)
        run = self._chains.run_to(tuning)
        self.spent += (self._chains.gradients_used - used) * density.gradient_seconds
        points, statistics = run.points.reshape(-1, density.size), run.statistics
        if density.fades_at_edges:
            weights, projected = np.ones(len(points)), self.settings.projected_draws(len(points))
            with one_blas_thread():
                weights[projected] = control_weights(
                    points[projected], density.gradients, len(density.layout.free)
                )
            statistics = statistics | {WEIGHT: weights.reshape(len(run.points), -1)}
        return Drawn(density.expand(points), statistics)


class PymcEngine(Engine):
    def first_tuning(self) -> Tuning:
        """PyMC's coordinates are plainer, and its steps are never divided, so it needs more care."""
        target = 0.95 if self.density.terrain == "smooth" else 0.99
        return Tuning(3 * self.settings.tune, self.settings.draws, target, 10)

    def draw(self, tuning: Tuning, runs_on: bool) -> Drawn:
        length = tuning.tune + tuning.draws

        def after_each(trace: Any, draw: Any) -> None:
            self.spent += draw.stats[0]["tree_size"] * _SECONDS_PER_PYMC_GRADIENT
            self.show((draw.chain + (draw.draw_idx + 1) / length) / self.settings.chains)
            if self.seconds_left < 0:
                raise OutOfTime

        return _run_pymc(self.density, self.starts, tuning, self.settings, after_each)


def _run_pymc(
    density: CompiledDensity,
    starts: Array,
    tuning: Tuning,
    settings: SamplerSettings,
    after_each: Callable[..., None],
) -> Drawn:
    """The chains take turns in this process, since PyMC's own processes need a main guard in a script."""
    import pymc as pm
    from threadpoolctl import threadpool_limits

    from ..density.pymc.model import build_model, start_of

    model, first = build_model(density.problem), density.expand(starts)
    logger = logging.getLogger("pymc")
    level = logger.level
    logger.setLevel(logging.CRITICAL)  # the verdict says all that it would
    try:
        # On such small matrices, BLAS's threads make a busy machine fifty times slower.
        with model, threadpool_limits(1), warnings.catch_warnings(action="ignore"):
            draws = pm.sample(
                tuning.draws,
                tune=tuning.tune,
                chains=settings.chains,
                cores=1,
                nuts_sampler="pymc",
                nuts={"target_accept": tuning.target_accept, "max_treedepth": tuning.max_depth},
                init="adapt_full",  # K, q and r lie on a thin ridge
                compile_kwargs={"mode": "NUMBA"},  # eight times as fast as C on numbers at age
                initvals=[start_of(density.problem, model, first, i) for i in range(settings.chains)],
                random_seed=settings.seed,
                progressbar=False,
                callback=after_each,
                compute_convergence_checks=False,
            )
    finally:
        logger.setLevel(level)
    if draws["posterior"].sizes["chain"] * draws["posterior"].sizes["draw"] < settings.chains * tuning.draws:
        raise KeyboardInterrupt  # which PyMC catches, to return the draws so far
    return drawn_by_pymc(density.problem, draws)


def flat(draws: Any) -> Array:
    values = np.ascontiguousarray(draws.transpose("chain", "draw", ...))  # so that sums repeat after a load
    return values.reshape(math.prod(values.shape[:2]), *values.shape[2:])


def drawn_by_pymc(problem: Definition, draws: Any) -> Drawn:
    """From ArviZ's groups, of either generation."""
    posterior = draws["posterior"]
    shape = posterior.sizes["chain"], posterior.sizes["draw"]
    values = {str(name): flat(posterior[name]) for name in posterior.data_vars}
    values |= {
        name: x.quantile(np.zeros(math.prod(shape))) for name, x in problem.priors.items() if x.is_fixed
    }
    given = draws.get("sample_stats", {})
    statistics = {name: flat(given[name]).reshape(shape) for name in STATISTICS if name in given}
    return Drawn(problem.replayed(values), {"diverging": np.zeros(shape, bool)} | statistics)


ENGINES: dict[str, type[Engine]] = {"compiled": CompiledEngine, "pymc": PymcEngine}
