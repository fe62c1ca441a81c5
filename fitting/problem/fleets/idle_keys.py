"""The keys of the catch-at-age model that have nothing to act on in a problem."""

from ....data.text import toml_key
from ....models.catch_at_age.growth import YOUNG_CV
from ...observations.composition import Ages, Lengths
from .problem import FleetProblem
from .series import fleets_of


def idle_fleet_keys(problem: FleetProblem) -> dict[str, str]:
    model, tables = problem.model, set(problem.model.growth.tables)
    has_weights, sampled = (
        bool(tables & {"weight", "catch_weight"}),
        {x.name: x for x in problem.compositions},
    )
    no_curve = "length" in tables or (has_weights and Lengths.name not in sampled)
    conditions = [
        (no_curve, "growth_rate age_at_zero_length asymptotic_length", "the data give the size at each age"),
        (not no_curve and Lengths.name not in sampled, "asymptotic_length", "there are no lengths"),
        (has_weights, "weight_exponent", "the data give the weight at each age"),
        (True, "weight_coefficient", "only the ratios of the weights at age matter to biomass and advice"),
        (not problem.has(YOUNG_CV.name), "length_cv_by", "length has no cv"),
        (
            all(x.shape != "knife-edge" for x in model.fishery.curves.values()),
            "fished_age",
            "no selectivity is knife-edge",
        ),
        (not problem.is_stochastic, "first_year_class year_classes standardised_years", "there is no noise"),
        (problem.observations.empty, "index_expectation added_error", "there are no abundance data"),
        (Ages.name not in sampled, "ageing_cv", "there are no ages"),
        (
            not sampled,
            "composition_likelihood composition_weights composition_floor pool_tails",
            "there are no ages or lengths",
        ),
        (not model.changes_by_year, "reference_years", "no table or selectivity changes by year"),
    ]
    idle = {f"model.{key}": why for is_idle, keys, why in conditions if is_idle for key in keys.split()}
    for name, own in (model.settings.series or {}).items():
        place = f"model.series.{toml_key(name)}"
        is_of_catch = name in fleets_of(problem.stock) and name not in set(problem.observations["series"])
        grows = "length" not in tables and name in set(problem.observed[Lengths.name].rows["series"])
        if own.timing is not None and is_of_catch and not grows:
            idle[f"{place}.timing"] = "a fleet fishes through the whole period"
        for kind in (Ages, Lengths):
            if getattr(own, kind.weight_key) and name not in set(problem.observed[kind.name].rows["series"]):
                idle[f"{place}.{kind.weight_key}"] = f"that series has no {kind.name}"
    return idle
