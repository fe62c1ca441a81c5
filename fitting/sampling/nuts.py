"""One run of nutpie's NUTS on a compiled density. The calls that differ between its versions are here."""

import os
import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from typing import Any, NamedTuple, Protocol

import numpy as np
from numba import types

from ...data.messages import InputError
from ...models.compiling.jit import c_function
from ...models.parameters import Array
from ..density.compiled import POINTER

_CORE = "nutpie._lib"
STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "logp": "lp",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}


class UnexpectedNutpie(InputError):
    """Its compiled core is no public interface, and may change."""


class Target(Protocol):
    """A C function of `size` coordinates, and the numbers that it reads."""

    size: int
    compiled: Any

    @property
    def packed(self) -> np.ndarray: ...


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


_REHEARSAL = Tuning(tune=2, draws=1, target_accept=0.8, max_depth=1)


@cache
def load_nutpie() -> Any:
    """Its compiled core alone. The package around it imports ArviZ and pyplot, which takes seconds."""
    if _CORE not in sys.modules:
        package: Any = find_spec("nutpie")
        spec: Any = PathFinder.find_spec(_CORE, package.submodule_search_locations)
        sys.modules[_CORE] = module_from_spec(spec)
        spec.loader.exec_module(sys.modules[_CORE])
    _copier()
    return sys.modules[_CORE]


@cache
def _copier() -> Any:
    def copy(size: int, _: int, point: Any, out: Any, __: Any) -> int:
        for i in range(size):
            out[i] = point[i]
        return 0

    return c_function(copy, types.int64(types.uint64, types.uint64, POINTER, POINTER, POINTER))


def _model(core: Any, density: Target, start_of: Callable[[int], Array]) -> Any:
    size, packed = density.size, density.packed
    data, kept_alive = packed.ctypes.data, (density, packed)  # the sampler itself holds only addresses
    dimensions: dict[str, int] = {}
    return core.PyMcModel(
        core.LogpFunc(density.compiled.address, data, kept_alive),
        core.ExpandFunc(size, size, _copier().address, data, kept_alive),
        core.PyVariable.new_variables(["point"], ["float64"], [(size,)], dimensions, {}),
        size,
        dimensions,
        {},
        lambda chain_seed: start_of(chain_seed).copy(),
        None,
    )


def run_nuts(
    density: Target, starts: Array, tuning: Tuning, chains: int, seed: int, cores: int | None
) -> Run:
    """Each chain begins at a row of `starts` of its own. The draws do not depend on `cores`."""
    rows: dict[int, int] = {}

    def start_of(chain_seed: int) -> Array:
        in_turn = np.roll(np.arange(len(starts)), -(chain_seed % len(starts))).tolist()
        free = next((row for row in in_turn if row not in rows.values()), in_turn[0])
        return starts[rows.setdefault(chain_seed, free)]

    # nutpie asks for a start with a random number, not with the chain's place. So a rehearsal on one core,
    # where the chains ask in a fixed order, deals the rows out first.
    try:
        model = _model(load_nutpie(), density, start_of)
        _sample(model, _REHEARSAL, chains, seed, cores=1)
    except (ImportError, AttributeError, TypeError, KeyError, ValueError) as error:
        raise UnexpectedNutpie(
            f"The installed nutpie is not one that stockfit can call ({type(error).__name__}: {error}). "
            'Install one that is with: pip install "nutpie>=0.16.8,<0.17"'
        ) from error
    return _sample(model, tuning, chains, seed, cores)


def _sample(model: Any, tuning: Tuning, chains: int, seed: int, cores: int | None) -> Run:
    core = load_nutpie()
    settings = core.PyNutsSettings.LowRank(seed)
    settings.num_tune, settings.num_draws, settings.num_chains = tuning.tune, tuning.draws, chains
    settings.target_accept, settings.maxdepth = tuning.target_accept, tuning.max_depth
    callback = (None, 100) if "extra_callback" in core.PySampler.from_pymc.__text_signature__ else ()
    sampler = core.PySampler.from_pymc(
        settings,
        cores or min(chains, os.cpu_count() or 1),
        model,
        core.ProgressType.none(),
        *callback,
        core.PyStorage.arrow(),
    )
    try:
        sampler.wait(None)
    except BaseException:
        sampler.abort()
        raise
    draws, statistics = sampler.take_results().get_arrow_trace()
    kept = {name: _column(statistics, column)[:, tuning.tune :, 0] for column, name in STATISTICS.items()}
    return Run(
        _column(draws, "point")[:, tuning.tune :].copy(), kept, int(_column(statistics, "n_steps").sum())
    )


def _column(chains: list[Any], name: str) -> np.ndarray:
    import pyarrow

    columns = [pyarrow.array(chain.column(name)) for chain in chains]
    cells = [each.flatten() if hasattr(each, "flatten") else each for each in columns]
    return np.stack([each.to_numpy(zero_copy_only=False).reshape(len(columns[0]), -1) for each in cells])
