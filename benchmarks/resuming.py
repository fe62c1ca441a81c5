"""Long studies that save each case as it ends, so that a second run resumes the first."""

import json
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from stockfit.fitting.sampling.parallel import run_jobs


class Part(NamedTuple):
    trial: Callable[..., list[dict[str, Any]]]
    cases: Mapping[str, Any]
    settings: dict[str, Any]
    describe: Callable[[pd.DataFrame], str]


def _try(job: tuple[Any, ...], cores: int | None) -> list[dict[str, Any]]:
    trial, case, settings = job
    return trial(case, settings, cores)


def run(part: Part, path: Path) -> pd.DataFrame:
    """Each case is a line of the file. One that raises is named, and tried again by the next run."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []  # a killed run may leave half a line
    path.write_text("".join(line + "\n" for line in lines))
    done = dict(map(json.loads, lines))
    jobs = {name: (part.trial, case, part.settings) for name, case in part.cases.items() if name not in done}
    for name, rows in run_jobs(_try, jobs):
        if isinstance(rows, Exception):
            print(f"{name} failed: {rows}")
            continue
        done[name] = rows
        with path.open("a") as file:
            print(json.dumps([name, rows], default=lambda x: x.item()), file=file)
        print(f"{len(done)}/{len(part.cases)}", end="\r", file=sys.stderr, flush=True)
    return pd.DataFrame([{"case": name, **row} for name in part.cases for row in done.get(name, [])])
