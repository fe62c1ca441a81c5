"""A fleet's or a survey's selectivity, by year and age."""

from typing import NamedTuple

import numpy as np

from ..compiling.arithmetic import columns
from ..parameters import Array, Parameter, Values, Vector
from .ogives import double_normal, logistic, stepped

A50 = Parameter("selectivity_a50", "age at which {} selects half the fish", "years")
ATO95 = Parameter("selectivity_ato95", "further years until {} selects 95%", "years")
MODE = Parameter("selectivity_mode", "age that {} selects most", "years")
LEFT = Parameter("selectivity_left", "years before that age at which {} selects half", "years")
RIGHT = Parameter("selectivity_right", "years after that age at which {} selects half", "years")
STEP = Parameter("selectivity_step", "rise in the log selectivity of {}", lower=-np.inf)
STEP_SD = Parameter("selectivity_sd", "sd of the yearly change in each step of {}")
PARAMETERS = {"logistic": (A50, ATO95), "double-normal": (MODE, LEFT, RIGHT), "steps": (STEP, STEP_SD)}
SHAPES = (*PARAMETERS, "maturity", "knife-edge", "flat")
DEVIATIONS = "selectivity_deviation"


class Selectivity(NamedTuple):
    """It is 0 outside the `selected` ages. `names` are its parameters, in the order of `PARAMETERS`.

    Steps may vary, with the sd named by `sd`. `deviations` then has a row for each year from the first that
    varies, with the places of that year's standard normals.
    """

    shape: str
    selected: tuple[int, int]
    names: tuple[str, ...] = ()
    sd: str = ""
    deviations: np.ndarray = np.empty((0, 0), int)

    def at_age(self, values: Values, ages: Array, maturity: Vector, years: int) -> Vector:
        """With a row for each year, if it changes."""
        parameters = [values[name] for name in self.names]
        is_selected = 1.0 * (ages == ages.clip(*self.selected))
        if self.shape == "logistic":
            return logistic(ages, *parameters) * is_selected
        if self.shape == "double-normal":
            return double_normal(ages, *parameters) * is_selected
        if self.shape != "steps":
            return maturity * is_selected if self.shape == "maturity" else is_selected
        steps, levels = columns(parameters), (ages - self.selected[0]).clip(0, len(parameters)).astype(int)
        if not (varying := len(self.deviations)):
            return stepped(steps, len(parameters))[levels] * is_selected
        rows = np.arange(varying + 1)  # the first is for all the years before
        normals = values[DEVIATIONS][self.deviations[(rows - 1).clip(0)]] * (1.0 * (rows > 0))[:, None]
        yearly = stepped(steps + values[self.sd] * normals, len(parameters))[:, levels] * is_selected
        return yearly[np.arange(varying + 1 - years, varying + 1).clip(0)]
