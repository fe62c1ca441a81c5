"""Branches of equilibria along one parameter, by pseudo-arclength continuation, and their bifurcations."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ...models.parameters import Array
from ..options import Values
from .equilibria import Rest, communities, embedded, rest_at, roots
from .flow import Flow, slopes

_STEP, _LEAST_STEP, _MOST_STEPS = 0.02, 1e-7, 2000
_SEEDS = (0.011, 0.13, 0.31, 0.53, 0.77, 0.989)  # places in the span, off its round numbers
_FARTHEST = 4.0  # in asinh of a typical size; a branch may run to infinity


class Point(NamedTuple):
    level: float
    rest: Rest


class Bifurcation(NamedTuple):
    kind: Literal["fold", "Hopf", "transcritical"]
    level: float
    state: Array


@dataclass
class Diagram:
    branches: list[list[Point]] = field(default_factory=list)
    bifurcations: list[Bifurcation] = field(default_factory=list)

    def add(self, new: Bifurcation, width: float) -> None:
        """Two branches meet at a transcritical point, and each finds it."""
        for old in self.bifurcations:
            is_near = np.abs(old.state - new.state).max() <= 1e-4 * np.abs(new.state).max() + 1e-6
            if abs(old.level - new.level) < 1e-6 * width and is_near:
                return
        self.bifurcations.append(new)
        self.bifurcations.sort(key=lambda each: each.level)


@dataclass(frozen=True)
class _Curve:
    """One community's equilibria. A place is the asinh of each scaled state, then the share of the span."""

    flow: Flow
    values: Values
    name: str
    span: Array
    present: np.ndarray
    scale: Array

    def _natural(self, place: Array) -> tuple[Array, Values]:
        state = embedded((np.sinh(place[:-1]).T * self.scale).T, self.present)
        return state, {**self.values, self.name: self.span[0] + np.ptp(self.span) * place[-1]}

    def point(self, place: Array) -> Point:
        state, values = self._natural(place)
        return Point(values[self.name], rest_at(self.flow, values, state.clip(min=0.0)))

    def _balance(self, place: Array) -> Array:
        state, values = self._natural(place)
        rates, per_head = self.flow.rates(state, values), self.flow.per_head(state, values)
        supplied = np.array(self.flow.supplies(self.values)) != 0
        return np.where(supplied, rates.T, per_head.T).T[self.present]

    def tangent(self, place: Array, along: Array) -> Array:
        found = np.linalg.solve(np.vstack([slopes(self._balance, place), along]), np.eye(len(place))[-1])
        return found / np.linalg.norm(found)

    def advanced(self, place: Array, along: Array, step: float) -> Array:
        """Newton's method across the tangent. Raises LinAlgError if it fails."""
        place = place + step * along
        for _ in range(8):
            matrix = np.vstack([slopes(self._balance, place), along])
            change = np.linalg.solve(matrix, np.append(self._balance(place), 0.0))
            place = place - change
            if np.abs(change).max() < 1e-11:
                return place
        raise np.linalg.LinAlgError

    def last_step(self, place: Array, along: Array, step: float, holds: Callable[[Array], bool]) -> float:
        """By bisection, the longest step after which a condition still holds."""
        low, high = 0.0, step
        for _ in range(32):
            middle = (low + high) / 2
            low, high = (middle, high) if holds(self.advanced(place, along, middle)) else (low, middle)
        return low


def diagram(flow: Flow, values: Values, name: str, span: list[float]) -> Diagram:
    """Finds each branch that crosses one of six levels in the span."""
    found, ends = Diagram(), np.array(span, dtype=float)
    middle = {**values, name: ends.mean()}
    for present in communities(flow, middle):
        seeds = [
            np.append(state[present], share)
            for share in _SEEDS
            for state in roots(flow, {**values, name: ends[0] + np.ptp(ends) * share}, present)
        ]
        if not seeds:
            continue
        curve = _Curve(flow, middle, name, ends, present, np.median(seeds, axis=0)[:-1])
        traced: list[Array] = []
        for seed in seeds:
            place = np.append(np.arcsinh(seed[:-1] / curve.scale), seed[-1])
            if _is_inside(place) and not any(_lies_on(place, line) for line in traced):
                with np.errstate(all="ignore"):
                    back, on = (_follow(curve, place, sign, found) for sign in (-1, 1))
                traced.append(np.array([*back[::-1], *on[1:]]))
                found.branches.append([curve.point(each) for each in traced[-1]])
    return found


def _is_inside(place: Array) -> bool:
    return bool(place.min() >= 0 and place[-1] <= 1 and place.max() <= _FARTHEST)


def _lies_on(place: Array, line: Array) -> bool:
    pieces, offsets = np.diff(line, axis=0), place - line[:-1]
    shares = ((offsets * pieces).sum(axis=1) / ((pieces**2).sum(axis=1) + 1e-300)).clip(0, 1)
    return bool((np.linalg.norm(offsets - shares[:, None] * pieces, axis=1) < 2e-3).any())


def _follow(curve: _Curve, place: Array, sign: int, found: Diagram) -> list[Array]:
    places, along, step = [place], sign * np.eye(len(place))[-1], _STEP
    while step > _LEAST_STEP and len(places) < _MOST_STEPS:
        try:
            along = curve.tangent(place, along)
            ahead = curve.advanced(place, along, step)
            if curve.tangent(ahead, along) @ along < 0.99:  # a sharp turn, or a jump to another branch
                raise np.linalg.LinAlgError
            if is_last := not _is_inside(ahead):
                # Just short of the edge, where an eigenvalue may vanish with a population.
                step = curve.last_step(place, along, step, _is_inside) * (1 - 1e-4)
                ahead = curve.advanced(place, along, step)
            places += [*_bifurcation(curve, place, along, step, ahead, found), ahead]
        except np.linalg.LinAlgError:
            step /= 2
            continue
        if is_last or (len(places) > 10 and _lies_on(places[0], np.array(places[-2:]))):
            break
        place, step = ahead, min(2 * step, _STEP)
    return places


def _bifurcation(
    curve: _Curve, place: Array, along: Array, step: float, ahead: Array, found: Diagram
) -> list[Array]:
    """Where the number of growing modes changes within a step, if it does."""

    def growing(at: Array) -> int:
        return int((curve.point(at).rest.signs > 0).sum())

    if (before := growing(place)) == growing(ahead):
        return []
    at = curve.advanced(place, along, curve.last_step(place, along, step, lambda x: growing(x) == before))
    level, rest = curve.point(at)
    if rest.eigenvalues[np.abs(rest.eigenvalues.real).argmin()].imag:
        found.add(Bifurcation("Hopf", level, rest.state), np.ptp(curve.span))
    elif along[-1] * curve.tangent(ahead, along)[-1] < 0:
        found.add(Bifurcation("fold", level, rest.state), np.ptp(curve.span))
    else:
        found.add(Bifurcation("transcritical", level, rest.state), np.ptp(curve.span))
    return [at]
