"""Campbell's (2005) experiments on orange roughy: settle unfished, fish down, then fish at a set rate."""

from typing import NamedTuple

import numpy as np

from ...data.messages import InputError
from ...models.age.model import AgeStructured
from ...models.age.settings import AgeStructuredSettings
from ...models.parameters import Array
from ..base import Outcome, System
from ..options import SEED, Values, choice, chosen, count, published
from .cohorts import Cohorts, Historical, Standard, WholeFish
from .food_webs import SOURCE

HISTORICAL = "This reading is a historical reproduction of Campbell (2005). It is no basis for advice."
_RUNAWAY, _GONE = 1e6, 1e-6  # of the first biomass
_GRAMS_A_TONNE = 1e6

_STANDARD_ONLY = (
    published("B0", 411_000, "unfished mature biomass, t"),
    chosen("M", 0.045, "natural mortality", lower=0.001, upper=1),
    chosen("crowding", 0, "the share of M that crowding causes", upper=0.99, closed=True),
)
_HISTORICAL_ONLY = (
    published("mu1", 0.03, "background mortality", lower=0.001, upper=1),
    published("mu2", 0.03, "mortality per unit of N", upper=1, closed=True),
    published("R0", 0.3, "recruitment at the start", upper=100),
)
_REPLICA_ONLY = (chosen("N_bar", 37 / 30, "the N at which crowding is frozen", upper=100),)
_UNUSED = {
    "standard": (*_HISTORICAL_ONLY, *_REPLICA_ONLY),
    "stated": (*_STANDARD_ONLY, *_REPLICA_ONLY),
    "replica": _STANDARD_ONLY,
}
RATE = published("u", 0.1, "share of fishable fish caught each year", upper=0.9, closed=True)
YEARS = count("years", 25, "years of fishing at u", 1, 1000, published=True)
INDIVIDUALS = count("individuals", 5000, "fish at the start", 100, 10**11)
_SETTINGS = (
    choice("reading", _UNUSED, "stated and replica are historical reproductions"),
    published("h", 0.95, "steepness", lower=0.2, upper=1),
    count("a_m", 23, "age at maturity", 1, 69, published=True),
    count("a_f", 23, "first fished age", 1, 69, published=True),
    *_STANDARD_ONLY,
    *_HISTORICAL_ONLY,
    *_REPLICA_ONLY,
    count("burn_in", None, "unfished years first; by default 75, or 0 for standard", 0, 1000),
    count("fish_down_years", 0, "years of heavy fishing after those", 0, 1000),
    chosen("fish_down_u", 0.24, "the rate in those years", upper=0.9, closed=True),
    RATE,
    YEARS,
)


class History(NamedTuple):
    """A row for each year and a column for each replicate. The two profiles are means over replicates."""

    biomass: Array
    catch: Array
    virgin: Array
    last: Array


def cohorts_of(values: Values) -> Cohorts:
    for setting in _UNUSED[values["reading"]]:
        if values[setting.name] != setting.default:
            raise InputError(
                f"{setting.name} plays no part in the {values['reading']} reading. Remove it, or set reading."
            )
    return standard_cohorts(values) if values["reading"] == "standard" else Historical(values)


def standard_cohorts(values: Values) -> Standard:
    keys = {"maturity_age": values["a_m"], "fished_age": values["a_f"], "crowding": values["crowding"]}
    model = AgeStructured(AgeStructuredSettings(**keys))
    known = {"K": values["B0"], "initial_depletion": 1.0, "M": values["M"], "steepness": values["h"]}
    parameters = model.rows(known)
    return Standard(model, parameters, np.ones((1, model.earlier_cohorts)))


def _history(cohorts: Cohorts, numbers: Array, rates: Array, burn_in: int, fish: WholeFish | None) -> History:
    biomass, catch, virgin = [cohorts.biomass(numbers)], [], numbers
    for year, rate in enumerate(rates, 1):
        expected, taken = cohorts.year(numbers, rate)
        numbers = fish.drawn(numbers, expected) if fish else expected
        biomass.append(cohorts.biomass(numbers))
        catch.append(taken)
        virgin = numbers if year <= burn_in else virgin
        if biomass[-1].max() > _RUNAWAY * biomass[0].max():
            break
    catch.append(np.full(len(numbers), np.nan))
    return History(np.array(biomass), np.array(catch), virgin.mean(axis=0), numbers.mean(axis=0))


def _run(values: Values) -> Outcome:
    cohorts, is_standard = cohorts_of(values), values["reading"] == "standard"
    burn_in = (0 if is_standard else 75) if values["burn_in"] is None else values["burn_in"]
    spans = [burn_in, values["fish_down_years"], values["years"]]
    rates, lead = np.repeat([0.0, values["fish_down_u"], values["u"]], spans), sum(spans[:2])
    found = expected = _history(cohorts, cohorts.start, rates, burn_in, None)
    if "individuals" in values and len(expected.biomass) > len(rates):
        fish = WholeFish(values["individuals"] / cohorts.start.sum(), np.random.default_rng(values["seed"]))
        found = _history(
            cohorts, fish.rounded(cohorts.start.repeat(values["replicates"], 0)), rates, burn_in, fish
        )
    biomass = found.biomass.mean(axis=1)
    path = {"year": np.arange(len(biomass)) - lead, "biomass": biomass, "catch": found.catch.mean(axis=1)}
    unit = values["B0"] * _GRAMS_A_TONNE if is_standard else 1.0
    ages = {
        "age": np.arange(1, len(found.last) + 1),
        "virgin": unit * found.virgin,
        "fished": unit * found.last,
    }
    outcome = Outcome({"trajectory": path, "cohorts": ages}, labels=_labels(values["reading"]))
    outcome.caution = "" if is_standard else HISTORICAL
    if len(biomass) <= len(rates):
        outcome.report("blow-up", f"growth runs away, so the run stops in year {path['year'][-1]}.")
        return outcome
    with np.errstate(invalid="ignore"):  # a stock may be gone before the fishing starts
        shares = found.biomass[-1] / found.biomass[burn_in]
        outcome.numbers |= {"virgin_biomass": biomass[burn_in], "biomass_end": biomass[-1]}
        outcome.numbers |= {"share_of_virgin": shares.mean(), "share_of_year_0": biomass[-1] / biomass[lead]}
    if len(shares) > 1:
        path["biomass_q5"], path["biomass_q95"] = np.quantile(found.biomass, [0.05, 0.95], axis=1)
        outcome.numbers["share_of_virgin_sd"] = shares.std(ddof=1)
    if found is not expected:
        path["biomass_cohort_model"] = expected.biomass[:, 0]
    if lost := np.count_nonzero(found.biomass[-1] < _GONE * biomass[0]):
        outcome.report("extinction", f"the stock is gone at the end of {lost} of {len(shares)} runs.")
    return outcome


def _labels(reading: str) -> dict[str, str]:
    if reading == "standard":
        return {"biomass": "mature biomass (t)", "catch": "catch (t)", "virgin": "fish"}
    return {"biomass": "total biomass (relative units)", "virgin": "density"}


ROUGHY = System("roughy", "orange roughy by age, in three readings", SOURCE, _SETTINGS, _run)
ROUGHY_IBM = System(
    "roughy-ibm",
    "orange roughy as whole fish, with chance in each fate",
    SOURCE,
    (*_SETTINGS, INDIVIDUALS, count("replicates", 200, "independent runs", 1, 5000), SEED),
    _run,
)
