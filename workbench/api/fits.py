"""Fit a study: its one model, or the members of its grid side by side."""

from pathlib import Path
from typing import Any, NamedTuple

from ..assessment import Assessment
from ..data.messages import InputError
from ..data.text import quoted
from ..fitting.posterior.base import label_of
from ..fitting.posterior.fitter import fit_problem
from ..fitting.sampling.attempts import Display
from ..fitting.sampling.parallel import run_jobs
from ..fitting.settings.sections import SamplerSettings
from ..progress import Progress
from ..steps import assess
from ..store.members import earlier_members, fingerprint, member_bytes, member_fit, set_aside
from ..store.netcdf import groups_from
from ..study.definition import Study
from ..study.grid import Grid
from ..study.keys import inline

_LEAST_FOR_PROCESSES = 4  # fewer members are done sooner here, where their chains share the cores


class Workplace(NamedTuple):
    """Where a grid is fitted. Each member is kept in `folder` as it finishes. `cores` limits this process."""

    folder: Path | None = None
    workers: int | None = None
    scheduler: str | None = None
    cores: int | None = None


def fit_study(study: Study, progress: Progress, where: Workplace, announces: bool = False) -> Assessment:
    if study.grid:
        fits = _fit_members(study, study.grid, progress, where)
    else:
        fits = [fit_problem(study.problem, study.sampler, where.cores, Display(progress.say, progress.show))]
    return assess(study, fits, progress, where.cores, announces)


def _fit_members(study: Study, grid: Grid, progress: Progress, where: Workplace) -> list[Any]:
    prints, folder = [fingerprint(member, study.sampler) for member in study.members], where.folder
    groups = earlier_members(folder, set(prints), study.sampler) if folder else {}
    if kept := sum(each in groups for each in prints):
        progress.tell(f"Note: {folder} already has {kept} of the {len(prints)} models, which are kept.")
    jobs = {
        x: (member, study.sampler, x)
        for x, member in zip(prints, study.members, strict=True)
        if x not in groups
    }
    workers, errors = where.workers or (1 if len(jobs) < _LEAST_FOR_PROCESSES else None), {}
    progress.say(f"Fitting {len(jobs)} of {len(prints)} models")
    for done, (asked, outcome) in enumerate(
        run_jobs(_fit_member, jobs, workers, where.scheduler, where.cores), 1
    ):
        if isinstance(outcome, Exception):
            errors[asked] = outcome
        else:
            groups[asked] = groups_from(outcome)
            if folder:
                set_aside(folder, asked, outcome)
        progress.count(done, len(jobs))
    if errors:
        raise _failure(grid, [errors.get(each) for each in prints], is_kept=folder is not None)
    return [
        member_fit(x, study.sampler, groups[asked]) for x, asked in zip(study.members, prints, strict=True)
    ]


def _fit_member(job: tuple[Any, SamplerSettings, str], cores: int | None) -> bytes:
    problem, sampler, asked = job
    return member_bytes(fit_problem(problem, sampler, cores), asked)


def _failure(grid: Grid, errors: list[Exception | None], is_kept: bool) -> InputError:
    """Pooling the rest would favour the models that are easy to fit, so the user must choose to."""
    failed = [(each.levels, error) for each, error in zip(grid.fitted, errors, strict=True) if error]
    lines = [f"{len(failed)} of the {len(errors)} models could not be fitted, so none are pooled."]
    lines += [f"  {quoted(label_of(levels), 200)}: {error}" for levels, error in failed]
    others, omit = len(errors) - len(failed), inline([*grid.omitted, *(levels for levels, _ in failed)])
    if is_kept and others:
        lines.append("The fits of the others are kept for the next run.")
    if others > 1:
        lines.append(
            f"Correct the keys, or leave those models out with this line under [grid]: omit = {omit}"
        )
    return InputError("\n".join(lines))
