"""Whether the chains converged. Arrays are chain by draw, and then by quantity."""

from typing import NamedTuple

import numpy as np
from arviz_stats.base import array_stats

from ...models.parameters import Array

MOST_RHAT, LEAST_ESS = 1.01, 400
_AXES = {"chain_axis": 0, "draw_axis": 1}


class Bar(NamedTuple):
    """What chains must meet to count as mixed."""

    most_rhat: float = MOST_RHAT
    least_ess: float = LEAST_ESS


USUAL_BAR = Bar()


class Verdict(NamedTuple):
    """`modes` groups the chains by where they settled in `worst`; it is empty if they agree."""

    divergences: int
    min_ess: float
    min_tail_ess: float
    max_rhat: float
    worst: str
    modes: list[dict[str, object]]
    bar: Bar = USUAL_BAR

    @property
    def mixed(self) -> bool:
        return self.max_rhat < self.bar.most_rhat and self._least_ess >= self.bar.least_ess

    @property
    def shortfall(self) -> float:
        """About how many times as long the chains must be. R-hat's excess over 1 falls as they grow."""
        most_rhat, least_ess = self.bar
        return max(least_ess / max(1.0, self._least_ess), (self.max_rhat - 1) / (most_rhat - 1))

    @property
    def _least_ess(self) -> float:
        return min(self.min_ess, self.min_tail_ess)

    @property
    def converged(self) -> bool:
        return self.mixed and self.divergences == 0


def varies(values: Array) -> bool:
    """Beyond rounding: a fixed ratio can differ in its last digits from draw to draw."""
    return bool(np.ptp(values) > 1e-7 * np.abs(values).max())


def ess_and_rhat(values: Array) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):  # a stuck chain has no variance
        ess, rhat = array_stats.ess(values, **_AXES), array_stats.rhat(values, **_AXES)
    return np.nan_to_num(ess), np.nan_to_num(rhat, nan=99.0, posinf=99.0).clip(max=99.0)


def judge(quantities: dict[str, Array], divergences: int) -> Verdict:
    """Quantities that do not vary are left out, so pass none at all only if nothing was sampled."""
    names = [name for name, values in quantities.items() if varies(values)]
    if not names:
        return Verdict(divergences, 0.0, 0.0, 99.0, next(iter(quantities)), [])
    values = np.stack([quantities[name] for name in names], axis=-1)
    ess, rhat = ess_and_rhat(values)
    with np.errstate(all="ignore"):
        tail = np.nan_to_num(array_stats.ess(values, method="tail", prob=(0.05, 0.95), **_AXES))
    worst = names[rhat.argmax() if rhat.max() >= MOST_RHAT else np.minimum(ess, tail).argmin()]
    # The highest R-hat may be that of a quantity in which the modes overlap.
    unmixed = [names[i] for i in np.argsort(-rhat, kind="stable") if rhat[i] >= MOST_RHAT]
    split = ((name, modes) for name in unmixed if (modes := separate_modes(quantities[name])))
    worst, modes = next(split, (worst, []))
    return Verdict(divergences, float(ess.min()), float(tail.min()), float(rhat.max()), worst, modes)


def separate_modes(values: Array) -> list[dict[str, object]]:
    """Groups of chains whose central 80% do not overlap, if each chain is steady by itself."""
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.9], axis=1)
    halves = np.array([np.median(half, axis=1) for half in np.array_split(values, 2, axis=1)])
    if not (np.abs(halves[0] - halves[1]) < 0.4 * (high - low)).all():
        return []  # stuck or drifting, which is another fault
    groups: list[list[int]] = []
    for chain in np.argsort(middle).tolist():
        if groups and low[chain] <= high[groups[-1]].max():
            groups[-1].append(chain)
        else:
            groups.append([chain])
    modes = [{"chains": sorted(group), "median": float(np.median(values[group]))} for group in groups]
    return modes if len(modes) > 1 else []
