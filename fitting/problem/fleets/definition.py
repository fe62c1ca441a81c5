"""Define the problem of the catch-at-age model, and check a study's keys against its data."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from ....data.keys import suggest
from ....data.messages import InputError, Notices
from ....data.stock import Stock
from ....data.structure import ALL_FLEETS, LENGTHS, NUMBERS
from ....data.text import quoted, toml_key
from ....models.age.biology import AgeStructuredSettings
from ....models.catch_at_age.growth import MATURITY_A50, MATURITY_ATO95, OLD_CV, YOUNG_CV, Growth
from ....models.catch_at_age.history import INITIAL_RATE
from ....models.catch_at_age.model import CatchAtAge
from ....models.life_history import lognormal
from ....models.parameters import Array
from ...observations.composition import Ages, Lengths
from ...observations.index import Indices
from ...observations.registry import KINDS
from ...observations.selected_index import SelectedIndices
from ..abundance import observations_of
from ..default_priors import began_small
from ..known_priors import is_of_fleets
from ..model_section import CommonModelSettings
from ..prior_lookup import Wanted, plain
from ..stock_problem import define_problem
from .biology import growth_of
from .problem import FleetProblem
from .series import Curves, fleets_of, with_sampled_series


def needs_fleets(stock: Stock, settings: AgeStructuredSettings, specs: Mapping[str, Any]) -> bool:
    """Otherwise the plain case serves, which has faster kernels."""
    return bool(len(stock.structure)) or settings.asks_for_fleets or any(map(is_of_fleets, specs))


def define_fleet_problem(
    stock: Stock, settings: AgeStructuredSettings, common: CommonModelSettings, specs: Mapping[str, Any]
) -> FleetProblem:
    if settings.crowding:
        raise InputError(
            "model.crowding: only the plain age model has it, with no fleets or data by age. Remove it."
        )
    history, notices = stock.catch_history(), Notices()
    growth = growth_of(stock, _with_conventions(stock, settings), specs, history.years, notices)
    growth = growth._replace(settings=with_sampled_series(stock, growth.settings))
    curves = Curves(stock, growth.settings, observations_of(stock, history, common)[0], history.years)
    curves.note_defaults(notices)
    first = growth.settings.first_year_class
    earlier = growth.settings.max_age - 1 if first is None else int(history.years[0]) - first
    if not 0 <= earlier <= growth.settings.max_age:
        raise InputError(
            f"model.first_year_class: give a year from {history.years[0] - growth.settings.max_age}, the "
            f"oldest in the first year, to {history.years[0]}."
        )
    model = CatchAtAge(growth, curves.fishery(stock, history.catch), earlier)
    kinds = [*(SelectedIndices if kind is Indices else kind for kind in KINDS), Ages, Lengths]
    wanted = _of_biology(stock, growth, history.catch, specs) + curves.wanted
    problem = define_problem(stock, model, common, specs, FleetProblem, kinds, wanted)
    return cast(FleetProblem, replace(problem, notices=(*notices, *problem.notices)))


def _with_conventions(stock: Stock, settings: AgeStructuredSettings) -> AgeStructuredSettings:
    """Without data by age, the catch stays at the start of the year, so that one key changes one thing."""
    found: dict[str, Any] = {}
    is_unstated = settings.catch_equation is settings.fishing_period is None
    if is_unstated and NUMBERS in set(stock.samples["table"]):  # as in ICES's own assessments
        found["catch_equation"] = "baranov"
    elif settings.catch_equation != "baranov" and settings.fishing_period is None:
        found["fishing_period"] = float(bool(len(stock.structure)))
    if len(stock.samples) and settings.composition_likelihood is None:
        is_weighted = settings.composition_weights == "francis"
        found["composition_likelihood"] = "multinomial" if is_weighted else "dirichlet-multinomial"
    return settings.model_copy(update=found)


def _of_biology(stock: Stock, growth: Growth, catch: Array, specs: Mapping[str, Any]) -> list[Wanted]:
    wanted, age = [], growth.settings.maturity_age
    has_table = {"maturity", "mature_weight"} & set(growth.tables)
    if {MATURITY_A50.name, MATURITY_ATO95.name} & set(specs) and not has_table:
        wanted += [plain(MATURITY_A50, float(age)), plain(MATURITY_ATO95, round(max(1.0, 0.15 * age), 2))]
    has_lengths, has_weights = (
        LENGTHS in set(stock.samples["table"]),
        {"weight", "catch_weight"} & set(growth.tables),
    )
    if has_lengths or ({YOUNG_CV.name, OLD_CV.name} & set(specs) and not has_weights):
        wanted += [plain(each, lognormal(0.1, 0.4) if has_lengths else 0.1) for each in (YOUNG_CV, OLD_CV)]
    if INITIAL_RATE.name in specs or (len(stock.samples) and not began_small(catch)):
        most = growth.settings.max_harvest_rate
        default = {"dist": "lognormal", "median": min(0.15, most / 2), "sigma": 1.0, "upper": most}
        wanted.append(plain(replace(INITIAL_RATE, upper=1.0), default))
    return wanted


def refuse_keys_without_data(problem: FleetProblem) -> None:
    """Only a study's own keys are held to this. Its fits to fewer years or series keep them."""
    settings, years, fleets = problem.model.settings, problem.years, fleets_of(problem.stock)
    known = list(dict.fromkeys([*fleets, *problem.observations["series"], *problem.stock.samples["series"]]))
    for name, own in (settings.series or {}).items():
        place = f"model.series.{toml_key(name)}"
        if name not in (*known, ALL_FLEETS):
            raise InputError(f"{place}: there is no fleet or survey {quoted(name)}. {suggest(name, known)}")
        if own.varies_from is not None and not years[0] <= own.varies_from <= years[-1]:
            raise InputError(f"{place}.varies_from: give a year from {years[0]} to {years[-1]}.")
    for key, first in (("reference_years", years[0]), ("standardised_years", problem.noise.years[0])):
        if (span := getattr(settings, key)) and not first <= span[0] <= span[1] <= years[-1]:
            raise InputError(f"model.{key}: give years from {first} to {years[-1]}.")
