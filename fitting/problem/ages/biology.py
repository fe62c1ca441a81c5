"""Settle the ages, growth and maturity that a study leaves to its data."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ....data.messages import InputError, Notices
from ....data.stock import Stock
from ....data.structure import BIOLOGY, LENGTHS, SPAWNING
from ....data.text import listing, year_ranges
from ....models.age.growth import MATURITY_A50, Growth
from ....models.age.settings import AgeStructuredSettings
from ....models.parameters import Array
from ...priors.distributions import read_prior

_GROWN = 0.95  # of the asymptotic length
_LENGTH_AT_MATURITY = 2 / 3  # likewise: one of Beverton and Holt's invariants (Jensen, 1996)
_PLAIN_GROWTH = {"age_at_zero_length": 0.0, "weight_exponent": 3.0}


def growth_of(
    stock: Stock,
    settings: AgeStructuredSettings,
    specs: Mapping[str, Any],
    years: np.ndarray,
    notices: Notices,
) -> Growth:
    """Its settings hold what was settled, so that a saved study and a fit to fewer data keep it."""
    if len(stock.structure):
        settings = _with_ages(stock, _with_growth(stock, settings, notices))
        settings = _with_spawning_time(stock, settings, notices)
    ages = np.arange(float(settings.first_age != 0), settings.max_age + 1)
    by_table = dict(list(stock.structure.groupby("table")))
    tables = {name: _by_year_and_age(by_table[name], years, ages) for name in BIOLOGY if name in by_table}
    if settings.spawning_time is None:
        tables |= {
            name: _by_year_and_age(by_table[name], years, ages) for name in SPAWNING if name in by_table
        }
    for name in tables:
        _note_gaps(by_table[name], years, ages, notices)
    if later := {
        name: ahead for name in tables if (ahead := {x for x in by_table[name]["time"] if x > years[-1]})
    }:
        notices.note(
            "ignored-row",
            f"The {listing(name.replace('_', ' ') for name in later)} at age of "
            f"{year_ranges(set().union(*later.values()))} is not projected. After the catches, the stock has "
            "the mean biology of model.reference_years.",
        )
    if "mature_weight" in tables and ("maturity" in tables or "weight" not in tables):
        raise InputError(
            f"{by_table['mature_weight']['place'].iloc[0]}: a mature weight stands for weight × maturity. "
            "Give it with a weight at age, and with no maturity."
        )
    growth = Growth(ages, settings, tables)
    growth = growth._replace(settings=_with_maturity(stock, growth, specs, notices))
    if fault := growth.settings.misordered_ages():
        raise InputError(f"model: {fault}.")
    return growth


def _with_growth(stock: Stock, settings: AgeStructuredSettings, notices: Notices) -> AgeStructuredSettings:
    """The defaults are orange roughy's, and data by age are seldom of that species."""
    tables, stated = set(stock.structure["table"]), settings.model_fields_set
    needed = ["growth_rate"] * tables.isdisjoint({"length", "weight", "catch_weight"})
    if LENGTHS in tables and "length" not in tables:
        needed = ["asymptotic_length", "growth_rate"]
    if missing := [f"model.{key}" for key in needed if key not in stated]:
        raise InputError(
            f"{stock.name}: these data need the growth of the fish. Set {' and '.join(missing)}, of von "
            "Bertalanffy's curve, or add a table with the columns age, length and weight. To fit only the "
            'catch and the indices, set model.kind = "flexible".'
        )
    used = ["age_at_zero_length"] * bool(needed) + ["weight_exponent"] * tables.isdisjoint(
        {"weight", "catch_weight"}
    )
    unset = {key: _PLAIN_GROWTH[key] for key in used if key not in stated}
    if unset:
        notices.note(
            "assumed", f"Growth has {' and '.join(f'model.{key} = {x:g}' for key, x in unset.items())}."
        )
    if "weight_exponent" in used and "weight_coefficient" not in stated:
        notices.note("assumed", "Numbers of fish have no true scale without model.weight_coefficient.")
    return settings.model_copy(update=unset)


