"""Gather the tables that a report draws."""

from typing import Any

import numpy as np
import pandas as pd

from ..assessment import Assessment
from ..fitting.advice.sustainable import USUAL_RISKS
from ..fitting.posterior import summaries
from ..fitting.posterior.base import Posterior
from ..fitting.posterior.ensemble import Ensemble
from ..fitting.posterior.quantities import COLLAPSE, DERIVED
from ..fitting.posterior.stock_fit import Fit
from ..fitting.problem.definition import Definition
from ..fitting.problem.stock_problem import Problem
from ..fitting.sampling.convergence import varies
from ..reports.content import Content, CurveContent, FitContent

_POINTS_IN_A_CLOUD = 1000


def content_of(assessment: Assessment) -> FitContent:
    if isinstance(assessment.fit, Fit):
        return _of_stock(assessment, assessment.fit)
    return CurveContent(**_shared(assessment), pairs=assessment.study.problem.observations)


def tables_of(content: FitContent) -> dict[str, pd.DataFrame]:
    """Those that a report shows, and that no step makes."""
    own = (
        {"observations": content.observations, "production": content.production}
        if isinstance(content, Content)
        else {}
    )
    return {"parameters": content.parameters, **own}


def _shared(assessment: Assessment) -> dict[str, Any]:
    study, summary, problem = assessment.study, assessment.summary, assessment.study.problem
    shared = {
        "summary": summary,
        "study": study.spelled_out(),
        "timeseries": assessment.tables["timeseries"],
        "tables": assessment.tables,
        "equations": list(dict.fromkeys(line for member in study.members for line in _equations(member))),
        "pair_draws": _pair_draws(assessment.fit),
    }
    if not isinstance(assessment.fit, Ensemble):
        return shared | {
            "model_title": problem.model.title,
            "methods": [_method(problem)],
            "parameters": pd.DataFrame(_parameter_rows(problem, summary, with_priors=True)),
            "distributions": summaries.prior_and_posterior(assessment.fit),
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
    if problem.catch_variance.any():
        sentences.append("Each year's true catch is lognormal about the recorded one, with its stated cv.")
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


def _equations(problem: Definition) -> list[str]:
    lines = list(problem.model.equations)
    if isinstance(problem, Problem) and len(problem.observations):
        errors = "Normal" if problem.common.errors == "lognormal" else "Student-t"
        lines.append(f"ln observation ~ {errors}(ln(q B), sd), with sd² = ln(1 + cv²) + observation_sd²")
    return lines


def _pair_draws(fit: Posterior) -> pd.DataFrame:
    """Of four quantities at most."""
    problem, draws = fit.problem, fit.scalars()
    names = ["K", *problem.model.productivity, "MSY", "depletion"] if isinstance(fit, Fit) else problem.free
    names = [name for name in names if name in draws and varies(draws[name])][:4]
    table = pd.DataFrame({name: draws[name] for name in names})
    return table[:: max(1, len(table) // _POINTS_IN_A_CLOUD)]


def _catch_by_risk(assessment: Assessment) -> dict[float, float]:
    if (curve := assessment.tables.get("sustainable_yield")) is None:
        return {}
    return {
        risk: float(max(curve["catch"][curve["p_sustainable"] >= 1 - risk - 1e-9], default=0.0))
        for risk in sorted({*USUAL_RISKS, assessment.study.reference.risk})
    }


def _of_stock(assessment: Assessment, fit: Fit) -> Content:
    problem = fit.problem
    filled = problem.stock.catch_history().filled
    status = pd.DataFrame({name: fit.draws(name) for name in ("B_Bmsy", "F_Fmsy")})
    meanings = dict.fromkeys(part.problem.model.rate_meaning for part in fit.parts)
    return Content(
        **_shared(assessment),
        rate_meaning=" or, by model, the ".join(meanings),
        catch=pd.DataFrame(
            {
                "year": problem.years,
                "catch": problem.catch,
                "removals": np.median(np.concatenate([part.removals() for part in fit.parts]), axis=0),
                "filled": [year in filled for year in problem.years],
            }
        ),
        is_catch_exact=not any(part.holds("removals") for part in fit.parts),
        observations=summaries.fitted_observations(fit),
        fitted_series=summaries.fitted_series(fit),
        status_draws=status[:: max(1, len(status) // _POINTS_IN_A_CLOUD)],
        production=summaries.production_curve(fit),
        catch_by_risk=_catch_by_risk(assessment),
    )
