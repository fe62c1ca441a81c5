"""The same stock under other assumptions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...data.keys import suggest, validated
from ...data.messages import InputError
from ...data.series import ABUNDANCE_KINDS
from ...data.structure import AGES, NUMBERS
from ...data.text import quoted
from ...models.noise.registry import parameters_with_noise
from ...models.parameters import Number
from ...models.registry import MODELS
from ..advice.policies import refuse_other_units
from ..observations.abundance import CATCH_PER
from ..observations.catch import Catches
from ..observations.catch_at_age import CatchAtAge
from ..observations.index import SERIES_COLUMNS, Indices
from ..posterior.stock_fit import Fit
from ..posterior.summaries import rounded
from ..problem.redefinition import redefine
from ..problem.stock_problem import Problem
from ..settings.model_section import CommonModelSettings
from ..settings.sections import ReferenceSettings, SensitivitySettings

_OF_ONE_PRIOR, _OF_ALL = (0.5, 2.0), (0.8, 1.25)
MOST_DROPS = 24
_SURVEY = re.compile("survey|acoustic|larva|egg|crucero", re.IGNORECASE)


class Label(NamedTuple):
    analysis: str
    factor: str
    level: Number


class Variant(NamedTuple):
    """`harvest_rate` is that under which future biomass is compared; None leaves it as it is."""

    problem: Problem
    reference: ReferenceSettings
    harvest_rate: float | None = None
    is_named: bool = True  # by the study, and not tried by default


def sweep_variants(base: Variant, sweep: Mapping[str, Sequence[Any]]) -> dict[Label, Variant]:
    """One study may serve several models, so a factor that only another model has gives no variant."""
    problem = base.problem
    cvs = {f"{series}_cv": series for series in problem.observations["survey"]}
    settings = [*problem.model.settings_type.model_fields, *CommonModelSettings.model_fields]
    known = [
        *problem.priors,
        *_optional(problem),
        "catch_cv",
        *cvs,
        *settings,
        *ReferenceSettings.model_fields,
    ]
    known = [*(name for name in known if name not in ("kind", "stochastic")), "harvest_rate"]
    elsewhere = {
        name
        for model in MODELS.values()
        for name in (*model.settings_type.model_fields, *(p.name for p in parameters_with_noise(model)))
    }
    variants = {}
    for factor, levels in sweep.items():
        if factor not in known and factor not in elsewhere:
            raise InputError(f"sensitivity.sweep.{factor}: there is no such factor. {suggest(factor, known)}")
        for level in levels if factor in known else []:
            try:
                variants[Label("sweep", factor, level)] = _swept(base, factor, level, cvs.get(factor))
            except InputError as error:
                raise InputError(f"sensitivity.sweep.{factor} = {level!r}: {error}") from None
    return variants


def _optional(problem: Problem) -> list[str]:
    """The parameters that a sweep may add."""
    return [each.name for each in (*Catches.parameters, *problem.noise.parameters)]


def _swept(base: Variant, factor: str, level: Number, series: str | None) -> Variant:
    if factor == "harvest_rate":
        if isinstance(level, str | bool) or not 0 <= level <= base.problem.model.max_rate:
            raise InputError(f"a rate is a number from 0 to {base.problem.model.max_rate:g}.")
        return base._replace(harvest_rate=float(level))
    if factor in ReferenceSettings.model_fields:
        keys = {**base.reference.model_dump(), factor: level}
        reference = validated(ReferenceSettings, keys, "reference")
        refuse_other_units(base.problem.stock.unit, reference, {})
        return base._replace(reference=reference)
    return base._replace(problem=_varied(base.problem, factor, level, series))


def _with_prior(problem: Problem, name: str, spec: Any) -> Problem:
    specs = _specs_for_other_catches(problem) if name == "catch_multiplier" else problem.specs
    return redefine(problem, specs={**specs, name: spec})


def _with_more_catch(problem: Problem, factor: float) -> Problem:
    """On top of any overruns and any multiplier that the study has."""
    known = problem.common.overruns_by_year()
    overruns = {str(year): (1.0 + known.get(year, 0.0)) * factor - 1.0 for year in problem.years.tolist()}
    common = problem.common.model_copy(update={"catch_overruns": overruns})
    return redefine(problem, common=common, specs=_specs_for_other_catches(problem))


def _specs_for_other_catches(problem: Problem) -> dict[str, Any]:
    """A default prior on MSY is made afresh, since it follows the true catches."""
    return {key: x for key, x in problem.specs.items() if key not in {"MSY"} & problem.at_default}


def _varied(problem: Problem, factor: str, level: Number, series: str | None) -> Problem:
    stock, model, common = problem.stock, problem.model, problem.common
    if factor in problem.priors or factor in _optional(problem):
        return _with_prior(problem, factor, level)
    if series is not None or factor == "catch_cv":
        if isinstance(level, str | bool) or level < 0:
            raise InputError("a cv is a number, 0 or more.")
        rows = stock.table["kind"] == "catch" if series is None else _rows_behind(stock.table, [series])
        table = stock.table.assign(cv=stock.table["cv"].mask(rows, float(level)))
        used = common.model_copy(update={"catch_errors": "use"}) if series is None else common
        return redefine(problem, stock=replace(stock, table=table), common=used)
    if factor in CommonModelSettings.model_fields:
        common = validated(CommonModelSettings, {**common.model_dump(), factor: level}, "model")
    else:
        changed = validated(model.settings_type, {**model.settings.model_dump(), factor: level}, "model")
        model = type(model)(changed)
    return redefine(problem, model=model, common=common, specs=problem.chosen_specs)


def default_sweep(fit: Fit) -> dict[str, list[float]]:
    """Productivity at the ends of its posterior, or a little either side of a fixed value."""
    sweep = {}
    for name in fit.problem.model.productivity:
        levels = np.quantile(fit.draws(name), [0.05, 0.95])
        if fit.problem.priors[name].is_fixed:
            levels = levels * [0.8, 1.2]
        parameter = fit.problem.parameters[name]
        inside = np.clip(levels, parameter.lower * 1.05, parameter.upper)
        sweep[name] = sorted({rounded(level, 2) for level in inside})
    return sweep


def data_variants(problem: Problem, settings: SensitivitySettings) -> dict[Label, Problem]:
    names = data_sets(problem)
    dropped = names[:MOST_DROPS] if settings.drop_each_series and len(names) > 1 else []
    variants = {Label("drop", "without", name): without(problem, [name]) for name in dropped}
    for factor in settings.catch_factors:
        variants[Label("catch", "true catch", factor)] = _with_more_catch(problem, factor)
    steady = steady_catch_rates(problem)
    for rate in settings.creep if steady else ():
        specs = problem.specs | {f"creep_{name}": rate for name in steady}
        variants[Label("creep", "yearly creep of CPUE", rate)] = redefine(problem, specs=specs)
    return variants


def steady_catch_rates(problem: Problem) -> list[str]:
    """The indices that could creep, and are not said to. Only its name can tell that an index is a survey."""
    rows = problem.observations
    names = rows["survey"][(rows["kind"] == "index") & (rows["since"] > 0) & (rows["creep"] == "")]
    return [name for name in names.unique() if not _SURVEY.search(name)]


def data_sets(problem: Problem) -> list[str]:
    """The series of abundance, and then those of samples, as in "survey ages"."""
    samples = [f"{block.series} {kind.name}" for kind in problem.compositions for block in kind.blocks]
    return [*problem.observations["survey"].unique(), *samples]


def without(problem: Problem, names: Sequence[str]) -> Problem:
    table, by_age, known = problem.stock.table, problem.stock.structure, data_sets(problem)
    for name in names:
        if name not in known:
            raise InputError(f"there is no series {quoted(str(name))} to drop. {suggest(str(name), known)}")
    gone = _rows_behind(table, names)
    if not (table["kind"] == "effort")[_rows_behind(table, known)].any():
        gone |= table["kind"] == "effort"  # or it would be fitted in place of the last index
    stems = [each.name for each in Indices.series_parameters]
    theirs = {f"{stem}_{name}".replace("/", "%2F") for stem in stems for name in names}
    of_ages = problem.observations[problem.observations["survey"].isin(names)].dropna(subset="age")
    theirs |= set(of_ages[SERIES_COLUMNS[1:]].to_numpy().ravel())
    # The priors that are left stay as they were, defaults too, so that only the data change.
    specs = {name: spec for name, spec in problem.specs.items() if name not in theirs}
    labels = [f"{row.series} {AGES if row.table == NUMBERS else row.table}" for row in by_age.itertuples()]
    kept = {"table": table[~gone].reset_index(drop=True), "structure": by_age[~np.isin(labels, list(names))]}
    return redefine(problem, stock=replace(problem.stock, **kept), specs=specs)


def _rows_behind(table: pd.DataFrame, names: Sequence[str]) -> pd.Series:
    """The rows of the data from which these fitted series are made."""
    observed = table["series"].isin(names) & table["kind"].isin(ABUNDANCE_KINDS)
    return observed | ((CATCH_PER + table["series"]).isin(names) & (table["kind"] == "effort"))


def power_variants(fit: Fit, of_data: bool) -> dict[Label, Problem]:
    """A power of 0.5 makes a normal prior 41% wider."""
    problem, variants = fit.problem, {}
    for name in ("K", "MSY", *problem.model.productivity):
        for power in _OF_ONE_PRIOR:
            variants[Label("prior-power", f"{name} prior's weight", power)] = problem.powered([name], power)
    for power in _OF_ALL:
        variants[Label("prior-power", "all priors' weight", power)] = problem.powered(None, power)
    variants = {
        label: each for label, each in variants.items() if each.stated_priors != problem.stated_priors
    }
    for power in _OF_ALL if of_data and problem.kinds("data") else ():
        variants[Label("likelihood-power", "data's weight", power)] = _with_data_powered(fit, power)
    return variants


def _with_data_powered(fit: Fit, power: float) -> Problem:
    """Latent states can pass through every observation. A power above 1 then rewards an sd near 0 without
    limit, whatever the data are. So each sd is kept above its lowest draw, as it is in reweighting, and above
    a tenth of its median, below which the chains would crawl.
    """
    problem = fit.problem
    sds = {*problem.observations["extra_sd"], *problem.observed[CatchAtAge.name].rows.get("sd", ())}
    sds = sds if power > 1 and problem.has_latent_states else set()
    floored = {
        name: replace(
            problem.priors[name], lower=float(max(fit.draws(name).min(), 0.1 * np.median(fit.draws(name))))
        )
        for name in sds.intersection(problem.free)
    }
    return replace(problem, priors=problem.priors | floored, likelihood_power=power)
