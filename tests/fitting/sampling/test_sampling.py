import os
import re
import subprocess
import sys

import numpy as np
import pytest
from fits import problem_of

import stockfit
from stockfit.fitting.density.registry import density_of
from stockfit.fitting.density.starts import starts_for
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.fitting.sampling import attempts
from stockfit.fitting.sampling.attempts import BRIEF, QUICK, Plan, escalate
from stockfit.fitting.sampling.chains import Chains, Tuning
from stockfit.fitting.sampling.convergence import Verdict, judge
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

FIRST = Plan(Tuning(300, 750, 0.9, 8), "")
GOOD = Verdict(0, 2000, 2000, 1.001, "K", [])


def noise(seed=0):
    return np.random.default_rng(seed).normal(size=(4, 1000))


def test_verdict_on_good_and_bad_chains():
    assert judge({"K": noise(), "fixed": np.ones((4, 1000))}, 0).converged
    assert not judge({"K": noise()}, 1).converged
    assert not judge({"K": noise()[:, :50]}, 0).converged
    assert not judge({"K": np.ones((4, 1000))}, 0).converged
    stuck = judge({"K": noise(), "r": np.arange(4.0)[:, None] + 0 * noise()}, 0)
    assert (stuck.converged, stuck.worst, stuck.modes) == (False, "r", [])


def test_separate_modes_are_found_but_drift_is_not_one():
    verdict = judge({"r": noise(1), "K": 10 * noise() + np.array([[1000], [5000], [1000], [1000]])}, 0)
    assert not verdict.converged
    assert [(mode["chains"], round(mode["median"], -2)) for mode in verdict.modes] == [
        ([0, 2, 3], 1000),
        ([1], 5000),
    ]
    assert not judge({"K": np.linspace(0, 10, 1000) + 20 * np.arange(4)[:, None] + 0.1 * noise()}, 0).modes


def test_the_remedy_follows_the_symptom():
    careful = escalate(FIRST, GOOD._replace(divergences=3), 0, 25_000, True)
    assert (careful.tuning, careful.runs_on) == (Tuning(300, 750, 0.97, 8), False)
    slow = escalate(FIRST, GOOD._replace(min_tail_ess=150), 0.2, 25_000, True)
    assert (slow.tuning, slow.runs_on) == (Tuning(300, 3000, 0.9, 10), True)
    assert not escalate(FIRST, GOOD._replace(max_rhat=1.2), 0, 25_000, True).runs_on
    assert escalate(FIRST, GOOD._replace(max_rhat=1.02), 0, 25_000, False).tuning.tune == 600


def test_chains_that_run_on_keep_their_first_draws(simulated):
    short, longer = (
        stockfit.fit(simulated(), settings={"sampler": {"draws": 100, "max_attempts": most}})
        for most in (1, 5)
    )
    assert not short.converged and longer.converged
    first, whole = (each._assessment.fit.chains("K") for each in (short, longer))
    np.testing.assert_array_equal(whole[:, :100], first)


def test_a_brief_fit_meets_the_same_bar_with_fewer_draws(simulated):
    study = define_study(*keys_and_stock(simulated(), {"sampler.draws": 2000}))
    brief, full = (fit_problem(study.problem, study.sampler, shortcut=each) for each in (BRIEF, None))
    assert brief.sampler["converged"] and brief.sampler["attempts"] == 1
    assert (
        brief.sampler["max_rhat"] < 1.01 and min(brief.sampler[x] for x in ("min_ess", "min_tail_ess")) >= 400
    )
    assert (
        brief.chains("K").shape[1] == brief.sampler["history"][0]["draws"] < full.chains("K").shape[1] == 2000
    )
    logs = [np.log(each.draws("MSY")) for each in (brief, full)]
    assert abs(logs[0].mean() - logs[1].mean()) < 4 * logs[1].std() / 400**0.5


