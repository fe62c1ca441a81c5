"""Define the problem of the age-structured model, and check a study's keys against its data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ....data.keys import suggest
from ....data.messages import InputError, Notices
from ....data.stock import CATCH_IN_NUMBERS, Stock
from ....data.structure import AGEING_ERROR, ALL_FLEETS, LENGTHS, NUMBERS
from ....data.text import quoted, toml_key
from ....models.age.from_catch import INITIAL_RATE
from ....models.age.growth import MATURITY_A50, MATURITY_ATO95, OLD_CV, YOUNG_CV, Growth
from ....models.age.model import AgeStructured
from ....models.age.settings import AgeStructuredSettings
from ....models.age.structure import AgeStructure
from ....models.life_history import lognormal
from ....models.parameters import Array
from ...observations.abundance import observations_of
from ...observations.at_age import series_at_age
from ...priors.default_priors import began_small
from ...priors.lookup import PriorRequest, plain
from ...settings.model_section import CommonModelSettings
from ..known_priors import is_of_ages
from ..stock_definition import define_problem
from ..stock_problem import Problem
from .biology import growth_of
from .random_walk import walk_of, walk_priors, walking_fleet, with_default_walk, with_gaps_left_to_the_walk
from .series import Curves, fleets_of, with_sampled_series


def define_age_problem(
    stock: Stock, model: AgeStructured, common: CommonModelSettings, specs: Mapping[str, Any]
) -> Problem:
    if CATCH_IN_NUMBERS in stock.marks:
        raise InputError(stock.marks[CATCH_IN_NUMBERS])
    settings = _with_conventions(stock, with_default_walk(stock, model.settings, specs), specs)
    stock = with_gaps_left_to_the_walk(stock) if walking_fleet(settings) else stock
    history, notices = stock.catch_history(), Notices()
    if settings.crowding and not settings.is_simple:
        raise InputError("model.crowding: this is for a stock with no fleets or data by age. Remove it.")
    growth = growth_of(stock, settings, specs, history.years, notices)
    growth = growth._replace(settings=with_sampled_series(stock, growth.settings, specs))
    growth, walk = walk_of(stock, growth, specs) if walking_fleet(settings) else (growth, None)
    abundance = observations_of(stock, history, common)[0]
    curves = Curves(stock, growth, abundance[:0] if settings.is_simple else abundance, history.years)
    if not settings.is_simple:
        curves.note_defaults(notices)
    if (
        series_at_age(stock, growth.settings)
        and stock.structure["table"].isin((AGEING_ERROR, "ageing_sd")).any()
    ):
        notices.note(
            "ignored-column", "Ageing error applies to samples, and not to numbers that are fitted by age."
        )
    earlier = 0 if walk else _earlier_cohorts(growth.settings, int(history.years[0]))
    structure = AgeStructure(growth, curves.fishery(stock, history.catch), earlier, walk)
    model = AgeStructured(growth.settings, structure)
    requests = _of_biology(stock, growth, specs) + curves.requests
    requests += walk_priors(walk) if walk else _of_first_year(stock, growth, history.catch, specs)
    problem = define_problem(stock, model, common, specs, requests)
    return replace(problem, notices=(*notices, *problem.notices))


def _earlier_cohorts(settings: AgeStructuredSettings, first_year: int) -> int:
    first = settings.first_year_class
    earlier = settings.max_age - 1 if first is None else first_year - first
    if not 0 <= earlier <= settings.max_age:
        raise InputError(
            f"model.first_year_class: give a year from {first_year - settings.max_age}, the oldest in the "
            f"first year, to {first_year}."
        )
    return earlier


def _with_conventions(
    stock: Stock, settings: AgeStructuredSettings, specs: Mapping[str, Any]
) -> AgeStructuredSettings:
    """Without data by age, the catch stays at the start of the year, so that one key changes one thing."""
    is_simple = settings.is_simple and stock.structure.empty and not any(map(is_of_ages, specs))
    if settings.catch_equation is None and walking_fleet(settings) and settings.fishing_period in (None, 1):
        return settings.model_copy(update={"catch_equation": "baranov"})
    if is_simple or settings.catch_equation == "baranov" or settings.fishing_period is not None:
        return settings
    if settings.catch_equation is None and NUMBERS in set(stock.samples["table"]):
        return settings.model_copy(update={"catch_equation": "baranov"})  # as in ICES's own assessments
    return settings.model_copy(update={"fishing_period": float(not stock.structure.empty)})


def _of_biology(stock: Stock, growth: Growth, specs: Mapping[str, Any]) -> list[PriorRequest]:
    requests, age = [], growth.settings.maturity_age
    has_table = {"maturity", "mature_weight"} & set(growth.tables)
    if {MATURITY_A50.name, MATURITY_ATO95.name} & set(specs) and not has_table:
        requests += [plain(MATURITY_A50, float(age)), plain(MATURITY_ATO95, round(max(1.0, 0.15 * age), 2))]
    has_lengths = LENGTHS in set(stock.samples["table"])
    has_weights = {"weight", "catch_weight"} & set(growth.tables)
    if has_lengths or ({YOUNG_CV.name, OLD_CV.name} & set(specs) and not has_weights):
        requests += [plain(each, lognormal(0.1, 0.4) if has_lengths else 0.1) for each in (YOUNG_CV, OLD_CV)]
    return requests


def _of_first_year(
    stock: Stock, growth: Growth, catch: Array, specs: Mapping[str, Any]
) -> list[PriorRequest]:
    if INITIAL_RATE.name not in specs and (stock.samples.empty or began_small(catch)):
        return []
    most = growth.settings.max_harvest_rate
    default = {"dist": "lognormal", "median": min(0.15, most / 2), "sigma": 1.0, "upper": most}
    return [plain(replace(INITIAL_RATE, upper=1.0), default)]


def refuse_keys_without_data(problem: Problem) -> None:
    """Only a study's own keys are held to this. Its fits to fewer years or series keep them."""
    settings, years, fleets = problem.model.settings, problem.years, fleets_of(problem.stock)
    known = list(dict.fromkeys([*fleets, *problem.observations["survey"], *problem.stock.samples["series"]]))
    for name, keys in (settings.series or {}).items():
        place = f"model.series.{toml_key(name)}"
        if name not in (*known, ALL_FLEETS):
            raise InputError(f"{place}: there is no fleet or survey {quoted(name)}. {suggest(name, known)}")
        if keys.varies_from is not None and not years[0] <= keys.varies_from <= years[-1]:
            raise InputError(f"{place}.varies_from: give a year from {years[0]} to {years[-1]}.")
        if keys.blocks and not years[0] < keys.blocks[0] <= keys.blocks[-1] <= years[-1]:
            raise InputError(f"{place}.blocks: give years from {years[0] + 1} to {years[-1]}.")
    youngest = int(settings.first_age != 0)
    if (ages := settings.fbar_ages) and not youngest <= ages[0] <= ages[1] <= settings.max_age:
        raise InputError(f"model.fbar_ages: give ages from {youngest} to {settings.max_age}.")
    for key, first in (("reference_years", years[0]), ("standardised_years", problem.noise.years[0])):
        if (span := getattr(settings, key)) and not first <= span[0] <= span[1] <= years[-1]:
            raise InputError(f"model.{key}: give years from {first} to {years[-1]}.")
