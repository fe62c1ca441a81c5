"""Chains on a compiled density, which warm up together and can be run on."""

import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any, Literal, NamedTuple

import numpy as np

from ...models.parameters import Array
from ..density.calling import Target, callee_of, evaluate
from ..density.modes import one_blas_thread
from .metric import Metric, learned_metric, metric_of
from .threads import ABANDONED
from .trajectories import STATISTICS, Stepping, advance

MOST_HALVINGS = 8
_CHUNK = 50  # draws between chances to interrupt
_MOST_HELD = 1500  # trajectories of each chain, before they are thinned
LEAST_DRAWS = 10
_KINDS = {"diverging": bool, "reached_max_treedepth": bool, "tree_depth": np.int64, "n_steps": np.int64}


class Tuning(NamedTuple):
    """Each kept draw follows `thinning` trajectories. Without `axes`, the metric is diagonal."""

    tune: int
    draws: int
    target_accept: float
    max_depth: int
    min_depth: int = 0
    thinning: int = 1
    axes: bool = True


class _Window(NamedTuple):
    """A share of the warm-up, and what it learns. Far from the posterior, much care would be wasted."""

    share: float
    max_depth: int
    max_halvings: int
    gain: float
    learns: Literal["scales", "axes", "step"]


_WARM_UP = (
    _Window(0.03, 5, 0, 1.5, "scales"),
    _Window(0.04, 6, 1, 1.5, "scales"),
    _Window(0.06, 7, 2, 1.5, "axes"),
    _Window(0.1, 8, 3, 0.5, "axes"),
    _Window(0.17, 9, 4, 0.5, "axes"),
)
# These are repeated if the step changes much between them, which shows that the chains had not settled.
_LAST_AXES, _LAST_STEP = _Window(0.45, 10, 5, 0.2, "axes"), _Window(0.15, 10, 6, 0.2, "step")
_MOST_ROUNDS, _SETTLED_RATIO = 3, 2.0


class Run(NamedTuple):
    """`points` is chain by draw by coordinate. `statistics` has ArviZ's names."""

    points: Array
    statistics: dict[str, np.ndarray]


