"""Run a system forward, and keep its tables and figures."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from .keys import overridden
from .models.systems.registry import system_named
from .models.systems.settings import resolved
from .owned_files import check_free, write_owned

Folder = str | os.PathLike[str]


@dataclass
class Simulation:
    """`status` is ok, extinction, blow-up or not-converged. `settings` gives the origin of each value."""

    system: str
    status: str
    findings: list[str]
    numbers: dict[str, float]
    tables: dict[str, pd.DataFrame] = field(repr=False)
    settings: pd.DataFrame = field(repr=False)
    _labels: dict[str, str] = field(repr=False)

    @property
    def trajectory(self) -> pd.DataFrame:
        return self.tables["trajectory"]

    def save(self, folder: Folder) -> Path:
        """Write each table as CSV, the figures, and simulation.json."""
        from .reports.systems.figures import simulation_figures  # Matplotlib is slow to import
        from .storage import csv_bytes

        files = {f"{name}.csv": csv_bytes(table) for name, table in self.tables.items()}
        record = {
            "system": self.system,
            "status": self.status,
            "findings": self.findings,
            "numbers": {name: x if math.isfinite(x) else None for name, x in self.numbers.items()},
            "settings": self.settings.to_dict("index"),
        }
        write_owned(Path(folder), files | simulation_figures(self.tables, self._labels), record)
        return Path(folder)


def simulate(
    system: str, *, settings: Mapping[str, Any] | None = None, out: Folder | None = None
) -> Simulation:
    """Run a system forward."""
    chosen, given = system_named(system), overridden({}, settings)
    if out is not None:
        check_free(Path(out), ["trajectory.csv"])
    values = resolved(chosen.settings, given, system)
    outcome = chosen.run(values)
    tables = {name: pd.DataFrame(table) for name, table in outcome.tables.items()}
    numbers = {name: float(number) for name, number in outcome.numbers.items()}
    used = pd.DataFrame({"value": pd.Series(values, dtype=object)})
    found = Simulation(system, outcome.status, outcome.findings, numbers, tables, used, outcome.labels)
    if out is not None:
        found.save(out)
    return found
