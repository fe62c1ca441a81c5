"""The shared analysis against closed forms, away from the papers' own values."""

import numpy as np
import pytest
from scipy.integrate import quad

import stockfit
from stockfit.models.production.schaefer import Schaefer
from stockfit.systems.analysis.equilibria import equilibria
from stockfit.systems.equations.foerster import Rates, exact_total, long_run_growth, march
from stockfit.systems.registry import SYSTEMS


def run(system, **settings):
    return stockfit.simulate(system, settings=settings, progress=False)


def rests(system, **settings):
    return np.array(
        [x.state for x in equilibria(SYSTEMS[system].flow, SYSTEMS[system].defaults() | settings)]
    )


@pytest.mark.parametrize("size", [1e-3, 1, 1e7])
def test_every_root_of_the_cubic_is_found_in_any_unit(size):
    rng, counts = np.random.default_rng(0), set()
    for a, r, effort in rng.uniform([0.001, 4, 0.5], [0.06, 8, 2], (12, 3)):
        roots = np.roots([-r, r, -effort, a])
        found = rests("anchovy", a=a * size, r=r / size, K=size, E=effort, x0=size)[:, 0]
        np.testing.assert_allclose(found / size, np.sort(roots[roots.imag == 0].real), 1e-7)
        counts.add(len(found))
    assert counts == {1, 3}


def test_the_chain_has_two_interior_equilibria_just_short_of_its_fold():
    found = rests("harvested-chain", psi=0.4202)
    expected = np.sort(np.roots([-1, 0.5798 - 1 / 3, 0.5798 / 3 - 0.125 * 5 / 3]))
    np.testing.assert_allclose(found[found[:, 2] > 0, 0], expected, 1e-7)


def test_an_asymptote_is_not_an_equilibrium():
    assert rests("holling-2", d=1).tolist() == [[0, 0], [pytest.approx(90), 0]]


def test_bifurcations_along_another_parameter():
    found = run("holling-2", vary="d", between=[0.3, 0.99], duration=1).tables
    assert found["bifurcations"]["kind"].tolist() == ["Hopf", "transcritical"]
    np.testing.assert_allclose(found["bifurcations"]["d"], [80 / 100, 90 / 100], 1e-6)
    both = found["branches"].query("y > 0 and abs(d - 0.8) > 1e-6")
    np.testing.assert_allclose(both["x"], 10 * both["d"] / (1 - both["d"]), 1e-8)
    assert (both["stable"] == (both["d"] > 0.8)).all()


def test_a_branch_that_runs_to_infinity_ends_with_no_bifurcation():
    found = run("mutualism", vary="b", between=[0, 2], duration=1).tables
    assert found["bifurcations"].empty
    assert 0.9 < found["branches"].query("x > 0 and y > 0")["b"].max() < 1


def test_hysteresis_lies_between_the_folds_and_needs_them():
    loop = run("anchovy").tables["hysteresis"].pivot(index="E", columns="direction", values="x")
    apart = loop.index[(loop["up"] - loop["down"]) > 0.3]
    assert [apart.min(), apart.max()] == pytest.approx([1.0, 1.6], abs=0.04)
    assert "There is no hysteresis." in run("anchovy", a=0.3).findings


def test_blow_up_is_reported_at_its_exact_time():
    found = run("mutualism", b=2, d=2, K2=1, x0=1, y0=1)  # x' = x + x², so x is infinite at log 2
    assert found.status == "blow-up"
    assert found.numbers["blow_up_time"] == pytest.approx(np.log(2), 1e-6)
    assert np.isfinite(found.trajectory).all(axis=None)


def test_a_deep_trough_is_not_extinction_but_exclusion_is():
    deep = run("lotka-volterra", x0=25, duration=150)
    assert deep.numbers["x_min"] < 1e-8 and deep.status == "ok"
    assert run("competition").status == "extinction"


def test_an_emptied_stock_stays_at_zero():
    found = run("logistic-harvest", H=15, vary="none")
    stock = found.trajectory.set_index("time")["p"]
    assert found.status == "extinction" and ((stock == 0) == (stock.index > 20.5766)).all()


def test_a_damped_swing_and_chaos_have_no_period():
    assert "period" not in run("logistic-prey").numbers
    assert "period" not in run("food-chain").numbers


def test_the_march_is_of_second_order():
    rates = Rates(0.9, 0.2, crowding=0.1)
    errors = [march(rates, 4, cells).total[-1] - exact_total(rates, 4) for cells in (10, 20, 40)]
    np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 4, 0.1)


@pytest.mark.parametrize("beta", [0.1, 0.8])
def test_rates_that_depend_on_age_grow_as_lotka_says(beta):
    rates = Rates(beta, 0.1, maturity=1.5, senescence=0.05)
    growth, total = long_run_growth(rates), march(rates, 80, 20).total
    offspring = quad(lambda age: beta * np.exp(-(growth + 0.1) * age - 0.025 * age**2), 1.5, 100)[0]
    assert offspring == pytest.approx(1)
    assert 20 * np.log(total[-1] / total[-2]) == pytest.approx(growth, abs=1e-3)


def test_individuals_whose_rates_depend_on_age_follow_the_equation():
    found = run("birth-death", maturity=1.5, senescence=0.1, beta=1, duration=6, replicates=40)
    error = found.numbers["N_end_sd"] / np.sqrt(40)
    assert found.numbers["N_end"] == pytest.approx(found.trajectory["N_exact"].iloc[-1], abs=4 * error)


def test_the_quota_map_is_the_step_that_is_fitted():
    stock = run("discrete-logistic", r=1.3, H=30_000, years=10).trajectory["P"].to_numpy() / 1e5
    state, ones = stock[:-1, None].copy(), np.ones(10)
    model = Schaefer(Schaefer.settings_type(time="discrete"))
    model.step(state, np.tile([1e5, 1, 1.3], (10, 1)), 0.3 * ones, False, ones)
    np.testing.assert_allclose(state[:, 0], stock[1:])


def test_without_noise_every_rule_leaves_the_predator_the_same():
    rules = run("forage-fish", sigma_R=0, long_years=2000).tables["rules"]
    np.testing.assert_allclose(rules["N"], 0.638880374, 1e-3)


def test_with_noise_escapement_spares_the_predator_at_the_same_catch():
    rules = run("forage-fish", sigma_R=0.5, F=0.1, long_years=5000).tables["rules"].set_index("rule")
    np.testing.assert_allclose(rules["catch"], rules["catch"].iloc[0], 1e-3)
    assert (rules.loc["escapement", ["N", "N_low"]] > rules.loc["constant rate", ["N", "N_low"]]).all()
