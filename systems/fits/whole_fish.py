"""The fitted history of an age-structured stock, lived again by whole fish."""

import numpy as np

from ...data.messages import InputError
from ...data.units import parse_unit
from ...fitting.advice.futures import Futures
from ...models.age.model import AgeStructured
from ...models.parameters import Array
from ..base import Outcome, Table
from ..equations.cohorts import Standard, WholeFish
from ..equations.roughy import INDIVIDUALS, RATE, YEARS
from ..options import SEED, Values
from .bands import band_table
from .driver import Driver, Fitted, draws_setting

_SIZES = (500, 5000, 50_000, 500_000, 5_000_000)
_MOST_FISH = 1e15


def _biomass(futures: Futures, values: Values, individuals: float | Array | None, ahead: int) -> Array:
    """A row for each draw, with its own recruitment. With no `individuals` this is the cohort model."""
    past, first = futures.fit.past_factors()[futures.chosen], futures.model.earlier_cohorts
    cohorts = Standard(futures.model, futures.parameters, np.ascontiguousarray(past[:, :first]))
    numbers, fish = cohorts.start, None
    if individuals is not None:
        fish = WholeFish((individuals / numbers.sum(axis=1))[:, None], futures.generator(10))
        numbers = fish.rounded(numbers)
    catches = futures.fit.removals()[futures.chosen].T
    years = [(catch, False, factor) for catch, factor in zip(catches, past[:, first:].T, strict=True)]
    years += [(values["u"], True, factor) for factor in futures.factors(ahead)]
    biomass = [cohorts.biomass(numbers)]
    for year in years:
        expected = cohorts.year(numbers, *year)[0]
        numbers = fish.drawn(numbers, expected) if fish else expected
        biomass.append(cohorts.biomass(numbers))
    return np.column_stack(biomass)


def _real_count(futures: Futures) -> float | None:
    """The median number of fish at the start, if the unit of catch is a known weight."""
    unit = parse_unit(futures.fit.problem.stock.unit)
    if unit is None or unit.dimension != "mass":
        return None
    start = Standard(
        futures.model, futures.parameters, np.ones((len(futures.state), futures.model.earlier_cohorts))
    )
    count = float(np.median(start.start.sum(axis=1) * futures.draws("K"))) * unit.size * 1000
    return float(f"{count:.2g}") if 100 < count < _MOST_FISH else None


def _convergence(futures: Futures, values: Values, sizes: list[float], fitted: Array) -> Table:
    """At the end of the fitted history."""
    gaps = np.array([_biomass(futures, values, size, 0)[:, -1] - fitted for size in sizes])
    noise, spread = gaps.std(axis=1, ddof=1), fitted.std(ddof=1)
    return {
        "individuals": np.array(sizes, dtype=np.int64),
        "mean_gap": gaps.mean(axis=1),
        "mean_gap_error": noise / np.sqrt(len(fitted)),
        "demographic_sd": noise,
        "posterior_sd": np.full(len(sizes), spread),
        "share_of_variance": noise**2 / (noise**2 + spread**2),
    }


def _run(fitted: Fitted, values: Values) -> Outcome:
    futures, history = fitted.futures(values), fitted.fit.problem.years
    ages = fitted.fit.problem.model.settings
    if (ages.fished_age or ages.maturity_age) == ages.max_age:
        raise InputError("--from: this fit fishes only its last age. Fit again with a higher model.max_age.")
    cohort, whole = (
        _biomass(futures, values, size, values["years"]) for size in (None, values["individuals"])
    )
    real, today = _real_count(futures), len(history)
    sizes = sorted({*_SIZES, values["individuals"], *([real] if real else [])})
    table = _convergence(futures, values, sizes, cohort[:, today])
    years = history[0] + np.arange(whole.shape[1])
    paths = {"cohort_model": cohort, "whole_fish": whole, "gap": whole - cohort}
    labels = {
        "cohort_model": f"cohort model{fitted.unit}",
        "whole_fish": f"{values['individuals']:,} fish{fitted.unit}",
        "gap": f"gap in each draw{fitted.unit}",
        "demographic_sd": "from chance in individual fates",
        "posterior_sd": "of the posterior",
    }
    outcome = Outcome({"trajectory": band_table("year", years, paths), "convergence": table}, labels=labels)
    row = sizes.index(values["individuals"])
    outcome.numbers = {name: column[row] for name, column in table.items() if name != "individuals"}
    shares, mean = table["share_of_variance"], cohort[:, today].mean()
    outcome.findings.append(
        f"With {values['individuals']:,} fish, the mean mature biomass of {years[today]} is "
        f"{table['mean_gap'][row] / mean:+.2%} from the fitted model's (standard error "
        f"{table['mean_gap_error'][row] / mean:.2%}). Chance in their fates makes "
        f"{100 * shares[row]:.2g}% of its variance, and the posterior the rest."
    )
    if real:
        outcome.findings.append(
            f"The real stock held about {real:,.0f} fish. At that size the share is "
            f"{shares[sizes.index(real)]:.1g}."
        )
    return outcome


DRIVER = Driver(
    "age-structured",
    "an age-structured fit, since whole fish need ages",
    lambda model: isinstance(model, AgeStructured),
    (INDIVIDUALS, RATE, YEARS, draws_setting(1000), SEED),
    _run,
)
