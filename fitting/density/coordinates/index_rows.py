"""The indices as the coordinates see them: every error is normal there, whatever the likelihood says."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....models.compiling.jit import inlined, jitable
from ....models.compiling.packing import records
from ....models.compiling.traced import lift, vector
from ....models.parameters import Number, Vector
from ...observations.index import SERIES_COLUMNS, step_in_log_q, within_year
from ..layout import ABSENT, Layout


class IndexRows(NamedTuple):
    """`series` has the places of each one's parameters."""

    rows: np.ndarray
    series: np.ndarray
    first_normal: int


def packed_index_rows(rows: pd.DataFrame, layout: Layout) -> IndexRows:
    names = rows.reindex(columns=SERIES_COLUMNS).astype(object).fillna("")
    numbers, distinct = pd.factorize(pd.Series(names.itertuples(index=False), dtype=object))
    series = {key: layout.places(each[i] for each in distinct) for i, key in enumerate(SERIES_COLUMNS)}
    known = rows.reindex(columns=["late", "value", "log_sd", "gap"]).astype(float).fillna(0.0)
    packed = records(
        series=numbers,
        place=rows["place"].to_numpy(dtype=int),
        late=known["late"],
        log_value=np.log(known["value"]),
        variance=known["log_sd"] ** 2,
        gap=known["gap"],
        inflation=rows.reindex(columns=["sd_factor"])["sd_factor"].astype(float).fillna(1.0) ** 2,
    )
    return IndexRows(packed, records(**series), layout.start("drift"))


class Errors(NamedTuple):
    """For each series, ln(q K) and the extra variance; for each observation, the change in ln q."""

    log_scale: Vector
    variance: Vector
    offset: Vector


@jitable
def errors_of(packed: IndexRows, parameters: Vector, z: Vector) -> Errors:
    count, place = len(packed.series), packed.first_normal
    log_scale, variance, level, offset = vector(count), vector(count), vector(count), vector(len(packed.rows))
    for i, at in enumerate(packed.series):
        for factor in (at["size"], at.q):
            if factor != ABSENT:
                log_scale[i] += np.log(parameters[factor])
        variance[i] = parameters[at.extra_sd] * parameters[at.extra_sd]
    for i, row in enumerate(packed.rows):
        at, normal = packed.series[row.series], lift(0.0)
        if at.drift_sd != ABSENT and row.gap > 0.0:
            normal, place = z[place], place + 1
        if at.drift_sd != ABSENT or at.creep != ABSENT:
            level[row.series] += step_in_log_q(row.gap, parameters[at.creep], parameters[at.drift_sd], normal)
            offset[i] = level[row.series]
    return Errors(log_scale, variance, offset)


@inlined
def misfit(rows: np.ndarray, i: int, path: Vector, errors: Errors) -> tuple[Number, Number]:
    """Observation i's log residual and its variance."""
    row = rows[i]
    state = (
        path[row.place] if row.late == 0.0 else within_year(path[row.place], path[row.place + 1], row.late)
    )
    residual = row.log_value - errors.log_scale[row.series] - errors.offset[i] - state
    return residual, row.inflation * (row.variance + errors.variance[row.series])
