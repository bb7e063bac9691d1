"""A 3 x 3 convolution in whole numbers, which every CPU computes alike.

Maps are int16 of shape (rows, columns, channels), with a rim of zeros. Sums are int32, and wrap.
"""

from typing import Any

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import intrinsic, kernel
from wavebench.toolkit.compile.threads import split

CHANNELS = 32
"""The outputs of every layer."""
SHIFT = 11
"""The bits after a weight's binary point."""
GROUP = 4
"""The most columns that are computed together. A map has room for a whole number of groups."""
LARGEST = (1 << 14) - 1


def new_map(rows: int, cols: int, channels: int) -> Array:
    """Return zeros, of which ``[1 : rows + 1, 1 : cols + 1]`` is the picture."""
    return np.zeros((rows + 2, cols + -cols % GROUP + 2, channels), np.int16)


def packed(weights: Array) -> Array:
    """Order layers of shape (..., outputs, inputs, 3, 3) as `convolve` reads them."""
    *layers, _, inputs, height, width = weights.shape
    pairs = weights.reshape(-1, CHANNELS, inputs // 2, 2, height, width)
    return np.ascontiguousarray(pairs.transpose(0, 4, 5, 2, 1, 3), np.int16).reshape(*layers, -1)


@intrinsic
def _repeated(typer: Any, pair: Any) -> Any:
    """Repeat a vector of two lanes once for each output."""
    from llvmlite import ir

    def generate(_: Any, builder: Any, __: Any, args: Any) -> Any:
        whole = builder.bitcast(args[0], ir.VectorType(ir.IntType(32), 1))
        first = ir.Constant(ir.VectorType(ir.IntType(32), CHANNELS), [0] * CHANNELS)
        wanted = ir.VectorType(ir.IntType(16), 2 * CHANNELS)
        return builder.bitcast(builder.shuffle_vector(whole, whole, first), wanted)

    return type(pair)(pair.dtype, 2 * CHANNELS)(pair), generate


@kernel(inline=True)
def products(source: Array, at: int, weights: Any) -> Any:
    """Return what the two inputs from ``at`` on add to each output, given 64 `packed` weights."""
    return simd.pair_products(_repeated(simd.load(source, at, 2)), weights)


@kernel
def convolve(
    source: Array,
    weights: Array,
    bias: Array,
    limits: tuple[int, int],
    span: tuple[int, int, int],
    skip: Array,
    out: Array,
) -> None:
    """Set ``out`` to the convolution, clipped to ``limits``, plus ``skip`` unless that is empty.

    ``span`` is the first row, the row after the last, and the number of columns.
    """
    (first, stop, cols), pitch = span, out.shape[1]
    depth, together = source.shape[2], GROUP if simd.is_roomy() else GROUP // 2
    for y in range(first, stop):
        for x in range(0, cols, together):
            a = b = c = d = simd.load(bias, 0, CHANNELS)
            for row in range(3):
                start = ((y + row) * pitch + x) * depth
                for i in range(0, 3 * depth, 2):
                    tap = simd.load(weights, (3 * depth * row + i) * CHANNELS, 64)
                    a += products(source, start + i, tap)
                    b += products(source, start + i + depth, tap)
                    if together == GROUP:
                        c += products(source, start + i + 2 * depth, tap)
                        d += products(source, start + i + 3 * depth, tap)
            for column, total in enumerate((a, b, c, d)):
                if column < together and x + column < cols:
                    at = ((y + 1) * pitch + x + column + 1) * CHANNELS
                    value = simd.minimum(simd.maximum(total >> SHIFT, limits[0]), limits[1])
                    if len(skip):
                        value += simd.convert(simd.load(skip, at, CHANNELS), np.int32)
                    simd.store(out, at, simd.convert(simd.minimum(value, LARGEST), np.int16))


def layer(
    source: Array, cols: int, weights: Array, bias: Array, limits: tuple[int, int], adds: bool
) -> Array:
    """Return a map's convolution, clipped to ``limits``, on top of that map if it ``adds``."""
    rows = len(source) - 2
    out, skip = np.empty((*source.shape[:2], CHANNELS), np.int16), source[: len(source) * adds]
    out[0] = out[-1] = out[:, 0] = out[:, cols + 1 :] = 0

    def work(first: int, stop: int) -> None:
        convolve(source, weights, bias, limits, (first, stop, cols), skip, out)

    split(work, rows, rows * cols * CHANNELS)
    return out
