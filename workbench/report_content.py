"""Gather the tables that a report draws."""

from typing import Any

import pandas as pd

from .fitting import summaries
from .fitting.definition import Definition
from .fitting.ensemble import Ensemble
from .fitting.fit import Fit
from .fitting.problem import Problem
from .fitting.quantities import COLLAPSE, DERIVED
from .reports.content import Content, CurveContent
from .reports.page import curve_files, stock_files
from .results import Results

_POINTS_IN_A_CLOUD = 1000


def report_files(results: Results) -> dict[str, bytes]:
    if isinstance(results._fit, Fit):
        return stock_files(_of_stock(results, results._fit))
    tables, pairs = results._tables, results._study.problem.observations
    return curve_files(CurveContent(**_shared(results), pairs=pairs, curve=tables["curve"]))


def _shared(results: Results) -> dict[str, Any]:
    study, summary, problem = results._study, results.summary, results._study.problem
    shared = {
        "summary": summary,
        "study": study.spelled_out(),
        "timeseries": results.timeseries,
        "comparison": results.comparison,
    }
    if not isinstance(results._fit, Ensemble):
        return shared | {
            "model_title": problem.model.title,
            "methods": [_method(problem)],
            "parameters": pd.DataFrame(_parameter_rows(problem, summary, with_priors=True)),
            "distributions": summaries.prior_and_posterior(results._fit),
        }
    members = list(zip(study.members, summary["members"], strict=True))
    rows = _parameter_rows(problem, summary, with_priors=False) + [
        {**row, "name": f"{member.model.kind}: {row['name']}"}
        for member, section in members
        for row in _parameter_rows(member, section, with_priors=True)
        if row["prior"]
    ]
    weights = ", ".join(f"{section['model']} ({section['weight']:.0%})" for _, section in members)
    return shared | {
        "model_title": f"an ensemble of {weights}",
        "methods": [f"{member.model.kind}: {_method(member)}" for member in study.members],
        "parameters": pd.DataFrame(rows),
        "distributions": pd.DataFrame({"parameter": []}),
    }


def _parameter_rows(problem: Definition, section: dict[str, Any], with_priors: bool) -> list[dict[str, Any]]:
    priors = problem.priors if with_priors else {}
    return [
        {
            "name": each.name,
            "meaning": each.meaning,
            "unit": each.unit.replace("{unit}", problem.stock.unit),
            "prior": priors[each.name].describe() if each.name in priors else "",
            "is_default": each.name in priors and each.name in section["default_priors"],
            **section["quantities"][each.name],
        }
        for each in (*problem.parameters.values(), *DERIVED, *COLLAPSE)
        if each.name in section["quantities"]
    ]


def _method(problem: Definition) -> str:
    sentences = [problem.model.description]
    if names := problem.common.covariates:
        sentences.append(
            f"Each year's deviation has a term in {' and '.join(names)}, less its mean, so the estimates are "
            "those of an average year."
        )
    if not isinstance(problem, Problem):
        return " ".join([*sentences, "Recruits are lognormal about it."])
    sentences += [
        f"Depletion in {x.year} has the prior {x.prior.describe()}." for x in problem.depletion_priors
    ]
    if problem.unreported.any():
        years = problem.years[problem.unreported]
        sentences.append(f"The true catch of {years[0]}–{years[-1]} is the recorded one times a multiplier.")
    if problem.unreported[-1]:
        sentences.append("That is taken to go on: MSY counts all removals, but advice is in recorded catch.")
    errors = (
        "lognormal errors" if problem.common.errors == "lognormal" else "Student-t errors in their logarithms"
    )
    sentences.append(f"Observations have {errors}.")
    return " ".join([*sentences, "Parameters under which a catch could not have been taken are ruled out."])


def _of_stock(results: Results, fit: Fit) -> Content:
    problem, tables = fit.problem, results._tables
    filled = problem.stock.catch_history().filled
    status = pd.DataFrame({name: fit.draws(name) for name in ("B_Bmsy", "F_Fmsy")})
    meanings = dict.fromkeys(part.problem.model.rate_meaning for part in fit.parts)
    return Content(
        **_shared(results),
        rate_meaning=" or, by model, the ".join(meanings),
        catch=pd.DataFrame(
            {"year": problem.years, "catch": problem.catch, "filled": [y in filled for y in problem.years]}
        ),
        is_catch_exact=not any(part.holds("removals") for part in fit.parts),
        observations=summaries.fitted_observations(fit),
        fitted_series=summaries.fitted_series(fit),
        status_draws=status[:: max(1, len(status) // _POINTS_IN_A_CLOUD)],
        production=summaries.production_curve(fit),
        projections=tables["projections"],
        risk=tables["risk"],
        sustainable_yield=tables["sustainable_yield"],
        sensitivity=tables.get("sensitivity"),
    )
