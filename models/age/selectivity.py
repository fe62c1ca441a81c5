"""A fleet's or a survey's selectivity, by year and age."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..compiling.arithmetic import columns, stacked
from ..parameters import Array, Parameter, Values, Vector
from .growth import Growth
from .ogives import cumulative_normal, double_normal, logistic, stepped

A50 = Parameter("selectivity_a50", "age at which {} selects half the fish", "years")
ATO95 = Parameter("selectivity_ato95", "further years until {} selects 95%", "years")
MODE = Parameter("selectivity_mode", "age that {} selects most", "years")
LEFT = Parameter("selectivity_left", "years before that age at which {} selects half", "years")
RIGHT = Parameter("selectivity_right", "years after that age at which {} selects half", "years")
STEP = Parameter("selectivity_step", "rise in the log selectivity of {}", lower=-np.inf)
STEP_SD = Parameter("selectivity_sd", "sd of the yearly change in each step of {}")
L50 = Parameter("selectivity_l50", "length at which {} selects half the fish", "cm")
LTO95 = Parameter("selectivity_lto95", "further length until {} selects 95%", "cm")
BY_LENGTH = "by-length"
PARAMETERS = {
    "logistic": (A50, ATO95),
    "double-normal": (MODE, LEFT, RIGHT),
    "steps": (STEP, STEP_SD),
    BY_LENGTH: (L50, LTO95),
}
RANDOM_WALK, BY_AGE = "random-walk", "by-age"  # of a catch and of a survey that are fitted age by age
SHAPES = (*PARAMETERS, "maturity", "knife-edge", "flat", RANDOM_WALK, BY_AGE)
DEVIATIONS = "selectivity_deviation"


class Selectivity(NamedTuple):
    """It is 0 outside the `selected` ages. `names` are its parameters, in the order of `PARAMETERS`.

    Steps may vary, with the sd named by `sd`. `deviations` then has a row for each year from the first that
    varies, with the places of that year's standard normals. With `blocks`, which has the block of each year,
    `names` has one block's parameters after another's. A curve by length meets the fish at its `timing`.
    """

    shape: str
    selected: tuple[int, int]
    names: tuple[str, ...] = ()
    sd: str = ""
    deviations: np.ndarray = np.empty((0, 0), int)
    blocks: np.ndarray = np.empty(0, int)
    timing: float = 0.0

    @property
    def changes_by_year(self) -> bool:
        return bool(self.sd or len(self.blocks) or self.shape == RANDOM_WALK)

    def _by_block(self, curve_of: Callable[["Selectivity"], Vector]) -> Vector:
        own_names = np.reshape(self.names, (self.blocks.max() + 1, -1)).tolist()
        each = (self._replace(names=tuple(names), blocks=self.blocks[:0]) for names in own_names)
        return stacked([curve_of(one) for one in each])[self.blocks]

    def at_length(self, values: Values, lengths: Array) -> Vector:
        """Of a curve by length. With a row for each year, if it changes."""
        if len(self.blocks):
            return self._by_block(lambda one: one.at_length(values, lengths))
        return cumulative_normal(lengths, 0.0, *(values[name] for name in self.names))

    def at_age(self, values: Values, growth: Growth, years: int) -> Vector:
        """With a row for each year, if it changes. A random walk's comes later, from its F."""
        if len(self.blocks):
            return self._by_block(lambda one: one.at_age(values, growth, years))
        ages, parameters = growth.ages, [values[name] for name in self.names]
        is_selected = 1.0 * (ages == ages.clip(*self.selected))
        if self.shape == "logistic":
            return logistic(ages, *parameters) * is_selected
        if self.shape == "double-normal":
            return double_normal(ages, *parameters) * is_selected
        if self.shape == BY_LENGTH:
            length = growth.length_at(self.timing)
            return cumulative_normal(length, growth.length_cv(values) * length, *parameters) * is_selected
        if self.shape != "steps":
            return growth.maturity(values) * is_selected if self.shape == "maturity" else is_selected
        steps, levels = columns(parameters), (ages - self.selected[0]).clip(0, len(parameters)).astype(int)
        if not (varying := len(self.deviations)):
            return stepped(steps, len(parameters))[levels] * is_selected
        rows = np.arange(varying + 1)  # the first is for all the years before
        normals = values[DEVIATIONS][self.deviations[(rows - 1).clip(0)]] * (1.0 * (rows > 0))[:, None]
        yearly = stepped(steps + values[self.sd] * normals, len(parameters))[:, levels] * is_selected
        return yearly[np.arange(varying + 1 - years, varying + 1).clip(0)]
