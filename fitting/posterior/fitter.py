"""From a problem to its fit."""

from typing import Any

from ..problem.curve_problem import CurveProblem
from ..problem.definition import Definition
from ..problem.stock_problem import Problem
from ..sampling.attempts import SILENT, Display, Sample, Shortcut, sample
from ..settings.sections import SamplerSettings
from .curve_summaries import CurveFit
from .francis import francis_weighted
from .groups import as_groups
from .stock_fit import Fit

FITS: dict[type, Any] = {Problem: Fit, CurveProblem: CurveFit}
_PILOT = {"chains": 2, "draws": 100, "max_attempts": 1}


def fit_problem(
    problem: Definition,
    settings: SamplerSettings,
    cores: int | None = None,
    display: Display = SILENT,
    shortcut: Shortcut | None = None,
) -> Any:
    problem = with_found_weights(problem, settings, cores, display)
    return fit_of(problem, settings, sample(problem, settings, cores, display, shortcut))


def with_found_weights(
    problem: Definition, settings: SamplerSettings, cores: int | None = None, display: Display = SILENT
) -> Definition:
    """With any Francis weights that it asks for."""
    pilot = settings.model_copy(update=_PILOT)
    of_pilots = display._replace(say=lambda _: display.say("Finding Francis weights"))
    return francis_weighted(problem, lambda each: sample(each, pilot, cores, of_pilots).drawn.values)


def fit_of(problem: Definition, settings: SamplerSettings, sampled: Sample) -> Any:
    groups = as_groups(problem, settings, sampled.drawn)
    return FITS[type(problem)](problem, settings, groups, sampled.report)
