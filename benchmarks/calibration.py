"""The coverage of intervals, and the risk of the advised catch, in stocks simulated from the priors.

python benchmarks/calibration.py [--simulations N] [STUDY...]
"""

import argparse
import tempfile
from pathlib import Path

from fits import BRIEF, study_of
from lowestoft_stock import lowestoft_stock
from two_fleets import KEYS, two_fleets

import stockfit
from stockfit.fitting.checks.calibration import calibrate, overview

ALBACORE = stockfit.read_stock("albacore")  # its data alone, so with the default priors
with tempfile.TemporaryDirectory() as _folder:
    NUMBERS_AT_AGE = stockfit.read_stock(lowestoft_stock(Path(_folder), 1, years=15).files)
STUDIES = {
    "discrete": ("albacore", BRIEF),
    "continuous": (ALBACORE, {"model.kind": "schaefer", **BRIEF, "sampler.draws": 400}),
    "beverton-holt": (ALBACORE, {"model.kind": "beverton-holt", **BRIEF, "sampler.draws": 400}),
    "age-structured": ("orh3b", {**BRIEF, "sampler.draws": 300, "sampler.tune": 200}),
    "two-fleets": (
        two_fleets(1).tables,
        {"model": KEYS, "sampler": {"time_budget": 30}},
    ),
    "numbers-at-age": (NUMBERS_AT_AGE, {"sampler.time_budget": 60}),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    parser.add_argument("--simulations", type=int, default=200)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    for name in arguments.studies:
        study = study_of(*STUDIES[name])
        sections = study.sampler, study.reference, study.projection
        found = calibrate(study.problem, arguments.simulations, *sections, lambda *_: None, arguments.workers)
        print(name, overview(found.fits, study.reference.risk))
        print(found.coverage.round(3).to_string(index=False), flush=True)


if __name__ == "__main__":
    main()
