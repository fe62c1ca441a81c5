"""Long tables, rearranged as a page shows them."""

from typing import Any

import numpy as np
import pandas as pd

from ..data.rounding import ends, number
from .advice_text import policy_label
from .content import Content
from .first_page import first_page
from .wording import amount, assumption, chance

_YEARS_ACROSS = 5
_SWEPT = ("K", "MSY", "depletion", "advised_catch", "sustainable_catch_at_risk", "future_depletion")
_FAN = ["q5", "q25", "median", "q75", "q95"]


def tables_of_a_stock(content: Content) -> dict[str, Any]:
    tables, summary = content.tables, content.summary
    return {
        **first_page(content),
        "series": _series(content.observations),
        "risk": _years_across(tables["risk"], summary),
        "kobe": _years_across(tables["kobe_matrix"], summary) if "kobe_matrix" in tables else None,
        "sweeps": _sweeps(tables["sensitivity"], content.summary) if "sensitivity" in tables else [],
        "explorer": _explorer(content) if content.summary["sampler"]["converged"] else None,
    }


def _years_across(table: pd.DataFrame, summary: dict[str, Any]) -> dict[str, Any]:
    years = np.unique(
        np.linspace(table["year"].min(), table["year"].max(), _YEARS_ACROSS).round().astype(int)
    )
    rows = [
        {"name": policy_label(policy, level, summary), "cells": part.set_index("year").loc[years]}
        for (policy, level), part in table.groupby(["policy", "level"], sort=False)
    ]
    errors = table.filter(like="_mcse")
    return {"years": years, "rows": rows, "error": errors.max(axis=None) if errors.shape[1] else None}


def _series(observations: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "kind": rows["kind"].iloc[0],
            "count": len(rows),
            "times": rows["time"],
            "sds": rows["log_sd"],
        }
        for name, rows in observations.groupby("series", sort=False)
    ]


def without_repeats(table: pd.DataFrame) -> pd.DataFrame:
    """The sensitivity table, less each assumption that leaves every number of the base fit as it was."""
    base = table[table["analysis"] == "base"].set_index("quantity")["median"]
    is_new = (table["analysis"] == "base") | ~np.isclose(
        table["median"], table["quantity"].map(base), 1e-9, 0
    )
    return table[is_new.groupby([table["factor"], table["level"].astype(str)]).transform("any")]


def _sweeps(table: pd.DataFrame, summary: dict[str, Any]) -> list[dict[str, Any]]:
    """A cell that reads as the base fit's is None, and a row of nothing else is left out."""
    table, found = without_repeats(table), []
    for _, rows in table.groupby([table["factor"], table["level"].astype(str)], sort=False):
        bands = {row.quantity: row for row in rows.itertuples()}
        cells = {name: ends(bands[name]) for name in _SWEPT if name in bands}
        cells |= {name: [number(bands[name].median)] for name in cells if "catch" in name}
        found.append({"name": assumption(rows.iloc[0]), "first": rows.iloc[0], "cells": cells})
    base, *others = found
    for row in others:
        row["cells"] = {name: None if x == base["cells"].get(name) else x for name, x in row["cells"].items()}
    # The sensitivity may use only some of a hard fit's draws.
    base["cells"] |= {name: ends(summary["quantities"][name]) for name in ("K", "MSY", "depletion")}
    return [base, *(row for row in others if any(row["cells"].values()))]


def _explorer(content: Content) -> dict[str, Any] | None:
    """What the slider shows. Its words are made here, so that they are those of the tables."""
    summary, risk = content.summary, content.tables["risk"].query("policy == 'catch'")
    fans = (
        content.tables["projections"].query("policy == 'catch' and quantity == 'depletion'").groupby("level")
    )
    if risk.empty:
        return None
    levels = [
        {
            "catch": level,
            "label": amount(level, summary["unit"], 5),
            "fan": fans.get_group(level)[["year", *_FAN]].round(4).to_numpy().tolist(),
            "below": rows["p_below_soft_limit"].tolist(),
            "chances": {name: chance(p) for name, p in rows.filter(regex="^p_").iloc[-1].items()},
        }
        for level, rows in risk.groupby("level")
    ]
    past = content.timeseries.query("quantity == 'depletion'")[["year", *_FAN]].round(4)
    return {
        "levels": levels,
        "start": int(
            np.argmin([abs(each["catch"] - summary["advice"]["sustainable_catch"]) for each in levels])
        ),
        "past": past.to_numpy().tolist(),
        "reference": content.limits,
        "risks": [
            [accepted, amount(catch, summary["unit"])] for accepted, catch in content.catch_by_risk.items()
        ],
    }
