"""One run of nutpie's NUTS on a compiled density. The calls that differ between its versions are here."""

import dataclasses
import inspect
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numba import types

from ..models.base import Array
from ..models.compiled import c_function
from .likelihood.compiled_density import POINTER, CompiledDensity

_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


class Run(NamedTuple):
    """`points` is chain by draw by coordinate. `statistics` has ArviZ's names. `steps` counts warm-up too."""

    points: Array
    statistics: dict[str, np.ndarray]
    steps: int


class Tuning(NamedTuple):
    tune: int
    draws: int
    target_accept: float
    max_depth: int


@cache
def load_nutpie() -> Any:
    """The import takes seconds, so only a fit pays for it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # ArviZ announces its next version on import
        import nutpie
    _copier()
    return nutpie


def as_arviz(groups: Any) -> Any:
    """A DataTree, as the installed ArviZ wants it."""
    load_nutpie()  # which imports ArviZ quietly
    import arviz

    return arviz.from_datatree(groups) if arviz.__version__.startswith("0.") else groups


@cache
def _copier() -> Any:
    def copy(size: int, _: int, point: Any, out: Any, __: Any) -> int:
        for i in range(size):
            out[i] = point[i]
        return 0

    return c_function(copy, types.int64(types.uint64, types.uint64, POINTER, POINTER, POINTER))


def _as_compiled_model(density: CompiledDensity, start: Callable[[int], Array]) -> Any:
    """nutpie's holder of a compiled PyMC model, filled with stockfit's own kernel."""
    from nutpie.compile_pymc import CompiledPyMCModel

    shape = (density.size,)
    given = {
        "compiled_logp_func": density.compiled,
        "compiled_expand_func": _copier(),
        "initial_point_func": start,
        "user_data": density.packed,
        "n_expanded": density.size,
        "shape_info": (["point"], [slice(density.size)], [shape]),
        "_n_dim": density.size,
        "_shapes": {"point": shape},
        "_coords": {},
    }
    return CompiledPyMCModel(
        **{field.name: given.get(field.name) for field in dataclasses.fields(CompiledPyMCModel)}
    )


def run_nuts(
    density: CompiledDensity, starts: Array, tuning: Tuning, chains: int, seed: int, cores: int | None
) -> Run:
    """Each chain begins at a row of `starts`, chosen by its seed. The draws do not depend on `cores`."""
    nutpie = load_nutpie()
    options: dict[str, Any] = {"low_rank_modified_mass_matrix": True}
    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        options = {"adaptation": "low_rank"}
    sampler = nutpie.sample(
        _as_compiled_model(density, lambda chain_seed: starts[chain_seed % len(starts)].copy()),
        draws=tuning.draws,
        tune=tuning.tune,
        target_accept=tuning.target_accept,
        maxdepth=tuning.max_depth,
        chains=chains,
        cores=cores,
        seed=seed,
        progress_bar=False,
        return_raw_trace=True,
        blocking=False,  # a blocking call swallows Ctrl-C, and returns the chains cut short
        **options,
    )
    try:
        draws, statistics = sampler.wait().get_arrow_trace()
    except BaseException:
        sampler.cancel()
        raise
    kept = {name: _column(statistics, column)[:, tuning.tune :, 0] for column, name in _STATISTICS.items()}
    return Run(
        _column(draws, "point")[:, tuning.tune :].copy(), kept, int(_column(statistics, "n_steps").sum())
    )


def _column(chains: list[Any], name: str) -> np.ndarray:
    import pyarrow

    columns = [pyarrow.array(chain.column(name)) for chain in chains]
    cells = [each.flatten() if hasattr(each, "flatten") else each for each in columns]
    return np.stack([each.to_numpy(zero_copy_only=False).reshape(len(columns[0]), -1) for each in cells])
