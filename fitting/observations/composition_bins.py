"""How the fish of each true age fall into the bins of a sample."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ...data.ages.matrices import nearly_whole
from ...data.messages import InputError
from ...data.structure import AGEING_ERROR, NUMBERS
from ...data.text import number_text
from ...models.age.growth import Growth
from ...models.parameters import Array
from .kind import Given

_LONGEST = 1.75  # times the greatest mean length; beyond it, the unit is wrong
_NEGLIGIBLE = 1e-14


def as_proportions(rows: pd.DataFrame) -> pd.DataFrame:
    """Numbers at age become samples with every bin. A sample that lacks an age of any weight is left out."""
    samples = [rows[rows["table"] != NUMBERS]]
    for _, own in rows[rows["table"] == NUMBERS].groupby("series"):
        numbers = nearly_whole(own.pivot(index="time", columns="lower", values="value"))
        shares = numbers.div(numbers.sum(axis=1), axis=0).stack().rename("value").reset_index()
        of_samples = own.drop(columns=["lower", "upper", "value"]).drop_duplicates("time")
        samples.append(shares.merge(of_samples).merge(own[["lower", "upper"]].drop_duplicates()))
    return pd.concat(samples, ignore_index=True)[rows.columns]


def read_younger_than(edges: Array, places: np.ndarray, growth: Growth, given: Given) -> Array:
    """The chance of a read age below each edge, by edge and true age; and first by sample, if it changes.

    A normal error lies about the true age and a half, and the result is rounded down.
    """
    ages, cv, tables = growth.ages, given.common.ageing_cv, given.stock.structure
    matrix = tables[tables["table"] == AGEING_ERROR]
    if (cv is not None) + ("ageing_sd" in growth.tables) + bool(len(matrix)) > 1:
        raise InputError(
            "Ageing error is given twice. Keep one of model.ageing_cv, a table of sds and a matrix."
        )
    below = (ages < edges[:, None]).astype(float)
    for age, rows in matrix[matrix["lower"].isin(ages)].groupby("lower"):
        chances = rows["value"].to_numpy() / rows["value"].sum()
        below[:, int(age - ages[0])] = (rows["upper"].to_numpy() < edges[:, None]) @ chances
    if cv is not None:
        return ndtr((edges[:, None] - ages - 0.5) / (cv * ages.clip(0.5)))
    if "ageing_sd" in growth.tables:
        sds = growth.tables["ageing_sd"]
        return ndtr((edges[:, None] - ages - 0.5) / sds[places.clip(max=len(sds) - 1), None])
    return below


def age_shares(below: Array) -> Array:
    """By true age and bin. Exact zeros spare the sampler their products."""
    shares = np.diff(below, axis=-2).swapaxes(-1, -2)
    return np.where(shares > _NEGLIGIBLE, shares, 0.0)


def refuse_ages_outside(rows: pd.DataFrame, growth: Growth) -> None:
    first, last = growth.ages[[0, -1]]
    if len(outside := rows[~rows["lower"].between(first, last)]):
        row = outside.iloc[0]
        remedy = f"Set model.max_age to {rows['lower'].max():g} or more, or pool the oldest fish"
        raise InputError(
            f"{row['place']}: age {number_text(row['lower'])} is outside the model, which has the ages "
            f"{first:g} to {last:g}. "
            f"{'Set model.first_age = 0, or leave that age out' if row['lower'] < first else remedy}."
        )


def refuse_lengths_outside(rows: pd.DataFrame, growth: Growth) -> None:
    longest = growth.length.max()
    if len(outside := rows[(rows["value"] > 0) & (rows["lower"] > _LONGEST * longest)]):
        raise InputError(
            f"{outside['place'].iloc[0]}: fish of {number_text(outside['lower'].iloc[0])} cm are outside the "
            f'model, whose greatest mean length is {longest:.3g} cm. Put "mm" in the header if that is their '
            "unit, or correct the growth."
        )
