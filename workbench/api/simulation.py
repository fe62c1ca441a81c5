"""Run a system forward, and keep its tables and figures."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from ..data.messages import InputError
from ..data.text import listing
from ..progress import Progress
from ..store.destination import Destination
from ..store.ownership import checksum
from ..study.keys import overridden
from ..systems.analysis.experiment import FlowSystem
from ..systems.base import Outcome, System
from ..systems.fits.observed import Observed, read_observed
from ..systems.options import SEED, Setting, Values, resolved
from ..systems.registry import system_named
from ..systems.sweep import sweep

if TYPE_CHECKING:
    from .results import Results

Folder = str | os.PathLike[str]
_MOST_LEVELS = 200
_FACTS = "simulation.json"


@dataclass
class Simulation:
    """What `simulate` returns.

    - `system` is the name of the system.
    - `status` is `ok`, `extinction`, `blow-up` or `not-converged`.
    - `findings` says in words what the run shows, and `numbers` has what it measured.
    - `tables` has every table, by the name of its file.
    - `settings` has the value and the origin of each setting.
    """

    system: str
    status: str
    findings: list[str]
    numbers: dict[str, float]
    tables: dict[str, pd.DataFrame] = field(repr=False)
    settings: pd.DataFrame = field(repr=False)
    _labels: dict[str, str] = field(repr=False)
    _caution: str = field(repr=False)

    @property
    def trajectory(self) -> pd.DataFrame:
        """The states through time."""
        return self.tables["trajectory"]

    def save(self, folder: Folder) -> Path:
        """Write each table as CSV, the figures, and simulation.json."""
        Destination(folder, "simulation").write(self._files())
        return Path(folder)

    def _files(self) -> dict[str, bytes]:
        from ..store.saving import csv_bytes, with_facts
        from ..systems.figures.simulation import simulation_figures  # Matplotlib is slow to import

        files = {f"{name}.csv": csv_bytes(table) for name, table in self.tables.items()}
        files |= simulation_figures(self.tables, self._labels, self._caution)
        record = {
            "system": self.system,
            "status": self.status,
            "findings": self.findings,
            "numbers": {name: x if math.isfinite(x) else None for name, x in self.numbers.items()},
            "settings": self.settings.to_dict("index"),
        }
        return with_facts(files, _FACTS, record)


class _Run(NamedTuple):
    outcome: Outcome
    settings: Sequence[Setting]
    values: Values


def simulate(
    system: str,
    *,
    settings: Mapping[str, Any] | None = None,
    posterior: "Results | Folder | None" = None,
    observed: Observed | None = None,
    seed: int | None = None,
    out: Folder | None = None,
    progress: bool = True,
) -> Simulation:
    """Run one of the population models of the five papers.

    A list among `settings` gives one run for each value. `posterior` takes the parameters from a fit, and
    `observed` fits them to observed series.
    """
    chosen, given = system_named(system), overridden({}, settings)
    given |= {} if seed is None else {"seed": seed}
    if posterior is not None and observed is not None:
        raise InputError("A system takes its parameters from --from or from --fit. Give one of the two.")
    if destination := None if out is None else _destination(out, observed):
        destination.check(["trajectory.csv", _FACTS], Progress(progress).tell)
    with Progress(progress) as shown:
        if observed is not None:
            outcome, known, values = _fitted(chosen, given, observed, shown)
        elif posterior is not None:
            outcome, known, values = _driven(chosen, given, posterior, shown)
        else:
            outcome, known, values = _forward(chosen, given)
    found = Simulation(
        system,
        outcome.status,
        [outcome.caution, *outcome.findings] if outcome.caution else outcome.findings,
        {name: float(number) for name, number in outcome.numbers.items()},
        {name: pd.DataFrame(table) for name, table in outcome.tables.items()},
        settings_table(known, {name: values[name] for name in given if name in values}),
        outcome.labels,
        outcome.caution,
    )
    if destination:
        destination.write_or_rescue(found._files())
    return found


def _destination(out: Folder, observed: Observed | None) -> Destination:
    if isinstance(observed, str | os.PathLike) and os.access(observed, os.R_OK) and Path(observed).is_file():
        return Destination(out, "simulation", [Path(observed)], checksum(Path(observed).read_bytes()))
    return Destination(out, "simulation")


def settings_table(settings: Sequence[Setting], given: Values) -> pd.DataFrame:
    """A default that the paper does not supply is never shown as the paper's."""
    rows = {
        each.name: (
            given.get(each.name, each.default),
            "given" if each.name in given else "paper" if each.published else "stockfit",
            each.meaning,
        )
        for each in settings
    }
    return pd.DataFrame.from_dict(rows, "index", object, ["value", "origin", "meaning"]).rename_axis("name")


