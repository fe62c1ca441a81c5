"""Sample a problem, and try again with a remedy for the symptom until the chains converge.

Every attempt uses the same seed and the same posterior, and the last one is kept whole.
"""

import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...data.messages import InputError
from ..density.compiled import CompiledDensity
from ..problem.definition import Definition
from ..problem.sections import MOST_DRAWS, SamplerSettings
from .convergence import LEAST_ESS, Verdict, judge
from .nuts import Tuning, load_nutpie, run_nuts

Announce = Callable[[str], None]

_LATER_TARGETS = (0.97, 0.99, 0.997, 0.999)
_MOST_NUMBERS = 20_000_000
# The budget is counted in gradients, not on the clock, so that a busy machine gives the same numbers.
_SECONDS_PER_GRADIENT_AND_COORDINATE = 8e-8


class Sample(NamedTuple):
    """`report` is the `sampler` section of summary.json."""

    draws: Any
    statistics: dict[str, np.ndarray]
    report: dict[str, Any]


class Plan(NamedTuple):
    tuning: Tuning
    reason: str


def sample(
    problem: Definition,
    density_for: Callable[[bool], CompiledDensity],
    settings: SamplerSettings,
    cores: int | None,
    announce: Announce,
) -> Sample:
    """`density_for` is told whether the attempt is a retry."""
    most = most_draws(problem, settings)
    attempts: list[dict[str, Any]] = []
    compiling = spent = 0.0
    while True:
        announce("Loading the model (compiled at its first use)")
        began = time.perf_counter()
        density = density_for(bool(attempts))
        compiling += time.perf_counter() - began
        starts = density.starts(settings.seed, settings.chains)
        if density.size == 0:
            return _known(density, settings, compiling)
        if not attempts:
            plan = Plan(Tuning(settings.tune, settings.draws, density.first_target, 8), "the defaults")
        load_nutpie()

        announce(f"Sampling, attempt {len(attempts) + 1}: {plan.reason}")
        began = time.process_time()
        run = run_nuts(density, starts, plan.tuning, settings.chains, settings.seed, cores)
        seconds = time.process_time() - began
        draws = density.expand(run.points)[0]
        verdict = judge(density.watched(draws), int(run.statistics["diverging"].sum()))
        attempts.append(
            {"reason": plan.reason, **plan.tuning._asdict(), **_figures(verdict), "cpu_seconds": seconds}
        )

        cost = run.steps * density.size * density.effort * _SECONDS_PER_GRADIENT_AND_COORDINATE
        spent += cost
        following = escalate(plan, verdict, run.statistics["reached_max_treedepth"].mean(), most)
        expected = cost * max(2.0, following.tuning.draws / plan.tuning.draws)
        hopeless = following.tuning == plan.tuning or spent + expected > settings.time_budget
        if verdict.converged or hopeless or len(attempts) == settings.max_attempts:
            return Sample(draws, run.statistics, _report(verdict, attempts, compiling))
        plan = following


def most_draws(problem: Definition, settings: SamplerSettings) -> int:
    """How many draws of each chain fit in memory. Raises InputError if the study asks for more."""
    numbers = len(problem.priors) + len(problem.observations) + 2 * len(problem.years) + problem.latent_count
    most = min(MOST_DRAWS, _MOST_NUMBERS // numbers) // settings.chains
    if settings.draws > most or settings.tune * settings.chains * numbers > _MOST_NUMBERS:
        raise InputError(
            f"sampler: with {len(problem.years)} years and {len(problem.observations):,} observations, "
            f"{settings.chains} chains can keep at most {most:,} draws each. Lower sampler.draws and "
            "sampler.tune, or fit fewer years or series."
        )
    return most


def escalate(plan: Plan, verdict: Verdict, share_at_max_depth: float, most: int) -> Plan:
    tuning, reasons = plan.tuning, []
    if verdict.divergences or verdict.max_rhat > 1.1:
        higher = next((each for each in _LATER_TARGETS if each > tuning.target_accept), None)
        tuning = tuning._replace(target_accept=higher or tuning.target_accept)
        reasons.append(f"smaller steps, after {'divergences' if verdict.divergences else 'chains disagreed'}")
    if share_at_max_depth > 0.01 and tuning.max_depth < 10:
        tuning = tuning._replace(max_depth=10)
        reasons.append("longer trajectories")
    if not verdict.mixed:
        ess = max(1.0, min(verdict.min_ess, verdict.min_tail_ess))
        longer = tuning.draws * min(2 if verdict.divergences else 4, max(2, math.ceil(2 * LEAST_ESS / ess)))
        tuning = tuning._replace(draws=min(longer, most), tune=max(tuning.tune, 600))
        reasons.append("more warm-up and draws, after slow mixing")
    return Plan(tuning, "; ".join(reasons))


def _known(density: CompiledDensity, settings: SamplerSettings, compiling: float) -> Sample:
    """With every parameter fixed and no noise, each draw is the one possible history."""
    shape = settings.chains, settings.draws
    count = float(math.prod(shape))
    report = _report(Verdict(0, count, count, 1.0, "K", []), [], compiling)
    return Sample(density.expand(np.empty((*shape, 0)))[0], {"diverging": np.zeros(shape, bool)}, report)


def _figures(verdict: Verdict) -> dict[str, Any]:
    return {name: getattr(verdict, name) for name in ("converged", *Verdict._fields)}


def _report(verdict: Verdict, attempts: list[dict[str, Any]], compiling: float) -> dict[str, Any]:
    return {
        **_figures(verdict),
        "attempts": len(attempts),
        "compile_seconds": compiling,
        "sampling_cpu_seconds": sum(attempt["cpu_seconds"] for attempt in attempts),
        "history": attempts,
    }
