"""Pieces of one series, from several files or rows, joined on their times."""

import math
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

from ..messages import InputError, Notices
from ..options import DataOptions
from ..series import ABUNDANCE_KINDS, Point, Series, grouped
from ..text import columns_entry, number_text, quoted, quoted_listing
from ..words import signs_of, slug, unique_name

# Two files that both say only "index" need not mean the same one.
_GENERIC_NAMES = ("index", "cpue", "survey")


def in_time_order(series: Series) -> Series:
    """Refuse a time that has two values. An empty cell gives way to a value."""
    known = sorted((point for point in series.points if not math.isnan(point.value)), key=lambda p: p.time)
    for first, second in pairwise(known):
        if first.time == second.time:
            raise _repeat_error(series, first, second)
    if len(known) == len(series.points):
        return replace(series, points=known)
    by_time = {point.time: point for point in [*series.points, *known]}
    return replace(series, points=[by_time[time] for time in sorted(by_time)])


def _repeat_error(series: Series, first: Point, second: Point) -> InputError:
    remedies = ["Remove one"]
    if series.kind in ABUNDANCE_KINDS:
        remedies.append("date each one")
    if guesses := series.label_guesses:
        remedies.append(f"give a role to {quoted(guesses[0].column)}, which tells them apart")
    if series.kind == "catch":
        remedies.append("if they are parts of one catch, set [data] add_catches = true")
    return InputError(
        f"{series.place} has two values for {number_text(first.time)}, in rows {first.row} and {second.row}. "
        f"{', or '.join(remedies)}.",
        *guesses,
    )


def keep_labels_apart(series: list[Series], options: DataOptions, notices: Notices) -> list[Series]:
    """Labels such as `2+` and `2` give one name. Each gets its own, unless the user gave them that name."""
    given = {role.partition(":")[2].strip() for role in options.columns.values()}
    groups = grouped(series, lambda one: (one.kind, one.name))
    taken = {one.name for one in series}
    names: dict[tuple[str, str, str], str] = {}
    for (kind, name), group in groups.items():
        labels = list(dict.fromkeys(one.label for one in group))
        if len(labels) == 1 or name in given:
            continue
        differ_in_sign = len({tuple(signs_of(label)) for label in labels}) > 1
        # Files may spell one header in two ways. Catches that do so are compared before they are joined.
        if not differ_in_sign and (kind == "catch" or len({one.origin for one in group}) == len(group)):
            continue
        taken.discard(name)
        for label in labels:
            names[kind, name, label] = own = unique_name("_".join([name, *signs_of(label)]), taken)
            taken.add(own)
        message = f"{quoted_listing(labels)} are kept apart. If they are one series, spell them alike."
        notices.note("read" if differ_in_sign else "doubtful-label", f"{group[0].origin}: {message}")
    return [replace(one, name=names.get((one.kind, one.name, one.label), one.name)) for one in series]


def first_clash(pieces: list[Series]) -> float | None:
    """A time at which two of the pieces have different values."""
    seen: dict[float, float] = {}
    for piece in pieces:
        for time, value, *_ in piece.points:
            if not math.isnan(value) and not math.isclose(seen.setdefault(time, value), value):
                return time
    return None


def spliced(pieces: list[Series], notices: Notices) -> Series:
    """One series from pieces that agree wherever they overlap."""
    if len(pieces) == 1:
        return pieces[0]
    best_last = sorted(
        (point for piece in pieces for point in piece.points),
        key=lambda point: (not math.isnan(point.value), not math.isnan(point.cv)),
    )
    by_time = {point.time: point for point in best_last}
    places = " and ".join(dict.fromkeys(piece.place for piece in pieces))
    if len({piece.place for piece in pieces}) > 1:
        notices.note("assumed", f"{places} are joined as one series; a year in both counts once.")
    return replace(pieces[0], points=[by_time[time] for time in sorted(by_time)])


def join_series(series: list[Series], notices: Notices) -> list[Series]:
    """Join what has the same kind and name. Not for catch, whose pieces may be fleets."""
    groups = grouped(series, lambda one: (one.kind, one.name))
    joined = []
    for (kind, name), pieces in groups.items():
        times = {tuple(point.time for point in piece.points) for piece in pieces}
        clash = first_clash(pieces) if len(pieces) > 1 else None
        files = {slug(PurePath(piece.origin).with_suffix("").as_posix()): piece for piece in pieces}
        is_generic = kind == "index" and name in _GENERIC_NAMES and len(files) == len(pieces)
        if is_generic and (len(times) > 1 or clash):
            joined += [replace(piece, name=file) for file, piece in files.items()]
            notices.note("assumed", f"Each file's {name} is kept apart, as {quoted_listing(files)}.")
        elif clash is not None:
            raise InputError(
                f"{pieces[0].place} and {pieces[-1].place} have the same name, but differ in "
                f"{number_text(clash)}. Rename or remove one of them."
            )
        else:
            joined.append(spliced(pieces, notices))
    return _with_final_names(joined)


def _with_final_names(series: list[Series]) -> list[Series]:
    by_kind = grouped(series, lambda one: one.kind)
    for kind in ("spawners", "recruits"):
        if len(rivals := by_kind[kind]) > 1:
            raise InputError(
                f"{rivals[0].place} and {rivals[1].place} could each be the {kind}. Leave one out, as in "
                f"{columns_entry({rivals[1].label: 'ignore'})}."
            )
    if shared := {one.name for one in by_kind["index"]} & {one.name for one in by_kind["biomass"]}:
        origin = by_kind["index"][0].origin
        raise InputError(f"{origin}: {quoted(min(shared))} is both an index and a biomass. Rename one.")
    named_by_kind = [kind for kind in ("spawners", "recruits", "tac", "effort") if len(by_kind[kind]) == 1]
    return [replace(one, name=one.kind) if one.kind in named_by_kind else one for one in series]
