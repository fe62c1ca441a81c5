import numpy as np
import pytest

import stockfit
from stockfit.fitting.density.coordinates.choice import PSEUDO_Q, PSEUDO_SD
from stockfit.fitting.density.registry import density_of
from stockfit.fitting.density.starts import starts_for
from stockfit.study.definition import define_study
from stockfit.study.sources import keys_and_stock

PLAIN = "FAST_COMPILE"  # a few points are quicker to evaluate than to compile for


@pytest.fixture
def engines_agree():
    """The compiled density is the PyMC model's, once a numerical Jacobian undoes its coordinates."""
    from pymc.model.transform.conditioning import remove_value_transforms

    from stockfit.fitting.density.pymc.model import start_of

    def check(table, keys):
        problem = define_study(*keys_and_stock(table, keys)).problem
        density = density_of(problem)
        model = remove_value_transforms(stockfit.pymc_model(table, settings=keys))
        plain, points = model.compile_logp(mode=PLAIN), starts_for(density, seed=3)[:6]

        def variables(points):
            values = density.expand(points)
            rows = [start_of(problem, model, values, i) for i in range(len(points))]
            anchors = np.log(values[PSEUDO_Q])[:, None] if PSEUDO_Q in values else np.empty((len(rows), 0))
            return rows, np.hstack([[np.hstack(list(row.values())) for row in rows], anchors]), values

        gaps, shifts = [], 1e-5 * np.eye(density.size)
        for point in points:
            (named,), _, values = variables(point[None])
            jacobian = (variables(point + shifts)[1] - variables(point - shifts)[1]) / 2e-5
            last = values.get("next_biomass", values.get("biomass"))
            anchored = np.log(values[PSEUDO_Q] * last[:, -1])[0] if PSEUDO_Q in values else 0.0
            added = np.linalg.slogdet(jacobian)[1] - 0.5 * (anchored / PSEUDO_SD) ** 2
            gaps.append(density(point)[0] - added - plain(named))
        assert np.ptp([density(point)[0] for point in points]) > 0.5
        assert np.ptp(gaps) < 1e-3

    return check
