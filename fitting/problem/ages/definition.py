"""Define the problem of the age-structured model, and check a study's keys against its data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ....data.keys import suggest
from ....data.messages import InputError, Notices
from ....data.stock import CATCH_IN_NUMBERS, Stock
from ....data.structure import ALL_FLEETS, LENGTHS, NUMBERS
from ....data.text import quoted, toml_key
from ....models.age.growth import MATURITY_A50, MATURITY_ATO95, OLD_CV, YOUNG_CV, Growth
from ....models.age.history import INITIAL_RATE
from ....models.age.model import AgeStructured
from ....models.age.settings import AgeStructuredSettings
from ....models.age.structure import AgeStructure
from ....models.life_history import lognormal
from ....models.parameters import Array
from ...observations.abundance import observations_of
from ...priors.default_priors import began_small
from ...priors.lookup import PriorRequest, plain
from ...settings.model_section import CommonModelSettings
from ..known_priors import is_of_ages
from ..stock_definition import define_problem
from ..stock_problem import Problem
from .biology import growth_of
from .series import Curves, fleets_of, with_sampled_series


def define_age_problem(
    stock: Stock, model: AgeStructured, common: CommonModelSettings, specs: Mapping[str, Any]
) -> Problem:
    if CATCH_IN_NUMBERS in stock.marks:
        raise InputError(stock.marks[CATCH_IN_NUMBERS])
    history, notices = stock.catch_history(), Notices()
    settings = _with_conventions(stock, model.settings, specs)
    if settings.crowding and not settings.is_simple:
        raise InputError("model.crowding: this is for a stock with no fleets or data by age. Remove it.")
    growth = growth_of(stock, settings, specs, history.years, notices)
    growth = growth._replace(settings=with_sampled_series(stock, growth.settings))
    abundance = observations_of(stock, history, common)[0]
    curves = Curves(stock, growth.settings, abundance[:0] if settings.is_simple else abundance, history.years)
    if not settings.is_simple:
        curves.note_defaults(notices)
    first = growth.settings.first_year_class
    earlier = growth.settings.max_age - 1 if first is None else int(history.years[0]) - first
    if not 0 <= earlier <= growth.settings.max_age:
        raise InputError(
            f"model.first_year_class: give a year from {history.years[0] - growth.settings.max_age}, the "
            f"oldest in the first year, to {history.years[0]}."
        )
    model = AgeStructured(
        growth.settings, AgeStructure(growth, curves.fishery(stock, history.catch), earlier)
    )
    requests = _of_biology(stock, growth, history.catch, specs) + curves.requests
    problem = define_problem(stock, model, common, specs, requests)
    return replace(problem, notices=(*notices, *problem.notices))


def _with_conventions(
    stock: Stock, settings: AgeStructuredSettings, specs: Mapping[str, Any]
) -> AgeStructuredSettings:
    """Without data by age, the catch stays at the start of the year, so that one key changes one thing."""
    is_simple = settings.is_simple and stock.structure.empty and not any(map(is_of_ages, specs))
    if is_simple or settings.catch_equation == "baranov" or settings.fishing_period is not None:
        return settings
    if settings.catch_equation is None and NUMBERS in set(stock.samples["table"]):
        return settings.model_copy(update={"catch_equation": "baranov"})  # as in ICES's own assessments
    return settings.model_copy(update={"fishing_period": float(not stock.structure.empty)})


def _of_biology(stock: Stock, growth: Growth, catch: Array, specs: Mapping[str, Any]) -> list[PriorRequest]:
    requests, age = [], growth.settings.maturity_age
    has_table = {"maturity", "mature_weight"} & set(growth.tables)
    if {MATURITY_A50.name, MATURITY_ATO95.name} & set(specs) and not has_table:
        requests += [plain(MATURITY_A50, float(age)), plain(MATURITY_ATO95, round(max(1.0, 0.15 * age), 2))]
    has_lengths = LENGTHS in set(stock.samples["table"])
    has_weights = {"weight", "catch_weight"} & set(growth.tables)
    if has_lengths or ({YOUNG_CV.name, OLD_CV.name} & set(specs) and not has_weights):
        requests += [plain(each, lognormal(0.1, 0.4) if has_lengths else 0.1) for each in (YOUNG_CV, OLD_CV)]
    if INITIAL_RATE.name in specs or (len(stock.samples) and not began_small(catch)):
        most = growth.settings.max_harvest_rate
        default = {"dist": "lognormal", "median": min(0.15, most / 2), "sigma": 1.0, "upper": most}
        requests.append(plain(replace(INITIAL_RATE, upper=1.0), default))
    return requests


def refuse_keys_without_data(problem: Problem) -> None:
    """Only a study's own keys are held to this. Its fits to fewer years or series keep them."""
    settings, years, fleets = problem.model.settings, problem.years, fleets_of(problem.stock)
    known = list(dict.fromkeys([*fleets, *problem.observations["series"], *problem.stock.samples["series"]]))
    for name, keys in (settings.series or {}).items():
        place = f"model.series.{toml_key(name)}"
        if name not in (*known, ALL_FLEETS):
            raise InputError(f"{place}: there is no fleet or survey {quoted(name)}. {suggest(name, known)}")
        if keys.varies_from is not None and not years[0] <= keys.varies_from <= years[-1]:
            raise InputError(f"{place}.varies_from: give a year from {years[0]} to {years[-1]}.")
    for key, first in (("reference_years", years[0]), ("standardised_years", problem.noise.years[0])):
        if (span := getattr(settings, key)) and not first <= span[0] <= span[1] <= years[-1]:
            raise InputError(f"model.{key}: give years from {first} to {years[-1]}.")
