"""Compositions against SciPy, and the density against finite differences, plain NumPy and PyMC."""

import numpy as np
import pandas as pd
import pytest
import two_fleets as truth
from fits import fit_quietly, problem_of
from scipy import stats

import stockfit
from stockfit.fitting.density.pymc.by_age import _floor
from stockfit.fitting.density.recorded_density import PlainDensity, RecordedDensity, input_names, stages_of
from stockfit.fitting.density.starts import starts_for
from stockfit.fitting.problem.prior_stocks import draw_stocks

CATCH, SURVEY, AGES = truth.two_fleets(1).tables
LENGTHS = pd.DataFrame(
    {"year": [2015, 2020], "series": "survey", "20cm": [9, 14], "30cm": [20, 21], "40cm": [11, 5]}
)
STEPS = {"selectivity": "steps", "flat_from": 3, "varies_from": 2020}
VARIETY = {
    "defaults": ([], {}, {}),
    "baranov": (
        [],
        {"catch_equation": "baranov", "first_age": 0, "series": {"trawl": STEPS}},
        {"autocorrelation": {"range": [-0.3, 0.7]}},
    ),
    "casal": (
        [LENGTHS],
        {
            "asymptotic_length": 50,
            "spawning_time": 0.5,
            "composition_likelihood": "multinomial",
            "ageing_cv": 0.1,
        }
        | {
            "year_classes": "haist",
            "standardised_years": [2010, 2020],
            "index_expectation": "mean",
            "added_error": "cv",
        }
        | {"series": {"line": {"selectivity": "double-normal"}, "survey": {"timing": 0.7}}},
        {"maturity_a50": {"range": [2, 4]}, "K": {"dist": "loguniform", "lower": 3e3, "upper": 1e5}},
    ),
    "core": (
        [],
        {"errors": "student-t", "regimes": [2016], "catch_overruns": {"2012": 0.2}, "added_error": "sd"},
        {
            "catch_sd": 0.1,
            "drift_sd": 0.05,
            "observation_df": {"range": [3, 9]},
            "initial_rate": {"range": [0.05, 0.2]},
        }
        | {"depletion": {"year": 2020, "range": [0.3, 0.8]}},
    ),
}


def varied(name):
    tables, model, priors = VARIETY[name]
    return problem_of([CATCH, SURVEY, AGES, *tables], {"model": truth.KEYS | model, "priors": priors})


def some_stocks(problem, count=3):
    return draw_stocks(problem, count, np.random.default_rng(1))


@pytest.mark.parametrize("likelihood", ["multinomial", "dirichlet-multinomial"])
def test_samples_have_scipys_density_and_the_spread_of_their_effective_size(likelihood):
    problem = problem_of(
        [CATCH, SURVEY, AGES], {"model": truth.KEYS | {"composition_likelihood": likelihood}}
    )
    kind, values = problem.observed["ages"], {name: x[0] for name, x in some_stocks(problem).items()}
    block = kind.blocks[0]
    counts, shares = (80 * kind.seen[block.cells]).round(), values["expected_ages"][block.cells]
    if block.theta:
        wanted = stats.dirichlet_multinomial.logpmf(counts, 80 * values[block.theta] * shares, 80)
    else:
        wanted = stats.multinomial.logpmf(counts, 80, shares)
    np.testing.assert_allclose(kind.log_density(values)[: len(counts)], wanted, 1e-8)
    many = {name: np.repeat(x[None], 4000, axis=0) for name, x in values.items()}
    means = kind.simulate(many, np.random.default_rng(2))[:, block.cells] @ block.middles
    mean, sd = kind.mean_and_error(block, values)
    np.testing.assert_allclose(means.mean(axis=0), mean, 0.01)
    np.testing.assert_allclose(means.std(axis=0), sd, 0.06)


