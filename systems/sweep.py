"""Run any system once for each value of one setting."""

import numpy as np
import pandas as pd

from .base import Outcome, System
from .options import Values


def sweep(system: System, values: Values, name: str, levels: list[float]) -> Outcome:
    """A random system meets the same seed at every level."""
    runs = [system.run({**values, **system.brief, name: level}) for level in levels]
    paths = [pd.DataFrame(run.tables["trajectory"]) for run in runs]
    trajectory = pd.concat(paths, ignore_index=True)
    trajectory[name] = np.repeat(levels, [len(path) for path in paths])
    numbers = pd.DataFrame([run.numbers for run in runs]).to_dict("list")
    statuses = [run.status for run in runs]
    shared = [finding for finding in runs[0].findings if all(finding in run.findings for run in runs)]
    own = [
        f"At {name} = {level:g}: {finding}"
        for level, run in zip(levels, runs, strict=True)
        for finding in run.findings
        if finding not in shared
    ]
    return Outcome(
        {"trajectory": dict(trajectory), "sweep": {name: levels, "status": statuses, **numbers}},
        findings=shared + own,
        labels=runs[0].labels,
        caution=runs[0].caution,
        status=next((status for status in statuses if status != "ok"), "ok"),
    )
