"""Gather the tables that a report draws."""

import pandas as pd

from .fitting import summaries
from .fitting.quantities import DERIVED
from .reports.content import Content
from .reports.page import render_files
from .results import Results

_POINTS_IN_A_CLOUD = 1000


def report_files(results: Results) -> dict[str, bytes]:
    return render_files(content_of(results))


def content_of(results: Results) -> Content:
    fit, problem, tables = results._fit, results._study.problem, results._tables
    filled = problem.stock.catch_history().filled
    status = pd.DataFrame({name: fit.draws(name) for name in ("B_Bmsy", "F_Fmsy")})
    parameters = [
        {
            "name": each.name,
            "meaning": each.meaning,
            "unit": each.unit.replace("{unit}", problem.stock.unit),
            "prior": problem.priors[each.name].describe() if each.name in problem.priors else "",
            "is_default": each.name in results.summary["default_priors"],
            **results.summary["quantities"][each.name],
        }
        for each in (*problem.parameters.values(), *DERIVED)
    ]
    return Content(
        summary=results.summary,
        study=results._study.spelled_out(),
        model_title=problem.model.title,
        model_description=" ".join(
            [problem.model.description]
            + [
                f"Depletion in {each.year} has the prior {each.prior.describe()}."
                for each in problem.depletion_priors
            ]
        ),
        rate_meaning=problem.model.rate_meaning,
        parameters=pd.DataFrame(parameters),
        catch=pd.DataFrame(
            {"year": problem.years, "catch": problem.catch, "filled": [y in filled for y in problem.years]}
        ),
        observations=summaries.fitted_observations(fit),
        fitted_series=summaries.fitted_series(fit),
        timeseries=tables["timeseries"],
        status_draws=status[:: max(1, len(status) // _POINTS_IN_A_CLOUD)],
        production=summaries.production_curve(fit),
        distributions=summaries.prior_and_posterior(fit),
        projections=tables["projections"],
        risk=tables["risk"],
        sustainable_yield=tables["sustainable_yield"],
        sensitivity=tables.get("sensitivity"),
    )
