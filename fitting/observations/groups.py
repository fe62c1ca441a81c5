"""The keys of `[model]` that name series: groups that share a parameter, and factors of an sd."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ...data.keys import suggest
from ...data.messages import InputError
from ...data.text import quoted, toml_key
from ..settings.model_section import CommonModelSettings


def groups_of(rows: pd.DataFrame, stated: Mapping[str, Sequence[str]] | None) -> dict[str, pd.DataFrame]:
    """The rows of each group. A series in no group is a group of its own."""
    homes = {series: name for name, members in (stated or {}).items() for series in members}
    return dict(list(rows.groupby(rows["series"].map(lambda series: homes.get(series, series)), sort=False)))


def group_names(common: CommonModelSettings) -> list[str]:
    return [*(common.q_groups or {}), *(common.error_groups or {})]


def refuse_unknown_series(common: CommonModelSettings, rows: pd.DataFrame, table: pd.DataFrame) -> None:
    """`rows` are the fitted observations. Fits to fewer years or series keep these keys, and skip this."""
    for key, allowed in (("q_groups", rows[rows["kind"] == "index"]), ("error_groups", rows)):
        known, taken = list(allowed["series"].unique()), set()
        for name, members in (getattr(common, key) or {}).items():
            place = f"model.{key}.{toml_key(name)}"
            if name in known and name not in members:
                raise InputError(f"{place}: a series outside this group has that name. Rename the group.")
            for series in members:
                if series not in known:
                    what = "index" if key == "q_groups" else "series"
                    remedy = suggest(series, known) if known else "Remove the key."
                    raise InputError(f"{place}: no {what} named {quoted(series)} is fitted. {remedy}")
                if series in taken:
                    raise InputError(f"{place}: {quoted(series)} is named twice. Put it in one group, once.")
                taken.add(series)
    known = list(dict.fromkeys([*table["series"][table["kind"].isin(("catch", "effort"))], *rows["series"]]))
    for series in common.sd_factors or {}:
        if series not in (*known, *table["series"]):
            raise InputError(
                f"model.sd_factors: there is no series {quoted(series)}. {suggest(series, known)}"
            )