def _with_ages(stock: Stock, settings: AgeStructuredSettings) -> AgeStructuredSettings:
    rows = stock.structure[stock.structure["table"] != LENGTHS]
    settled: dict[str, Any] = {}
    if settings.first_age is None:
        settled["first_age"] = int(not (stock.samples["lower"][stock.samples["table"] != LENGTHS] == 0).any())
    if "max_age" not in settings.model_fields_set:
        oldest = max(
            [2, *rows["lower"], settings.maturity_age * ("maturity_age" in settings.model_fields_set)]
        )
        if not rows["table"].isin(["length", "weight", "catch_weight"]).any():
            oldest = max(oldest, settings.age_at_zero_length - math.log(1 - _GROWN) / settings.growth_rate)
        settled["max_age"] = min(math.ceil(oldest), 300)
    return settings.model_copy(update=settled)


def _with_spawning_time(
    stock: Stock, settings: AgeStructuredSettings, notices: Notices
) -> AgeStructuredSettings:
    """An exploitation rate has one time for all spawners: the mean share of F and M at the oldest age."""
    rows = stock.structure[stock.structure["table"].isin(SPAWNING)]
    if rows.empty or settings.spawning_time is not None or settings.catch_equation == "baranov":
        return settings
    shares = rows[rows["lower"] == rows["lower"].max()].groupby("table")["value"].mean()
    of_f, of_m = shares.reindex(SPAWNING, fill_value=0.0)
    stated, time = f"The data have {of_f:.0%} of F and {of_m:.0%} of M before spawning", (of_f + of_m) / 2
    notices.note("assumed", f"{stated}, so model.spawning_time is {time:.3g}.")
    return settings.model_copy(update={"spawning_time": float(f"{time:.3g}")})


def _by_year_and_age(rows: pd.DataFrame, years: np.ndarray, ages: Array) -> Array:
    """Gaps are interpolated, and the nearest value holds beyond either end. But younger fish are immature."""
    table = rows.assign(time=rows["time"].fillna(years[0])).pivot(
        index="time", columns="lower", values="value"
    )
    by_year = np.array([np.interp(years, line.dropna().index, line.dropna()) for _, line in table.items()])
    younger = 0.0 if rows["table"].iloc[0] in ("maturity", "mature_weight") else None
    return np.array([np.interp(ages, table.columns, line, left=younger) for line in by_year.T])


def _note_gaps(rows: pd.DataFrame, years: np.ndarray, ages: Array, notices: Notices) -> None:
    known = rows["lower"][rows["lower"].isin(ages)]
    lacking = {"the ages": set(ages) - set(known)}
    if rows["time"].notna().any():
        counts = known.groupby(rows["time"]).size().reindex(years, fill_value=0)
        lacking["the years"] = set(counts.index[counts < known.nunique()])
    if gaps := " and ".join(f"{what} {year_ranges(missing)}" for what, missing in lacking.items() if missing):
        name = rows["table"].iloc[0].replace("_", " ")
        younger = ", but younger fish are immature" * name.startswith("matur")
        notices.note(
            "assumed",
            f"The table of {name} lacks values for {gaps}. Gaps are interpolated, and the nearest value "
            f"holds beyond the ends{younger}.",
        )


def _with_maturity(
    stock: Stock, growth: Growth, specs: Mapping[str, Any], notices: Notices
) -> AgeStructuredSettings:
    """With a table or an ogive, `maturity_age` only scales the default priors and the horizon of advice."""
    settings, is_stated = growth.settings, "maturity_age" in growth.settings.model_fields_set
    if {"maturity", "mature_weight"} & set(growth.tables):
        share, source = growth.maturity({}).mean(axis=0), "the data give maturity"
        if not share.any():
            raise InputError(
                f"{stock.name}: no age up to {settings.max_age} is mature. Correct the table of maturity."
            )
        age = growth.ages[(share >= 0.5 * share.max()).argmax()]
    elif MATURITY_A50.name in specs:
        age = read_prior(specs[MATURITY_A50.name], MATURITY_A50).quantile(0.5)
        source = "priors.maturity_a50 is set"
    elif is_stated or not len(stock.structure):
        return settings
    else:
        weight = np.atleast_2d(growth.weight({})).mean(axis=0)
        age = growth.ages[(weight >= _LENGTH_AT_MATURITY**3 * weight.max()).argmax()]
        notices.note(
            "assumed-maturity",
            f"Nothing gives the maturity, so fish mature at age {max(age, 1):g}, at about two thirds of "
            "their full length. Spawning biomass and the advice depend on this: set model.maturity_age, or "
            "add a table.",
        )
    whole = int(np.clip(round(float(age)), 1, settings.max_age))
    if is_stated and whole != settings.maturity_age:
        notices.note("unused-setting", f"model.maturity_age is not used, as {source}.")
    return settings.model_copy(update={"maturity_age": whole})
