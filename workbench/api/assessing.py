"""The commands, as functions. `settings` takes study keys: {"priors.r": 0.3}, or {"priors": {"r": 0.3}}."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..assessment import Assessment
from ..data.messages import InputError
from ..data.stock import Stock
from ..fitting.posterior.stock_fit import Fit
from ..fitting.sampling.parallel import check_workers
from ..progress import Progress
from ..reports.names import REPORT
from ..steps import (
    INFORMATION,
    add_checks,
    add_comparison,
    add_projections,
    add_sensitivity,
    change_study,
    note_idle_keys,
)
from ..store import loading, saving
from ..store.destination import Destination
from ..store.members import clear_unfinished
from ..store.migrations import upgrade
from ..study.definition import Study, define_study
from ..study.keys import overridden, with_shortcuts
from ..study.sources import Source, input_files, keys_and_stock
from .comparing import compare_results
from .fits import Workplace, fit_study
from .notebook import PagePath
from .results import Results, assessment_of

Folder = str | os.PathLike[str]
Settings = Mapping[str, Any] | None
_STEPS_OF_A_RUN = ["check", "projection", "sensitivity", "comparison", "report"]


class Projections(NamedTuple):
    """What `project` returns: three tables of a results folder, and the sustainable catch.

    - `projections` has the quantiles of each future quantity, by policy and year.
    - `risk` has the chances of being below each limit, and of overfishing, by policy and year.
    - `sustainable_yield` has the chance that each constant catch is sustainable.
    - `sustainable_catch` is the largest constant catch within the accepted risk.
    """

    projections: pd.DataFrame
    risk: pd.DataFrame
    sustainable_yield: pd.DataFrame
    sustainable_catch: float


class NotSaved(InputError):
    """The work was done, but could not be saved. `results` holds it."""

    def __init__(self, message: str, results: Results) -> None:
        super().__init__(message)
        self.results = results

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the message need reach another process."""
        return InputError, self.args


def read_stock(source: Source, **options: Any) -> Stock:
    """Read one stock from a case, a study, files or DataFrames. `options` are the keys of `[data]`."""
    return keys_and_stock(source, {"data": options})[1]


