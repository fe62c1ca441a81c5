"""What it takes to run a system from a fitted stock."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...fitting.advice.futures import Futures, futures_from
from ...fitting.posterior.stock_fit import Fit
from ...fitting.settings.sections import ReferenceSettings
from ..base import Outcome
from ..options import Setting, Values, count


class Fitted(NamedTuple):
    """`horizon` is the long run of the fit's own advice; `block`, the years of covariates drawn together."""

    fit: Fit
    reference: ReferenceSettings
    horizon: int
    block: int

    @property
    def unit(self) -> str:
        """As it follows a label."""
        return f" ({unit})" if (unit := self.fit.problem.stock.unit) else ""

    def futures(self, values: Values) -> Futures:
        """Evenly spaced draws."""
        length = len(self.fit.draws("K"))
        taken = min(length, values["draws"])
        return futures_from(self.fit, np.arange(taken) * length // taken, (values["seed"],), self.block)

    @property
    def limits(self) -> dict[str, float]:
        return {
            name: float(np.median(x)) for name, x in self.reference.limits(self.fit.draws)._asdict().items()
        }

    def years_ahead(self, years: int) -> np.ndarray:
        return self.fit.problem.years[-1] + 1 + np.arange(years + 1)


@dataclass(frozen=True)
class Driver:
    """`needs` names the fit and the reason; `suits` tests a model for it; `kind` is one that does."""

    kind: str
    needs: str
    suits: Callable[[object], bool]
    settings: tuple[Setting, ...]
    run: Callable[[Fitted, Values], Outcome]


def draws_setting(default: int, most: int = 8000) -> Setting:
    return count("draws", default, "the most posterior draws to use", 20, most)
