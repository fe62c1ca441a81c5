"""A problem as it would have been set in an earlier year."""

from dataclasses import replace

import numpy as np

from ...data.series import ABUNDANCE_KINDS
from ...data.structure import ALL_FLEETS, COMPOSITIONS
from ..observations.index import SERIES_COLUMNS
from ..observations.status import listed
from ..problem.redefinition import Defined, redefine


def peel(problem: Defined, last_year: int, observed_before: float) -> Defined:
    """Default priors are made afresh, since they scale with the data and would betray the future."""
    table, rows = problem.stock.table, problem.observations
    is_observed = table["kind"].isin(ABUNDANCE_KINDS)
    kept = table["time"].lt(observed_before).where(is_observed, table["time"] < last_year + 1)
    by_age, of_catch = problem.stock.structure, [*problem.stock.fleets, ALL_FLEETS]
    ends = np.where(by_age["series"].isin(of_catch), last_year + 1, observed_before)
    is_later = by_age["table"].isin(COMPOSITIONS) & (by_age["time"] >= ends)
    stock = replace(problem.stock, table=table[kept].reset_index(drop=True), structure=by_age[~is_later])

    names = rows[[column for column in SERIES_COLUMNS if column in rows]]
    vanished = set(names.to_numpy().ravel()) - set(names[rows["time"] < observed_before].to_numpy().ravel())
    specs = {name: spec for name, spec in problem.chosen_specs.items() if name not in vanished}
    for key in specs.keys() & {"depletion", "B_Bmsy", "F_Fmsy"}:
        specs[key] = [each for each in listed(specs[key]) if each.get("year", problem.years[-1]) <= last_year]
    common = problem.common
    if isinstance(getattr(common, "interim_catch", None), float):  # it is of another year
        common = common.model_copy(update={"interim_catch": None})
    return redefine(problem, stock=stock, common=common, specs=specs)
