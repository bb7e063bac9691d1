"""The convolution as it is defined: nine products for each input, output and place."""

from typing import Any, NamedTuple

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import intrinsic, kernel

CHANNELS = 32
"""The outputs of every layer."""
SHIFT = 11
"""The bits after a weight's binary point."""
GROUP = 4
"""A map has room for a multiple of this many columns, so tiles may reach past the picture."""
LARGEST = (1 << 14) - 1


class Result(NamedTuple):
    """What becomes of a layer's sums. See `convolve`."""

    limits: tuple[int, int]
    skip: Array
    out: Array
    cols: int


def ordered(weights: Array) -> Array:
    """Order layers of shape (..., outputs, inputs, rows, columns) as `products` reads them."""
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


@kernel(inline=True)
def finish(result: Result, y: int, x: int, total: Any) -> None:
    """Scale, clip and store the sums of one place, unless it lies beyond the picture."""
    limits, skip, out, cols = result
    if x < cols:
        at = ((y + 1) * out.shape[1] + x + 1) * CHANNELS
        value = simd.minimum(simd.maximum(total >> SHIFT, limits[0]), limits[1])
        if len(skip):
            value += simd.convert(simd.load(skip, at, CHANNELS), np.int32)
        simd.store(out, at, simd.convert(simd.minimum(value, LARGEST), np.int16))


@kernel
def row(source: Array, weights: Array, bias: Array, y: int, result: Result) -> None:
    """Compute row ``y``."""
    _, pitch, depth = source.shape
    for x in range(0, result.cols, 2):
        a = b = simd.load(bias, 0, CHANNELS)
        for down in range(3):
            start = ((y + down) * pitch + x) * depth
            for i in range(0, 3 * depth, 2):
                tap = simd.load(weights, (3 * depth * down + i) * CHANNELS, 64)
                a += products(source, start + i, tap)
                b += products(source, start + i + depth, tap)
        finish(result, y, x, a)
        finish(result, y, x + 1, b)
