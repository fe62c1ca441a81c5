"""The systems that a posterior can drive."""

from ...data.messages import InputError
from ...data.text import listing
from ...fitting.posterior.base import Posterior
from ...fitting.posterior.ensemble import Ensemble
from ...fitting.posterior.stock_fit import Fit
from . import collapse, fleet, predator, whole_fish
from .driver import Driver

DRIVERS = {
    "roughy-ibm": whole_fish.DRIVER,
    "licences": fleet.DRIVER,
    "anchovy-market": collapse.DRIVER,
    "forage-fish": predator.DRIVER,
}


def driver_of(system: str) -> Driver:
    if system not in DRIVERS:
        raise InputError(
            f"--from: a stock assessment does not estimate the parameters of {system}. A posterior can drive "
            f"{listing(DRIVERS)}. An ODE can be fitted to its own series with --fit."
        )
    return DRIVERS[system]


def check_pairing(system: str, fit: Posterior) -> Fit:
    driver, model = driver_of(system), fit.problem.model
    if isinstance(fit, Ensemble):
        held = "an ensemble, whose draws come from different models"
    elif not isinstance(fit, Fit):
        held = f"of kind {model.kind}, a stock-recruit curve with no stock to fish"
    elif not fit.problem.model.is_simple:
        held = f"of kind {model.kind}, but with fleets or data by age, which must be left out"
    elif not driver.suits(model):
        held = f"of kind {model.kind}"
    else:
        return fit
    raise InputError(
        f"--from: {system} needs {driver.needs}. This fit is {held}. Fit the stock's catches with "
        f"--model {driver.kind}."
    )
