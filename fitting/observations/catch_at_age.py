"""The catch at age, where fishing is a random walk: ln C ~ Normal(ln Baranov's catch, an sd for each age).

A year that has a total but no ages is fitted by its weight.
"""

from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np
import pandas as pd

from ...data.structure import ALL_FLEETS
from ...models.age.history import History
from ...models.compiling.arithmetic import columns, joined
from ...models.life_history import lognormal
from ...models.parameters import Axes, Parameter, Values, Vector
from ..priors.lookup import of_series
from .at_age import catch_at_age, name_at_age, places_of_bin
from .kind import Given, Observations

_SD = Parameter("catch_at_age_sd", "sd of the log catch at age {}")
_EXPECTED = "expected_catch_at_age"
_USUAL_SD, _SD_OF_YOUNGEST, _SD_OF_TOTAL = 0.2, 0.4, 0.1


@dataclass(frozen=True, eq=False)
class CatchAtAge(Observations):
    """`rows` also have the year's `place`, the `age` and the `end` of its bin, and the name of an `sd`."""

    name, dimension, series_parameters = "catch_at_age", "catch_cell", (_SD,)

    @classmethod
    def read(cls, given: Given) -> Self:
        structure, history = given.model.structure, given.history
        if not (structure and structure.walk):
            return cls(pd.DataFrame(columns=["series", "time", "value"]))
        cells = catch_at_age(given.stock, structure.growth)
        ages = cells["age"].unique()
        medians = [_SD_OF_YOUNGEST, *[_USUAL_SD] * (len(ages) - 1)]
        sds = {
            age: of_series(_SD, f"{age:g}", lognormal(x, 0.6)) for age, x in zip(ages, medians, strict=True)
        }
        cells["series"] = [name_at_age(ALL_FLEETS, age) for age in cells["age"]]
        cells["sd"] = [sds[age].parameter.name for age in cells["age"]]
        totals = pd.DataFrame({"series": ALL_FLEETS, "time": history.years, "value": history.catch, "sd": ""})
        totals = totals[~totals["time"].isin([*cells["time"], *history.filled]) & (totals["value"] > 0)]
        rows = pd.concat([cells, totals], ignore_index=True)
        rows = rows.assign(
            survey=ALL_FLEETS,
            place=rows["time"].astype(int) - history.years[0],
            sd_factor=given.common.sd_factors_of("catch", rows["time"]),
        )
        recorded = np.where(history.catch > 0, history.catch, 1.0)[rows["place"]]
        return cls(rows.assign(recorded=recorded), requests=list(sds.values()))

    def predictions(self) -> dict[str, Axes]:
        return {_EXPECTED: (self.dimension,)}

    def predicted(self, history: History, values: Values) -> dict[str, Vector]:
        conditions, parts = history.conditions, []
        caught = history.exposed(np.arange(conditions.years)) * history.past.f_at_age
        for name, rows in self.rows.groupby("series", sort=False):
            places = rows["place"].to_numpy()
            if name == ALL_FLEETS:
                parts.append((caught[places] * conditions.biology.catch_weight[places]).sum(axis=-1))
            else:
                ages = places_of_bin(rows["age"].iloc[0], rows["end"].iloc[0], conditions.growth.ages)
                parts.append(caught[places, ages].sum(axis=-1) * conditions.one_fish)
        return {_EXPECTED: values["K"] * reduce(joined, parts)}

    def expected(self, values: Values) -> tuple[Vector, Vector]:
        """Any stated error or bias in a year's recorded catch is shared by all its ages."""
        centre = np.log(values[_EXPECTED] + 1e-300)
        if "removals" in values:
            true = values["removals"][..., self.rows["place"].to_numpy()]
            centre = centre - np.log(true / self.rows["recorded"].to_numpy())
        numbers, names = pd.factorize(self.rows["sd"])
        sds = columns([values[name] if name else _SD_OF_TOTAL + 0.0 * values["K"] for name in names])
        return centre, sds[..., numbers] * self.rows["sd_factor"].to_numpy()

    def sentences(self) -> list[str]:
        return ["The catch at each age is lognormal, with an sd of its own."] if len(self.rows) else []

    def equations(self) -> list[str]:
        return ["ln catch[a, t] ~ Normal(ln(N F (1 - exp(-Z)) / Z), catch_at_age_sd[a])"]
