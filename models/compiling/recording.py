"""Record what plain NumPy arithmetic does to some inputs, as instructions for `playback.py`.

A `Recorded` array holds the numbers of the cells in which its values will lie. So slicing, joining and
broadcasting act on those numbers, and cost nothing later. Arithmetic on constants is done at once, and
arithmetic that repeats is done once. Nothing may branch on a recorded value.
"""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy import special

from ..parameters import Array
from . import playback
from .playback import Code

Shape = tuple[int, ...]

_FIRST_CONSTANT = 1 << 40  # until the results have been counted
_FEW = 8  # so many terms are added as whole vectors
_OPERATIONS: dict[Any, int] = {
    np.add: playback.ADD,
    np.subtract: playback.SUBTRACT,
    np.multiply: playback.MULTIPLY,
    np.true_divide: playback.DIVIDE,
    np.maximum: playback.GREATER,
    np.exp: playback.EXP,
    np.log: playback.LOG,
    np.sqrt: playback.SQRT,
    special.ndtr: playback.NORMAL,
    special.gammaln: playback.LOG_GAMMA,
}
_COMPOSED: dict[Any, Callable[..., Any]] = {
    np.negative: lambda x: -1.0 * x,
    np.minimum: lambda x, y: -np.maximum(-x, -y),
    np.power: lambda x, y: x * x if isinstance(y, int) and y == 2 else np.exp(y * np.log(x)),
}


class _Step(NamedTuple):
    """One operation on whole arrays. It fills the cells from `first`, from those of the steps in `needs`."""

    first: int
    needs: list[int]
    instructions: list[tuple[Any, ...]]


def _runs(a: np.ndarray, b: np.ndarray) -> Iterator[tuple[int, ...]]:
    """Where both lists of cells are evenly spaced: the start, the length, and each one's cell and step."""
    a_steps, b_steps = np.diff(a), np.diff(b)
    is_leap = np.maximum(abs(a_steps), abs(b_steps)) > _FIRST_CONSTANT // 2  # between results and constants
    bends = 1 + np.flatnonzero((np.diff(a_steps) != 0) | (np.diff(b_steps) != 0))
    start = 0
    while start < len(a):
        if start == len(a) - 1 or is_leap[start]:
            last, steps = start, (0, 0)
        else:
            following = np.searchsorted(bends, start, side="right")
            last = int(bends[following]) if following < len(bends) else len(a) - 1
            steps = a_steps[start], b_steps[start]
            if last == start + 1 and not set(steps) <= {0, 1}:  # a lone cell before a longer run
                last, steps = start, (0, 0)
        yield start, last + 1 - start, a[start], steps[0], b[start], steps[1]
        start = last + 1


