"""A Bayesian workbench for fish stocks. These names are the whole public API; all else is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.assessing import Projections, check, compare, fit, load, project, report, run, sensitivity
    from .api.batches import batch
    from .api.calibrating import Calibration, calibrate
    from .api.catalogue import available
    from .api.extending import from_draws, prior_predictive, pymc_model
    from .api.papers import reproduce_papers
    from .api.registration import register_model
    from .api.results import Results
    from .api.simulation import Simulation, simulate
    from .data.messages import InputError
    from .data.stock import Stock
    from .study.template import init

__version__ = "0.1.0"
__all__ = [
    "Calibration",
    "InputError",
    "Projections",
    "Results",
    "Simulation",
    "Stock",
    "available",
    "batch",
    "calibrate",
    "check",
    "compare",
    "fit",
    "from_draws",
    "init",
    "load",
    "prior_predictive",
    "project",
    "pymc_model",
    "read_stock",
    "register_model",
    "report",
    "reproduce_papers",
    "run",
    "sensitivity",
    "simulate",
]

# Imported on first use, so that `stockfit --help` and `stockfit data` answer at once.
_HOMES = {
    "Calibration": "api.calibrating",
    "InputError": "data.messages",
    "Results": "api.results",
    "Simulation": "api.simulation",
    "Stock": "data.stock",
    "available": "api.catalogue",
    "batch": "api.batches",
    "calibrate": "api.calibrating",
    "from_draws": "api.extending",
    "init": "study.template",
    "prior_predictive": "api.extending",
    "pymc_model": "api.extending",
    "register_model": "api.registration",
    "reproduce_papers": "api.papers",
    "simulate": "api.simulation",
}


def __getattr__(name: str) -> Any:
    if name == "figures":
        return import_module(".figures", __name__)
    if name not in __all__:
        raise AttributeError(f"module 'stockfit' has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES.get(name, 'api.assessing')}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "figures", "__version__"]
