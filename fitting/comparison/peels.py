"""A problem as it would have been set in an earlier year."""

from dataclasses import replace
from typing import Any

from ...data.series import ABUNDANCE_KINDS
from ..observations.index import SERIES_COLUMNS
from ..problem.definition import Definition
from ..problem.redefinition import redefine


def peel(problem: Definition, last_year: int, observed_before: float) -> Any:
    """Default priors are made afresh, since they scale with the data and would betray the future."""
    table, rows = problem.stock.table, problem.observations
    is_observed = table["kind"].isin(ABUNDANCE_KINDS)
    kept = table["time"].lt(observed_before).where(is_observed, table["time"] < last_year + 1)
    stock = replace(problem.stock, table=table[kept].reset_index(drop=True))

    names = rows[[column for column in SERIES_COLUMNS if column in rows]]
    vanished = set(names.to_numpy().ravel()) - set(names[rows["time"] < observed_before].to_numpy().ravel())
    specs = {name: spec for name, spec in problem.chosen_specs.items() if name not in vanished}
    if "depletion" in specs:
        stated = specs["depletion"] if isinstance(specs["depletion"], list) else [specs["depletion"]]
        specs["depletion"] = [each for each in stated if each.get("year", problem.years[-1]) <= last_year]
    return redefine(problem, stock=stock, specs=specs)
