"""Each model's history against a plain NumPy loop, and its gradients against finite differences."""

from functools import partial

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy.optimize import brentq

from stockfit.fitting.density.pymc.dynamics import _searches
from stockfit.fitting.density.pymc.numerical import SymbolicFormula
from stockfit.models.age.model import AgeStructured
from stockfit.models.age.structure import AgeStructure
from stockfit.models.compiling.recording import Recording
from stockfit.models.reference_points import maximum_yield
from stockfit.models.registry import MODELS

CATCH = np.array([40.0, 90, 120, 0, 80, 100, 60, 70, 30, 50, 65, 45])
SPECIES = {"max_age": 12, "maturity_age": 4, "growth_rate": 0.3, "weight_exponent": 3.0}
CASES = {
    "continuous": ("schaefer", {}, [900, 0.9, 0.35]),
    "discrete": ("schaefer", {"time": "discrete"}, [900, 0.9, 0.35]),
    "fox": ("fox", {"time": "discrete", "hockey_stick": 0.5}, [700, 0.7, 0.25]),
    "pella-tomlinson": ("pella-tomlinson", {}, [900, 0.9, 0.3, 0.7]),
    "allee": ("allee", {}, [900, 0.9, 0.3, 0.15]),
    "catastrophe": ("catastrophe", {}, [900, 0.9, 0.3, 0.02]),
    "survivors": ("beverton-holt", {}, [900, 0.9, 0.2, 0.7, 1.0]),
    "lag": ("beverton-holt", {"recruitment_lag": 4}, [900, 0.9, 0.2, 0.7, 1.6]),
    "no-survivors": ("beverton-holt", {"survivors": False}, [500, 0.9, 0.2, 0.7, 1.2]),
    "ages": ("age-structured", SPECIES, [900, 0.9, 0.25, 0.7]),
    "crowding": (
        "age-structured",
        {**SPECIES, "fished_age": 2, "crowding": 0.4},
        [900, 0.9, 0.25, 0.7],
    ),
    "ricker": ("age-structured", {**SPECIES, "recruitment": "ricker"}, [900, 0.9, 0.25, 0.7]),
    "late-fishing": ("age-structured", {**SPECIES, "fished_age": 6}, [1200, 0.9, 0.25, 0.7]),
}


def plain_production(per_head, settings, parameters, factors):
    size, start, *own = parameters

    def growth(biomass):
        return per_head(biomass / size, *own) * min(1, biomass / size / (settings.hockey_stick or 1e-9))

    biomass = [size * start * factors[0]]
    for catch, factor in zip(CATCH, factors[1:], strict=True):
        now = biomass[-1]

        def gap(end, now=now, catch=catch, factor=factor):
            mean = (end - now) / np.log(end / now)
            return np.log(end / now / factor) - growth(mean) + catch / mean

        if settings.time == "discrete":
            biomass.append((now + now * growth(now) - catch) * factor)
        else:
            biomass.append(brentq(gap, 0.1 * now, 10 * now, xtol=1e-12))
    return np.array(biomass)


def plain_beverton_holt(settings, parameters, factors):
    size, start, mortality, h, delta = parameters
    s = np.exp(-mortality) * settings.survivors
    b = brentq(lambda b: 0.2**delta * (1 + b) / (0.2**delta + b) - h, 0, 100, xtol=1e-15)
    first = 1.0
    for factor in factors[: -len(CATCH)]:
        first = s * first + (1 - s) * factor
    biomass = [size * start] * (settings.recruitment_lag - 1) + [size * start * first]
    for catch, factor in zip(CATCH, factors[-len(CATCH) :], strict=True):
        parents = (biomass[-settings.recruitment_lag] / size) ** delta
        biomass.append(s * biomass[-1] + (1 - s) * size * parents * (1 + b) / (parents + b) * factor - catch)
    return np.array(biomass[settings.recruitment_lag - 1 :])


