"""The keys of the age-structured model."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ..parameters import Array, Settings
from .structure_keys import Span, StructureKeys, in_order


class Biology(Settings):
    """The defaults are orange roughy's, from Table 2 of Campbell (2005)."""

    max_age: int = Field(70, ge=2, le=300, description="the plus group, which collects all older fish")
    maturity_age: int = Field(23, ge=1, description="the first mature age")
    fished_age: int | None = Field(None, ge=1, description="the first fished age; by default, maturity_age")
    asymptotic_length: float = Field(42.5, gt=0, description="von Bertalanffy L-infinity, cm")
    growth_rate: float = Field(0.059, gt=0, description="von Bertalanffy k, per year")
    age_at_zero_length: float = Field(-0.346, lt=1, description="von Bertalanffy t0, years")
    weight_coefficient: float = Field(0.0963, gt=0, description="grams = coefficient * cm ** exponent")
    weight_exponent: float = Field(
        2.68, gt=0, le=5, description="the exponent of length in the weight of a fish"
    )
    crowding: float = Field(
        0.0, ge=0, lt=1, description="the share of M that crowding causes; true means 0.5"
    )
    recruitment: Literal["beverton-holt", "ricker"] = Field(
        "beverton-holt", description="the stock-recruit curve: beverton-holt or ricker"
    )
    max_harvest_rate: float = Field(0.9, gt=0, lt=1, description="the greatest share that a year can take")

    @field_validator("crowding", mode="before")
    @classmethod
    def _campbells_share(cls, value: Any) -> Any:
        return 0.5 * value if isinstance(value, bool) else value

    @model_validator(mode="after")
    def _ages_in_order(self) -> Self:
        if {"max_age", "maturity_age"} <= self.model_fields_set and self.misordered_ages():
            raise ValueError(self.misordered_ages())
        return self

    def misordered_ages(self) -> str:
        """The fault, or "". The data may yet set an age that the study leaves out."""
        is_wrong = max(self.maturity_age, self.fished_age or 0) > self.max_age
        return f"maturity_age and fished_age must not be above max_age ({self.max_age})" * is_wrong

    def length(self, ages: Array) -> Array:
        return self.asymptotic_length * -np.expm1(-self.growth_rate * (ages - self.age_at_zero_length))

    def weight_at_length(self, length: Array) -> Array:
        return self.weight_coefficient * length**self.weight_exponent


class OutputKeys(Settings):
    """These change what is reported, and not the model."""

    fbar_ages: Span | None = Field(
        None, description="the first and last ages of Fbar; by default, those that give most of the catch"
    )

    _fbar_ages = field_validator("fbar_ages")(in_order)


class AgeStructuredSettings(OutputKeys, StructureKeys, Biology):
    """All the keys of the kind `age-structured`."""

    @model_validator(mode="after")
    def _plateau_suits_the_curve(self) -> Self:
        if self.recruitment == "ricker" and isinstance(self.recruitment_plateau, float):
            raise ValueError('a Ricker curve has no plateau. Set recruitment_plateau = "none"')
        return self
