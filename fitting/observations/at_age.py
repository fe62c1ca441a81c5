"""Catches and surveys as numbers of fish at each age. As in SAM, a zero counts as a missing value."""

import numpy as np
import pandas as pd

from ...data.ages.matrices import nearly_whole
from ...data.messages import InputError
from ...data.stock import Stock
from ...data.structure import AGES, ALL_FLEETS, LENGTHS
from ...data.text import quoted, toml_key
from ...models.age.growth import Growth
from ...models.age.selectivity import BY_AGE, RANDOM_WALK
from ...models.age.settings import AgeStructuredSettings
from ...models.parameters import Array
from .abundance import with_intervals
from .composition_bins import refuse_ages_outside


def series_at_age(stock: Stock, settings: AgeStructuredSettings) -> list[str]:
    """Those whose ages are fitted as numbers, and not as samples."""
    shapes = {name: each.selectivity for name, each in (settings.series or {}).items()}
    of_catch = [*stock.fleets, ALL_FLEETS] if RANDOM_WALK in shapes.values() else []
    return [*of_catch, *(name for name, shape in shapes.items() if shape == BY_AGE)]


def name_at_age(series: str, age: float) -> str:
    return f"{series}_age{age:g}"


def catch_at_age(stock: Stock, growth: Growth) -> pd.DataFrame:
    """Of all fleets together, with `time`, `age`, the `end` of its bin, and `value`."""
    history, ages = stock.catch_history(), stock.samples[stock.samples["table"] != LENGTHS]
    whole = pd.Series(history.catch, history.years).drop(list(history.filled), errors="ignore")
    fleets = {name: pd.Series(catch, dtype=float) for name, catch in stock.fleets.items()}
    if ALL_FLEETS in set(ages["series"]) or not fleets:
        fleets = {ALL_FLEETS: whole}
    weights, total = growth.schedules({"M": 1.0}).catch_weight, pd.DataFrame(0.0, history.years, growth.ages)
    ages = ages[ages["series"].isin(fleets) & (ages["time"] // 1).isin(history.years)]
    for name, catch in fleets.items():
        own = ages[ages["series"] == name]
        numbers = _numbers(own.assign(time=own["time"] // 1), catch, weights, growth, history.years)
        numbers = numbers.reindex(index=history.years, columns=growth.ages)
        numbers.loc[catch.reindex(history.years, fill_value=0.0).eq(0) & (len(fleets) > 1)] = 0.0
        total += numbers
    cells = _cells(total, ages)
    if cells["age"].nunique() < 3 or cells["time"].nunique() < 2:
        raise InputError(
            f'model.series: "{RANDOM_WALK}" needs the whole catch at three ages or more, in two years or '
            'more. Add its ages, or choose another selectivity, such as "logistic".'
        )
    return cells


def with_surveys_by_age(abundance: pd.DataFrame, stock: Stock, growth: Growth) -> pd.DataFrame:
    """Each survey that is fitted by age gives way to a series for each of its ages."""
    years, ages = stock.catch_history().years, stock.samples[stock.samples["table"] != LENGTHS]
    parts = []
    for name, totals in abundance.groupby("series", sort=False):
        if (stated := (growth.settings.series or {}).get(name)) is None or stated.selectivity != BY_AGE:
            parts.append(totals)
            continue
        own = ages[(ages["series"] == name) & ages["time"].between(years[0], years[-1] + 2, "left")]
        # A table of ages may give a bare year, where the index has the date.
        dates = totals.groupby(totals["time"] // 1)["time"].first()
        own = own.assign(
            time=own["time"].where(own["time"] % 1 > 0, own["time"].map(dates).fillna(own["time"]))
        )
        weights = np.ones(len(growth.ages)) if name in stock.in_numbers else growth.weight({})
        cells = _cells(_numbers(own, totals.set_index("time")["value"], weights, growth, years), own)
        cells = cells[cells["age"].between(*(stated.selected_ages or (0, np.inf)))]
        if cells.empty:
            raise InputError(
                f'model.series.{toml_key(name)}: "{BY_AGE}" needs its ages, in years that have its index. '
                "Add them, or choose another selectivity."
            )
        errors = totals.set_index("time")[["cv", "log_sd", "sd_factor"]]
        errors = errors.reindex(cells["time"]).fillna(errors.median()).set_axis(cells.index)
        names = [name_at_age(name, age) for age in cells["age"]]
        parts.append(cells.join(errors).assign(series=names, survey=name, kind="index"))
    return with_intervals(pd.concat(parts, ignore_index=True)) if parts else abundance


def _numbers(
    rows: pd.DataFrame, totals: pd.Series, weights: Array, growth: Growth, years: np.ndarray
) -> pd.DataFrame:
    """By time and age, scaled to add up to the totals, since a file may give them in any unit.

    Numbers, unlike proportions, keep their usual scale in a year that has no total or no weights.
    """
    refuse_ages_outside(rows, growth)
    table = rows.pivot(index="time", columns="lower", values="value")
    is_sample = (rows["table"] == AGES).any()
    if is_sample and table.columns.tolist() != growth.ages[growth.ages >= table.columns[0]].tolist():
        raise InputError(
            f"{rows['place'].iloc[0]}: to be fitted age by age, {quoted(rows['series'].iloc[0])} needs a bin "
            f"for every age up to model.max_age, which is {growth.settings.max_age}. Set that key to its "
            "last age, or choose another selectivity."
        )
    whole = nearly_whole(table)
    whole = whole if is_sample else whole[whole.index < years[-1] + 1]
    places = (whole.index.to_numpy(int) - years[0]).clip(max=len(years) - 1)
    by_year = np.broadcast_to(weights, (len(years), len(growth.ages)))[places]
    weighed = (whole * by_year[:, np.searchsorted(growth.ages, whole.columns)]).sum(axis=1)
    scale = (totals / weighed).reindex(table.index)
    return table.mul(scale if is_sample else scale.fillna(scale.median()).fillna(1.0), axis=0)


def _cells(numbers: pd.DataFrame, bins: pd.DataFrame) -> pd.DataFrame:
    cells = numbers.rename_axis(index="time", columns="age").stack().rename("value").reset_index()
    cells = cells[cells["value"] > 0].sort_values(["age", "time"], ignore_index=True)
    return cells.assign(end=cells["age"].map(bins.groupby("lower")["upper"].max()))


def places_of_bin(age: float, end: float, ages: Array) -> slice:
    return slice(*np.searchsorted(ages, [age, end]).tolist())
