"""Fit any flow to observed series of its states."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...data.keys import suggest
from ...data.messages import InputError
from ...data.text import counted, listing, quoted
from ...fitting.posterior.summaries import band_of
from ...fitting.priors.distributions import Prior, read_prior
from ...fitting.sampling.attempts import Display
from ...fitting.sampling.chains import Chains, Tuning
from ...fitting.sampling.convergence import Verdict, ess_and_rhat, judge
from ...models.life_history import lognormal
from ...models.parameters import Array, Parameter
from ..analysis.experiment import FlowSystem
from ..analysis.orbit import integrate
from ..base import Outcome
from ..options import SEED, Setting, Values, chosen, count
from .bands import band_table
from .flow_density import FlowDensity
from .flow_starts import MOST_STEPS, starting_points

_CHAINS, _SHOWN_PATHS, _CHECKED_PATHS = 4, 400, 8
_ATTEMPTS = ((0.85, 1), (0.95, 2), (0.99, 3))  # target acceptance, and the multiple of the draws
_MOST_WORK = 2e9  # Runge-Kutta steps in an attempt, past which no other is begun
_STEP_ERROR = 0.1  # of the observations' sd


def fit_settings(system: FlowSystem) -> tuple[Setting, ...]:
    flow = system.flow
    own = {*flow.parameters, *(f"{state}0" for state in flow.states)}
    return (
        *(setting for setting in system.settings if setting.name in own),
        *(chosen(f"{state}_sd", 0.2, f"log sd of observations of {state}") for state in flow.states),
        count("draws", 1000, "kept from each of four chains", 10, 10_000),
        SEED,
    )


def priors_of(
    system: FlowSystem, observed: pd.DataFrame, values: Values, given: Values, specs: Mapping[str, Any]
) -> dict[str, Prior]:
    """A given value is fixed, as is a default of 0. The rest are lognormal about their defaults."""
    settings = {each.name: each for each in fit_settings(system) if each.kind == "number"}
    for name in specs:
        if name not in settings:
            raise InputError(
                f"priors: {system.name} has no parameter {quoted(name)}. {suggest(name, settings)}"
            )
        if name in given:
            raise InputError(f"{name} has both a value and a prior. Remove one of the two.")
    centres = {name: values[name] for name in settings if name not in given and values[name] > 0}
    for state in system.flow.states:
        if state not in observed:
            centres.pop(f"{state}_sd", None)
        elif f"{state}0" in centres:
            centres[f"{state}0"] = float(observed[state].dropna().iloc[0])
    wanted = {**{name: lognormal(centre, 1.0) for name, centre in centres.items()}, **specs}
    return {
        name: read_prior(wanted[name], Parameter(name, each.meaning, closed=(0.0,) if each.closed else ()))
        for name, each in settings.items()
        if name in wanted
    }


def fit_flow(
    system: FlowSystem,
    observed: pd.DataFrame,
    values: Values,
    priors: Mapping[str, Prior],
    display: Display,
) -> Outcome:
    """Time runs from the first observation, to which the starts belong."""
    free = {name: prior for name, prior in priors.items() if not prior.is_fixed}
    if not free:
        raise InputError("Every parameter is fixed, so there is nothing to fit. Give one of them a prior.")
    fixed = {**values, **{name: prior.numbers[0] for name, prior in priors.items() if prior.is_fixed}}
    display.say("Compiling")
    density = FlowDensity(system.flow, observed, fixed, free)
    display.say("Looking for the best fit")
    starts = starting_points(density, _CHAINS, np.random.default_rng(values["seed"]))
    for attempt, (accept, multiple) in enumerate(_ATTEMPTS, 1):
        display.say("Sampling" if attempt == 1 else f"Sampling again, with more care (attempt {attempt})")
        tuning = Tuning(500, multiple * values["draws"], accept, 8)
        run = (chains := Chains(density, starts, tuning, values["seed"], None, show=display.show)).run_to(
            tuning
        )
        draws = {name: each for name, each in density.values(run.points).items() if name in free}
        verdict = judge(draws, int(run.statistics["diverging"].sum()))
        points = run.points.reshape(-1, density.size)
        is_exact = _step_error(density, points[:: len(points) // _CHECKED_PATHS]) < _STEP_ERROR
        steps = max(density.times[-1] / density.step, len(density.times))
        if (verdict.converged and is_exact) or chains.gradients_used * steps * (
            density.size + 1
        ) > _MOST_WORK:
            break
        if not is_exact and steps < MOST_STEPS:
            density.step /= 2
    outcome = _outcome(density, observed, points, draws, free)
    _judge(outcome, verdict, is_exact, attempt)
    return outcome


def _step_error(density: FlowDensity, points: Array) -> float:
    """The worst gap from the adaptive solver, over the observations' sd."""
    worst, flow = 0.0, density.flow
    for z in points:
        values = density.values(z)
        with np.errstate(divide="ignore", invalid="ignore"):
            exact = np.log(integrate(flow, values, flow.start(values), density.times[-1]).at(density.times)).T
            gaps = (density.log_paths(z, density.times) - exact) / [values[f"{x}_sd"] for x in flow.states]
        worst = max(worst, np.nan_to_num(np.abs(gaps[np.isfinite(density.logs)]), nan=np.inf).max())
    return worst


