"""The keys of `age-structured` for fleets, timing and year classes. The data settle any that is unset."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..parameters import Settings

Span = Annotated[list[int], Field(min_length=2, max_length=2)]


def in_order(span: list[int] | None) -> list[int] | None:
    if span and span[0] > span[1]:
        raise ValueError(f"give the first and then the last, as in {sorted(span)}")
    return span


class SeriesSettings(Settings):
    """Of one fleet or survey."""

    selectivity: str | None = Field(
        None,
        description="logistic, double-normal, steps, by-length, maturity, knife-edge, flat, "
        "random-walk, by-age, or another series' name",
    )
    selected_ages: Span | None = Field(
        None,
        description="the first and last ages with any selectivity; by default all, but steps begin at the "
        "first sampled age",
    )
    flat_from: int | None = Field(
        None, ge=1, description="the first of the oldest ages, which share one selectivity"
    )
    varies_from: int | None = Field(
        None, description="the first year in which the steps vary; by default, they never do"
    )
    blocks: list[int] | None = Field(
        None, min_length=1, max_length=20, description="the first year of each new block of selectivity"
    )
    timing: float | None = Field(
        None,
        ge=0,
        le=1,
        description="how far through the year an index or a sample is taken; by default from its dates, and "
        "0 for a bare year",
    )
    age_weight: float | None = Field(
        None, gt=0, description="multiplies the sample sizes of its ages; by default, 1"
    )
    length_weight: float | None = Field(
        None, gt=0, description="multiplies the sample sizes of its lengths; by default, 1"
    )

    _spans = field_validator("selected_ages")(in_order)

    @model_validator(mode="after")
    def _one_kind_of_change(self) -> Self:
        if self.blocks and self.blocks != sorted(set(self.blocks)):
            raise ValueError(f"give each of the blocks once, and in order, as in {sorted(set(self.blocks))}")
        if self.blocks and self.varies_from:
            raise ValueError("give blocks or varies_from, and not both")
        return self


class StructureKeys(Settings):
    first_age: int | None = Field(
        None,
        ge=0,
        le=1,
        description="the age of recruits; by default 0 if a sample has that age, and otherwise 1",
    )
    catch_equation: Literal["exploitation-rate", "baranov"] | None = Field(
        None, description="by default exploitation-rate, but baranov for Lowestoft and ASAP files"
    )
    fishing_period: float | None = Field(
        None,
        ge=0,
        le=1,
        description="the share of M in the period whose middle has the catch; by default 1 with data by age "
        "or length, and otherwise 0",
    )
    spawning_time: float | None = Field(
        None,
        ge=0,
        le=1,
        description="the share of the fishing period before spawning; by default from the data, or 0",
    )
    length_cv_by: Literal["age", "length"] | None = Field(
        None, description="whether the cv of length is linear in age, the default, or in length"
    )
    reference_years: Span | None = Field(
        None,
        description="the first and last years whose mean biology and selectivity give K, the reference "
        "points and the future; by default, the last five",
    )
    recruitment_plateau: Annotated[float, Field(gt=0)] | Literal["none"] | None = Field(
        None,
        description="the spawning biomass above which recruitment stops rising; by default none, but with "
        "fishing as a random walk, about the highest in the data",
    )
    spr_target: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="the spawning potential ratio of F_spr, B_spr and yield_spr; by default, 0.4",
    )
    first_year_class: int | None = Field(
        None,
        description="the earliest year class that is estimated; by default, all that are alive in the first "
        "year but the plus group",
    )
    year_classes: Literal["deviations", "haist", "sum-to-zero"] | None = Field(
        None, description="deviations, the default; haist, with a mean of 1; or sum-to-zero, in logarithms"
    )
    standardised_years: Span | None = Field(
        None, description="the first and last year classes that haist or sum-to-zero standardises"
    )
    series: dict[str, SeriesSettings] | None = Field(
        None, max_length=100, description="the selectivity and timing of each fleet and survey, by name"
    )

    _spans = field_validator("reference_years", "standardised_years")(in_order)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if (self.year_classes in ("haist", "sum-to-zero")) != bool(self.standardised_years):
            raise ValueError(
                'standardised_years goes with year_classes = "haist" or "sum-to-zero". Give both, or neither'
            )
        if self.catch_equation == "baranov" and self.fishing_period not in (None, 1):
            raise ValueError("under Baranov's equation, fishing lasts all year. Remove fishing_period")
        return self

    def timing_of(self, series: str, time: float) -> float:
        """A stated timing outranks the date."""
        stated = (self.series or {}).get(series)
        return time % 1 if stated is None or stated.timing is None else stated.timing

    @property
    def is_simple(self) -> bool:
        """With none of these keys, one fleet takes its catch at the start of the year."""
        return all(getattr(self, key) is None for key in StructureKeys.model_fields)
