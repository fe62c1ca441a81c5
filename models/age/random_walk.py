"""A past in which F at age is a random walk, as in SAM (Nielsen and Berg, 2014).

    ln F[a, t] = ln F[a, t-1] + fishing_sd u[a, t],  where u is AR(1) over the ages
    ln N[a+1, t+1] = ln(the survivors of N[a, t]) + survival_sd z[a, t]

The first year's F and numbers have wide priors of their own. The past follows from standard normals, or else
from its states: the logarithms of F and of the numbers, which the data determine far more directly.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiling.arithmetic import in_rows, joined, scanned, shifted_in, stacked
from ..parameters import Array, Number, Parameter, Values, Vector
from .conditions import Conditions, appended
from .growth import Schedules
from .harvest import Fishing
from .history import Past

FISHING_SD = Parameter("fishing_sd", "sd of the yearly change in log F at age")
YOUNG_FISHING_SD = Parameter("young_fishing_sd", "sd of the yearly change in log F at the first fished age")
CORRELATION = Parameter(
    "fishing_correlation", "correlation of that change between neighbouring ages", lower=-1.0, upper=1.0
)
OLDEST_STEP = Parameter("plus_group_step", "rise in log F from the age before the plus group", lower=-np.inf)
SURVIVAL_SD = Parameter("survival_sd", "sd of the process error in log survival")
PARAMETERS = FISHING_SD, YOUNG_FISHING_SD, CORRELATION, OLDEST_STEP, SURVIVAL_SD
FIRST_AGES, SURVIVAL, FISHING = "first_ages", "survival_error", "fishing_change"  # standard normals
LOG_NUMBERS, LOG_F = "log_numbers", "log_f"  # states
FIRST_F, _FIRST_F_SD, _FIRST_NUMBERS_SD = 0.2, 2.0, 1.5


class RandomWalk(NamedTuple):
    """`levels` has each age's place among the walks, or -1 if it is not fished.

    `first_numbers` are the medians of the first year's, from age 1.
    """

    levels: np.ndarray
    first_numbers: Array

    @property
    def walks(self) -> int:
        return int(self.levels.max()) + 1

    def latents(self, years: int) -> dict[str, int]:
        survivors = years * (len(self.levels) - 1)
        return {FIRST_AGES: len(self.first_numbers), SURVIVAL: survivors, FISHING: years * self.walks}

    def states(self, years: int) -> dict[str, int]:
        """The numbers run on to the year after the catches, and lack any of age 0 in that year."""
        return {LOG_NUMBERS: years * len(self.levels) + len(self.first_numbers), LOG_F: years * self.walks}

    def past(self, conditions: Conditions, values: Values, factors: Vector) -> tuple[Conditions, Past]:
        """From the states, if `values` has them. The conditions gain the fleet's selectivity."""
        if LOG_F in values:
            past = self._of_states(conditions, values)
        else:
            past = self._of_normals(conditions, values, factors)
        return conditions.with_curve(conditions.fishery.fleets[0], past.f_at_age / past.fleet_rates), past

    def _fishing(self, log_f: Vector, values: Values) -> Fishing:
        """It needs no stock to supply it, so some catch is always spare."""
        is_oldest = np.arange(len(self.levels)) == len(self.levels) - 1
        by_age = np.exp(values.get(OLDEST_STEP.name, 0.0) * (1.0 * is_oldest)) * (1.0 * (self.levels >= 0))
        f_at_age = np.exp(log_f)[:, self.levels] * by_age
        rate = f_at_age.max(axis=-1)
        return Fishing(f_at_age, rate[:, None], rate, np.ones(len(log_f)))

    def _step_sds(self, values: Values) -> Vector:
        young = values.get(YOUNG_FISHING_SD.name, values[FISHING_SD.name])
        return joined(young, values[FISHING_SD.name])[np.arange(self.walks).clip(max=1)]

    def _of_normals(self, conditions: Conditions, values: Values, factors: Vector) -> Past:
        cycle, normals, rho = conditions.cycle, in_rows(values[FISHING], self.walks), values[CORRELATION.name]
        changes = [normals[1:, 0]]
        for fresh in normals[1:, 1:].T:
            changes.append(rho * changes[-1] + np.sqrt(1.0 - rho * rho) * fresh)
        log_f = [np.log(FIRST_F) + _FIRST_F_SD * normals[0]]
        for step in stacked(changes).T * self._step_sds(values):
            log_f.append(log_f[-1] + step)
        fishing = self._fishing(stacked(log_f), values)

        def live(numbers: Vector, fished: Fishing, error: Vector, factor: Number, *rows: Any) -> Any:
            year = cycle.year(numbers, Schedules(*rows), lambda _: fished, conditions.recruitment, factor)
            return year.following * joined(1.0, error), *year[1:-1]

        first = self.first_numbers * np.exp(_FIRST_NUMBERS_SD * values[FIRST_AGES])
        first = joined(np.zeros(1 - cycle.first_age), first / (values["K"] * conditions.one_fish))
        errors = np.exp(values[SURVIVAL_SD.name] * in_rows(values[SURVIVAL], cycle.age_count - 1))
        yearly = [Fishing(*each) for each in zip(*fishing, strict=True)], errors, factors, *conditions.biology
        return Past._make([*scanned(live, first, yearly, conditions.years), *fishing])

    def _of_states(self, conditions: Conditions, values: Values) -> Past:
        cycle, fishing = conditions.cycle, self._fishing(in_rows(values[LOG_F], self.walks), values)
        counts = np.exp(values[LOG_NUMBERS]) * (1.0 / (values["K"] * conditions.one_fish))
        numbers = in_rows(counts[: -len(self.first_numbers)], cycle.age_count)
        last = joined(np.zeros(1 - cycle.first_age), counts[-len(self.first_numbers) :])
        following = appended(numbers[1:], last)
        spawners = cycle.spawners(numbers, conditions.biology_in(slice(-1)), fishing.f_at_age)
        return Past(following, numbers, spawners, (following if cycle.first_age else numbers)[:, 0], *fishing)

    def normals(self, conditions: Conditions, values: Values, factors: Vector) -> tuple[Values, Number]:
        """Those that give the states, and the log Jacobian of that map.

        With them come the deviations of recruitment, given the `factors` that have none.
        """
        cycle, past, rho = conditions.cycle, self._of_states(conditions, values), values[CORRELATION.name]
        log_f, sds = in_rows(values[LOG_F], self.walks), self._step_sds(values)
        changes, spread = (log_f[1:] - log_f[:-1]) / sds, np.sqrt(1.0 - rho * rho)
        fresh = joined(changes[:, :1], (changes[:, 1:] - rho * changes[:, :-1]) / spread)
        survivors = past.numbers * cycle.equation.survival(conditions.biology.mortality[:-1], past.f_at_age)
        errors = np.log(past.following[:, 1:] / shifted_in(survivors[:, :1], survivors)[:, 1:]).ravel()
        first = values[LOG_NUMBERS][1 - cycle.first_age : cycle.age_count]
        normals = {
            FIRST_AGES: (first - np.log(self.first_numbers)) / _FIRST_NUMBERS_SD,
            SURVIVAL: errors / values[SURVIVAL_SD.name],
            FISHING: joined((log_f[0] - np.log(FIRST_F)) / _FIRST_F_SD, fresh.ravel()),
            "deviation": np.log(past.recruits / conditions.recruitment.recruits(past.spawners, factors)),
        }
        of_a_year = np.log(sds).sum() + (self.walks - 1) * np.log(spread)
        return normals, -len(changes) * of_a_year - len(errors) * np.log(values[SURVIVAL_SD.name])
