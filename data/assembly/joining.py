"""Pieces of one series, from several files or rows, joined on their times."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePath

from ..messages import InputError, Notice
from ..series import ABUNDANCE_KINDS, Point, Series
from ..text import number_text, quoted, quoted_listing, toml_key
from ..words import slug

# Two files that both say only "index" need not mean the same one.
_GENERIC_NAMES = ("index", "cpue", "survey")


def in_time_order(series: Series) -> Series:
    """Refuse a time that has two values. An empty cell gives way to a value."""
    known = sorted((point for point in series.points if not math.isnan(point.value)), key=lambda p: p.time)
    for first, second in pairwise(known):
        if first.time == second.time:
            raise InputError(_repeat_message(series, first, second))
    if len(known) == len(series.points):
        return replace(series, points=known)
    by_time = {point.time: point for point in [*series.points, *known]}
    return replace(series, points=[by_time[time] for time in sorted(by_time)])


def _repeat_message(series: Series, first: Point, second: Point) -> str:
    remedies = ["Remove one"]
    if series.kind in ABUNDANCE_KINDS:
        remedies.append("date each one")
    if series.kind == "catch":
        remedies.append("add them up with [data] add_catches = true")
    if series.ignored_labels:
        role = '"fleet"' if series.kind == "catch" else '"series"'
        remedies.append(
            f"name the column that tells them apart, as in [data] columns = "
            f'{{ {toml_key(series.ignored_labels[0])} = {role} }} (or "stock")'
        )
    return (
        f"{series.place} has two values for {number_text(first.time)}, in rows {first.row} and {second.row}. "
        f"{', or '.join(remedies)}."
    )


def first_clash(pieces: list[Series]) -> float | None:
    """A time at which two of the pieces have different values."""
    seen: dict[float, float] = {}
    for piece in pieces:
        for time, value, _, _ in piece.points:
            if not math.isnan(value) and not math.isclose(seen.setdefault(time, value), value):
                return time
    return None


def spliced(pieces: list[Series], notices: list[Notice]) -> Series:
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
        notices.append(Notice("assumed", f"{places} are joined as one series; a year in both counts once."))
    return replace(pieces[0], points=[by_time[time] for time in sorted(by_time)])


def join_series(series: list[Series], notices: list[Notice]) -> list[Series]:
    """Join what has the same kind and name. Not for catch, whose pieces may be fleets."""
    groups: dict[tuple[str, str], list[Series]] = defaultdict(list)
    for one in series:
        groups[one.kind, one.name].append(one)
    joined = []
    for (kind, name), pieces in groups.items():
        times = {tuple(point.time for point in piece.points) for piece in pieces}
        clash = first_clash(pieces) if len(pieces) > 1 else None
        files = {slug(PurePath(piece.origin).with_suffix("").as_posix()): piece for piece in pieces}
        if (
            kind == "index"
            and name in _GENERIC_NAMES
            and len(files) == len(pieces)
            and (len(times) > 1 or clash)
        ):
            joined += [replace(piece, name=file) for file, piece in files.items()]
            message = (
                f"Several files have a series named {name}. They are kept apart as {quoted_listing(files)}."
            )
            notices.append(Notice("assumed", message))
        elif clash is not None:
            raise InputError(
                f"{pieces[0].place} and {pieces[-1].place} have the same name, but differ in "
                f"{number_text(clash)}. Rename or remove one of them."
            )
        else:
            joined.append(spliced(pieces, notices))
    return _with_final_names(joined)


def _with_final_names(series: list[Series]) -> list[Series]:
    by_kind: dict[str, list[Series]] = defaultdict(list)
    for one in series:
        by_kind[one.kind].append(one)
    for kind in ("spawners", "recruits"):
        if len(rivals := by_kind[kind]) > 1:
            raise InputError(
                f"{rivals[0].place} and {rivals[1].place} could each be the {kind}. Leave one out, as in "
                f'[data] columns = {{ {toml_key(rivals[1].label)} = "ignore" }}.'
            )
    if shared := {one.name for one in by_kind["index"]} & {one.name for one in by_kind["biomass"]}:
        raise InputError(
            f"{by_kind['index'][0].origin}: {quoted(min(shared))} is both an index and a biomass. Rename one."
        )
    named_by_kind = [kind for kind in ("spawners", "recruits", "tac", "effort") if len(by_kind[kind]) == 1]
    return [replace(one, name=one.kind) if one.kind in named_by_kind else one for one in series]
