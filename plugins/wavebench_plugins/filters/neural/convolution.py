"""A 3 x 3 convolution in whole numbers, which every CPU computes alike.

Maps are int16 of shape (rows, columns, channels), with a rim of zeros. Sums are int32, and wrap.
"""

from typing import Any

import numpy as np

from wavebench.api import Array
from wavebench.toolkit import kernel, simd
from wavebench.toolkit.compile.jit import intrinsic

CHANNELS = 32
"""The outputs of every layer."""
SHIFT = 11
"""The bits after a weight's binary point."""
GROUP = 4
"""Columns that are computed together. A map has room for a whole number of groups."""
LARGEST = (1 << 14) - 1


def new_map(rows: int, cols: int, channels: int) -> Array:
    """Return zeros, of which ``[1 : rows + 1, 1 : cols + 1]`` is the picture."""
    return np.zeros((rows + 2, cols + -cols % GROUP + 2, channels), np.int16)


def packed(weights: Array) -> Array:
    """Order weights of shape (outputs, inputs, 3, 3) as `convolve` reads them."""
    pairs = weights.reshape(CHANNELS, -1, 2, 3, 3)
    return np.ascontiguousarray(pairs.transpose(3, 4, 1, 0, 2), np.int16).ravel()


@intrinsic
def _halves(typer: Any, vector: Any) -> Any:
    """Read int32 lanes as twice as many of int16."""
    from llvmlite import ir
    from numba import types

    wanted = ir.VectorType(ir.IntType(16), 2 * vector.lanes)
    result = type(vector)(types.int16, 2 * vector.lanes)
    return result(vector), lambda _, builder, __, args: builder.bitcast(args[0], wanted)


@kernel(inline=True)
def _products(pairs: Array, at: int, weights: Any) -> Any:
    return simd.pair_products(_halves(simd.splat(pairs[np.uint64(at)], CHANNELS)), weights)


@kernel
def convolve(
    pairs: Array,
    weights: Array,
    bias: Array,
    limits: tuple[int, int],
    span: tuple[int, int, int],
    skip: Array,
    out: Array,
) -> None:
    """Set ``out`` to the convolution, clipped to ``limits``, plus ``skip`` unless that is empty.

    ``pairs`` is the input map, seen as flat int32. ``span`` is the first row, the row after the
    last, and the number of columns.
    """
    (first, stop, cols), pitch = span, out.shape[1]
    depth = len(weights) // (9 * 2 * CHANNELS)
    for y in range(first, stop):
        for x in range(0, cols, GROUP):
            a = b = c = d = simd.load(bias, 0, CHANNELS)
            for row in range(3):
                start = ((y + row) * pitch + x) * depth
                for i in range(3 * depth):
                    tap = simd.load(weights, (3 * depth * row + i) * 64, 64)
                    a += _products(pairs, start + i, tap)
                    b += _products(pairs, start + i + depth, tap)
                    c += _products(pairs, start + i + 2 * depth, tap)
                    d += _products(pairs, start + i + 3 * depth, tap)
            for column, total in enumerate((a, b, c, d)):
                if x + column < cols:
                    at = ((y + 1) * pitch + x + column + 1) * CHANNELS
                    value = simd.minimum(simd.maximum(total >> SHIFT, limits[0]), limits[1])
                    if len(skip):
                        value += simd.convert(simd.load(skip, at, CHANNELS), np.int32)
                    simd.store(out, at, simd.convert(simd.minimum(value, LARGEST), np.int16))
