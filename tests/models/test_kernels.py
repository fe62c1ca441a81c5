"""Each compiled recursion against a plain NumPy version, and each adjoint against finite differences."""

from functools import partial

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy.optimize import brentq

from stockfit.fitting.density.pymc.numerical import SymbolicFormula
from stockfit.models.registry import MODELS
from stockfit.models.smallest_stock import differentiate_smallest_stock, find_smallest_stock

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


@pytest.fixture(params=CASES)
def case(request):
    kind, settings, parameters = CASES[request.param]
    model = MODELS[kind](MODELS[kind].settings_type(**settings))
    factors = np.exp(0.1 * np.random.default_rng(1).normal(size=model.earlier_cohorts + len(CATCH)))
    return model, np.array(parameters, dtype=float), factors


def test_history_matches_plain_numpy(case):
    model, parameters, factors = case
    depletion, headroom, _ = model.recursion.history(parameters, factors, model.constants, CATCH)
    assert (headroom > 0).all()
    np.testing.assert_allclose(
        depletion * parameters[0],
        PLAIN[model.kind](model.settings, parameters, factors),
        1e-9 if model.kind in ("schaefer", "beverton-holt", "age-structured") else 1e-7,
    )


def test_adjoint_matches_finite_differences(case, numerical_gradient):
    model, parameters, factors = case
    rng = np.random.default_rng(2)
    d_depletion, d_headroom = rng.normal(size=len(CATCH) + 1), rng.normal(size=len(CATCH))

    def score(parameters, factors, catch=CATCH):
        depletion, headroom, _ = model.recursion.history(parameters, factors, model.constants, catch)
        return depletion @ d_depletion + headroom @ d_headroom

    by_parameters, by_factors, by_catch = model.recursion.adjoint(
        parameters, factors, model.constants, CATCH, d_depletion, d_headroom
    )
    np.testing.assert_allclose(
        by_parameters, numerical_gradient(lambda p: score(p, factors), parameters), 1e-5, 1e-8
    )
    np.testing.assert_allclose(
        by_factors, numerical_gradient(lambda f: score(parameters, f), factors), 1e-5, 1e-8
    )
    expected = numerical_gradient(lambda c: score(parameters, factors, c), CATCH, 1e-4)
    np.testing.assert_allclose(by_catch, expected, 1e-5, 1e-8)


def test_smallest_stock_just_supplies_the_catches(case):
    model, parameters, factors = case
    smallest = find_smallest_stock(model.recursion.history, parameters, factors, model.constants, CATCH)[0]
    for size, supplied in ((smallest, True), (smallest * 1.5, True), (smallest * (1 - 1e-9), False)):
        parameters[0] = size
        assert (
            model.recursion.history(parameters, factors, model.constants, CATCH)[1] >= 0
        ).all() == supplied


def test_projection_step_continues_the_history(case):
    model, parameters, factors = case
    whole, _, rates = model.recursion.history(parameters, factors, model.constants, CATCH)
    past = 2  # shorter than the recruitment lag
    cut = model.earlier_cohorts + past
    for by_rate, demands in ((False, CATCH / parameters[0]), (True, rates)):
        state = model.state_after(
            parameters[None], whole[None, : past + 1], factors[None, :cut], CATCH[:past]
        )
        for t in range(past, len(CATCH)):
            factor = factors[[model.earlier_cohorts + t]]
            harvest = model.step(state, parameters[None], demands[[t]], by_rate, factor)
            assert harvest.taken[0] * parameters[0] == pytest.approx(CATCH[t])
            assert model.depletion(state)[0] == pytest.approx(whole[t + 1])


def test_the_step_that_pymc_follows_gives_the_history(case):
    model, parameters, factors = case
    depletion, headroom, rates = model.recursion.history(parameters, factors, model.constants, CATCH)
    constants = model.constants
    if model.formula:
        constants = constants._replace(formula=SymbolicFormula(model.formula))
    own = [pt.dscalar() for _ in parameters]
    first = model.start(own, pt.as_tensor(factors[: model.earlier_cohorts]), constants)
    before, catch, factor = pt.dvector(), pt.dscalar(), pt.dscalar()
    year = model.advance(before, own, catch, factor, constants)
    plain = partial(pytensor.function, mode=pytensor.Mode("py", None), on_unused_input="ignore")
    state, advance = plain(own, first)(*parameters), plain([before, catch, factor, *own], list(year))
    for t, factor in enumerate(factors[model.earlier_cohorts :]):
        assert model.measure(state) == pytest.approx(depletion[t])
        state, *found = advance(state, CATCH[t] / parameters[0], factor, *parameters)
        assert found == pytest.approx([CATCH[t] / parameters[0], rates[t], headroom[t]])


def test_smallest_stock_adjoint_matches_finite_differences(case, numerical_gradient):
    model, parameters, factors = case

    def smallest(parameters, factors):
        return find_smallest_stock(model.recursion.history, parameters, factors, model.constants, CATCH)

    by_parameters, by_factors, _ = differentiate_smallest_stock(
        model.recursion.adjoint, parameters, factors, model.constants, CATCH, *smallest(parameters, factors)
    )
    expected = numerical_gradient(lambda p: smallest(p, factors)[0], parameters, 1e-5)
    np.testing.assert_allclose(by_parameters, expected, 1e-4, 1e-3)
    expected = numerical_gradient(lambda f: smallest(parameters, f)[0], factors, 1e-5)
    np.testing.assert_allclose(by_factors, expected, 1e-4, 1e-3)
