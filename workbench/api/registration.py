"""Check a user's formula, and register the model that it makes."""

import inspect
import re
from collections.abc import Mapping
from types import CellType, FunctionType
from typing import Any

import numpy as np
from numba.core.errors import NumbaError

from ..data.messages import InputError
from ..fitting.priors.distributions import read_prior
from ..fitting.problem.known_priors import optional_parameters, series_parameters
from ..fitting.problem.quantities import COLLAPSE, DERIVED
from ..models import custom
from ..models.base import Model
from ..models.noise.registry import parameters_with_noise
from ..models.parameters import Jitable, Parameter
from ..models.registry import BUILT_IN, MODELS
from ..study.keys import overridden

_FAMILIES = {
    "production": (custom.production_model, "K times {}"),
    "recruitment": (custom.recruitment_model, "recruits, in proportion to {},"),
    "curve": (custom.curve_model, "{}"),
}
_VARIABLES = ("biomass", "harvest_rate", "deviation", "removals", "year", "chain", "draw", "member")
_TAKEN = {
    *optional_parameters(),
    *series_parameters(),
    *_VARIABLES,
    *(each.name for each in (*DERIVED, *COLLAPSE)),
}


def register_model(
    kind: str,
    *,
    production: Jitable | None = None,
    recruitment: Jitable | None = None,
    curve: Jitable | None = None,
    priors: Mapping[str, Any] | None = None,
    title: str | None = None,
) -> None:
    """Add a model of your own under the name `kind`, for as long as this process runs.

    Give one formula, as `production`, `recruitment` or `curve`. Its arguments after the first are its
    parameters, and `priors` gives their priors. `title` names the model in the report.
    """
    given = {name: f for name, f in zip(_FAMILIES, (production, recruitment, curve), strict=True) if f}
    if not re.fullmatch(r"[a-z][a-z0-9-]*", str(kind)) or kind in ("ensemble", *(m.kind for m in BUILT_IN)):
        raise InputError(f"register_model: {kind!r} is taken, or not a name of small letters, digits and -.")
    if len(given) != 1 or not all(map(inspect.isfunction, given.values())):
        raise InputError("register_model: give one plain function, as production, recruitment or curve.")
    ((family, formula),) = given.items()
    try:
        model = _model_from(
            family, _as_it_is_now(formula), overridden({}, {"priors": priors or {}})["priors"]
        )
    except InputError as error:
        raise InputError(f"register_model({kind!r}): {error}") from None
    model.kind, model.title = kind, title or f"the model {kind}"
    MODELS[kind] = model


def _as_it_is_now(formula: Any) -> Jitable:
    """Compiled code keeps the constants that a function read, so each registration needs its own copy."""
    cells = tuple(CellType(cell.cell_contents) for cell in formula.__closure__ or ())
    return FunctionType(
        formula.__code__, dict(formula.__globals__), formula.__name__, formula.__defaults__, cells
    )


def _model_from(family: str, formula: Jitable, priors: dict[str, Any]) -> type[Model]:
    names = list(inspect.signature(formula).parameters)[1:]
    is_production = family == "production"
    if not names or (is_production and names[0] != "r"):
        example = "depletion, r" if is_production else "spawners, a"
        raise InputError(f"the function's arguments must begin as in {formula.__name__}({example}, ...).")
    if missing := [name for name in names[is_production:] if name not in priors]:
        raise InputError(f"give priors for {', '.join(missing)}, as a study would write them.")
    if unknown := [name for name in priors if name not in names]:
        raise InputError(f"priors has {unknown[0]!r}, which is not an argument of the function.")
    own = [_parameter(name, priors.get(name)) for name in names]
    typical = [float(read_prior(priors.get(each.name, 0.3), each).quantile(0.5)) for each in own]
    make, wording = _FAMILIES[family]
    model = make(formula, own, priors, typical)
    every = [each.name for each in parameters_with_noise(model)]
    if clash := [name for name in names if name in _TAKEN or every.count(name) > 1]:
        raise InputError(f"stockfit has its own use for the name {clash[0]}. Rename that argument.")
    model.equation = wording.format(f"the user's function {formula.__name__}{inspect.signature(formula)}")
    if is_production:
        _check_production(formula, typical, model)
    if family == "curve" and not np.isclose(
        formula(1.0, 2 * typical[0], *typical[1:]), 2 * formula(1.0, *typical), atol=0
    ):
        raise InputError(
            f"the curve must be proportional to {names[0]}. Write it as {names[0]} times a shape."
        )
    try:
        if own_formula := model(model.settings_type()).formula:
            own_formula.compiled()
    except NumbaError as error:
        reason = next((line for line in str(error).splitlines()[1:] if line.strip()), "")
        raise InputError(
            f"Numba cannot compile {formula.__name__} ({reason:.150}). Use arithmetic, if, and NumPy's "
            "functions of numbers."
        ) from None
    return model


def _parameter(name: str, spec: Any) -> Parameter:
    """It is positive, unless its prior reaches zero or below."""
    numbers = np.ravel([spec.get("range", spec.get("lower", 1))] if isinstance(spec, dict) else [spec or 0])
    is_normal = isinstance(spec, dict) and spec.get("dist") == "normal" and "lower" not in spec
    is_signed = name != "r" and (is_normal or (numbers.dtype.kind in "if" and numbers.min() <= 0))
    return Parameter(name, "a parameter of the user's function", lower=-np.inf if is_signed else 0.0)


def _check_production(formula: Jitable, typical: list[float], model: Any) -> None:
    grid = np.linspace(0.002, 1, 500)
    surplus, doubled = (
        np.array([formula(x, factor * typical[0], *typical[1:]) for x in grid.tolist()]) for factor in (1, 2)
    )
    if not (np.isfinite(surplus).all() and surplus.max() > 0 and abs(surplus[-1]) < 1e-6 * surplus.max()):
        raise InputError("production must be 0 at a depletion of 1, and above 0 somewhere below that.")
    if not np.allclose(doubled, 2 * surplus):
        raise InputError("production must be proportional to r. Write it as r times a shape.")
    if surplus[0] < 0:
        model.threshold_fishing = 0.0
