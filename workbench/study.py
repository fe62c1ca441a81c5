"""A study: checked keys, and the problem that they set for a stock. Nothing here compiles."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import tomli_w
from pydantic import BaseModel, ConfigDict, Field

from .data.keys import suggest, validated
from .data.messages import InputError, Notice
from .data.stock import Stock
from .fitting.advice.projection import refuse_impossible_rates
from .fitting.problem import Problem, check_priors, define_problem
from .fitting.sampling import most_draws
from .fitting.settings import (
    CommonModelSettings,
    ProjectionSettings,
    ReferenceSettings,
    SamplerSettings,
    SensitivitySettings,
)
from .fitting.sweeps import sweep_variants
from .keys import Keys, overridden
from .models.base import StockModel
from .models.registry import MODELS

DATA_FILE = "data.csv"
_LATER_SECTIONS: dict[str, type[BaseModel]] = {
    "reference": ReferenceSettings,
    "projection": ProjectionSettings,
    "sampler": SamplerSettings,
    "sensitivity": SensitivitySettings,
}
SECTIONS = ("data", "model", "priors", *_LATER_SECTIONS)


class About(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = Field(description="the report's title")
    notes: list[str] = Field([], description="cautions to show at the top of the report")
    credit: str = Field("", description="where the data come from")


@dataclass(frozen=True, eq=False)
class Study:
    about: About
    problem: Problem
    reference: ReferenceSettings
    projection: ProjectionSettings
    sampler: SamplerSettings
    sensitivity: SensitivitySettings
    notices: tuple[Notice, ...]

    def spelled_out(self) -> Keys:
        """Every key in force. With the canonical data beside it, this study gives the same numbers again."""
        problem = self.problem
        return {
            **self.about.model_dump(),
            "data": _dump(problem.stock.options.for_canonical(DATA_FILE)),
            "model": _dump(problem.common) | _dump(problem.model.settings),
            "priors": problem.specs,
            **{name: _dump(getattr(self, name)) for name in _LATER_SECTIONS},
        }

    def to_toml(self) -> str:
        return tomli_w.dumps(self.spelled_out())


def _dump(section: BaseModel) -> Keys:
    return section.model_dump(exclude_none=True)


def define_study(given: Mapping[str, Any], stock: Stock) -> Study:
    """The study's own keys win over those that the data files suggest."""
    _check_sections(given)
    keys = {"name": stock.name, **overridden(stock.suggested, given)}
    about = validated(About, {key: keys[key] for key in About.model_fields if key in keys}, "")
    common, model, notices = _model(keys.get("model", {}))
    reference = validated(ReferenceSettings, keys.get("reference", {}), "reference")
    projection = validated(ProjectionSettings, keys.get("projection", {}), "projection")
    sampler = validated(SamplerSettings, keys.get("sampler", {}), "sampler")
    sensitivity = validated(SensitivitySettings, keys.get("sensitivity", {}), "sensitivity")
    refuse_impossible_rates(projection, model.max_rate)

    priors = dict(keys.get("priors", {}))
    if "q" in given.get("priors", {}):  # which a suggestion for one series would otherwise outrank
        priors = {
            key: spec for key, spec in priors.items() if key in given["priors"] or not key.startswith("q_")
        }
    problem = define_problem(stock, model, common, priors)
    most_draws(problem, sampler)
    sweep_variants(problem, sensitivity.sweep or {})
    return Study(
        about,
        problem,
        reference,
        projection,
        sampler,
        sensitivity,
        (
            *(
                each
                for each in stock.notices
                if not (each.code == "likely-slip" and stock.options.slips_checked)
            ),
            *notices,
            *problem.notices,
        ),
    )


def check_shared_keys(keys: Mapping[str, Any]) -> None:
    """The mistakes that show without any stock."""
    _check_sections(keys)
    _, model, _ = _model(keys.get("model", {}))
    for name, kind in _LATER_SECTIONS.items():
        validated(kind, keys.get(name, {}), name)
    check_priors(keys.get("priors", {}), model)


def _check_sections(keys: Mapping[str, Any]) -> None:
    known = [*About.model_fields, *SECTIONS]
    for key, value in keys.items():
        if key not in known:
            raise InputError(f"{key}: a study has no such key or section. {suggest(key, known)}")
        if key in SECTIONS and not isinstance(value, dict):
            example = "kind" if key == "model" else "KEY"
            raise InputError(f"{key}: this is a section. Write [{key}], then {example} = ... below it.")


def _model(keys: Keys) -> tuple[CommonModelSettings, StockModel, list[Notice]]:
    """One study may hold keys for several models, so that `--model` can choose among them."""
    common = validated(CommonModelSettings, _among(keys, CommonModelSettings), "model")
    if common.kind not in MODELS:
        raise InputError(f"model.kind: there is no model '{common.kind}'. {suggest(common.kind, MODELS)}")
    chosen = MODELS[common.kind]
    own = [*CommonModelSettings.model_fields, *chosen.settings_type.model_fields]
    unused = [key for key in keys if key not in own]
    for key in unused:
        if not any(key in model.settings_type.model_fields for model in MODELS.values()):
            is_parameter = any(key == each.name for model in MODELS.values() for each in model.parameters)
            remedy = f"It is a parameter: write priors.{key}." if is_parameter else suggest(key, own)
            raise InputError(f"model.{key}: there is no such key. {remedy}")
    notices = []
    if unused:
        notices.append(
            Notice("unused-setting", f"The {common.kind} model does not use: {', '.join(unused)}.")
        )
    if unset := [key for key in chosen.biology_settings if key not in keys]:
        message = (
            f"The biology is orange roughy's. For another species, set model.{' and model.'.join(unset)}."
        )
        notices.append(Notice("default-biology", message))
    return (
        common,
        chosen(validated(chosen.settings_type, _among(keys, chosen.settings_type), "model")),
        notices,
    )


def _among(keys: Keys, section: type[BaseModel]) -> Keys:
    return {key: value for key, value in keys.items() if key in section.model_fields}
