"""Further fits side by side give what they would give by turns, and stop when they are abandoned."""

import threading
from concurrent.futures import CancelledError

import numpy as np

from stockfit.data.messages import InputError
from stockfit.fitting.posterior.fitter import fit_problem
from stockfit.fitting.sampling.attempts import QUICK
from stockfit.fitting.sampling.threads import in_threads
from stockfit.fitting.settings.sections import SamplerSettings
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock


def test_the_draws_do_not_depend_on_the_cores(simulated):
    study = define_study(*keys_and_stock(simulated(), {}))

    def draws(seed, cores):
        sampler = study.sampler.model_copy(update={"seed": seed})
        return fit_problem(study.problem, sampler, cores, shortcut=QUICK).draws("K")

    one, many = (dict(in_threads(draws, {x: x for x in (3, 1, 2)}, [study.sampler], n)) for n in (1, 6))
    assert list(many) == [3, 1, 2] and not np.array_equal(many[1], many[2])
    for seed in one:
        np.testing.assert_array_equal(one[seed], many[seed])


def test_a_job_that_fails_does_not_stop_the_rest():
    def work(job, _):
        if job == 1:
            raise InputError("no stock")
        return job

    results = dict(in_threads(work, {x: x for x in range(3)}, [SamplerSettings()], 2))
    assert (results[0], str(results[1]), results[2]) == (0, "no stock", 2)


def test_pymcs_fits_take_turns_in_the_callers_thread():
    pymc = [SamplerSettings(), SamplerSettings(engine="pymc")]
    threads = dict(in_threads(lambda *_: threading.current_thread(), {1: 1, 2: 2}, pymc, 2))
    assert set(threads.values()) == {threading.current_thread()}


def test_chains_stop_when_their_results_are_abandoned(simulated):
    study = define_study(*keys_and_stock(simulated(), {"sampler.draws": 20_000}))
    has_begun, ends = threading.Event(), []

    def work(is_long, cores):
        if not is_long:
            return has_begun.wait(60)
        has_begun.set()
        try:
            return fit_problem(study.problem, study.sampler, cores)
        except CancelledError:
            ends.append("cancelled")

    results = in_threads(work, {"short": False, "long": True}, [study.sampler], 2)
    assert next(results) == ("short", True)
    results.close()
    assert ends == ["cancelled"]
