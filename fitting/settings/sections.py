"""The study file's sections that steer sampling and advice."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from ...data.keys import suggest
from ...data.text import quoted
from ...models.parameters import Array, Settings
from .levels import Stated, are_out_of_order, checked, level_of

MOST_DRAWS = 100_000
MOST_FUTURES = 8_000
MOST_LEVELS = 100
# The keys of [projection] that belong to one year's assessment.
OF_THE_YEAR = {"previous_advice", "first_year", "interim_catch", "interim_f_multiple"}

NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
_RULE_KEYS = {
    "schedule": ("catch",),
    "rate": ("rate",),
    "hockey-stick": ("rate", "trigger", "limit"),
    "precautionary": ("trigger", "limit", "percentile"),
    "ices": ("rate", "trigger", "limit", "percentile"),
    "escapement": ("escapement", "rate", "survey", "after_growth"),
}
READY_RULES = ("precautionary", "ices")  # they can give the advice without being defined


class Limits(NamedTuple):
    """As shares of K, in each draw."""

    target: Array
    soft_limit: Array
    hard_limit: Array


class ReferenceSettings(Settings):
    target: Stated = Field(0.4, description='the biomass to aim for: a share of K, "1 Bmsy" or "30000 t"')
    soft_limit: Stated = Field(0.2, description="below this level the stock is depleted")
    hard_limit: Stated = Field(0.1, description="below this level the stock has collapsed")
    risk: float = Field(
        0.1, gt=0, lt=1, description="the accepted chance of harm; less gives more cautious advice"
    )
    stochastic: bool = Field(False, description="also give the status against MSY, Bmsy and Fmsy with noise")
    convention: Literal["stockfit", "ices"] = Field(
        "stockfit",
        description="ices takes the soft and hard limits as MSY Btrigger and Blim, and gives an advice sheet",
    )

    @field_validator(*Limits._fields, mode="before")
    @classmethod
    def _is_a_level(cls, value: Any) -> Any:
        return checked(value, allows_ends=False)

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if are_out_of_order(self.hard_limit, self.soft_limit, self.target):
            raise ValueError(
                f"hard_limit ({self.hard_limit}), soft_limit ({self.soft_limit}) and target ({self.target}) "
                "must rise in that order"
            )
        return self

    def limits(self, draws: Callable[[str], Array]) -> Limits:
        return Limits(*(level_of(getattr(self, name)).share_of_k(draws) for name in Limits._fields))

    @property
    def limits_over_bmsy(self) -> dict[str, float]:
        """The two limits, if both are stated as shares of Bmsy. Otherwise none."""
        levels = {name: level_of(getattr(self, name)) for name in ("soft_limit", "hard_limit")}
        is_relative = all(level.base == "Bmsy" for level in levels.values())
        return {name: level.number for name, level in levels.items() if is_relative}

    @property
    def uses_bref(self) -> bool:
        return any(level_of(getattr(self, name)).base == "Bref" for name in Limits._fields)


class RuleSettings(Settings):
    """A key that the kind does not use is refused."""

    kind: Literal["schedule", "rate", "hockey-stick", "precautionary", "ices", "escapement"] = Field(
        description="the form of the rule"
    )
    catch: list[NonNegative] | None = Field(
        None,
        min_length=1,
        max_length=500,
        description="the catch of each year of a schedule; the last goes on",
    )
    rate: NonNegative | None = Field(None, description="the share of the estimated biomass to take")
    trigger: Stated | None = Field(None, description="the level of biomass below which the rate is cut")
    limit: Stated | None = Field(None, description="the level of biomass below which the catch is zero")
    percentile: float | None = Field(
        None,
        gt=0,
        lt=100,
        description="of the draws' own catches: ices takes it, and precautionary the mean of those below it",
    )
    escapement: NonNegative | None = Field(
        None, description="the biomass that an escapement rule leaves in the sea"
    )
    survey: str | None = Field(
        None, description="the index in whose terms an escapement rule's escapement and rate are stated"
    )
    after_growth: bool | None = Field(
        None, description="whether the escapement is what the year's growth and catch leave"
    )
    max_rise: NonNegative | None = Field(
        None, description="the greatest rise, as a share of last year's advice or catch"
    )
    max_fall: float | None = Field(
        None, ge=0, le=1, description="the greatest fall, as a share of last year's advice or catch"
    )
    scale: list[NonNegative] = Field(
        [1.0],
        min_length=1,
        max_length=20,
        description="multiples of the rule's catch, each of which is projected",
    )

    @field_validator("trigger", "limit", mode="before")
    @classmethod
    def _is_a_level(cls, value: Any) -> Any:
        return checked(value, allows_ends=True)

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> Self:
        allowed = _RULE_KEYS[self.kind]
        for key in sorted({key for keys in _RULE_KEYS.values() for key in keys} - set(allowed)):
            if getattr(self, key) is not None:
                raise ValueError(f"the kind {self.kind} has no {key}; it takes {', '.join(allowed)}")
        if self.kind in ("schedule", "escapement") and getattr(self, allowed[0]) is None:
            raise ValueError(f"the kind {self.kind} needs the key {allowed[0]}")
        if self.trigger is not None and are_out_of_order(self.limit or 0.0, self.trigger):
            raise ValueError("limit must not be above trigger")
        return self


class PublishedSettings(Settings):
    source: str = Field(description="who published the projection")
    note: str = Field("", description="a comment to show beside it")
    harvest_rate: list[NonNegative] = Field(
        min_length=1, max_length=20, description="the constant rates that it projects"
    )
    biomass: dict[Annotated[str, Field(pattern=r"^\d{1,4}$")], list[NonNegative]] = Field(
        min_length=1, description="for each year, a list with the biomass under each rate"
    )

    @model_validator(mode="after")
    def _one_for_each_rate(self) -> Self:
        if any(len(row) != len(self.harvest_rate) for row in self.biomass.values()):
            raise ValueError("each year under biomass needs a number for each harvest_rate")
        return self


class ProjectionSettings(Settings):
    years: int = Field(25, ge=1, le=500, description="how many years to project")
    catch: list[NonNegative] | None = Field(
        None,
        max_length=MOST_LEVELS,
        description="constant catches; with no catch or rate given, a few, and with `project` a spread",
    )
    harvest_rate: list[NonNegative] | None = Field(
        None,
        max_length=MOST_LEVELS,
        description="constant rates on the true biomass",
    )
    fmsy_multiple: list[NonNegative] = Field(
        [], max_length=MOST_LEVELS, description="constant rates, as multiples of each draw's own Fmsy"
    )
    current_f_multiple: list[NonNegative] = Field(
        [],
        max_length=MOST_LEVELS,
        description="constant rates, as multiples of each draw's rate in the last year of data",
    )
    rules: dict[str, RuleSettings] = Field({}, max_length=20, description="harvest rules, by name")
    advice_rule: str = Field(
        "precautionary", description="what sets the advised catch: precautionary, ices, or one of the rules"
    )
    previous_advice: NonNegative | None = Field(
        None, description="last year's advised catch; limits on change act on it, and not on the last catch"
    )
    discard_rate: float | None = Field(
        None, ge=0, lt=1, description="the share of the advised catch, by weight, that will be discarded"
    )
    first_year: int | None = Field(None, description="the first year of advice; by default, the next one")
    interim_catch: list[NonNegative] = Field(
        [], max_length=50, description="the catches before first_year; by default, the mean of the last three"
    )
    interim_f_multiple: list[NonNegative] = Field(
        [],
        max_length=50,
        description="in place of interim_catch, multiples of the last year's rate; 1 is status-quo F",
    )
    estimate_sd: float = Field(
        0.2, ge=0, le=3, description="log sd of the error in the estimate of biomass that a rule acts on"
    )
    estimate_autocorrelation: float = Field(
        0.5, ge=0, le=1, description="correlation of that estimate's error from year to year"
    )
    estimate_lag: int = Field(1, ge=0, le=20, description="years by which that estimate is out of date")
    implementation_sd: float = Field(
        0.0, ge=0, le=3, description="implementation error: log sd of the catch about what is set"
    )
    productivity: list[Annotated[float, Field(gt=0, le=5)]] = Field(
        [], max_length=10, description="other futures, with this share of past recruitment or growth"
    )
    rebuild_probability: float = Field(
        0.7,
        gt=0,
        lt=1,
        description="the stock counts as rebuilt once it has this chance of being at its target",
    )
    rebuild_by: int | None = Field(None, description="the year to rebuild by; by default, after twice Tmin")
    published: PublishedSettings | None = Field(
        None, description="another's projection, to show beside these"
    )
    long_run_years: int | None = Field(
        None, ge=1, le=1000, description="the horizon of the sustainable catch; by default, 100 or more"
    )
    covariate_block: int = Field(
        5, ge=1, le=500, description="future covariates are runs of this many years from their history"
    )
    seed: int | None = Field(
        None, ge=0, lt=2**63, description="the seed of future noise; by default, the sampler's"
    )

    @field_validator("interim_catch", "interim_f_multiple", "productivity", mode="before")
    @classmethod
    def _one_or_more(cls, value: Any) -> Any:
        return [value] if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _one_interim_and_one_advice(self) -> Self:
        if self.interim_catch and self.interim_f_multiple:
            raise ValueError("give interim_catch or interim_f_multiple, and not both")
        if self.advice_rule not in (known := [*self.rules, *READY_RULES]):
            remedy = suggest(self.advice_rule, known)
            raise ValueError(f"advice_rule names no rule, {quoted(self.advice_rule)}. {remedy}".rstrip("."))
        if len(set(scales := self.rule_for_advice().scale)) > 1 and 1 not in scales:
            raise ValueError("advice_rule names a rule with several scales. Keep one, or add 1 to them")
        return self

    def rule_for_advice(self) -> RuleSettings:
        return self.rules.get(self.advice_rule) or RuleSettings.model_validate({"kind": self.advice_rule})

    def of_the_future(self) -> tuple[object, ...]:
        """The keys on which the sustainable catch depends."""
        interim = self.first_year, self.interim_catch, self.interim_f_multiple
        return self.long_run_years, self.seed, self.covariate_block, *interim

    def of_the_policy(self) -> tuple[object, ...]:
        """The further keys on which a sensitivity analysis and a comparison depend."""
        return self.advice_rule, self.rule_for_advice(), self.previous_advice, self.implementation_sd

    def of_the_rule(self) -> tuple[object, ...]:
        """The further keys on which the next catch, its parts and its long-run risk depend."""
        estimate = self.estimate_sd, self.estimate_autocorrelation, self.estimate_lag
        return *self.of_the_policy(), *estimate, self.discard_rate

    def parts_of(self, catch: float) -> dict[str, float]:
        """Landings and discards, if the study states a rate."""
        rate = self.discard_rate
        return {} if rate is None else {"landings": (1 - rate) * catch, "discards": rate * catch}


class SamplerSettings(Settings):
    engine: Literal["compiled", "pymc", "external"] = Field(
        "compiled",
        description="compiled, or pymc for PyMC's own sampler; from_draws records external, which cannot be "
        "fitted again",
    )
    seed: int = Field(
        1,
        ge=0,
        lt=2**63,
        description="the same seed gives the same numbers, with the same software and processor",
    )
    chains: int = Field(4, ge=2, le=32, description="independent runs of the sampler")
    draws: int = Field(
        750,
        ge=10,
        description="draws kept from each chain at the first attempt; a hard fit takes more by itself",
    )
    tune: int = Field(300, ge=10, le=20_000, description="warm-up steps of each chain")
    max_attempts: int = Field(
        5, ge=1, le=10, description="the most attempts to converge, each more careful than the last"
    )
    time_budget: float = Field(
        180.0, gt=0, description="roughly the CPU-seconds for which one fit may sample, over all its attempts"
    )

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        if self.chains * self.draws > MOST_DRAWS:
            raise ValueError(f"chains times draws must be at most {MOST_DRAWS:,}; lower draws")
        return self

    def projected_draws(self, length: int) -> np.ndarray:
        """As many as the study asked for, evenly spaced: a hard fit has more, but no more information."""
        count = min(length, self.chains * self.draws, MOST_FUTURES)
        return np.arange(count) * length // count


class SensitivitySettings(Settings):
    sweep: dict[str, Annotated[list[bool | int | float | str], Field(min_length=1, max_length=20)]] | None = (
        Field(None, description="values to refit at, by parameter, `<series>_cv` or [model] key")
    )
    scenarios: dict[str, dict[str, Any]] = Field(
        {},
        max_length=30,
        description="other fits by name, each as changes to [model] and [priors], or a drop",
    )
    drop_each_series: bool = Field(True, description="fit again without each series, if there are several")
    catch_factors: list[Positive] = Field(
        [1.25], max_length=10, description="fit again as if the true catches were this many times as large"
    )
    creep: list[Annotated[float, Field(ge=-0.5, le=0.5)]] = Field(
        [0.02], max_length=10, description="fit again as if the catchability of CPUE rose this much each year"
    )
    power_scaling: bool = Field(True, description="give the priors and the data more and less weight")
    survey_cv: list[Annotated[float, Field(gt=0, le=5)]] = Field(
        [0.1, 0.2, 0.4],
        max_length=10,
        description="the cvs of one more estimate of biomass, whose value is wanted",
    )
    harvest_rate: NonNegative | None = Field(
        None, description="the rate under which future biomass is compared; by default, 0.75 Fmsy"
    )
    years_ahead: int | None = Field(
        None, ge=1, le=500, description="the years until that future biomass; by default, projection.years"
    )


class CheckSettings(Settings):
    peels: int = Field(5, ge=0, le=15, description="fits to earlier years, for retrospectives and hindcasts")
    rho_range: Annotated[list[float], Field(min_length=2, max_length=2)] | None = Field(
        None,
        description="the accepted range of Mohn's rho; by default -0.15 to 0.2, or -0.22 to 0.3 for high "
        "resilience",
    )
    max_rmse: Positive = Field(0.3, description="the greatest root mean square of the log residuals")

    @model_validator(mode="after")
    def _about_zero(self) -> Self:
        if self.rho_range and not self.rho_range[0] < 0 < self.rho_range[1]:
            raise ValueError("rho_range must run from below 0 to above 0")
        return self


class CompareSettings(Settings):
    models: dict[str, dict[str, Any]] = Field(
        {}, max_length=30, description="other models by name, each as changes to [model] and [priors]"
    )
    refits: int = Field(
        3, ge=1, le=100, description="fits to earlier years, from which later ones are predicted"
    )
