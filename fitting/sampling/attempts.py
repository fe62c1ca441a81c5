"""Sample a problem, and try again with a remedy for the symptom until the chains converge.

Every attempt uses the same seed and the same posterior, and the last one is kept whole.
"""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...data.messages import InputError
from ...models.parameters import Array, Values
from ..density.compiled import CompiledDensity
from ..problem.definition import Definition
from ..problem.sections import MOST_DRAWS, SamplerSettings
from .convergence import LEAST_ESS, Verdict, judge
from .engines import ENGINES, Drawn
from .nuts import Tuning, UnexpectedNutpie
from .starts import starts_for

Announce = Callable[[str], None]

_LATER_TARGETS = (0.97, 0.99, 0.997, 0.999)
_MOST_NUMBERS = 20_000_000
CANNOT_REFIT = (
    "The draws came from your own PyMC model, and stockfit cannot fit again without losing the terms that "
    "you added."
)


class Sample(NamedTuple):
    """`report` is the `sampler` section of summary.json."""

    drawn: Drawn
    report: dict[str, Any]


class Plan(NamedTuple):
    tuning: Tuning
    reason: str


def sample(
    problem: Definition,
    density_of: Callable[[Any, bool], CompiledDensity],
    watched: Callable[[Values], dict[str, Array]],
    settings: SamplerSettings,
    cores: int | None,
    announce: Announce,
) -> Sample:
    """`density_of` is told whether the attempt is a retry. `watched` gives what must converge."""
    if settings.engine not in ENGINES:
        raise InputError(
            f'sampler.engine: {CANNOT_REFIT} To fit without them, set sampler.engine = "compiled".'
        )
    most, compiling, spent = most_draws(problem, settings), 0.0, 0.0
    attempts: list[dict[str, Any]] = []
    while True:
        announce("Loading the model (compiled at its first use)")
        began = time.perf_counter()
        density = density_of(problem, bool(attempts))
        compiling += time.perf_counter() - began
        starts = starts_for(density, settings.seed, settings.chains)
        if density.size == 0:
            return _known(density, settings, compiling)
        if not attempts:
            plan = Plan(_first_tuning(density, settings), "the defaults")

        announce(f"Sampling, attempt {len(attempts) + 1}: {plan.reason}")
        began = time.process_time()
        try:
            drawn = ENGINES[settings.engine](density, starts, plan.tuning, settings, cores)
        except UnexpectedNutpie as error:
            by_pymc = settings.model_copy(update={"engine": "pymc"})
            found = sample(problem, density_of, watched, by_pymc, cores, announce)
            return found._replace(report=found.report | {"fallback": str(error)})
        seconds, verdict = time.process_time() - began, verdict_on(drawn, watched(drawn.values))
        attempts.append(attempt_record(plan.reason, plan.tuning._asdict(), verdict, seconds))

        spent += drawn.cost
        following = escalate(plan, verdict, drawn.statistics["reached_max_treedepth"].mean(), most)
        expected = drawn.cost * max(2.0, following.tuning.draws / plan.tuning.draws)
        hopeless = following.tuning == plan.tuning or spent + expected > settings.time_budget
        if verdict.converged or hopeless or len(attempts) == settings.max_attempts:
            return Sample(drawn, sampler_report(settings, verdict, attempts, compiling))
        plan = following


def _first_tuning(density: CompiledDensity, settings: SamplerSettings) -> Tuning:
    """PyMC's coordinates are plainer, so they need a longer warm-up and smaller steps."""
    if settings.engine == "pymc":
        return Tuning(3 * settings.tune, settings.draws, 0.99 if density.first_target > 0.95 else 0.95, 10)
    return Tuning(settings.tune, settings.draws, density.first_target, 8)


def verdict_on(drawn: Drawn, quantities: Mapping[str, Array]) -> Verdict:
    diverging = drawn.statistics["diverging"]
    return judge({name: x.reshape(diverging.shape) for name, x in quantities.items()}, int(diverging.sum()))


def most_draws(problem: Definition, settings: SamplerSettings) -> int:
    """How many draws of each chain fit in memory. Raises InputError if the study asks for more."""
    numbers = len(problem.priors) + len(problem.observations) + 2 * len(problem.years) + problem.latent_count
    numbers += problem.further_numbers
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
    report = sampler_report(settings, Verdict(0, count, count, 1.0, "K", []), [], compiling)
    values = density.expand(np.empty((int(count), 0)))
    return Sample(Drawn(values, {"diverging": np.zeros(shape, bool)}), report)


def _figures(verdict: Verdict) -> dict[str, Any]:
    return {name: getattr(verdict, name) for name in ("converged", *Verdict._fields)}


def attempt_record(
    reason: str, tuning: Mapping[str, Any], verdict: Verdict, seconds: float
) -> dict[str, Any]:
    return {"reason": reason, **tuning, **_figures(verdict), "cpu_seconds": seconds}


def sampler_report(
    settings: SamplerSettings, verdict: Verdict, attempts: list[dict[str, Any]], compiling: float
) -> dict[str, Any]:
    return {
        "engine": settings.engine,
        **_figures(verdict),
        "attempts": len(attempts),
        "compile_seconds": compiling,
        "sampling_cpu_seconds": sum(attempt["cpu_seconds"] for attempt in attempts),
        "history": attempts,
    }
