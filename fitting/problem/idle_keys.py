"""The keys of `[model]` and `[priors]` that have nothing to act on in a problem."""

from typing import Any

from .definition import Definition
from .redefinition import redefine
from .stock_problem import Problem


def idle_keys(problem: Definition) -> dict[str, str]:
    """Each with the reason. Keys that the model does not have at all are announced where it is chosen."""
    idle = problem.model.idle_keys(problem.at_default)
    if not problem.common.covariates:
        idle["model.covariate_lag"] = "model.covariates names no series"
    if not problem.common.regimes:
        idle["model.reference_regime"] = "model.regimes names no year"
    if not isinstance(problem, Problem):
        return idle
    rows, table, common = problem.observations, problem.stock.table, problem.common
    indices = rows[rows["kind"] == "index"].groupby("series").size()
    conditions = {
        "model.catchability": (len(indices) < 2, "there are fewer than two indices"),
        "model.errors": (rows.empty, "there are no abundance data"),
        "model.fixed_observation_sd": (rows.empty, "there are no abundance data"),
        "model.effort": ("effort" not in set(table["kind"]), "the data have no effort"),
        "model.catch_errors": (not (table["cv"][table["kind"] == "catch"] > 0).any(), "no catch has a cv"),
        "priors.autocorrelation": (not problem.is_stochastic, "there is no noise"),
    }
    if common.unreported_years and not problem.catches.unreported.any():
        keys = "model.unreported_years", "priors.catch_multiplier"
        idle |= dict.fromkeys(keys, "model.unreported_years holds no year of the catches")
    for column in ("creep", "drift_sd"):
        for name, span in rows[rows[column] != ""].groupby(column)["since"].max().items():
            conditions[f"priors.{name}"] = span == 0, "its series has one date"
    if common.resilience != "unknown" and (common.resilience != "high" or rows.empty):  # high also sets rho
        other = common.model_copy(update={"resilience": "unknown"})
        conditions["model.resilience"] = (
            _keeps_priors(problem, common=other),
            "the study states every prior that it would set",
        )
    return idle | {key: reason for key, (is_idle, reason) in conditions.items() if is_idle}


def _keeps_priors(problem: Problem, **change: Any) -> bool:
    return bool(redefine(problem, specs=problem.chosen_specs, **change).specs == problem.specs)
