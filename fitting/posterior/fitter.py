"""From a problem to its fit."""

from functools import partial
from typing import Any

from ..problem.curve_problem import CurveProblem
from ..problem.definition import Definition
from ..problem.fleets.problem import FleetProblem
from ..problem.sections import SamplerSettings
from ..problem.stock_problem import Problem
from ..sampling.attempts import SILENT, Display, Sample, sample
from .curve_fit import CurveFit
from .fleet_fit import FleetFit
from .francis import francis_weighted
from .groups import as_groups
from .stock_fit import Fit

FITS: dict[type, Any] = {Problem: Fit, FleetProblem: FleetFit, CurveProblem: CurveFit}
_PILOT = {"chains": 2, "draws": 100, "max_attempts": 1}


def fit_problem(
    problem: Definition,
    settings: SamplerSettings,
    cores: int | None = None,
    display: Display = SILENT,
    is_brief: bool = False,
) -> Any:
    """A brief fit is for a few quantiles. It meets the same bar, and then takes no more draws."""
    return _fit(with_found_weights(problem, settings, cores, display), settings, cores, display, is_brief)


def with_found_weights(
    problem: Definition, settings: SamplerSettings, cores: int | None = None, display: Display = SILENT
) -> Definition:
    """With any Francis weights that it asks for."""
    if not isinstance(problem, FleetProblem):
        return problem
    pilot = settings.model_copy(update=_PILOT)
    of_pilots = display._replace(say=lambda _: display.say("Finding Francis weights"))
    return francis_weighted(problem, lambda each: _fit(each, pilot, cores, of_pilots))


def _fit(
    problem: Definition,
    settings: SamplerSettings,
    cores: int | None,
    display: Display,
    is_brief: bool = False,
) -> Any:
    kind = FITS[type(problem)]
    found = sample(problem, kind.density, partial(kind.watched, problem), settings, cores, display, is_brief)
    return fit_of(problem, settings, found)


def fit_of(problem: Definition, settings: SamplerSettings, found: Sample) -> Any:
    kind = FITS[type(problem)]
    groups = as_groups(problem, settings, found.drawn, kind.quantities(problem, found.drawn.values))
    return kind(problem, settings, groups, found.report)
