"""The keys of the age-structured model that have nothing to act on in a problem."""

from ....data.text import toml_key
from ....models.age.growth import YOUNG_CV
from ....models.age.structure import AgeStructure
from ...observations.composition import Ages, Lengths
from ..stock_problem import Problem
from .series import fleets_of


def idle_age_keys(problem: Problem, structure: AgeStructure) -> dict[str, str]:
    tables, sampled = set(structure.growth.tables), {kind.name for kind in problem.compositions}
    has_weights = bool(tables & {"weight", "catch_weight"})
    no_curve = "length" in tables or (has_weights and Lengths.name not in sampled)
    conditions = [
        (no_curve, "growth_rate age_at_zero_length asymptotic_length", "the data give the size at each age"),
        (has_weights, "weight_coefficient weight_exponent", "the data give the weight at each age"),
        (not problem.has(YOUNG_CV.name), "length_cv_by", "length has no cv"),
        (
            all(x.shape != "knife-edge" for x in structure.fishery.curves.values()),
            "fished_age",
            "no selectivity is knife-edge",
        ),
        (not problem.is_stochastic, "first_year_class year_classes standardised_years", "there is no noise"),
        (not structure.changes_by_year, "reference_years", "no table or selectivity changes by year"),
    ]
    idle = {f"model.{key}": why for is_idle, keys, why in conditions if is_idle for key in keys.split()}
    for name, stated in (problem.model.settings.series or {}).items():
        place = f"model.series.{toml_key(name)}"
        is_of_catch = name in fleets_of(problem.stock) and name not in set(problem.observations["survey"])
        grows = "length" not in tables and name in set(problem.observed[Lengths.name].rows["series"])
        if stated.timing is not None and is_of_catch and not grows:
            idle[f"{place}.timing"] = "a fleet fishes through the whole period"
        for kind in (Ages, Lengths):
            if getattr(stated, kind.weight_key) and name not in set(
                problem.observed[kind.name].rows["series"]
            ):
                idle[f"{place}.{kind.weight_key}"] = f"that series has no {kind.name}"
    return idle
