"""Sample a problem, and try again with a remedy for the symptom until the chains converge.

Chains that are sound but too short run on. Others start again with more care, from the same seed.
"""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ...data.messages import InputError
from ...models.parameters import Array
from ..density.compiled import CompiledDensity
from ..density.registry import density_of
from ..density.starts import chain_starts
from ..problem.definition import Definition
from ..settings.sections import MOST_DRAWS, SamplerSettings
from .chains import Tuning
from .convergence import USUAL_BAR, Bar, Verdict, judge
from .engines import ENGINES, Drawn, Engine, OutOfTime

_LATER_TARGETS = (0.9, 0.97, 0.99, 0.997, 0.999)
_RHAT_OF_DISAGREEMENT = 1.1
_MOST_NUMBERS = 20_000_000
CANNOT_REFIT = (
    "The draws came from your own PyMC model, and stockfit cannot fit again without losing the terms that "
    "you added."
)


class Display(NamedTuple):
    """`say` names a stage of the work, and `show` gives the share of it that is done."""

    say: Callable[[str], None] = lambda _: None
    show: Callable[[float], None] = lambda _: None


SILENT = Display()


class Shortcut(NamedTuple):
    """A further fit has a third of the warm-up, and stops as soon as it meets its `bar`.

    It first looks after `least_draws` in all, which come from at most `most_chains`.
    """

    bar: Bar
    least_draws: int
    most_chains: int | None = None


BRIEF = Shortcut(USUAL_BAR, 1200)
# For the further fits of a run, which are read for how far a median moves.
QUICK = Shortcut(Bar(most_rhat=1.05, least_ess=100), 500, most_chains=2)


def takes_shortcuts(settings: SamplerSettings) -> bool:
    """To stop early, chains must be able to run on. With any other engine, a further fit is a whole one."""
    return settings.engine in ENGINES and ENGINES[settings.engine].can_run_on


class Sample(NamedTuple):
    """`report` is the `sampler` section of summary.json."""

    drawn: Drawn
    report: dict[str, Any]


class Plan(NamedTuple):
    tuning: Tuning
    reason: str
    runs_on: bool = False


def sample(
    problem: Definition,
    settings: SamplerSettings,
    cores: int | None,
    display: Display,
    shortcut: Shortcut | None = None,
) -> Sample:
    if settings.engine not in ENGINES:
        raise InputError(
            f'sampler.engine: {CANNOT_REFIT} To fit without them, set sampler.engine = "compiled".'
        )
    most, began = most_draws(problem, settings), time.perf_counter()
    display.say("Loading the model (compiled at its first use)")
    density = density_of(problem)
    starts = chain_starts(density, settings.seed, settings.chains)
    compiling = time.perf_counter() - began
    if density.size == 0:
        return _known(density, settings, compiling)

    engine = ENGINES[settings.engine](density, starts, settings, cores, display.show)
    plan, bar, least = Plan(engine.first_tuning(), "the defaults"), USUAL_BAR, most
    shortcut = shortcut if takes_shortcuts(settings) else None
    if shortcut:
        engine.starts = starts[: shortcut.most_chains]
        plan = plan._replace(tuning=_shortened(plan.tuning, most))
        bar, least = shortcut.bar, math.ceil(shortcut.least_draws / len(engine.starts))
    attempts: list[dict[str, Any]] = []
    while True:
        display.say(f"Sampling, attempt {len(attempts) + 1}: {plan.reason}")
        earlier = engine.spent
        try:
            drawn, verdict, tuning, seconds = _attempt(engine, plan, least, bar)
        except OutOfTime:
            if attempts:
                break
            raise InputError(
                f"sampler.time_budget: {settings.time_budget:g} seconds ran out before PyMC had run every "
                'chain. Raise it, or use the faster sampler.engine = "compiled".'
            ) from None
        if shortcut:
            least = _next_look(tuning.draws, verdict)
        attempts.append(attempt_record(plan.reason, tuning._asdict(), verdict, seconds))

        share_at_max_depth = drawn.statistics["reached_max_treedepth"].mean()
        following = escalate(plan, verdict, share_at_max_depth, most, engine.can_run_on)
        growth = following.tuning.draws * following.tuning.thinning / (tuning.draws * tuning.thinning)
        cost = engine.spent - earlier
        expected = engine.spent * (growth - 1) if following.runs_on else cost * max(2.0, growth)
        is_hopeless = following.tuning == plan.tuning or expected > engine.seconds_left
        if verdict.converged or is_hopeless or len(attempts) == settings.max_attempts:
            break
        plan = following
    report = sampler_report(settings, verdict, attempts, compiling)
    return Sample(drawn, report | {"out_of_time": engine.seconds_left <= 0})


