"""The keys of `age-structured` that need the whole catch-at-age model. The data settle any that is unset."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..base import Settings

Span = Annotated[list[int], Field(min_length=2, max_length=2)]


def _in_order(span: list[int] | None) -> list[int] | None:
    if span and span[0] > span[1]:
        raise ValueError(f"give the first and then the last, as in {sorted(span)}")
    return span


class SeriesSettings(Settings):
    """Of one fleet or survey."""

    selectivity: str | None = Field(
        None,
        description="logistic, double-normal, steps, maturity, knife-edge, flat, or another series' name",
    )
    selected_ages: Span | None = Field(None, description="the first and last ages that it can take")
    flat_from: int | None = Field(None, ge=1, description="the age of the last step")
    varies_from: int | None = Field(None, description="the first year in which the steps vary")
    timing: float | None = Field(None, ge=0, le=1, description="its share of the way through the year")
    age_weight: float | None = Field(None, gt=0, description="multiplies the sample sizes of its ages")
    length_weight: float | None = Field(None, gt=0, description="multiplies the sample sizes of its lengths")

    _spans = field_validator("selected_ages")(_in_order)


class FleetKeys(Settings):
    first_age: int | None = Field(None, ge=0, le=1, description="0 or 1: the age at which recruits enter")
    catch_equation: Literal["exploitation-rate", "baranov"] | None = Field(
        None, description="exploitation-rate or baranov"
    )
    fishing_period: float | None = Field(
        None, ge=0, le=1, description="the share of M in the period whose middle has the catch"
    )
    spawning_time: float | None = Field(
        None, ge=0, le=1, description="the share of that period before spawning"
    )
    length_cv_by: Literal["age", "length"] | None = Field(
        None, description="age or length: in which the cv of length is linear"
    )
    reference_years: Span | None = Field(
        None,
        description="whose mean biology and selectivity hold for K and the future; by default, the last 5",
    )
    spr_target: float | None = Field(
        None, gt=0, lt=1, description="a spawning potential ratio; by default, 0.4"
    )
    first_year_class: int | None = Field(None, description="the earliest whose strength is estimated")
    year_classes: Literal["deviations", "haist", "sum-to-zero"] | None = Field(
        None, description="deviations, the default; haist, with a mean of 1; or sum-to-zero, in logarithms"
    )
    standardised_years: Span | None = Field(None, description="the year classes of that mean or sum")
    index_expectation: Literal["median", "mean"] | None = Field(
        None, description="median, the default, or mean: what q times biomass is of an index"
    )
    added_error: Literal["variance", "cv", "sd"] | None = Field(
        None, description="how observation_sd adds to a series' own error: variance, the default; cv; or sd"
    )
    composition_likelihood: Literal["dirichlet-multinomial", "multinomial"] | None = Field(
        None, description="dirichlet-multinomial, the default, or multinomial"
    )
    composition_weights: Literal["stated", "francis"] | None = Field(
        None, description="francis finds a weight for each series of ages or lengths that has none"
    )
    composition_floor: float | None = Field(None, ge=0, le=0.1, description="added to every proportion")
    pool_tails: bool | None = Field(
        None, description="count younger, shorter and longer fish in the end bins"
    )
    ageing_cv: float | None = Field(None, gt=0, le=1, description="the sd of a read age over the true age")
    series: dict[str, SeriesSettings] | None = Field(
        None, max_length=100, description="the selectivity and timing of each fleet and survey, by name"
    )

    _spans = field_validator("reference_years", "standardised_years")(_in_order)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if (self.year_classes in ("haist", "sum-to-zero")) != bool(self.standardised_years):
            raise ValueError(
                'standardised_years goes with year_classes = "haist" or "sum-to-zero". Give both, or neither'
            )
        if self.composition_weights == "francis" and self.composition_likelihood == "dirichlet-multinomial":
            raise ValueError('Francis weights need composition_likelihood = "multinomial"')
        if self.catch_equation == "baranov" and self.fishing_period not in (None, 1):
            raise ValueError("under Baranov's equation, fishing lasts all year. Remove fishing_period")
        return self

    @property
    def asks_for_fleets(self) -> bool:
        return any(getattr(self, key) is not None for key in FleetKeys.model_fields)
