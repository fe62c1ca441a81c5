"""Run a recording of `recording.py`, forwards for its values and backwards for their gradient.

An instruction acts on a run of cells, so the processor takes several at once. This code is compiled once,
and serves every recording.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..parameters import Array
from .jit import inlined, jitable, kernel, uncounted

ADD, SUBTRACT, MULTIPLY, DIVIDE, GREATER, EXP, LOG, SQRT, NORMAL, LOG_GAMMA, DOT, MORE_DOT, CUMPROD = range(
    13
)
# It fills `count` cells from `out`, from those that lie `a_step` apart from `a`, and `b_step` apart from `b`.
FIELDS = "operation", "out", "count", "a", "a_step", "b", "b_step"
INSTRUCTION = np.dtype([(name, np.int32) for name in FIELDS])
_ROOT_HALF, _ROOT_TWO_PI = math.sqrt(0.5), math.sqrt(2 * math.pi)


class Code(NamedTuple):
    """The cells hold the inputs, then the results, and from `first_constant` the constants."""

    instructions: np.ndarray
    constants: Array
    first_constant: int
    outputs: np.ndarray  # their cells


@inlined
def _binary(operation: int, x: float, y: float) -> float:
    if operation == ADD:
        return x + y
    if operation == SUBTRACT:
        return x - y
    if operation == MULTIPLY:
        return x * y
    return x / y if operation == DIVIDE else max(x, y)


@inlined
def _unary(operation: int, x: float) -> float:
    if operation == EXP:
        return np.exp(x)
    if operation == LOG:
        return np.log(x)
    if operation == SQRT:
        return np.sqrt(x)
    return 0.5 * math.erfc(-x * _ROOT_HALF) if operation == NORMAL else math.lgamma(x)


@inlined
def _unary_slope(operation: int, x: float, result: float) -> float:
    if operation == EXP:
        return result
    if operation == LOG:
        return 1.0 / x
    if operation == SQRT:
        return 0.5 / result
    return np.exp(-0.5 * x * x) / _ROOT_TWO_PI if operation == NORMAL else _digamma(x)


@inlined
def _digamma(x: float) -> float:
    """Of a positive number, by its recurrence and its asymptotic series. Numba has none."""
    below = 0.0
    while 0.0 < x < 8.0:
        below, x = below + (2.0 * x + 1.0) / (x * (x + 1.0)), x + 2.0
    u = 1.0 / (x * x)
    return np.log(x) - 0.5 / x - u * (1 / 12 - u * (1 / 120 - u * (1 / 252 - u * (1 / 240)))) - below


@inlined
def _at(first: int, step: int, i: int) -> Any:
    """Unsigned, or each access would first test for a negative index."""
    return np.uintp(first + step * i)


@inlined
def _fill(
    operation: int, cells: Array, out: int, count: int, a: int, a_step: int, b: int, b_step: int
) -> None:
    """The usual steps are spelt out, so that their loops are compiled for whole vectors."""
    if a_step == 1 and b_step == 1:
        for i in range(count):
            cells[_at(out, 1, i)] = _binary(operation, cells[_at(a, 1, i)], cells[_at(b, 1, i)])
    elif a_step == 1 and b_step == 0:
        y = cells[b]
        for i in range(count):
            cells[_at(out, 1, i)] = _binary(operation, cells[_at(a, 1, i)], y)
    elif a_step == 0 and b_step == 1:
        x = cells[a]
        for i in range(count):
            cells[_at(out, 1, i)] = _binary(operation, x, cells[_at(b, 1, i)])
    else:
        for i in range(count):
            cells[_at(out, 1, i)] = _binary(operation, cells[_at(a, a_step, i)], cells[_at(b, b_step, i)])


@inlined
def dot(xs: Array, a: int, a_step: int, ys: Array, b: int, b_step: int, count: int) -> float:
    """In four sums, since one would make each addition wait for the last."""
    p = q = r = s = 0.0
    for i in range(0, count - 3, 4):
        p += xs[_at(a, a_step, i)] * ys[_at(b, b_step, i)]
        q += xs[_at(a, a_step, i + 1)] * ys[_at(b, b_step, i + 1)]
        r += xs[_at(a, a_step, i + 2)] * ys[_at(b, b_step, i + 2)]
        s += xs[_at(a, a_step, i + 3)] * ys[_at(b, b_step, i + 3)]
    for i in range(count - count % 4, count):
        p += xs[_at(a, a_step, i)] * ys[_at(b, b_step, i)]
    return (p + q) + (r + s)


@uncounted
def forward(instructions: np.ndarray, cells: Array) -> None:
    for row in instructions:
        operation, out, count, a, b = row.operation, row.out, row.count, row.a, row.b
        if count == 1 and operation <= GREATER:
            cells[np.uintp(out)] = _binary(operation, cells[np.uintp(a)], cells[np.uintp(b)])
        elif operation == MULTIPLY:
            _fill(MULTIPLY, cells, out, count, a, row.a_step, b, row.b_step)
        elif operation == ADD:
            _fill(ADD, cells, out, count, a, row.a_step, b, row.b_step)
        elif operation == SUBTRACT:
            _fill(SUBTRACT, cells, out, count, a, row.a_step, b, row.b_step)
        elif operation == DIVIDE:
            _fill(DIVIDE, cells, out, count, a, row.a_step, b, row.b_step)
        elif operation == GREATER:
            _fill(GREATER, cells, out, count, a, row.a_step, b, row.b_step)
        elif operation < DOT:
            for i in range(count):
                cells[_at(out, 1, i)] = _unary(operation, cells[_at(a, row.a_step, i)])
        elif operation == CUMPROD:
            product = 1.0
            for i in range(count):
                product = cells[_at(out, 1, i)] = product * cells[_at(a, 1, i)]
        else:
            total = dot(cells, a, row.a_step, cells, b, row.b_step, count)
            cells[out] = total if operation == DOT else cells[out] + total


@inlined
def _add_products(to: Array, at: int, step: int, count: int, xs: Any, ys: Any) -> None:
    """`to[at + step i] += x[i] y[i]`, where each of `xs` and `ys` is an array, a first cell and a step."""
    (x, a, a_step), (y, b, b_step) = xs, ys
    if at >= len(to):  # a constant
        return
    if count == 1:
        to[np.uintp(at)] += x[np.uintp(a)] * y[np.uintp(b)]
    elif step == 0:
        to[at] += dot(x, a, a_step, y, b, b_step, count)
    elif step == 1 and a_step == 1 and b_step == 1:
        for i in range(count):
            to[_at(at, 1, i)] += x[_at(a, 1, i)] * y[_at(b, 1, i)]
    elif step == 1 and a_step == 1 and b_step == 0:
        factor = y[b]
        for i in range(count):
            to[_at(at, 1, i)] += x[_at(a, 1, i)] * factor
    else:
        for i in range(count):
            to[_at(at, step, i)] += x[_at(a, a_step, i)] * y[_at(b, b_step, i)]


@uncounted
def backward(instructions: np.ndarray, cells: Array, slopes: Array) -> None:
    """`slopes` has a place for each cell that is not a constant. The constants begin with 1 and -1."""
    constant = len(slopes)
    for place in range(len(instructions) - 1, -1, -1):
        row = instructions[place]
        operation, out, count = row.operation, np.intp(row.out), np.intp(row.count)
        a, a_step, b, b_step = np.intp(row.a), np.intp(row.a_step), np.intp(row.b), np.intp(row.b_step)
        if operation <= MULTIPLY:
            by_a: Any = constant, 0
            by_b: Any = constant + (operation == SUBTRACT), 0
            if operation == MULTIPLY:
                by_a, by_b = (b, b_step), (a, a_step)
            _add_products(slopes, a, a_step, count, (slopes, out, 1), (cells, *by_a))
            _add_products(slopes, b, b_step, count, (slopes, out, 1), (cells, *by_b))
        elif operation == DIVIDE:
            for i in range(count):
                share = slopes[_at(out, 1, i)] / cells[_at(b, b_step, i)]
                if a < constant:
                    slopes[_at(a, a_step, i)] += share
                if b < constant:
                    slopes[_at(b, b_step, i)] -= share * cells[_at(out, 1, i)]
        elif operation == GREATER:
            for i in range(count):
                first, second = _at(a, a_step, i), _at(b, b_step, i)
                chosen = first if cells[first] >= cells[second] else second
                if slopes[_at(out, 1, i)] != 0.0 and np.intp(chosen) < constant:
                    slopes[chosen] += slopes[_at(out, 1, i)]
        elif operation < DOT:
            for i in range(count if a < constant else 0):
                slope = _unary_slope(operation, cells[_at(a, a_step, i)], cells[_at(out, 1, i)])
                slopes[_at(a, a_step, i)] += slopes[_at(out, 1, i)] * slope
        elif operation == CUMPROD:
            carried = 0.0
            for i in range(count - 1, -1, -1):
                carried += slopes[out + i]
                slopes[a + i] += carried * (cells[out + i - 1] if i else 1.0)
                carried *= cells[a + i]
        else:
            _add_products(slopes, a, a_step, count, (cells, b, b_step), (slopes, out, 0))
            _add_products(slopes, b, b_step, count, (cells, a, a_step), (slopes, out, 0))


@jitable
def new_cells(code: Code, inputs: Array) -> Array:
    cells = np.empty(code.first_constant + len(code.constants))
    for i, value in enumerate(inputs):
        cells[i] = value
    for i, constant in enumerate(code.constants):
        cells[_at(code.first_constant, 1, i)] = constant
    return cells


@kernel
def play_rows(code: Code, first: Array, second: Array, third: Array) -> Array:
    """A row of outputs for each row of inputs. These come in three parts, to spare the caller a copy."""
    cells, out = new_cells(code, np.empty(0)), np.empty((len(first), len(code.outputs)))
    for row in range(len(first)):
        filled = 0
        for part in (first, second, third):
            for i in range(part.shape[1]):
                cells[_at(filled, 1, i)] = part[row, i]
            filled += part.shape[1]
        forward(code.instructions, cells)
        for i, cell in enumerate(code.outputs):
            out[row, i] = cells[np.uintp(cell)]
    return out


@jitable
def slopes_of(output: int, end: int, cells: Array, code: Code) -> Array:
    """In every cell, once the instructions before `end` have been run."""
    slopes = np.zeros(code.first_constant)
    if code.outputs[output] < len(slopes):
        slopes[code.outputs[output]] = 1.0
        backward(code.instructions[:end], cells, slopes)
    return slopes


@kernel
def pull_back(code: Code, inputs: Array, weights: Array) -> Array:
    """The gradient of a weighted sum of the outputs."""
    cells, slopes = new_cells(code, inputs), np.zeros(code.first_constant)
    forward(code.instructions, cells)
    for i, cell in enumerate(code.outputs):
        if cell < len(slopes):
            slopes[cell] += weights[i]
    backward(code.instructions, cells, slopes)
    return slopes[: len(inputs)]