def plain_age_structured(settings, parameters, factors):
    size, start, mortality, h = parameters
    ages = np.arange(1, settings.max_age + 1)
    weight = (1 - np.exp(-settings.growth_rate * (ages - settings.age_at_zero_length))) ** 3
    mature, fished = ages >= settings.maturity_age, ages >= (settings.fished_age or settings.maturity_age)
    profile = np.exp(-mortality * (ages - 1))
    profile[-1] /= 1 - np.exp(-mortality)
    r0 = size / (profile * weight)[mature].sum()
    numbers = start * r0 * profile * np.append(factors[: -len(CATCH)][::-1], 1)
    biomass = [(numbers * weight)[mature].sum()]
    for catch, factor in zip(CATCH, factors[-len(CATCH) :], strict=True):
        recruits = 4 * h * r0 * biomass[-1] / ((1 - h) * size + (5 * h - 1) * biomass[-1])
        if settings.recruitment == "ricker":
            recruits = r0 * biomass[-1] / size * (5 * h) ** (1.25 * (1 - biomass[-1] / size))
        mu = mortality * (1 - settings.crowding * (1 - numbers.sum() / (r0 * profile.sum())))
        left = numbers * (1 - fished * catch / (numbers * weight)[fished].sum()) * np.exp(-mu)
        numbers = np.concatenate([[recruits * factor], left[:-2], [left[-2:].sum()]])
        biomass.append((numbers * weight)[mature].sum())
    return np.array(biomass)


PLAIN = {
    "schaefer": partial(plain_production, lambda p, r: r * (1 - p)),
    "fox": partial(plain_production, lambda p, r: -r * np.log(p)),
    "pella-tomlinson": partial(plain_production, lambda p, r, m: r / (m - 1) * (1 - p ** (m - 1))),
    "allee": partial(plain_production, lambda p, r, a: 4 * r * a / (1 - a) ** 2 * (1 - p) * (p / a - 1)),
    "catastrophe": partial(plain_production, lambda p, r, e: 4 * r * (e / p + p * (1 - p * (1 + e)))),
    "beverton-holt": plain_beverton_holt,
    "age-structured": plain_age_structured,
}


def model_of(name):
    kind, settings, parameters = CASES[name]
    model = MODELS[kind](MODELS[kind].settings_type(**settings))
    factors = np.exp(0.1 * np.random.default_rng(1).normal(size=model.earlier_cohorts + len(CATCH)))
    return model, np.array(parameters, dtype=float), factors


def named(model, parameters):
    return dict(zip((each.name for each in model.parameters), parameters, strict=True))


def stepped(model, parameters, factors, demands, by_rate=False):
    rows, (earlier, yearly) = model.rows(named(model, parameters)), np.split(factors, [model.earlier_cohorts])
    state = model.working_copy(model.first_state(rows, earlier[None]))
    years = [
        model.step(state, rows, np.array([x]), by_rate, np.array([f]))
        for x, f in zip(demands, yearly, strict=True)
    ]
    taken, rate, depletion = np.hstack(years)
    return taken, rate, np.append(depletion, model.depletion(state))


OF_BIOMASS = [name for name, case in CASES.items() if case[0] != "age-structured"]
OF_AGES = [name for name in CASES if name not in OF_BIOMASS]


@pytest.mark.parametrize("name", CASES)
def test_the_step_of_projections_matches_plain_numpy(name):
    model, parameters, factors = model_of(name)
    expected = PLAIN[model.kind](model.settings, parameters, factors) / parameters[0]
    taken, rate, depletion = stepped(model, parameters, factors, CATCH / parameters[0])
    np.testing.assert_allclose(taken * parameters[0], CATCH)
    is_exact = model.kind in ("schaefer", "beverton-holt", "age-structured")
    np.testing.assert_allclose(depletion, expected, 1e-9 if is_exact else 1e-7)
    np.testing.assert_allclose(stepped(model, parameters, factors, rate, by_rate=True)[2], expected, 1e-6)


@pytest.mark.parametrize("name", OF_AGES)
def test_the_recorded_history_by_age_matches_plain_numpy(name):
    """PyMC shares this recording with the compiled density, so their agreement could not show a fault."""
    model, parameters, factors = model_of(name)
    structure = model.structure
    fishery = structure.fishery._replace(shares=np.ones((len(CATCH), 1)))
    structure = AgeStructure(structure.growth, fishery, structure.earlier_cohorts)

    def biomass(given):
        values = named(model, given["parameters"])
        return {
            "biomass": values["K"] * structure.history(values, CATCH / values["K"], given["factors"]).spawners
        }

    recording = Recording(biomass, {"parameters": parameters.shape, "factors": factors.shape})
    expected = plain_age_structured(model.settings, parameters, factors)
    np.testing.assert_allclose(recording(parameters[None], factors[None])["biomass"][0], expected, 1e-9)