class Recorder:
    def __init__(self) -> None:
        self.steps: list[_Step] = []
        self.size, self._owners = 0, np.empty(1024, np.int64)
        self._constants: dict[bytes, int] = {}
        self._constant_count, self._done = 0, dict[Any, np.ndarray]()
        self.cells_of(np.array([1.0, -1.0]))

    def new(self, shape: Shape, *operands: np.ndarray) -> np.ndarray:
        """The cells of a further step."""
        count, used = math.prod(shape), np.concatenate([np.empty(0, int), *(x.ravel() for x in operands)])
        needs = np.unique(self._owners[used[used < _FIRST_CONSTANT]]).tolist()
        if self.size + count > len(self._owners):
            self._owners = np.resize(self._owners, 2 * (self.size + count))
        self._owners[self.size : self.size + count] = len(self.steps)
        self.steps.append(_Step(self.size, needs, []))
        self.size += count
        return np.arange(self.size - count, self.size).reshape(shape)

    def cells_of(self, value: Any) -> np.ndarray:
        if isinstance(value, Recorded):
            return value.cells
        numbers = np.asarray(value, dtype=float)
        if (content := numbers.tobytes()) not in self._constants:
            self._constants[content] = self._constant_count
            self._constant_count += numbers.size
        return np.asarray(_FIRST_CONSTANT + self._constants[content] + np.arange(numbers.size)).reshape(
            numbers.shape
        )

    def elementwise(self, operation: int, x: Any, y: Any) -> "Recorded":
        a, b = np.broadcast_arrays(self.cells_of(x), self.cells_of(y))
        if (key := (operation, a.tobytes(), b.tobytes())) not in self._done:
            out = self._done[key] = self.new((a.size,), a, b)
            runs = _runs(a.ravel(), b.ravel())
            self.steps[-1].instructions.extend((operation, out[start], *rest) for start, *rest in runs)
        return Recorded(self, self._done[key].reshape(a.shape))

    def dots(self, x: Any, y: Any) -> "Recorded":
        """The sums of products along the last axis. Zeros at the ends of a constant `y` are left out."""
        a, b = np.broadcast_arrays(self.cells_of(x), self.cells_of(y))
        counts = np.broadcast_to(True if isinstance(y, Recorded) else np.not_equal(y, 0), b.shape)
        out = self.new(a.shape[:-1], a, b)
        for place in np.ndindex(out.shape):
            kept = slice(counts[place].argmax(), a.shape[-1] - counts[place][::-1].argmax())
            for start, *rest in _runs(a[place][kept], b[place][kept]):
                self.steps[-1].instructions.append(
                    (playback.MORE_DOT if start else playback.DOT, out[place], *rest)
                )
        return Recorded(self, out)

    def behind(self, cells: np.ndarray) -> set[int]:
        """The steps that these cells rest on."""
        steps = set(self._owners[cells[cells < _FIRST_CONSTANT]].tolist())
        for place in range(len(self.steps) - 1, -1, -1):
            if place in steps:
                steps.update(self.steps[place].needs)
        return steps

    def after(self, cells: np.ndarray) -> set[int]:
        """The steps that rest on these cells."""
        steps = set(self._owners[cells].ravel().tolist())
        for place, step in enumerate(self.steps):
            if not steps.isdisjoint(step.needs):
                steps.add(place)
        return steps

    def instructions(self, steps: set[int]) -> np.ndarray:
        rows = [row for place in sorted(steps) for row in self.steps[place].instructions]
        table = self._settled(np.array(rows, dtype=np.int64).reshape(-1, len(playback.FIELDS)))
        return table.astype(np.int32).view(playback.INSTRUCTION)[:, 0].copy()

    def code(self, instructions: np.ndarray, outputs: np.ndarray) -> Code:
        constants = np.frombuffer(b"".join(self._constants)).copy()
        return Code(instructions, constants, self.size, self._settled(outputs))

    def _settled(self, cells: np.ndarray) -> np.ndarray:
        return np.where(cells >= _FIRST_CONSTANT, cells - _FIRST_CONSTANT + self.size, cells)


