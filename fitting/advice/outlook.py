"""All that the step of projecting makes."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..posterior.stock_fit import Fit
from ..posterior.summaries import band_of
from ..settings.sections import ProjectionSettings, PublishedSettings, ReferenceSettings
from .futures import Futures, first_year_of, futures_of
from .next_catch import NextCatch
from .options import catch_options
from .paths import Policy, Projection
from .policies import stated_policies, unstated_policies
from .projection import kobe_matrix, project
from .rebuilding import rebuilding_plan
from .sustainable import Sustainable, sustainable_catch
from .yields import long_run_yields

TABLES = (
    "catch_options",
    "advice_projection",
    "projections",
    "risk",
    "sustainable_yield",
    "tradeoffs",
    "kobe_matrix",
    "yields",
    "productivity",
    "published",
)


class Outlook(NamedTuple):
    """`section` is the `projection` of summary.json."""

    tables: dict[str, pd.DataFrame]
    section: dict[str, Any]


def outlook_of(
    fit: Fit,
    sustainable: Sustainable,
    advised: NextCatch,
    settings: ProjectionSettings,
    reference: ReferenceSettings,
    functions: Mapping[str, Callable[..., Any]],
    in_full: bool,
) -> Outlook:
    """Only `in_full` has it a spread of policies, and the long-run yields."""
    futures, first = futures_of(fit, settings), first_year_of(fit.problem, settings)
    stated = stated_policies(advised.designer, settings, functions)
    policies = (
        stated
        if settings.catch or settings.harvest_rate
        else unstated_policies(fit, sustainable.advised, in_full) + stated
    )
    made = project(futures, policies, settings, reference)
    plan = rebuilding_plan(futures, sustainable.horizon, settings, reference)
    tables = {
        "projections": made.bands,
        "risk": made.risk,
        "sustainable_yield": sustainable.curve(float(fit.problem.catch[-1])),
        "tradeoffs": made.tradeoffs,
        "kobe_matrix": kobe_matrix(made.risk),
    }
    if in_full:
        tables["yields"] = long_run_yields(futures, sustainable.horizon, reference)
    tables |= tables_of_advice(advised, plan, stated, tables)
    scenarios = [_scenario(futures, share, policies, settings, reference) for share in settings.productivity]
    if scenarios:
        tables["productivity"] = pd.concat([table for table, _ in scenarios], ignore_index=True)
    if settings.published:
        tables["published"] = _beside(settings.published, futures, first, settings)
    observed = fit.problem.observations["time"]
    section = {
        "last_observation": float(observed.max()) if len(observed) else None,
        "interim_catch": advised.designer.projection.interim_catch,
        "is_interim_a_rate": futures[0].interim.by_rate,
        "first_year": first,
        "last_year": first + settings.years - 1,
        "rebuilding": plan,
        "productivity": [advice for _, advice in scenarios],
        "functions": list(functions),
    }
    return Outlook(tables, section)


def tables_of_advice(
    advised: NextCatch, plan: Mapping[str, Any], stated: list[Policy], others: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """Its own tables, and those of the `others` that begin with its rows."""
    designer, policy = advised.designer, advised.policy
    made = project(designer.futures, [policy], designer.settings, designer.reference)
    path = made.bands.merge(made.risk[["year", "p_below_soft_limit"]], on="year")
    tables = {"catch_options": catch_options(advised, plan, stated), "advice_projection": path}
    for name, rows in {"tradeoffs": made.tradeoffs, "kobe_matrix": kobe_matrix(made.risk)}.items():
        if (table := others.get(name)) is not None:
            is_other = (table["policy"] != policy.name) | (table["level"] != policy.level)
            tables[name] = pd.concat([rows, table[is_other]], ignore_index=True)
    return tables


def _scenario(
    futures: list[Futures],
    share: float,
    policies: list[Policy],
    settings: ProjectionSettings,
    reference: ReferenceSettings,
) -> tuple[pd.DataFrame, dict[str, float]]:
    """The limits, the target and the rules stay those of the fitted stock."""
    changed = [part.with_productivity(share) for part in futures]
    made = project(changed, policies, settings, reference)
    depletion = made.bands[made.bands["quantity"] == "depletion"]
    table = depletion.merge(made.risk, on=["policy", "level", "year"])
    table.insert(0, "productivity", share)
    advised = sustainable_catch(changed, reference, settings).advised
    return table, {"productivity": share, "sustainable_catch": advised}


def _beside(
    published: PublishedSettings, futures: list[Futures], first: int, settings: ProjectionSettings
) -> pd.DataFrame:
    projection, rows = Projection(futures, max(map(int, published.biomass)) - first, settings), []
    for i, rate in enumerate(published.harvest_rate):
        biomass = projection.follow(Policy("harvest_rate", rate)).depletion * projection.draws("K")[:, None]
        for year, theirs in published.biomass.items():
            ours = band_of(biomass[:, int(year) - projection.calendar[0]])
            rows.append({"harvest_rate": rate, "year": int(year), "published": theirs[i], **ours})
    return pd.DataFrame(rows)
