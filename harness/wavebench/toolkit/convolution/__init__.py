"""A 3 x 3 convolution in whole numbers, which every CPU computes alike.

Maps are int16 of shape (rows, columns, channels), with a rim of zeros. Sums are int32, and wrap.
`winograd` computes the rows whose values are small enough for it, and `direct` the others.
"""

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.compile.alignment import aligned
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.compile.threads import split
from wavebench.toolkit.convolution import direct, winograd
from wavebench.toolkit.convolution.direct import CHANNELS, GROUP, LARGEST, SHIFT, products

__all__ = [
    "CHANNELS",
    "GROUP",
    "LARGEST",
    "SHIFT",
    "convolve",
    "layer",
    "new_map",
    "packed",
    "products",
]


def new_map(rows: int, cols: int, channels: int) -> Array:
    """Return zeros, of which ``[1 : rows + 1, 1 : cols + 1]`` is the picture."""
    out = aligned((rows + 2, cols + -cols % GROUP + 2, channels), np.int16)
    out.fill(0)
    return out


def packed(weights: Array) -> Array:
    """Order layers of shape (..., outputs, inputs, 3, 3) as `convolve` reads them.

    Layers of 1 x 1 are ordered for `products`.
    """
    forms = [direct.ordered(weights)]
    if weights.shape[-2:] == (3, 3):
        forms += winograd.prepared(weights)
    out = aligned((*weights.shape[:-4], sum(form.shape[-1] for form in forms)), np.int16)
    return np.concatenate(forms, axis=-1, out=out)


@kernel(allocates=True)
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
    (first, stop, cols), depth = span, source.shape[2]
    result, prepared = direct.Result(limits, skip, out, cols), weights[9 * depth * CHANNELS :]
    points = np.zeros(winograd.POINTS * winograd.TILES * depth, np.int16)
    sums = np.empty(winograd.POINTS * winograd.TILES * CHANNELS, np.int32)
    for y in range(first, stop, 2):
        count = min(stop - y, 2)
        if not winograd.is_exact(source[y : y + count + 2], prepared):
            for row in range(y, y + count):
                direct.row(source, weights, bias, row, result)
        elif count == 2:
            winograd.two_rows(source, prepared, bias, y, points, sums, result)
        else:
            winograd.one_row(source, prepared, bias, y, points, sums, result)


def layer(
    source: Array, cols: int, weights: Array, bias: Array, limits: tuple[int, int], adds: bool
) -> Array:
    """Return a map's convolution, clipped to ``limits``, on top of that map if it ``adds``."""
    rows = len(source) - 2
    out, skip = aligned((*source.shape[:2], CHANNELS), np.int16), source[: len(source) * adds]
    out[0] = out[-1] = out[:, 0] = out[:, cols + 1 :] = 0

    def work(first: int, stop: int) -> None:
        convolve(source, weights, bias, limits, (2 * first, min(2 * stop, rows), cols), skip, out)

    split(work, -(-rows // 2), rows * cols * CHANNELS)
    return out
