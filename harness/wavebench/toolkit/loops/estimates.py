"""An encoder's estimates: what an error will cost, and how much of it later frames inherit."""

from functools import cache

import numpy as np

from wavebench.api import Array, Plane, block_grid
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.modes.field import CELL


def coefficient_bits(coefficients: Array, step: float) -> Array:
    """Return the bits and the distortion that each coefficient will cost, together, in bits."""
    sizes = coefficients / np.float32(0.4 * step)
    return np.log2(1 + sizes * sizes)


@cache
def _dct(size: int) -> Array:
    rows = np.cos(np.pi / size * np.outer(np.arange(size), np.arange(size) + 0.5))
    return (rows / np.linalg.norm(rows, axis=1, keepdims=True)).astype(np.float32)


def cell_spectra(plane: Plane, prediction: Array) -> Array:
    """Return the DCT of a prediction's error in each cell: (rows, height, columns, width)."""
    height, width = (CELL // factor for factor in plane.subsampling)
    rows, cols = block_grid(plane.shape, (height, width))
    error = np.zeros((rows * height, cols * width), np.float32)
    error[: plane.shape[0], : plane.shape[1]] = plane.samples - prediction
    down = _dct(height) @ error.reshape(rows, height, -1)
    return (down.reshape(-1, width) @ _dct(width).T).reshape(rows, height, cols, width)


def cell_bits(spectra: Array, step: float) -> Array:
    """Return the `coefficient_bits` of each cell's spectrum."""
    return coefficient_bits(spectra, step).sum(axis=1).sum(axis=2)


def pooled(values: Array, side: int) -> Array:
    """Return the sum over each square of ``side`` values."""
    for axis in (0, 1):
        values = np.add.reduceat(values, np.arange(0, values.shape[axis], side), axis)
    return values


def cell_errors(plane: Plane, other: Array) -> Array:
    """Return the sum of squared differences in each cell."""
    out = np.empty(block_grid(plane.shape, (CELL, CELL)))
    a, b = (np.require(each, np.float32, ["C", "W"]) for each in (plane.samples, other))
    _cell_errors(a, b, out)
    return out


@kernel
def _cell_errors(a: Array, b: Array, out: Array) -> None:
    height, width = a.shape
    for row in range(len(out)):
        for x in range(0, width, CELL):
            total = simd.splat(np.float32(0), CELL)
            for y in range(row * CELL, min((row + 1) * CELL, height)):
                at, count = y * width + x, width - x
                error = simd.load_first(a, at, CELL, count) - simd.load_first(b, at, CELL, count)
                total += error * error
            out[row, x // CELL] = simd.total(total)


def uncorrected(before: Array, after: Array) -> Array:
    """Return the share of each cell's error that a residual did not put right.

    ``before`` and ``after`` are the `cell_errors` of the prediction and of the decoded picture.
    """
    return np.minimum((after + 0.064) / (before + 0.064), 1) ** 0.8


def lasting(before: Array, after: Array, uses: Array | None, count: int) -> tuple[float, ...]:
    """Return the share of each of ``count`` references' error that is left `uncorrected`."""
    left = uncorrected(before, after).ravel() / before.size
    if uses is None:
        return (float(left.sum()) / count,) * count
    return tuple(np.bincount(uses.ravel() + 1, np.tile(left / 2, 2), count + 1)[1:].tolist())