def _forward(system: System, given: dict[str, Any]) -> _Run:
    if "priors" in given:
        raise InputError("priors: these are for a fit. Add --fit FILE, or give values, as in --set r=0.3.")
    if SEED not in system.settings and "seed" in given:
        SEED.checked(given.pop("seed"))  # nothing here is random
    swept = [each for each in system.settings if each.is_numeric and isinstance(given.get(each.name), list)]
    if not swept:
        values = resolved(system.settings, given, system.name)
        return _Run(system.run(values), system.settings, values)
    name = swept[0].name
    if len(swept) > 1:
        raise InputError(f"{listing(each.name for each in swept)}: only one setting can be a list at a time.")
    if not 0 < len(given[name]) <= _MOST_LEVELS:
        raise InputError(f"{name}: a sweep takes from 1 to {_MOST_LEVELS} values.")
    if clashes := [key for key, value in system.brief.items() if given.get(key, value) != value]:
        raise InputError(f"{clashes[0]} cannot go with a sweep of {name}. Remove one of the two.")
    levels = sorted({swept[0].checked(level) for level in given[name]})
    values = resolved(system.settings, {**given, name: levels[0]}, system.name)
    return _Run(sweep(system, values, name, levels), system.settings, {**values, name: levels})


def settings_of(system: System, is_driven: bool, is_fitted: bool) -> Sequence[Setting]:
    if is_fitted:
        from ..systems.fits.flow_fit import fit_settings

        return fit_settings(_as_flow(system))
    if is_driven:
        from ..systems.fits.registry import driver_of

        return driver_of(system.name).settings
    return system.settings


def _as_flow(system: System) -> FlowSystem:
    if not isinstance(system, FlowSystem):
        raise InputError(
            f"--fit needs an ordinary differential equation, and {system.name} is not one. To assess a stock "
            "from its catches, use `stockfit run`."
        )
    return system


def _fitted(system: System, given: dict[str, Any], observed: Observed, shown: Progress) -> _Run:
    from ..fitting.sampling.attempts import Display
    from ..systems.fits.flow_fit import fit_flow, fit_settings, priors_of

    system = _as_flow(system)
    if not isinstance(specs := given.pop("priors", {}), dict):
        raise InputError("priors: name a parameter, as in --set 'priors.K={range=[50, 200]}'.")
    table, known = read_observed(observed, system.flow.states), fit_settings(system)
    values = resolved(known, given, f"A fit of {system.name}")
    priors = priors_of(system, table, values, given, specs)
    numbers = {name: prior.numbers[0] for name, prior in priors.items() if prior.is_fixed}
    given |= numbers
    unused = {f"{state}_sd" for state in system.flow.states if state not in table}
    held = [each for each in known if each.name in numbers or each.name not in {*priors, *unused}]
    return _Run(
        fit_flow(system, table, values, priors, Display(shown.say, shown.show)), held, values | numbers
    )


def _driven(system: System, given: dict[str, Any], posterior: "Results | Folder", shown: Progress) -> _Run:
    from ..fitting.advice.futures import interim_of
    from ..systems.fits.driver import Fitted
    from ..systems.fits.registry import check_pairing, driver_of
    from .results import assessment_of

    driver = driver_of(system.name)
    own = [each.name for each in driver.settings]
    if idle := [name for name in given if name in [*system.defaults(), "priors"] and name not in own]:
        raise InputError(
            f"{idle[0]} plays no part with --from. Remove it; the settings are {listing(own, 20)}."
        )
    if swept := [name for name in own if isinstance(given.get(name), list)]:
        raise InputError(f"{swept[0]}: there are no sweeps with --from. Give one value in each run.")
    values = resolved(driver.settings, given, f"With --from, {system.name}")
    assessment = assessment_of(posterior)
    fit, study = check_pairing(system.name, assessment.fit), assessment.study
    shown.say("Running the posterior's draws")
    horizon = assessment.summary["advice"]["long_run_years"]
    outcome = driver.run(Fitted(fit, study.reference, horizon, study.projection.covariate_block), values)
    if interim_of(fit.problem, study.projection).levels:
        outcome.findings.append(
            "This starts in the year after the data, without the study's interim catches."
        )
    if not fit.sampler["converged"]:
        outcome.status, outcome.findings, outcome.numbers = "not-converged", [], {}
        outcome.caution = "The fit did not converge. Do not use these numbers."
    return _Run(outcome, driver.settings, values)
