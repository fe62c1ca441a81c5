"""Compare fits that were made apart."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..assessment import Assessment
from ..data.messages import InputError
from ..fitting.comparison.scores import NO_SCORES, score
from ..fitting.comparison.table import are_alike, difference_in_data, side_by_side
from ..fitting.posterior.base import Posterior
from ..progress import Progress
from ..reports.names import COMPARISON_PAGE
from ..store.folder import check_closed, check_writable, holds_results, reading, replace_files, writing
from ..store.storage import csv_bytes
from ..study.definition import Study

TABLE = "comparison.csv"


def compare_results(
    assessments: Sequence[Assessment], study: Study, rank: bool, out: Path | None, progress: Progress
) -> pd.DataFrame:
    """`study` gives the reference points and the horizon."""
    owners = _labelled(assessments)
    fits = {label: fit for label, (fit, _) in owners.items()}
    (first_label, first), *others = fits.items()
    for label, other in others:
        reason = difference_in_data(first.problem, other.problem)
        if not are_alike(first.problem, other.problem):
            raise InputError(f"{first_label} and {label} have nothing to compare: {reason}.")
        if rank and reason:
            raise InputError(
                f"{first_label} and {label} cannot be ranked, as {reason}. Fit both to the same data, or see "
                "their estimates without a ranking, with --no-rank."
            )
    if out is not None:
        check_writable(out)
        with reading(out):
            _check_destination(out)
    progress.say("Predicting later years from earlier ones" if rank else "Projecting")
    scores = score(fits, study.compare.refits, progress.count) if rank else NO_SCORES
    timelines = {
        label: owner.study.projection
        for label, (fit, owner) in owners.items()
        if _scale_of(owner) != _scale_of(assessments[0])
    }
    table = side_by_side(fits, scores, study.reference, study.projection, timelines)
    if out is not None:
        from ..reports.page import comparison_page  # Matplotlib is slow to import

        units = {each.summary["unit"] for each in assessments}
        page = comparison_page(table, units.pop() if len(units) == 1 else "each fit's unit")
        with writing(out):
            _check_destination(out)
            replace_files(out, {TABLE: csv_bytes(table), COMPARISON_PAGE: page})
    return table


def _scale_of(assessment: Assessment) -> tuple[str, int]:
    return assessment.summary["unit"], assessment.summary["status_year"]


def _labelled(assessments: Sequence[Assessment]) -> dict[str, tuple[Posterior, Assessment]]:
    """By folder, or else by model. An ensemble stands for its members."""
    fits = {}
    for place, each in enumerate(assessments, 1):
        name = each.folder.resolve().name if each.folder else each.summary["model"]
        members = each.fit.members if each.study.ensemble else ()
        for label, fit in [(f"{name}: {x.problem.model.kind}", x) for x in members] or [(name, each.fit)]:
            fits[f"{label} ({place})" if label in fits else label] = fit, each
    return fits


def _check_destination(folder: Path) -> None:
    check_closed(folder, (TABLE, COMPARISON_PAGE))
    is_ours = (folder / TABLE).is_file() and (folder / TABLE).read_bytes().startswith(b"model,kind,converged")
    if holds_results(folder) or (
        not is_ours and any((folder / name).exists() for name in (TABLE, COMPARISON_PAGE))
    ):
        raise InputError(
            f"{folder}: this holds other work, which would be overwritten. Choose another --out."
        )