def test_a_quick_fit_has_few_draws_and_the_same_posterior(simulated):
    study = define_study(*keys_and_stock(simulated(), {"sampler.draws": 750}))
    quick, full = (fit_problem(study.problem, study.sampler, shortcut=each) for each in (QUICK, None))
    assert quick.sampler["converged"] and quick.chains("K").shape == (2, 250)
    for name in ("MSY", "K", "B_Bmsy"):
        logs = [np.log(each.draws(name)) for each in (quick, full)]
        assert abs(logs[0].mean() - logs[1].mean()) < 4 * logs[1].std() / 100**0.5
        assert logs[0].std() == pytest.approx(logs[1].std(), rel=4 / 200**0.5)


def test_only_a_quick_fit_has_the_lower_bar_and_no_bar_allows_a_divergence():
    rough = GOOD._replace(min_ess=150, max_rhat=1.03)
    assert not rough.converged and not rough._replace(bar=BRIEF.bar).converged
    quick = rough._replace(bar=QUICK.bar)
    assert quick.converged
    for fault in ({"divergences": 1}, {"min_tail_ess": 99}, {"max_rhat": 1.05}):
        assert not quick._replace(**fault).converged


def test_too_few_draws_are_mended_and_each_attempt_recorded(simulated):
    results = stockfit.fit(simulated(), settings={"sampler.draws": 30})
    sampler = results.summary["sampler"]
    assert results.converged
    assert [each["converged"] for each in sampler["history"]] == [False] * (sampler["attempts"] - 1) + [True]
    assert sampler["sampling_cpu_seconds"] == pytest.approx(
        sum(each["cpu_seconds"] for each in sampler["history"])
    )
    assert results.inference_data.posterior.sizes["draw"] == sampler["history"][-1]["draws"]


def test_the_time_budget_ends_the_attempts(simulated):
    results = stockfit.fit(simulated(), settings={"sampler": {"draws": 30, "time_budget": 0.01}})
    assert (results.converged, results.summary["sampler"]["attempts"]) == (False, 1)
    assert "time_budget" in results.warnings[0]["message"]


@pytest.mark.parametrize("keys", [{"draws": 20_000}, {"tune": 20_000}, {"draws": 30, "max_attempts": 10}])
@pytest.mark.parametrize("budget", [0.1, 0.3])
def test_no_attempt_runs_far_past_the_time_budget(simulated, monkeypatch, keys, budget):
    made = []

    class Watched(attempts.ENGINES["compiled"]):
        def __init__(self, *given):
            super().__init__(*given)
            made.append(self)

    monkeypatch.setitem(attempts.ENGINES, "compiled", Watched)
    study = define_study(*keys_and_stock(simulated(), {"sampler": keys | {"time_budget": budget}}))
    first, again = (fit_problem(study.problem, study.sampler, cores) for cores in (1, 2))
    assert (
        made[0].spent < 1.2 * budget and first.sampler["history"][-1]["draws"] == first.chains("K").shape[1]
    )
    np.testing.assert_array_equal(first.chains("K"), again.chains("K"))


def test_the_time_budget_does_not_charge_for_each_age_as_for_each_year():
    """A year's arithmetic on all the ages is done at once, so more of them cost little."""
    few, many = (density_of(problem_of("orh3b", {"model.max_age": x})).gradient_seconds for x in (40, 160))
    assert few < many < 2 * few


def test_a_fit_that_the_budget_cuts_short_says_so(simulated):
    results = stockfit.fit(simulated(), settings={"sampler": {"draws": 7500, "time_budget": 2}})
    assert results.converged and results.warnings[0]["code"] == "out-of-time"
    assert 200 < results.inference_data.posterior.sizes["draw"] < 7500


def test_a_long_attempt_shows_its_progress(simulated, monkeypatch, capsys):
    monkeypatch.setattr("stockfit.progress._FIRST_LINE_SECONDS", 1e-3)
    stockfit.fit(simulated())
    shown = capsys.readouterr().err.partition("attempt 1")[2].partition("Finding")[0]
    shares = [int(each) for each in re.findall(r"(\d+)%", shown)]
    assert len(set(shares)) > 2 and min(shares) < 50


