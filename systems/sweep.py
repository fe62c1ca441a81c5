"""Run any system once for each value of one setting."""

import numpy as np

from .base import Outcome, System
from .options import Values


def sweep(system: System, values: Values, name: str, levels: list[float]) -> Outcome:
    """A random system meets the same seed at every level."""
    runs = [system.run({**values, **system.brief, name: level}) for level in levels]
    paths = [run.tables["trajectory"] for run in runs]
    lengths = [len(next(iter(path.values()))) for path in paths]
    columns = dict.fromkeys(column for path in paths for column in path)
    trajectory = {
        column: np.concatenate(
            [path.get(column, np.full(n, np.nan)) for path, n in zip(paths, lengths, strict=True)]
        )
        for column in columns
    }
    numbers = {
        key: [run.numbers.get(key, np.nan) for run in runs]
        for key in dict.fromkeys(key for run in runs for key in run.numbers)
    }
    statuses = [run.status for run in runs]
    shared = [finding for finding in runs[0].findings if all(finding in run.findings for run in runs)]
    own = [
        f"At {name} = {level:g}: {finding}"
        for level, run in zip(levels, runs, strict=True)
        for finding in run.findings
        if finding not in shared
    ]
    return Outcome(
        {
            "trajectory": {**trajectory, name: np.repeat(levels, lengths)},
            "sweep": {name: levels, "status": statuses, **numbers},
        },
        findings=shared + own,
        labels=runs[0].labels,
        caution=runs[0].caution,
        status=next((status for status in statuses if status != "ok"), "ok"),
    )
