"""Reference points and tipping points against closed forms."""

import numpy as np
import pytest

from stockfit.models.reference_points import maximum_yield, tipping_points
from stockfit.models.registry import MODELS


def build(kind, *own, **settings):
    return MODELS[kind](MODELS[kind].settings_type(**settings)), np.array([[1.0, 1.0, *own]])


@pytest.mark.parametrize("shape", [0.4, 1.0, 1.001, 1.188, 2.0, 6.0])
def test_pella_tomlinson_has_jabbas_reference_points(shape):
    depletion, surplus, rate = maximum_yield(*build("pella-tomlinson", 0.3, shape))
    expected = np.exp(-1) if shape == 1 else shape ** (-1 / (shape - 1))
    assert [*depletion, *rate, *surplus] == pytest.approx(
        [expected, 0.3 / shape, 0.3 / shape * expected], 1e-6
    )


def test_fox_peaks_at_one_over_e_with_or_without_a_hockey_stick():
    for limit in (0.0, 0.25):
        found = maximum_yield(*build("fox", 0.3, hockey_stick=limit))
        assert [*found.depletion, *found.rate] == pytest.approx([np.exp(-1), 0.3], 1e-5)


def test_bmsy_over_k_sets_the_shape():
    assert build("pella-tomlinson")[0].default_priors("low")["shape"] == pytest.approx(1.188, abs=5e-4)
    assert build("pella-tomlinson", bmsy_over_k=0.5)[0].default_priors("low")["shape"] == pytest.approx(2)


@pytest.mark.parametrize("kind", ["fox", "pella-tomlinson", "allee", "catastrophe"])
def test_resilience_gives_every_shape_the_same_prior_on_fmsy(kind):
    model = build(kind)[0]
    for r, fmsy in zip(model.default_priors("medium")["r"]["range"], (0.1, 0.4), strict=True):
        assert maximum_yield(*build(kind, r, *model.typical_shape())).rate == pytest.approx([fmsy], rel=0.01)


@pytest.mark.parametrize("threshold", [0.01, 0.2, 0.6])
def test_allee_peaks_and_tips_where_algebra_says(threshold):
    model, row = build("allee", 0.4, threshold)
    peak = (1 + threshold + np.sqrt(1 - threshold + threshold**2)) / 3
    assert maximum_yield(model, row).depletion == pytest.approx([peak], 1e-6)
    found = np.ravel(tipping_points(model, row, np.zeros(1)))
    assert found == pytest.approx([threshold, (1 + threshold) / 2, 0.4, 0], 1e-6)


def test_catastrophe_has_the_folds_and_yield_of_floettmanns_equation():
    a, r = 0.046, 6.03
    unfished = np.roots([-r, r, 0, a]).real.max()
    model, row = build("catastrophe", r * unfished / 4, a / (r * unfished**2))
    best = maximum_yield(model, row)
    assert [*best.depletion * unfished, *best.surplus * unfished] == pytest.approx(
        [2 / 3, a + 4 * r / 27], 1e-6
    )
    found = tipping_points(model, row, best.rate)
    low, high = np.sort(np.roots([-2 * r, r, 0, -a]).real)[1:]
    assert [*found.recovery, *found.rate] == pytest.approx(
        [a / x + r * x * (1 - x) for x in (low, high)], 1e-6
    )
    assert found.threshold * unfished == pytest.approx(
        [np.sort(np.roots([-r, r, -best.rate[0], a]).real)[1]], 1e-6
    )
    assert tipping_points(model, row, np.array([0.9])).threshold == [0]


@pytest.mark.parametrize("shape", [0.1, 1.0, 1.4, 2.0, 8.0])
def test_the_flexible_model_keeps_fmsy_at_half_of_r(shape):
    depletion, _, rate = maximum_yield(*build("flexible", 0.3, shape))
    expected = np.exp(-1) if shape == 1 else shape ** (-1 / (shape - 1))
    assert [*depletion, *rate] == pytest.approx([expected, 0.15], 1e-5)


@pytest.mark.parametrize(
    "hockey_stick", [0.0, 0.01]
)  # the second takes the formula, and not the written form
@pytest.mark.parametrize("depletion", [0.3, 1.0, 1.6])
def test_a_flexible_year_follows_the_manuals_equation(depletion, hockey_stick):
    model, row = build("flexible", 0.3, 3.0, time="discrete", hockey_stick=hockey_stick)
    growth = 0.45 * ((1 - depletion**2) / 2 if depletion < 1 else -np.log(depletion))
    model.step(state := np.array([[depletion]]), row, np.array([0.05]), False, np.ones(1))
    assert state.item() == pytest.approx(depletion * (1 + growth) - 0.05)
