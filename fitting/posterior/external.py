"""A fit from draws that a user made of the PyMC model, perhaps with terms of their own."""

import json
from collections.abc import Mapping
from dataclasses import replace
from hashlib import sha256
from typing import Any

import numpy as np

from ...data.keys import validated
from ...data.messages import InputError
from ...data.text import listing
from ..problem.definition import Definition
from ..sampling.attempts import Sample, attempt_record, most_draws, sampler_report, verdict_on
from ..sampling.engines import drawn_by_pymc, flat
from ..settings.sections import SamplerSettings
from .base import DRAW, Posterior
from .fitter import fit_of
from .replay import gives_its_biomass
from .stock_fit import Fit

DIGEST = "stockfit_study"
_WORKING = ("innovation", "log_depletion", "log_spawners", "curve")  # the PyMC model's, and not a fit's
_REMEDY = "Give from_draws the same source, model and settings as pymc_model."


def digest_of(problem: Definition) -> float:
    """The PyMC model carries this as data, so that its draws say what they are of."""
    settings = [x.model_dump() for x in (problem.common, problem.model.settings)]
    by_age = problem.stock.structure_csv() if len(problem.stock.structure) else ""
    text = json.dumps([problem.stock.to_csv() + by_age, settings, problem.specs], sort_keys=True)
    return float(int(sha256(text.encode()).hexdigest()[:12], 16))


def fit_from_draws(problem: Definition, settings: SamplerSettings, draws: Any) -> Posterior:
    posterior = _checked(problem, draws)
    sizes = {"engine": "external", "chains": posterior.sizes["chain"], "draws": posterior.sizes["draw"]}
    settings = validated(SamplerSettings, settings.model_dump() | sizes, "draws")
    most_draws(problem, settings)
    drawn = drawn_by_pymc(problem, draws)
    fit = fit_of(problem, settings, Sample(drawn, {}))
    if isinstance(fit, Fit) and not gives_its_biomass(fit):
        raise InputError(
            "draws: their biomass does not follow from the model's dynamics and catches, so stockfit cannot "
            f"project it. {_REMEDY} Add terms to the PyMC model, but leave its dynamics as they are."
        )

    working = {*_WORKING, *problem.latents, *(f"{name}_squared" for name in problem.priors)}
    names = [str(name) for name in posterior.data_vars if not str(name).endswith("__")]  # PyMC's transforms
    added = [name for name in names if name not in working and not fit.holds(name)]
    watched = problem.watched(drawn.values)
    for name in added:
        cells = drawn.values[name].reshape(len(drawn.values[name]), -1).T.astype(float)
        watched |= {f"{name}[{i}]" if len(cells) > 1 else name: x for i, x in enumerate(cells)}
    verdict = verdict_on(drawn, watched)
    attempt = attempt_record("your own sampler", {"draws": settings.draws}, verdict, 0.0)
    numbering = {axis: np.arange(posterior.sizes[axis]) for axis in DRAW}
    for name in added:
        fit.groups["posterior"][name] = posterior[name].transpose(*DRAW, ...).assign_coords(numbering)
    return replace(fit, sampler=sampler_report(settings, verdict, [attempt], 0.0) | {"added": added})


def _checked(problem: Definition, draws: Any) -> Any:
    """The group `posterior`."""
    if not (
        isinstance(draws, Mapping) and "posterior" in draws and set(DRAW) <= set(draws["posterior"].dims)
    ):
        raise InputError("draws: give all that pm.sample returned, with its group `posterior`.")
    posterior, constants = draws["posterior"], draws.get("constant_data", {})
    if DIGEST in constants and constants[DIGEST].to_numpy().item() != digest_of(problem):
        raise InputError(f"draws: they are of other data, settings or priors than this study's. {_REMEDY}")
    axes = dict.fromkeys(problem.free, ()) | problem.predictions()
    latents = [{"spawner_error": "log_spawners"}.get(name, name) for name in problem.latents]
    if missing := [name for name in (*axes, *latents) if name not in posterior]:
        raise InputError(
            f"draws: they lack {listing(missing)}. {_REMEDY} Keep all the model's variables in pm.sample, "
            "and fix a parameter under [priors], not with pm.do."
        )
    for name, its_axes in axes.items():
        shape = [len(problem.dimensions()[axis]) for axis in its_axes]
        if list(flat(posterior[name]).shape[1:]) != shape or not np.isfinite(posterior[name]).all():
            raise InputError(f"draws: {name} has the wrong length, or values that are not finite. {_REMEDY}")
    return posterior