def fit(
    source: Source,
    *,
    model: str | Sequence[str] | None = None,
    seed: int | None = None,
    settings: Settings = None,
    out: Folder | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Results:
    """Fit a stock, and find its advised catch and its sustainable catch.

    A fit that does not converge raises no error, so look at `converged` and `warnings` before you use it.
    `workers` and `scheduler` say where the members of a grid are fitted, as for `batch`.
    """
    changes = with_shortcuts(settings, model=model, seed=seed)
    return _assess(source, changes, out, Workplace(None, workers, scheduler), progress, whole=False)


def run(
    source: Source,
    *,
    model: str | Sequence[str] | None = None,
    seed: int | None = None,
    settings: Settings = None,
    out: Folder | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Results:
    """Fit, check, project and test sensitivity. With `out`, write the results folder and its report."""
    changes = with_shortcuts(settings, model=model, seed=seed)
    return _assess(source, changes, out, Workplace(None, workers, scheduler), progress, whole=True)


def project(
    results: Results | Folder,
    *,
    catch: Sequence[float] | None = None,
    harvest_rate: Sequence[float] | None = None,
    years: int | None = None,
    rules: Mapping[str, Callable[..., Any]] | None = None,
    settings: Settings = None,
    out: Folder | None = None,
    progress: bool = True,
) -> Projections:
    """Project a fit under constant catches, constant harvest rates and rules, and keep the tables with it.

    It adds what `run` leaves out: the long-run yields and, if no catch or rate is given, a spread of both.
    `catch`, `harvest_rate` and `years` are the keys of `[projection]`. `rules` gives your own harvest
    control rules by name. Each is a function of (estimated biomass, last year's catch, year). The first two
    are arrays with a value for each draw, and it returns the year's catch for each.
    """
    if rules is not None and not (isinstance(rules, Mapping) and all(map(callable, rules.values()))):
        raise InputError('rules: give functions by name, as in rules={"mine": my_rule}.')
    given = {"catch": catch, "harvest_rate": harvest_rate, "years": years}
    changes = {**(settings or {}), **{f"projection.{key}": x for key, x in given.items() if x is not None}}
    with Progress(progress) as shown:
        opened, destination = reopen(results, "projection", changes, out, shown)
        add_projections(opened, shown, rules, in_full=True)
        keep(opened, destination, shown)
    tables = (opened.tables[name] for name in ("projections", "risk", "sustainable_yield"))
    return Projections._make([*tables, float(opened.summary["advice"]["sustainable_catch"])])


def check(
    results: Results | Folder, *, settings: Settings = None, out: Folder | None = None, progress: bool = True
) -> pd.DataFrame:
    """Check the sampler, the priors, the residuals and fits to earlier years. Failures become warnings."""
    with Progress(progress) as shown:
        opened, destination = reopen(results, "check", settings, out, shown)
        add_checks(opened, shown)
        keep(opened, destination, shown)
    return opened.tables["checks"]


def sensitivity(
    results: Results | Folder,
    *,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    settings: Settings = None,
    out: Folder | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Repeat the fit under other assumptions, and return the rows of `sensitivity.csv`.

    Its fits are longer than those of `run`, and it adds the shares of variance and the data's weight.
    `sweep` gives values at which to fit again, as in `{"M": [0.03, 0.06]}`.
    """
    changes = {**(settings or {}), **({"sensitivity.sweep": sweep} if sweep else {})}
    with Progress(progress) as shown:
        opened, destination = reopen(results, "sensitivity", changes, out, shown)
        add_sensitivity(opened, shown, in_full=True)
        keep(opened, destination, shown)
    return opened.tables["sensitivity"]


def compare(
    *results: Results | Folder,
    rank: bool = True,
    settings: Settings = None,
    out: Folder | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Put fits side by side, and return the rows of `comparison.csv`.

    One fit alone is compared with the models under `[compare]` in its study. `rank=False` leaves out the
    predictive scores.
    """
    with Progress(progress) as shown:
        if len(results) > 1:
            every = [assessment_of(each) for each in results]
            study = _with_later_keys(every[0].study, settings or {})
            return compare_results(every, study, rank, out, shown)
        opened, destination = (
            reopen(results[0], "comparison", settings, out, shown) if results else (None, None)
        )
        if opened is None or not (opened.study.alternatives or opened.study.grid):
            raise InputError(
                "There is nothing to compare. Give two or more results folders, or name other models, as in "
                """--set 'compare.models.Fox={ model.kind = "fox" }'."""
            )
        add_comparison(opened, shown, rank)
        keep(opened, destination, shown)
    return opened.tables["comparison"]


def report(
    results: Results | Folder, *, settings: Settings = None, out: Folder | None = None, progress: bool = True
) -> Path:
    """Write the report into the results folder, or into `out`.

    It returns the path of the page, which a notebook shows inline.
    """
    with Progress(progress) as shown:
        opened, destination = reopen(results, "report", settings, out, shown)
        if destination is None:
            raise InputError('These results have no folder yet. Name one, as in out="results/my-stock".')
        if "risk" not in opened.tables and isinstance(opened.fit, Fit):
            add_projections(opened, shown)
        keep(opened, destination, shown, with_report=True)
    return PagePath(opened.folder or "", REPORT)


def load(folder: Folder) -> Results:
    """Open a results folder."""
    return Results(loading.load(Path(folder)))


def _assess(
    source: Source, changes: Settings, out: Folder | None, where: Workplace, progress: bool, whole: bool
) -> Results:
    check_workers(where.workers, where.scheduler, Progress(progress).tell)
    study = define_study(*keys_and_stock(source, changes, note_idle=True))
    with Progress(progress) as shown:
        steps = _STEPS_OF_A_RUN if whole else []
        destination = checked_destination(study, out, input_files(source, changes), steps, shown)
        for notice in study.notices:
            if notice.code in INFORMATION:
                shown.tell(f"Note: {notice.message}")
        if (where.workers or where.scheduler) and not study.grid:
            shown.tell("Note: --workers and --scheduler have no effect, as the study has only one model.")
        assessment = fit_study(study, shown, where._replace(folder=None if out is None else Path(out)), whole)
        is_stock = isinstance(assessment.fit, Fit)
        if whole:
            add_checks(assessment, shown)
        if whole and is_stock:
            add_projections(assessment, shown)
        # Refits of a fit that failed would only fail more slowly.
        if whole and assessment.summary["sampler"]["converged"]:
            if is_stock:
                add_sensitivity(assessment, shown)
            if study.alternatives:
                add_comparison(assessment, shown)
        keep(assessment, destination, shown, with_report=whole)
    if out is not None and study.grid:
        clear_unfinished(Path(out))
    return Results(assessment)


def checked_destination(
    study: Study, out: Folder | None, inputs: Sequence[Path], steps: Sequence[str], shown: Progress
) -> Destination | None:
    """For a new fit, and these later steps."""
    if out is None:
        return None
    destination = saving.destination_of(study, out, inputs)
    saving.check_for_a_fit(destination, study, steps, shown)
    return destination


def reopen(
    results: Results | Folder, step: str, changes: Settings, out: Folder | None, shown: Progress
) -> tuple[Assessment, Destination | None]:
    opened = assessment_of(results)
    steps = [step, "report"] if saving.has_report(opened.folder) else [step]
    if step == "evaluation":
        steps += ["projection", "report"]
    if opened.folder is not None and (out is None or Path(out).resolve() == opened.folder.resolve()):
        saving.destination_of(opened.study, out := out or opened.folder).check(saving.files_of_steps(steps))
        saving.catch_up(opened, Path(out), shown)
    else:
        checked_destination(opened.study, out, (), steps, shown)
    upgrade(opened, shown)
    if changes:
        change_study(opened, _with_later_keys(opened.study, changes), shown)
    return opened, None if out is None else saving.destination_of(opened.study, out)


def _with_later_keys(study: Study, changes: Mapping[str, Any]) -> Study:
    saved = study.spelled_out()
    keys = overridden(saved, changes)
    for place in ("preset", "[data]", "[model]", "[priors]", "[grid]", "[sampler]"):
        if keys.get(place.strip("[]")) != saved.get(place.strip("[]")):
            raise InputError(
                f"A change to {place} needs a new fit. Give it to `stockfit run` or `stockfit fit`."
            )
    return define_study(keys, study.stock)


def keep(
    assessment: Assessment, destination: Destination | None, shown: Progress, with_report: bool = False
) -> None:
    upgrade(assessment, shown)
    for notice in note_idle_keys(assessment):
        shown.tell(f"Note: {notice.message}")
    try:
        if destination is not None:
            shown.say("Drawing the report" if with_report else "Saving")
            saving.save(assessment, destination, shown, with_report, is_step=True)
    except InputError as error:
        raise NotSaved(str(error), Results(assessment)) from None
    finally:
        for warning in assessment.summary["warnings"]:
            shown.tell(f"Warning ({warning['code']}): {warning['message']}")