def test_a_seed_gives_the_same_draws_on_any_number_of_cores(simulated):
    results, other = (stockfit.fit(simulated(), seed=seed) for seed in (5, 6))
    again = fit_problem(results._assessment.study.problem, results._assessment.study.sampler, cores=1)
    np.testing.assert_array_equal(again.chains("biomass"), results._assessment.fit.chains("biomass"))
    assert not np.isin(other._assessment.fit.chains("K"), again.chains("K")).any()
    assert len(set(again.chains("K")[:, 0])) == 4


@pytest.mark.slow
def test_a_seed_gives_the_same_numbers_whichever_process_compiled_the_model(tmp_path):
    keys = {"sampler": {"draws": 20, "max_attempts": 1}}
    fit = f"import stockfit; print(stockfit.fit('anchoveta', settings={keys}).summary['quantities'])"
    printed = set()
    for cache, first in (("plain", ""), ("other", "import pymc; "), ("plain", "")):
        environment = {**os.environ, "STOCKFIT_CACHE": str(tmp_path / cache)}
        printed.add(subprocess.check_output([sys.executable, "-c", first + fit], env=environment))
    assert list((tmp_path / "other").iterdir())
    assert len(printed) == 1


def test_a_fit_whose_chains_settle_apart_says_where(simulated, monkeypatch):
    run_to = Chains.run_to

    def with_one_chain_elsewhere(*arguments):
        run = run_to(*arguments)
        run.points[1, :, 3] += 3.0
        return run

    monkeypatch.setattr(Chains, "run_to", with_one_chain_elsewhere)
    results = stockfit.fit(simulated(), settings={"sampler.max_attempts": 1})
    assert [each["code"] for each in results.warnings[:2]] == ["not-converged", "separate-modes"]
    assert sorted(mode["chains"] for mode in results.summary["sampler"]["modes"]) == [[0, 2, 3], [1]]


@pytest.mark.parametrize(("chains", "seeds"), [(4, 40), (32, 5)])
def test_no_two_chains_share_a_start(monkeypatch, chains, seeds):
    def watched(density, starts, *_):
        assert len(starts) == len(np.unique(starts, axis=0)) == chains
        raise StopIteration

    monkeypatch.setitem(attempts.ENGINES, "compiled", watched)
    study = define_study(*keys_and_stock("albacore", {"sampler.chains": chains}))
    for seed in range(seeds):
        with pytest.raises(StopIteration):
            fit_problem(study.problem, study.sampler.model_copy(update={"seed": seed}))


def test_each_chain_has_a_start_of_its_own_where_feasible_points_are_rare():
    class Narrow:
        def random_points(self, count, rng, tail):
            return next(once, np.zeros((1, 2)))

        def log_densities(self, points):
            return np.where(np.abs(points - 3.0).max(axis=1) < 0.05, 0.0, -np.inf)

    once = iter([np.full((1, 2), 3.0)])
    starts = starts_for(Narrow(), 1, chains=8)
    assert len(np.unique(starts, axis=0)) >= 8 and np.isfinite(Narrow().log_densities(starts)).all()


def test_chains_with_large_draws_grow_by_thinning_and_keep_what_they_had():
    tuning = Tuning(40, 20, 0.8, 6, thinning=3)
    following = escalate(Plan(tuning, ""), GOOD._replace(min_tail_ess=300), 0, 20, True)
    assert following.runs_on and following.tuning == tuning._replace(thinning=6)
    density = density_of(problem_of("albacore", {}))
    chains = Chains(density, starts_for(density, 1, 2)[:2], tuning, 1, 1)
    first, grown = chains.run_to(tuning), chains.run_to(following.tuning)
    assert grown.points.shape == first.points.shape
    np.testing.assert_array_equal(grown.points[:, :10], first.points[:, 1::2])
    assert grown.statistics["n_steps"][:, :10].sum() == first.statistics["n_steps"].sum()
