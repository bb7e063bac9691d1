"""Overlapped prediction for blocks of any size, with a sharp interpolation filter.

Each block's window is the difference of two ramps, one centred on either edge, so the windows of
any partition add up to one. Equal neighbours are predicted as one block, which saves time and
changes nothing.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from wavebench.api import Array, Motion, Plane, Shape
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel
from wavebench.toolkit.modes import field as fields
from wavebench.toolkit.modes.field import CELL, MOST_REFERENCES, NONE, ROOT
from wavebench.toolkit.motion import interpolation
from wavebench.toolkit.motion.interpolation import PHASES

F = np.float32
_WIDEST = 64
"""The most pixels in the side of a block that is fetched at once."""
_RADIUS = 4.6
"""Where the window of the interpolation filter reaches zero, in samples."""


@cache
def sinc_taps() -> Array:
    """Return 8 taps for each phase: a sinc under a polynomial window, so no sine is needed."""
    distance = np.arange(-3, 5) - np.arange(1, PHASES)[:, None] / PHASES
    window = 1 - distance * distance / (_RADIUS * _RADIUS)
    taps = np.array([-1, 1] * 4) / distance * window * window
    taps /= np.cumsum(taps, 1)[:, -1:]
    return np.vstack([np.eye(8)[3], taps]).astype(F)


@cache
def ramp(reach: int) -> Array:
    """Return the smooth step that spans ``reach`` samples on either side of an edge."""
    t = (np.arange(2 * reach) + 0.5) / max(2 * reach, 1)
    return (t * t * (3 - 2 * t)).astype(F)


@kernel
def window(rise: Array, start: int, stop: int, size: int, count: int, out: Array) -> None:
    """Give ``count`` weights of the block from ``start`` to ``stop``, from its ramp's foot on."""
    reach = len(rise) // 2
    for i in range(count):
        at, late = start - reach + i, i - (stop - start)
        entered = rise[i] if i < 2 * reach and start > 0 else F(1)
        left = F(0) if late < 0 or stop >= size else rise[late] if late < 2 * reach else F(1)
        out[i] = entered - left if 0 <= at < size else F(0)


@kernel(allocates=True)
def _overlap(
    references: tuple[Array, ...],
    cells: Array,
    side: Shape,
    per_unit: Shape,
    slot: int,
    level_step: float,
    rises: tuple[Array, Array],
    taps: Array,
    shape: Shape,
    out: Array,
) -> None:
    """Add the windowed prediction of every block to ``out``, which has spare columns."""
    (height, width), (rows, cols) = shape, cells.shape[:2]
    reach_y, reach_x, most = len(rises[0]) // 2, len(rises[1]) // 2, ROOT
    while most > 1 and most * max(side) > _WIDEST:
        most //= 2
    tall, wide = most * side[0] + 2 * reach_y + 8, most * side[1] + 2 * reach_x + 32
    patch, between = np.zeros(tall * wide, F), np.zeros(tall * wide, F)
    fetched, down, across = np.zeros((2, tall * wide), F), np.zeros(tall, F), np.zeros(wide, F)
    done = np.zeros((rows, cols), np.bool_)
    for y in range(rows):
        for x in range(cols):
            if done[y, x]:
                continue
            size, mode = fields.block_size(cells, y, x, most), fields.cell(cells, y, x)
            for row in range(y, min(y + size, rows)):
                for col in range(x, min(x + size, cols)):
                    done[row, col] = True
            y0, y1, x0, x1 = y * side[0], (y + size) * side[0], x * side[1], (x + size) * side[1]
            top, left = max(y0 - reach_y, 0), max(x0 - reach_x, 0)
            count, pitch = min(y1 + reach_y, height) - top, min(x1 + reach_x, width) - left + 7 & -8
            skip_y, skip_x = top - y0 + reach_y, left - x0 + reach_x
            window(rises[0], y0, y1, height, skip_y + count, down)
            window(rises[1], x0, x1, width, skip_x + pitch, across)
            for which in range(2):
                if mode[3 * which] != NONE:
                    at_y = top * PHASES + mode[3 * which + 1] * per_unit[0]
                    at_x = left * PHASES + mode[3 * which + 2] * per_unit[1]
                    interpolation.fetch(
                        references[mode[3 * which]],
                        int64(0),
                        height,
                        width,
                        at_y,
                        at_x,
                        count,
                        pitch,
                        taps,
                        patch,
                        between,
                        fetched[which],
                    )
            if mode[0] == NONE:
                for i in range(count * pitch):
                    fetched[0, i] = (mode[slot] + 0.5) * level_step
            first, second = fetched[0], fetched[int(mode[3] != NONE)]
            for i in range(count):
                weight = down[skip_y + i] * F(0.5)
                for j in range(0, pitch, 8):
                    at, to = i * pitch + j, (top + i) * out.shape[1] + left + j
                    value = simd.load(first, at, 8) + simd.load(second, at, 8)
                    value *= simd.load(across, skip_x + j, 8) * weight
                    simd.store(out, to, simd.load(out, to, 8) + value)


def predict_blocks(reference: Plane, motion: Motion, reach: int) -> Array:
    """Predict a plane along any motion, with windows that ``reach`` past their blocks."""
    blocks = motion.blocks((CELL, CELL))
    cells = np.zeros((*blocks.vectors.shape[:2], 6), np.int32)
    cells[..., 1:3], cells[..., 3] = interpolation.in_phases(blocks.vectors), NONE
    return _predict([reference], cells, blocks.block, (1, 1), 0, reach)


def predict_cells(references: Sequence[Plane], cells: Array, plane: int, reach: int) -> Array:
    """Predict plane number ``plane`` from the cells of a `Field`."""
    down, across = references[0].subsampling
    per_unit = PHASES // 4 // down, PHASES // 4 // across
    return _predict(references, cells, (CELL // down, CELL // across), per_unit, plane, reach)


def _predict(
    references: Sequence[Plane], cells: Array, side: Shape, per_unit: Shape, plane: int, reach: int
) -> Array:
    first = references[0]
    height, width = first.shape
    samples = [np.require(r.samples.reshape(-1), requirements="W") for r in references]
    rises = tuple(ramp(reach // factor) for factor in first.subsampling)
    out = np.zeros((height, width + 8), F)
    _overlap(
        tuple(samples + samples[:1] * (MOST_REFERENCES - len(samples))),
        cells,
        side,
        per_unit,
        fields.LEVELS[plane],
        float(fields.LEVEL_STEP << first.bit_depth - 8),
        (rises[0], rises[1]),
        sinc_taps(),
        first.shape,
        out,
    )
    return np.ascontiguousarray(out[:, :width])
