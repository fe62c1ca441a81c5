"""What the maps of one stock share: fixed points, their stability, and the curve of a cobweb."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from ...models.parameters import Array
from ..base import Outcome, Table

Map = Callable[[Any], Any]


def fixed_points(following: Map, reach: float) -> tuple[Array, Array]:
    """Those from 0 to `reach` at which the map crosses the diagonal, and its slopes there."""
    grid = reach * np.unique([*np.geomspace(1e-9, 1, 2000), *np.linspace(1e-9, 1, 4000)])
    rising = following(grid) > grid
    points = [
        scipy.optimize.brentq(lambda x: following(x) - x, grid[i], grid[i + 1], xtol=1e-14 * grid[i])
        for i in np.flatnonzero(rising[:-1] != rising[1:])
    ]
    slopes = [(following(x * (1 + 1e-6)) - following(x * (1 - 1e-6))) / (2e-6 * x) for x in points]
    return np.array([0.0, *points]), np.array([following(grid[0]) / grid[0], *slopes])


def map_outcome(path: Table, following: Map, reach: float, labels: dict[str, str]) -> Outcome:
    """`path` has the step in its first column and the stock in its second."""
    step, name = list(path)[:2]
    stock, (points, slopes) = path[name], fixed_points(following, reach)
    grid = np.linspace(0, max(reach, stock.max()), 401)
    tables = {
        "trajectory": path,
        "equilibria": {
            name: points,
            "stability": np.where(np.abs(slopes) < 1, "stable", "unstable"),
            "slope": slopes,
        },
        "map": {name: grid, "next": following(grid)},
    }
    late = stock[len(stock) // 2 :]
    numbers = {f"{name}_end": stock[-1], f"{name}_min": late.min(), f"{name}_max": late.max()}
    outcome = Outcome(tables, numbers, labels=labels)
    if late[-1] < (gone := 1e-6 * stock.max()):
        outcome.numbers["extinction_time"] = when = path[step][np.flatnonzero(stock >= gone)[-1] + 1]
        outcome.report("extinction", f"the stock is gone by {step} {when}.")
    return outcome