def _shortened(tuning: Tuning, most: int) -> Tuning:
    """It is unthinned if memory allows, so that it can stop sooner."""
    tuning = tuning._replace(tune=tuning.tune // 3)
    if _has_large_draws(tuning):
        return tuning
    return tuning._replace(draws=min(most, tuning.draws * tuning.thinning), thinning=1)


class _Attempt(NamedTuple):
    drawn: Drawn
    verdict: Verdict
    tuning: Tuning
    seconds: float


def _attempt(engine: Engine, plan: Plan, least: int, bar: Bar) -> _Attempt:
    """After `least` draws it may stop short of the plan's, once more of them could not change the verdict."""
    seconds, runs_on = 0.0, plan.runs_on
    while True:
        tuning, began = plan.tuning._replace(draws=min(least, plan.tuning.draws)), time.process_time()
        drawn = engine.draw(tuning, runs_on)
        seconds += time.process_time() - began
        verdict = verdict_on(drawn, engine.density.problem.watched(drawn.values))._replace(bar=bar)
        if tuning == plan.tuning or verdict.mixed or verdict.divergences or engine.seconds_left <= 0:
            return _Attempt(
                drawn, verdict, tuning._replace(draws=drawn.statistics["diverging"].shape[1]), seconds
            )
        least, runs_on = _next_look(least, verdict), True


def _next_look(draws: int, verdict: Verdict) -> int:
    return math.ceil(draws * min(2.0, max(1.3, 1.15 * verdict.shortfall)))


def verdict_on(drawn: Drawn, quantities: Mapping[str, Array]) -> Verdict:
    diverging = drawn.statistics["diverging"]
    return judge({name: x.reshape(diverging.shape) for name, x in quantities.items()}, int(diverging.sum()))


def most_draws(problem: Definition, settings: SamplerSettings) -> int:
    """How many draws of each chain fit in memory. Raises InputError if the study asks for more."""
    numbers = len(problem.priors) + problem.latent_count + 2 * len(problem.years)
    numbers += sum(len(kind.rows) for kind in problem.kinds("data"))
    most = min(MOST_DRAWS, _MOST_NUMBERS // numbers) // settings.chains
    if settings.draws > most or settings.tune * settings.chains * numbers > _MOST_NUMBERS:
        raise InputError(
            f"sampler: with {len(problem.years)} years and {len(problem.observations):,} observations, "
            f"{settings.chains} chains can keep at most {most:,} draws each. Lower sampler.draws and "
            "sampler.tune, or fit fewer years or series."
        )
    return most


def _has_large_draws(tuning: Tuning) -> bool:
    """Chains that are much thinned are so to save memory. When they grow, they keep no more draws."""
    return tuning.thinning > 2


def escalate(plan: Plan, verdict: Verdict, share_at_max_depth: float, most: int, can_run_on: bool) -> Plan:
    tuning, reasons = plan.tuning, []
    is_sound = not verdict.divergences and verdict.max_rhat <= _RHAT_OF_DISAGREEMENT
    runs_on = can_run_on and is_sound and (tuning.draws < most or _has_large_draws(tuning))
    if not is_sound:
        higher = next((each for each in _LATER_TARGETS if each > tuning.target_accept), None)
        tuning = tuning._replace(target_accept=higher or tuning.target_accept)
        reasons.append(f"smaller steps, after {'divergences' if verdict.divergences else 'chains disagreed'}")
    if share_at_max_depth > 0.01 and tuning.max_depth < 10:
        tuning = tuning._replace(max_depth=10)
        reasons.append("longer trajectories")
    if not verdict.mixed:
        growth = min(2 if verdict.divergences else 4, max(2, math.ceil(1.3 * verdict.shortfall)))
        tune = tuning.tune if runs_on else max(tuning.tune, 600)
        if _has_large_draws(tuning):
            tuning = tuning._replace(thinning=growth * tuning.thinning, tune=tune)
        else:
            tuning = tuning._replace(draws=min(growth * tuning.draws, most), tune=tune)
        reasons.append(
            f"more {'draws of the same chains' if runs_on else 'warm-up and draws'}, after slow mixing"
        )
    return Plan(tuning, "; ".join(reasons), runs_on)


def _known(density: CompiledDensity, settings: SamplerSettings, compiling: float) -> Sample:
    """With every parameter fixed and no noise, each draw is the one possible history."""
    shape = settings.chains, settings.draws
    count = float(math.prod(shape))
    report = sampler_report(settings, Verdict(0, count, count, 1.0, "K", []), [], compiling)
    values = density.expand(np.empty((int(count), 0)))
    return Sample(Drawn(values, {"diverging": np.zeros(shape, bool)}), report)


def _figures(verdict: Verdict) -> dict[str, Any]:
    return {name: getattr(verdict, name) for name in ("converged", *Verdict._fields) if name != "bar"}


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