class Chains:
    """Each begins at a row of `starts`, and warms up at once. The draws do not depend on `cores`.

    They stop short once they have used about `most_gradients`. `show` is told the share that is done.
    """

    def __init__(
        self,
        density: Target,
        starts: Array,
        tuning: Tuning,
        seed: int,
        cores: int | None,
        most_gradients: float = math.inf,
        show: Callable[[float], None] = lambda _: None,
    ) -> None:
        self._most_gradients, self._show = most_gradients, show
        self._gradients_per_round = len(starts) * 2.0 ** _WARM_UP[0].max_depth  # a trajectory in each chain
        self._rounds_done, self._rounds_planned = 0.0, tuning.tune + tuning.draws * tuning.thinning
        self._density = density  # compiled code holds only the addresses of its arrays
        self._callee = callee_of(density.compiled, density.packed)
        self._generators = np.random.default_rng([seed, 13]).spawn(len(starts))
        self._cores = min(len(starts), cores or os.cpu_count() or 1)
        self._positions, self.gradients_used = np.array(starts, dtype=float, order="C"), 0
        steepness = np.abs(evaluate(self._callee, self._positions, density.size)[0]).mean(axis=0)
        self._metric, self._step_size = metric_of(steepness.clip(1.0) ** -0.5), 0.1
        self._runs: list[Run] = []
        self._thinning = tuning.thinning
        for window in _WARM_UP:
            self._learn(window, tuning)
        for _ in range(_MOST_ROUNDS):
            sizes = self._learn(_LAST_AXES, tuning), self._learn(_LAST_STEP, tuning)
            if max(sizes) < _SETTLED_RATIO * min(sizes):
                break
            self._rounds_planned += round((_LAST_AXES.share + _LAST_STEP.share) * tuning.tune)

    def run_to(self, tuning: Tuning) -> Run:
        """All the draws since the warm-up, once each chain has `tuning.draws`, or the gradients are spent.

        If the thinning has been multiplied, the earlier draws are thinned further.
        """
        if self._runs and (further := tuning.thinning // self._thinning) > 1:
            self._runs = [_thinned(self._whole_run(), further)]
        self._thinning = tuning.thinning
        drawn = sum(run.points.shape[1] for run in self._runs)
        stepping = Stepping(self._step_size, tuning.min_depth, tuning.max_depth, MOST_HALVINGS)
        self._rounds_planned = round(self._rounds_done) + (tuning.draws - drawn) * tuning.thinning
        while drawn < tuning.draws and (drawn < LEAST_DRAWS or self.gradients_used < self._most_gradients):
            wanted = min((tuning.draws - drawn) * tuning.thinning, max(_MOST_HELD, tuning.thinning))
            count = self._affordable(wanted, LEAST_DRAWS * tuning.thinning)
            count -= count % tuning.thinning
            self._runs.append(_thinned(self._run(count, stepping)[0], tuning.thinning))
            drawn += count // tuning.thinning
        return self._whole_run()

    def tuned(self) -> tuple[Array, Metric, float]:
        """Where each chain stands, and the metric and the step that the warm-up found."""
        return self._positions, self._metric, self._step_size

    def _whole_run(self) -> Run:
        statistics = {name: np.hstack([run.statistics[name] for run in self._runs]) for name in STATISTICS}
        return Run(np.hstack([run.points for run in self._runs]), statistics)

    def _affordable(self, wanted: int, least: int) -> int:
        """Rounds of trajectories. They may cost more than the last did, so only half the rest is risked."""
        rounds = 0.5 * (self._most_gradients - self.gradients_used) / self._gradients_per_round
        return int(min(wanted, max(least, rounds)))

    def _learn(self, window: _Window, tuning: Tuning) -> float:
        """Returns the size of step that suited the window."""
        count = self._affordable(max(2, round(window.share * tuning.tune)), 2)
        depth = min(tuning.max_depth, window.max_depth)
        stepping = Stepping(self._step_size, 0, depth, window.max_halvings, tuning.target_accept, window.gain)
        run, gradients = self._run(count, stepping)
        self._step_size = float(np.median(run.statistics["step_size"][:, count // 2 :]))
        if window.learns != "step":
            with one_blas_thread():
                with_axes = tuning.axes and window.learns == "axes"
                self._metric = learned_metric(run.points, gradients, self._metric, with_axes)
        return self._step_size

    def _run(self, count: int, stepping: Stepping) -> tuple[Run, Array]:
        metrics, abandoned = (self._metric, self._metric.inverse_root()), ABANDONED.get() or threading.Event()

        def of_chain(start: Array, rng: np.random.Generator) -> list[Array]:
            chunks: list[list[Array]] = []
            tuned = stepping
            while (left := count - _CHUNK * len(chunks)) > 0:
                if abandoned.is_set():
                    raise CancelledError
                *chunk, size = advance(self._callee, start, min(left, _CHUNK), *metrics, tuned, rng)
                start, tuned = chunk[0][-1], tuned._replace(size=size)
                chunks.append(chunk)
                self._rounds_done += len(chunk[0]) / len(self._positions)
                self._show(min(1.0, self._rounds_done / self._rounds_planned))
            return [np.concatenate(each) for each in zip(*chunks, strict=True)]

        with ThreadPoolExecutor(self._cores) as threads:
            each_of: Any = threads.map if self._cores > 1 else map
            try:
                chains = list(each_of(of_chain, self._positions, self._generators))
            except KeyboardInterrupt:
                abandoned.set()
                raise
        points, gradients, table = (np.stack(each) for each in zip(*chains, strict=True))
        statistics = {
            name: table[..., i].astype(_KINDS.get(name, float)) for i, name in enumerate(STATISTICS)
        }
        self._positions = points[:, -1].copy()
        self.gradients_used += (used := int(statistics["n_steps"].sum()))
        self._gradients_per_round = used / count
        return Run(points, statistics), gradients


def _thinned(run: Run, thinning: int) -> Run:
    """A draw answers for every trajectory since the last one, so no divergence is lost."""
    count = run.points.shape[1] // thinning
    grouped = {
        name: x[:, -count * thinning :].reshape(len(x), count, thinning) for name, x in run.statistics.items()
    }
    statistics = {name: x[..., -1] for name, x in grouped.items()} | {"n_steps": grouped["n_steps"].sum(2)}
    statistics |= {name: grouped[name].any(2) for name in ("diverging", "reached_max_treedepth")}
    return Run(run.points[:, -count * thinning :][:, thinning - 1 :: thinning].copy(), statistics)
