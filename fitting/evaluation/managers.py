"""What sets the quotas of one future. A manager has only the data, and never the truth."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from ...data.messages import InputError
from ...data.text import quoted
from ..advice.futures import Futures
from ..advice.next_catch import next_catch
from ..advice.rules import HarvestRule
from ..settings.evaluation import ProcedureSettings
from ..settings.sections import ProjectionSettings, ReferenceSettings
from . import index_rules
from .reassessment import Assessor, with_later_data
from .record import Data, past_indices

_RECENT_VALUES, _LEAST_SD = 10, 0.01


class Manager(Protocol):
    """It is copied for each future. `last_quota` is None in the first year, unless the study states one."""

    settings: ProcedureSettings

    def quota(self, data: Data, last_quota: float | None, year: int) -> float: ...


def _limited(wanted: float, last: float, settings: ProcedureSettings) -> float:
    """As with a rule, a fishery may always close, and reopen."""
    if not (wanted and last):
        return wanted
    low = 0.0 if settings.max_fall is None else (1 - settings.max_fall) * last
    return min(max(wanted, low), math.inf if settings.max_rise is None else (1 + settings.max_rise) * last)


def _base(data: Data, last_quota: float | None, year: int) -> float:
    return data.catch(year - 1) if last_quota is None else last_quota


@dataclass
class ConstantCatch:
    settings: ProcedureSettings

    def quota(self, data: Data, last_quota: float | None, year: int) -> float:
        wanted = self.settings.scale * (self.settings.catch or 0.0)
        return _limited(wanted, _base(data, last_quota, year), self.settings)


@dataclass
class IndexRule:
    settings: ProcedureSettings
    trigger: float
    recent_catch: float  # which stands for the last advice, where there is none

    def quota(self, data: Data, last_quota: float | None, year: int) -> float:
        settings, last = self.settings, self.recent_catch if last_quota is None else last_quota
        index = index_rules.yearly(*data.indices()[settings.index or ""])
        if settings.kind == "rb":
            wanted = settings.scale * index_rules.rb(index, self.trigger, last)
        else:
            wanted = settings.scale * index_rules.chr_catch(index, self.trigger, settings.rate or 0.0)
        return _limited(wanted, last, settings) if index_rules.safeguard(index, self.trigger) == 1 else wanted


@dataclass
class UsersFunction:
    settings: ProcedureSettings
    name: str
    function: Callable[..., Any]

    def quota(self, data: Data, last_quota: float | None, year: int) -> float:
        last, table = _base(data, last_quota, year), data.added_to(data.record.problem.stock).table
        try:
            wanted = float(self.function(table, last, year))
        except Exception as error:
            raise InputError(
                f"The procedure {quoted(self.name)} failed in {year}, with {type(error).__name__}: {error}. "
                "It must take (data, last_quota, year), and return one number."
            ) from error
        if not 0 <= wanted < math.inf:
            raise InputError(
                f"The procedure {quoted(self.name)} gave {wanted:g} in {year}. Return 0 or more."
            )
        return _limited(self.settings.scale * wanted, last, self.settings)


class Assessed(NamedTuple):
    """What is kept of an assessment. `indices` has each one's last date, log catchability and precision."""

    rule: HarvestRule
    year: int
    biomass: float
    last_catch: float
    indices: dict[str, tuple[float, float, float]]

    def estimate(self, data: Data) -> float:
        """The biomass that the newest values of the indices imply, or the assessment's if there are none."""
        newest = [
            (times[-1] // 1, np.log(values[-1]) - self.indices[name][1], self.indices[name][2])
            for name, (times, values) in data.indices().items()
            if name in self.indices and times[-1] > self.indices[name][0]
        ]
        if not newest:
            return self.biomass
        years, logs, precisions = np.transpose(newest)
        return float(np.exp(np.average(logs, weights=precisions * (years == years.max()))))


def assessed(
    futures: list[Futures], projection: ProjectionSettings, reference: ReferenceSettings
) -> Assessed:
    advised, problem, indices = next_catch(futures, projection, reference), futures[0].fit.problem, {}
    logs = np.log(np.median(advised.designer.projection.draws("biomass"), axis=0) + 1e-300)
    for name, (times, values) in {
        x: own for part in futures for x, own in past_indices(part.fit.problem).items()
    }.items():
        ratios = (np.log(values) - np.interp(times - problem.years[0], np.arange(len(logs)), logs))[
            -_RECENT_VALUES:
        ]
        indices[name] = times[-1], ratios.mean(), max(ratios.std(), _LEAST_SD) ** -2
    rule, designer = cast(HarvestRule, advised.policy.rule), advised.designer
    return Assessed(rule, designer.year, designer.biomass, designer.projection.last_catch, indices)


@dataclass
class Reassessing:
    """A harvest rule, with a new assessment every few years. If one fails, the last one's rule goes on."""

    settings: ProcedureSettings
    projection: ProjectionSettings  # its `advice_rule` is this procedure's
    reference: ReferenceSettings
    assessor: Assessor
    latest: Assessed
    assess_every: int
    refits: int = 0
    failures: int = 0
    last_tried: int = 0

    def quota(self, data: Data, last_quota: float | None, year: int) -> float:
        settings = self.settings
        stated = self.projection.previous_advice, settings.max_rise, settings.max_fall
        has_limits = any(each is not None for each in stated)
        last = _base(data, last_quota if has_limits else None, year)
        if (
            year - max(self.latest.year, self.last_tried) >= self.assess_every
            and not self.latest.rule.schedule
        ):
            self._assess(data, last, year)
        latest = self.latest
        biomass, last = (
            (latest.biomass, latest.last_catch) if year == latest.year else (latest.estimate(data), last)
        )
        rule = replace(latest.rule, scale=settings.scale * latest.rule.scale)
        return float(rule(np.array([biomass]), np.array([last]), year)[0])

    def _assess(self, data: Data, last: float, year: int) -> None:
        """The years between the data and the quota have their own quotas, unless the study gives a rate."""
        waited = range(data.last_year + 1, year)
        timeline: dict[str, Any] = {"first_year": year, "previous_advice": last, "interim_catch": []}
        if not self.projection.interim_f_multiple:
            timeline["interim_catch"] = [data.catch(each) for each in waited]
        projection = self.projection.model_copy(update=timeline)
        rng = np.random.default_rng([*data.record.truth.futures.seed, 19, data.place, year])
        self.refits, self.last_tried = self.refits + 1, year
        try:
            problems = [with_later_data(each, data) for each in self.assessor.problems]
            self.assessor, futures = self.assessor.refitted(problems, projection, rng)
            self.latest = assessed(futures, projection, self.reference)
        except InputError:
            self.failures += 1