@pytest.mark.parametrize("name", OF_AGES)
def test_the_quick_step_of_the_simplest_age_model_is_the_recorded_one(name):
    model, parameters, _ = model_of(name)
    general = AgeStructured(model.settings.model_copy(update={"fishing_period": 0.0}))
    assert model.is_simple and not general.is_simple
    rng, count = np.random.default_rng(3), 600  # more than one block
    stocks = [model.rows(named(model, parameters * rng.uniform(0.7, 1.2, 4))) for _ in range(6)]
    rows = np.vstack(stocks)[rng.integers(6, size=count)]
    start = model.first_state(rows, rng.lognormal(0, 0.5, (count, model.earlier_cohorts)))
    states = model.working_copy(start), general.working_copy(start)
    for demand, by_rate in ((0.05, False), (0.3, True), (5.0, False), (0.0, False), (2.0, True)):
        given = demand * rng.random(count), by_rate, rng.lognormal(0, 0.5, count)
        np.testing.assert_allclose(
            model.step(states[0], rows, *given), general.step(states[1], rows, *given), 1e-10
        )
        np.testing.assert_allclose(*states, 1e-10)


@pytest.mark.parametrize("curve", ["beverton-holt", "ricker"])
def test_the_crowded_peak_of_yield_is_that_of_a_plain_solution(curve):
    settings = AgeStructured.settings_type(**SPECIES, fished_age=2, crowding=0.4, recruitment=curve)
    ages, h, model = np.arange(1, 13), 0.7, AgeStructured(settings)
    weight = (1 - np.exp(-0.3 * (ages - settings.age_at_zero_length))) ** 3

    def per_recruit(mortality, rate):
        survival = np.exp(-mortality) * (1 - rate * (ages >= 2))
        return np.cumprod(np.append(1, survival[:-1])) / np.where(ages == 12, 1 - survival, 1)

    unfished = per_recruit(0.25, 0)

    def numbers(mortality, rate):
        ratio = per_recruit(mortality, rate)[3:] @ weight[3:] / (unfished[3:] @ weight[3:])
        by_ricker = 1 + np.log(ratio) / (1.25 * np.log(5 * h))
        depletion = by_ricker if curve == "ricker" else (4 * h * ratio - (1 - h)) / (5 * h - 1)
        return per_recruit(mortality, rate) * max(depletion, 0) / ratio

    def surplus(rate):
        crowded = brentq(
            lambda m: 0.25 * (0.6 + 0.4 * numbers(m, rate).sum() / unfished.sum()) - m, 0.1, 1, xtol=1e-15
        )
        return rate * numbers(crowded, rate)[1:] @ weight[1:] / (unfished[3:] @ weight[3:])

    rate = brentq(lambda x: surplus(x + 1e-5) - surplus(x - 1e-5), 0.05, 0.35)
    best = maximum_yield(model, model.rows(named(model, [900, 1, 0.25, h])))
    np.testing.assert_allclose([*best.rate, *best.surplus], [rate, surplus(rate)], 1e-6)


@pytest.mark.parametrize("name", OF_BIOMASS)
def test_the_year_that_pymc_follows_gives_the_history(name):
    model, parameters, factors = model_of(name)
    _, rates, depletion = stepped(model, parameters, factors, CATCH / parameters[0])
    constants = model.constants
    if model.formula:
        constants = constants._replace(formula=SymbolicFormula(model.formula))
    row, (now, spawners, catch, factor) = [pt.dscalar() for _ in parameters], pt.dscalars(4)
    year = model.dynamics.year(now, spawners, row, catch, factor, constants)
    advance = pytensor.function(
        [now, spawners, catch, factor, *row],
        list(year[:3]),
        pytensor.Mode("py", None),
        on_unused_input="ignore",
    )
    lagged = np.append([parameters[1]] * (constants.lag - 1), depletion)
    for t, share in enumerate(CATCH / parameters[0]):
        found = advance(depletion[t], lagged[t], share, factors[model.earlier_cohorts + t], *parameters)
        assert found == pytest.approx([depletion[t + 1], share, rates[t]])


@pytest.mark.parametrize("name", OF_BIOMASS)
def test_the_minimum_k_just_supplies_the_catches_and_has_its_gradient(name, numerical_gradient):
    model, parameters, factors = model_of(name)
    search, inputs = _searches(model.dynamics)[0], np.concatenate([parameters, factors, CATCH])
    size, slopes = search(inputs, len(CATCH), len(parameters), model.constants)
    for multiple in (1 + 1e-9, 1.5, 1 - 1e-9):
        demands = CATCH / (size * multiple)
        assert (stepped(model, parameters, factors, demands)[0] >= demands).all() == (multiple > 1)
    expected = numerical_gradient(
        lambda x: search(x, len(CATCH), len(parameters), model.constants)[0], inputs, 1e-5
    )
    np.testing.assert_allclose(slopes, expected, 1e-4, 1e-3)