def _outcome(
    density: FlowDensity,
    observed: pd.DataFrame,
    points: Array,
    draws: dict[str, Array],
    priors: dict[str, Prior],
) -> Outcome:
    times, states = np.linspace(0, density.times[-1], 301), density.flow.states
    shown = points[:: max(1, len(points) // _SHOWN_PATHS)]
    paths = np.nan_to_num(np.exp([density.log_paths(z, times) for z in shown]))
    chains = np.stack(list(draws.values()), axis=-1)
    flat, (ess, rhat) = chains.reshape(-1, len(draws)), ess_and_rhat(chains)
    spreads = dict(zip(draws, points.std(axis=0), strict=True))
    middles = dict(zip(draws, np.median(points, axis=0), strict=True))
    chain, draw = np.indices(chains.shape[:2]).reshape(2, -1)
    by_state = dict(zip(states, np.moveaxis(paths, -1, 0), strict=True))
    described = [prior.describe() for prior in priors.values()]
    outcome = Outcome(
        {
            "trajectory": band_table("time", times + observed["time"].iloc[0], by_state),
            "parameters": {
                "name": list(draws),
                **band_of(flat),
                "ess": ess,
                "rhat": rhat,
                "prior": described,
            },
            "draws": {"chain": chain, "draw": draw, **dict(zip(draws, flat.T, strict=True))},
            "observed": dict(observed),
        },
        labels={name: f"{meaning}, {name}" for name, meaning in states.items()},
    )
    if far := [name for name in draws if abs(middles[name]) > 1.96]:
        outcome.findings.append(f"The data pull {listing(far)} outside the central 95% of the prior.")
    if vague := [name for name in draws if spreads[name] > 0.85 and name not in far]:
        outcome.findings.append(f"The data say little of {listing(vague)}: the prior decides.")
    return outcome


def _judge(outcome: Outcome, verdict: Verdict, is_exact: bool, attempts: int) -> None:
    outcome.numbers |= {
        "divergences": verdict.divergences,
        "min_ess": min(verdict.min_ess, verdict.min_tail_ess),
        "max_rhat": verdict.max_rhat,
        "attempts": attempts,
    }
    if verdict.converged and is_exact:
        outcome.findings.insert(0, "The sampler converged.")
        return
    fault = f"it mixed worst in {verdict.worst}" if is_exact else "the paths are too sharp for its steps"
    outcome.status = "not-converged"
    outcome.caution = "The sampler did not converge. Do not use these numbers."
    outcome.findings = [
        f"After {counted(attempts, 'attempt')}, {fault}. Fix the parameters that you know, narrow the "
        "priors, or fit a shorter series."
    ]
