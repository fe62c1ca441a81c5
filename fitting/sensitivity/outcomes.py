"""The answer under each variant, with its bands: by a new fit, or from the draws that there are."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...data.messages import Notice
from ...data.text import listing
from ...models.parameters import Array
from ..advice.futures import Futures, futures_of
from ..advice.next_catch import ERRORS_FOR_90, error_of_next_catch, next_catch
from ..advice.paths import Policy, Projection
from ..advice.sustainable import Sustainable, sustainable_catch
from ..posterior.fitter import fit_problem
from ..posterior.reweighting import log_ratios, reliable_weights
from ..posterior.stock_fit import Fit
from ..sampling.attempts import CANNOT_REFIT, Shortcut, takes_shortcuts
from ..sampling.threads import in_threads
from ..settings.sections import ProjectionSettings, ReferenceSettings, SamplerSettings
from .variants import Label, Variant

COLUMNS = ["analysis", "factor", "level", "quantity", "q5", "median", "q95", "converged", "method"]
BASE = Label("base", "base", "base")
NEW_FIT = "new fit"  # a method
Rows = list[list[Any]]
_BAND = slice(1, 4)  # of an outcome's row
_Z90 = 1.645
_HALVINGS = 8  # the sustainable catch of a refit is then within 0.4% of MSY, far inside its Monte Carlo error


class Ahead(NamedTuple):
    """The future in which biomass is compared."""

    harvest_rate: float
    years: int
    projection: ProjectionSettings

    def depletion(self, futures: list[Futures]) -> Array:
        projection = Projection(futures, self.years, self.projection)
        return projection.against_b0(projection.follow(Policy("harvest_rate", self.harvest_rate)).depletion)[
            :, -1
        ]


def outcome(
    fit: Fit,
    sustainable: Sustainable,
    reference: ReferenceSettings,
    ahead: Ahead,
    method: str,
    weights: Array | None = None,
) -> Rows:
    """`sustainable_catch` is each draw's own limit. The two catches after it have Monte Carlo errors."""
    futures, limits = futures_of(fit, ahead.projection), np.maximum(sustainable.limits, 0.0)
    draws = {
        name: np.concatenate([part.draws(name) for part in futures]) for name in ("K", "MSY", "depletion")
    }
    effective = max(1.0, min(len(limits), fit.sampler["min_tail_ess"]))
    if weights is not None:
        weights = weights[futures[0].chosen]
        effective *= weights.mean() ** 2 / (weights**2).mean()
    quantiles = partial(np.quantile, weights=weights, method="linear" if weights is None else "inverted_cdf")
    rows = [
        [name, *quantiles(x, [0.05, 0.5, 0.95])] for name, x in {**draws, "sustainable_catch": limits}.items()
    ]
    error = _Z90 * np.sqrt(sustainable.risk * (1 - sustainable.risk) / effective)
    risks = np.clip(sustainable.risk + error * np.array([-1, 0, 1]), 0, 1)
    at_risk = map(sustainable.at_risk, risks) if weights is None else quantiles(limits, risks)
    rows.append(["sustainable_catch_at_risk", *at_risk])
    rows.append(["advised_catch", *_advised(futures, reference, ahead.projection, weights)])
    rows.append(["future_depletion", *quantiles(ahead.depletion(futures), [0.05, 0.5, 0.95])])
    return [[*row, fit.sampler["converged"], method] for row in rows]


def _advised(
    futures: list[Futures],
    reference: ReferenceSettings,
    projection: ProjectionSettings,
    weights: Array | None,
) -> list[float]:
    """The advice, between the ends of its Monte Carlo error."""
    if weights is not None:  # each draw is repeated in proportion to its weight
        places = (np.arange(len(weights)) + 0.5) / len(weights)
        futures = [futures[0].rows(np.searchsorted(weights.cumsum() / weights.sum(), places))]
    catch = next_catch(futures, projection, reference).catch
    error = ERRORS_FOR_90 * error_of_next_catch(futures, projection, reference)
    return [max(catch - error, 0.0), catch, catch + error]


class Refitter(NamedTuple):
    """Finds outcomes by new fits. `own` is that of the fit itself, whose variant is `base`."""

    sampler: SamplerSettings
    shortcut: Shortcut
    ahead: Ahead
    base: Variant
    own: Rows

    def outcomes(
        self, variants: Mapping[Label, Variant], count_done: Callable[[int, int], None]
    ) -> dict[Label, Rows | Exception]:
        """A named variant may change nothing, and must not then differ from the fit by chance.

        So the base is fitted in the same way, and whatever repeats that refit is given the fit's own numbers.
        """
        repeats_base = takes_shortcuts(self.sampler) and any(each.is_named for each in variants.values())
        jobs, results = ({BASE: self.base} if repeats_base else {}) | dict(variants), {}
        for label, result in in_threads(self._outcome, jobs, [self.sampler]):
            results[label] = result
            count_done(len(results), len(jobs))
        if not isinstance(repeat := results.pop(BASE, None), list):
            return results
        for rows in (each for each in results.values() if isinstance(each, list)):
            for row, repeated, own in zip(rows, repeat, self.own, strict=True):
                if np.allclose(row[_BAND], repeated[_BAND], 1e-9, 0):
                    row[_BAND] = own[_BAND]
        return results

    def _outcome(self, variant: Variant, cores: int | None) -> Rows:
        fit = fit_problem(variant.problem, self.sampler, cores, shortcut=self.shortcut)
        futures = futures_of(fit, self.ahead.projection)
        sustainable = sustainable_catch(futures, variant.reference, self.ahead.projection, cores, _HALVINGS)
        return outcome(fit, sustainable, variant.reference, self.ahead, NEW_FIT)


def outcomes(
    fit: Fit,
    sustainable: Sustainable,
    variants: Mapping[Label, Variant],
    refitter: Refitter,
    count_done: Callable[[int, int], None],
) -> tuple[Rows, list[Notice]]:
    base, ahead = refitter.base, refitter.ahead
    results: dict[Label, Any] = {}
    for label, variant in variants.items():
        if (weights := reliable_weights(log_ratios(fit, variant.problem))) is None:
            continue
        limits = sustainable
        rate = ahead.harvest_rate if variant.harvest_rate is None else variant.harvest_rate
        if variant.reference != base.reference:
            limits = sustainable_catch(futures_of(fit, ahead.projection), variant.reference, ahead.projection)
        how = ("reweighted", weights) if np.ptp(weights) else ("this fit", None)
        results[label] = outcome(fit, limits, variant.reference, ahead._replace(harvest_rate=rate), *how)
    rest = {label: variant for label, variant in variants.items() if label not in results}
    notices = []
    if rest and not fit.can_refit:
        message = (
            f"The sensitivity leaves out {listing(dict.fromkeys(x.factor for x in rest))}. {CANNOT_REFIT}"
        )
        notices, rest = [Notice("sensitivity-skipped", message)], {}
    results |= refitter.outcomes(rest, count_done)

    rows = []
    for label in [label for label in variants if label in results]:
        result, where = results[label], f"{label.factor} = {label.level}"
        if isinstance(result, Exception):
            notices.append(Notice("sensitivity-failed", f"There is no fit at {where}. {result}"))
            continue
        rows += [[*label, *row] for row in result]
        if fit.sampler["converged"] and not result[0][-2]:
            message = f"The fit at {where} did not converge; do not rely on that row."
            notices.append(Notice("sensitivity-not-converged", message))
    return rows, notices