class Recorded(NDArrayOperatorsMixin):
    def __init__(self, recorder: Recorder, cells: Any) -> None:
        self.recorder, self.cells = recorder, np.asarray(cells)
        self.shape, self.ndim = self.cells.shape, self.cells.ndim

    def __getitem__(self, place: Any) -> "Recorded":
        return Recorded(self.recorder, self.cells[place])

    def __len__(self) -> int:
        return len(self.cells)

    def __bool__(self) -> bool:
        raise TypeError("a recording cannot branch on a value")

    @property
    def T(self) -> "Recorded":
        return Recorded(self.recorder, self.cells.T)

    def ravel(self) -> "Recorded":
        return Recorded(self.recorder, self.cells.ravel())

    def _along(self, axis: int | None) -> "Recorded":
        """With that axis last."""
        return self.ravel() if axis is None else Recorded(self.recorder, np.moveaxis(self.cells, axis, -1))

    def sum(self, axis: int | None = None) -> Any:
        terms = self._along(axis)
        if 0 < (count := terms.shape[-1]) <= 2 or 0 < count <= min(_FEW, terms.cells.size // count):
            return reduce(operator.add, (terms[..., i] for i in range(count)))
        return self.recorder.dots(terms, 1.0) if count else np.zeros(terms.shape[:-1])

    def max(self, axis: int | None = None) -> Any:
        rest: Any = self._along(axis)
        while (count := rest.shape[-1]) > 1:
            rest = np.maximum(rest[..., : (count + 1) // 2], rest[..., count // 2 :])
        return rest[..., 0]

    def cumprod(self) -> "Recorded":
        factors = self.recorder.elementwise(playback.MULTIPLY, self.ravel(), 1.0).cells  # side by side
        out = self.recorder.new(factors.shape, factors)
        self.recorder.steps[-1].instructions.append((playback.CUMPROD, out[0], len(out), factors[0], 1, 0, 0))
        return Recorded(self.recorder, out)

    def __array_ufunc__(self, function: Any, method: str, *given: Any, out: Any = None) -> Any:
        """`x += y` gives a new array."""
        if function is np.matmul:
            return _product(self.recorder, *given)
        if function in _COMPOSED:
            return _COMPOSED[function](*given)
        if function not in _OPERATIONS or method != "__call__":
            return NotImplemented
        x, y = given[0], given[-1]
        for operand, other in ((x, y), (y, x))[: 2 if function in (np.add, np.multiply) else 1]:
            if not isinstance(other, Recorded):
                shape = np.broadcast_shapes(np.shape(operand), np.shape(other))
                if function is np.multiply and not np.any(other):
                    return np.zeros(shape)
                neutral = 0.0 if function in (np.add, np.subtract) else 1.0
                if function is not np.maximum and np.all(np.equal(other, neutral)):
                    return np.broadcast_to(operand, shape)
        return self.recorder.elementwise(_OPERATIONS[function], x, y)

    def __array_function__(self, function: Any, kinds: Any, given: Any, options: Any) -> Any:
        """Those that only move values about."""
        cells_of, (first, *rest) = self.recorder.cells_of, given
        if function in (np.shape, np.ndim):
            return function(self.cells)
        if function is np.broadcast_arrays:
            return [Recorded(self.recorder, x) for x in function(*map(cells_of, given))]
        if function in (np.concatenate, np.stack):
            return Recorded(self.recorder, function([*map(cells_of, first)], *rest, **options))
        if function in (np.atleast_1d, np.broadcast_to, np.swapaxes):
            return Recorded(self.recorder, function(first.cells, *rest, **options))
        return NotImplemented


def _product(recorder: Recorder, x: Any, y: Any) -> Any:
    """`x @ y`."""
    if np.ndim(y) > 1:
        x, y = (
            (x[..., None, :], np.swapaxes(y, -1, -2)[..., None, :, :])
            if np.ndim(x) > 1
            else (x, np.swapaxes(y, -1, -2))
        )
    if (count := np.shape(x)[-1]) <= _FEW and np.ndim(y) > 1:
        return reduce(operator.add, (x[..., i] * y[..., i] for i in range(count)))
    return recorder.dots(x, y) if isinstance(x, Recorded) else recorder.dots(y, x)


class Recording:
    """`function` takes arrays of these shapes, by name, and gives others by name."""

    def __init__(
        self, function: Callable[[dict[str, Any]], Mapping[str, Any]], shapes: Mapping[str, Shape]
    ) -> None:
        self.recorder = recorder = Recorder()
        self.inputs = {name: recorder.new(shape) for name, shape in shapes.items()}
        results = function({name: Recorded(recorder, cells) for name, cells in self.inputs.items()})
        self.outputs = {name: recorder.cells_of(value) for name, value in results.items()}
        wanted = np.concatenate([cells.ravel() for cells in self.outputs.values()])
        self.needed = recorder.behind(wanted)
        self.code = recorder.code(recorder.instructions(self.needed), wanted)

    def __call__(self, *inputs: Array) -> dict[str, Array]:
        """Each input, in order, and each output has a row for each draw."""
        count = len(inputs[0])
        flat = [
            np.reshape(x, (count, cells.size)) for x, cells in zip(inputs, self.inputs.values(), strict=True)
        ]
        first, second, *rest = *flat, np.empty((count, 0)), np.empty((count, 0))
        parts = first, second, np.hstack(rest)
        table = playback.play_rows(self.code, *(np.require(x, float, ["C", "W"]) for x in parts))
        return self.named(table)

    def named(self, table: Any) -> dict[str, Any]:
        """From a row of all the outputs for each draw."""
        cuts = pairwise(np.cumsum([0, *(cells.size for cells in self.outputs.values())]).tolist())
        return {
            name: table[:, start:end].reshape((table.shape[0], *cells.shape))
            for (name, cells), (start, end) in zip(self.outputs.items(), cuts, strict=True)
        }