@pytest.mark.parametrize("pool_tails", [False, True])
def test_ageing_error_moves_fish_as_reading_them_one_by_one_does(pool_tails):
    def expected(table, **keys):
        priors = {"selectivity_a50": 2.0, "selectivity_ato95": 2.0, "K": 2e4, "M": 0.3, "recruitment_sd": 0}
        problem = problem_of(
            [CATCH, table],
            {"model": truth.KEYS | keys, "priors": priors | {"steepness": 1, "initial_depletion": 1}},
        )
        return some_stocks(problem)["expected_ages"][0, problem.observed["ages"].blocks[0].cells[0]]

    rng = np.random.default_rng(3)
    true = rng.choice(truth.AGES, 400_000, p=(shares := expected(AGES)) / shares.sum())
    read = np.round(rng.normal(true, 0.25 * true)).clip(max=7)
    counts = np.bincount((read.clip(2) if pool_tails else read[read >= 2]).astype(int))[2:]
    ours = expected(AGES.drop(columns=["age1", "age8"]), ageing_cv=0.25, pool_tails=pool_tails)
    np.testing.assert_allclose(ours, counts / counts.sum(), atol=0.003)


@pytest.mark.parametrize("name", VARIETY)
def test_the_density_has_its_gradient_and_is_the_posterior(name, numerical_gradient):
    """Between two points: the priors, the likelihood in NumPy, and the Jacobian by finite differences."""
    problem = varied(name)
    density = RecordedDensity(problem)
    points = starts_for(density, 1)[:2]
    slopes = numerical_gradient(lambda x: density(x)[0], points[0], 1e-5)
    np.testing.assert_allclose(density(points[0])[1], slopes, 1e-4, 1e-4)

    def unknowns(rows):
        values = density.expand(rows)
        values["deviation"] = problem.noise.innovations(values, values["deviation"])
        return np.column_stack([values[each] for each in (*problem.free, *problem.latents)])

    def posterior(point):
        values = {key: x[0] for key, x in problem.completed(density.expand(point[None])).items()}
        values |= problem.history_by_age(values)
        steps = 1e-5 * np.eye(len(point))
        jacobian = np.linalg.slogdet((unknowns(point + steps) - unknowns(point - steps)) / 2e-5)[1]
        normals = unknowns(point[None])[0, len(problem.free) :]
        priors = sum(problem.priors[each].log_density(values[each]) for each in problem.free)
        data = sum(x.log_density(values).sum() for x in (*problem.kinds("data"), *problem.kinds("prior")))
        return priors + data + jacobian - 0.5 * normals @ normals

    wanted = posterior(points[1]) - posterior(points[0])
    assert np.diff(density.log_densities(points)).item() == pytest.approx(wanted, abs=1e-4)


@pytest.mark.parametrize("weight", [1e-7, 1e-4, 1.0])
@pytest.mark.parametrize("catchability", ["separate", "shared"])
def test_the_default_prior_of_q_does_not_bound_a_survey_of_small_fish(weight, catchability):
    """A bound below the q that fits would be met by a larger stock."""
    weights = pd.DataFrame({"age": [1, 2, 8], "weight": [weight, 1, 5]})
    keys = {"maturity_age": 3, "catchability": catchability}
    keys["series"] = {"survey": {"selectivity": "flat", "selected_ages": [1, 1]}}
    problem = problem_of([CATCH, SURVEY, AGES, weights], {"model": keys})
    values = some_stocks(problem, 50)
    seen = problem.predicted(values)["selected"]
    fitting = np.median(SURVEY["survey"].to_numpy() / seen)
    assert problem.priors["q"].lower < fitting / 30 < fitting * 30 < problem.priors["q"].upper


def test_an_index_in_numbers_counts_the_fish_of_each_age_once():
    weights = pd.DataFrame({"age": [1, 2, 3, 8], "weight": [0.2, 1, 3, 5]})

    def problem(header, ages):
        keys = {"maturity_age": 3, "series": {"survey": {"selectivity": "flat", "selected_ages": ages}}}
        survey = SURVEY.rename(columns={"survey": header, "survey_cv": "cv"})
        return problem_of([CATCH, survey, AGES, weights], {"model": keys})

    in_numbers = problem("survey (thousand fish)", [2, 3])
    values = {name: x for name, x in some_stocks(in_numbers, 5).items() if not name.startswith("selected")}
    of_two, of_three = (problem("survey", [age, age]).predicted(values)["selected"] for age in (2, 3))
    assert in_numbers.predicted(values)["selected"] == pytest.approx(of_two / 1 + of_three / 3)


