"""A recording gives NumPy's values, and the gradient of finite differences."""

import numpy as np
import pytest

from stockfit.models.compiling import playback
from stockfit.models.compiling.arithmetic import joined, log_gamma, normal_below, scanned, shifted_in, stacked
from stockfit.models.compiling.recording import Recording

BANDED = np.triu(np.tril(np.arange(1.0, 133).reshape(11, 12), 3))
EXPRESSIONS = {
    "broadcasts": lambda x, m: (x[:, None] - m) / (m[3] + 2) * x[0] - 1 / x[::-1, None],
    "functions": lambda x, m: np.exp(-x) + np.log(m[:, 2]) * np.sqrt(x) + x**1.7 + 2.0**x - x**2,
    "special": lambda x, m: joined(log_gamma(x * np.geomspace(1e-3, 1e4, 11)) / 1e3, normal_below(3 * x - 3)),
    "limits": lambda x, m: np.maximum(x, 1.0) * np.minimum(m[:, 0], x) + x.max() + m.max(axis=-1),
    "sums": lambda x, m: m.sum(axis=0).sum() * m.sum(axis=-1) + m[:3].sum(axis=0)[1:] + m[:, :2].sum(axis=1),
    "products": lambda x, m: joined(x @ m, m.T @ x) + x @ x + (m[:2, :3] @ m[4:7]).sum(),
    "constants": lambda x, m: (
        joined(x @ BANDED, BANDED.T @ x) + (m[:2, None, :11] @ np.stack([BANDED] * 2)).sum()
    ),
    "neutral": lambda x, m: 0.0 * x + 1.0 * x - 0.0 + (0.0 - x) / 1.0 * (1.0 / x + x),
    "scattered": lambda x, m: joined(x[[7, 0, 0, 3, 9, 10]], np.ones(3)) * joined(2.0, x[:8]),
    "running": lambda x, m: shifted_in(x[4], x[::-1].cumprod()) @ m,
    "loop": lambda x, m: stacked(scanned(lambda s, row: (s * row[1:] / s.sum(), s + 1), x, [m], 4)),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_values_and_gradient(name, numerical_gradient):
    def named(given):
        found = EXPRESSIONS[name](given["x"], given["m"]).ravel()
        return {"total": found @ np.cos(np.arange(len(found))), "all": found}

    rng = np.random.default_rng(1)
    xs, ms = rng.uniform(0.5, 1.5, (3, 11)), rng.uniform(0.5, 1.5, (3, 11, 12))
    recording = Recording(named, {"x": (11,), "m": (11, 12)})
    wanted = [named({"x": x, "m": m})["all"] for x, m in zip(xs, ms, strict=True)]
    np.testing.assert_allclose(recording(xs, ms)["all"], wanted, 1e-11, 1e-13)
    point = np.append(xs[0], ms[0])
    slopes = numerical_gradient(lambda z: named({"x": z[:11], "m": z[11:].reshape(11, 12)})["total"], point)
    weights = np.cos(np.arange(len(wanted[0])))
    for of_outputs in (np.append(1.0, 0 * weights), np.append(0.0, weights)):
        np.testing.assert_allclose(playback.pull_back(recording.code, point, of_outputs), slopes, 1e-5, 1e-6)


def test_what_is_repeated_or_unused_is_not_run():
    def length(function):
        return len(Recording(lambda given: {"y": function(given["x"])}, {"x": (5,)}).code.instructions)

    assert length(lambda x: np.exp(x) + np.exp(x)) == length(lambda x: (np.log(x), np.exp(x) + x)[1]) == 2


def test_a_branch_on_a_value_is_refused():
    with pytest.raises(TypeError):
        Recording(lambda given: {"y": given["x"] if given["x"] else 0.0}, {"x": ()})