def test_a_lowestoft_set_gives_whole_samples_and_the_time_of_spawning(fixtures):
    late, lacking = (sorted((fixtures / "misreads").glob(f"low_{x}/*")) for x in ("pm", "absent_age"))
    assert problem_of(late, {}).model.spawning_time == 0.5
    assert problem_of(late, {"model": {"spawning_time": 0.2}}).model.spawning_time == 0.2
    by_age = problem_of(lacking, {}).observations.query("survey == 'Trawl'")
    assert len(by_age) == (stockfit.read_stock(lacking).samples["series"] == "Trawl").sum() > 3
    survey = (
        problem_of(lacking, {"model.series.Trawl.selectivity": "steps"})
        .compositions[0]
        .rows.query("series == 'Trawl'")
    )
    assert survey["time"].unique().tolist() == [2003.5]
    assert survey["value"].tolist() == pytest.approx([9 / 16, 6 / 16, 1 / 16])


@pytest.mark.parametrize("name", ["defaults", "baranov", "casal", "long"])
def test_the_minimum_k_is_where_the_first_catch_fails(name):
    """Many years come near to failing at once, and the minimum is that of the last to be supplied."""
    long = truth.two_fleets(1, 80).tables, {"model": truth.KEYS}
    problem = problem_of(*long) if name == "long" else varied(name)
    stages, values = stages_of(problem), some_stocks(problem, 300)
    given = values | {"deviation": problem.noise.innovations(values, values["deviation"])}
    least = np.array(
        [_floor(stages, x)[0] for x in np.column_stack([given[x] for x in input_names(problem)])]
    )
    above, below = (
        problem.predicted(values | {"K": least * x})["spare_catch"].min(axis=1) for x in (1 + 1e-7, 1 - 1e-7)
    )
    assert (above > 0).all() and (below < 0).all()


def test_andes_has_the_posterior_of_importance_sampling():
    """The values are from 30,000 effective draws of CASAL's objective, computed apart from stockfit."""
    fit = fit_quietly("andes", {}, None)
    assert fit.sampler["converged"] and 0.665 < fit.draws("harvest_rate").max() <= 0.67
    ends = [0.025, 0.5, 0.975]
    np.testing.assert_allclose(np.quantile(fit.draws("K"), ends), [25690, 27830, 30210], 0.03)
    np.testing.assert_allclose(np.quantile(fit.draws("depletion"), ends), [0.08682, 0.1432, 0.2055], 0.1)


@pytest.mark.design
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", VARIETY)
def test_the_pymc_model_has_the_same_density(name):
    import pymc as pm

    from stockfit.fitting.density.pymc.model import build_model, start_of

    problem = varied(name)
    density = PlainDensity(problem, stages_of(problem))
    values, model = problem.completed(density.expand(starts_for(density, 1)[:2])), build_model(problem)
    terms = [*model.observed_RVs, *model.potentials, model["biomass"], model["MSY"]]
    terms = [pm.logp(x, model.rvs_to_values[x]).sum() if x in model.observed_RVs else x for x in terms]
    function = pm.pytensorf.compile(model.free_RVs, terms, mode="FAST_COMPILE", on_unused_input="ignore")
    found = [function(*start_of(problem, model, values, i).values()) for i in range(2)]
    np.testing.assert_allclose([each[-2] for each in found], values["biomass"], 1e-9)
    kinds = *problem.kinds("data"), *problem.kinds("prior")
    wanted = np.diff(sum(kind.log_density(values).sum(axis=1) for kind in kinds))
    assert sum(found[1][:-2]) - sum(found[0][:-2]) == pytest.approx(wanted.item())
