"""Compensation of a plane or a stack of bands along any motion: by blocks, or overlapped."""

from functools import lru_cache

import numpy as np

from wavebench.api import Array, BlockMotion, Motion, Pyramid, Shape
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.compile.threads import split
from wavebench.toolkit.motion.interpolation import (
    LANES,
    PHASES,
    as_stack,
    fetch,
    fetch_scratch,
    in_phases,
    interpolation_taps,
)
from wavebench.toolkit.motion.subband_motion import SubbandMotion, compensate_subbands
from wavebench.toolkit.motion.warping import warp
from wavebench.toolkit.wavelets import band_grid

_AHEAD = 48
"""A block's rows lie too far apart for a CPU to foresee the blocks to its right."""


def compensate(
    bands: Array,
    motion: Motion,
    interpolation: str = "bilinear",
    window: Array | None = None,
    *,
    weight: float = 1.0,
    onto: Array | None = None,
) -> Array:
    """Move a plane, or each of a stack of planes, along any motion. Any vector is safe.

    A ``window`` overlaps the blocks of ``motion.blocks()``. It is centred on its block, may reach
    one block further on each side, and must sum to 1 with its neighbours. The result is scaled by
    ``weight``, and added to ``onto``, an earlier result, if that is given.
    """
    stack = as_stack(bands)
    if motion.shape != stack.shape[1:] or (onto is not None and onto.shape != bands.shape):
        raise ValueError(f"motion over {motion.shape} cannot move an array of {bands.shape}")
    if window is None and not isinstance(motion, BlockMotion):
        moved = warp(bands, motion.dense(), interpolation)
        if weight != 1:
            moved *= np.float32(weight)
        return moved if onto is None else np.add(onto, moved, out=onto)
    blocks = motion.blocks()
    vectors, block, taps = (
        in_phases(blocks.vectors),
        blocks.block,
        interpolation_taps(interpolation),
    )
    add = window is not None or onto is not None
    out = (
        (np.zeros if add else np.empty)(stack.shape, np.float32) if onto is None else as_stack(onto)
    )
    size = block if window is None else (window.shape[0], window.shape[1])
    weights = np.zeros((size[0], size[1] + 2 * LANES), np.float32)
    weights[:, : size[1]] = np.float32(weight) if window is None else np.float32(weight) * window
    geometry = *motion.shape, *block, size[1]
    arguments = stack.reshape(-1), out.reshape(-1), *geometry, vectors, taps, weights, add

    def work(first: int, stop: int) -> None:
        _place_blocks(*arguments, *fetch_scratch(size), first, stop)

    split(work, len(stack), stack.size)
    return out.reshape(bands.shape)


@kernel
def _place_blocks(
    bands: Array,
    out: Array,
    height: int,
    width: int,
    block_y: int,
    block_x: int,
    size_x: int,
    vectors: Array,
    taps: Array,
    weights: Array,
    add: bool,
    patch: Array,
    between: Array,
    moved: Array,
    first: int,
    stop: int,
) -> None:
    """Blocks beyond the border, whose windows reach in, take the nearest block's vector."""
    size_y, span = weights.shape
    grid_y, grid_x = vectors.shape[0], vectors.shape[1]
    for band in range(first, stop):
        base = band * height * width
        for row in range(-1, grid_y + 1):
            corner_y = row * block_y - (size_y - block_y) // 2
            top = max(corner_y, 0)
            rows = min(corner_y + size_y, height) - top
            for column in range(-1, grid_x + 1):
                corner_x = column * block_x - (size_x - block_x) // 2
                left = max(corner_x, 0)
                count = min(corner_x + size_x, width) - left
                if rows <= 0 or count <= 0:
                    continue
                i, j = min(max(row, 0), grid_y - 1), min(max(column, 0), grid_x - 1)
                y, x = top * PHASES + vectors[i, j, 0], left * PHASES + vectors[i, j, 1]
                pitch = (count + LANES - 1) & -LANES
                source, start, stride = bands, base + y // PHASES * width + x // PHASES, width
                inside = 0 <= y <= (height - rows) * PHASES and 0 <= x <= (width - pitch) * PHASES
                if (y | x) % PHASES or not inside:
                    fetch(
                        bands, base, height, width, y, x, rows, pitch, taps, patch, between, moved
                    )
                    source, start, stride = moved, 0, pitch
                at, tap = base + top * width + left, (top - corner_y) * span + left - corner_x
                for _ in range(rows):
                    simd.prefetch(out, at + _AHEAD)
                    simd.prefetch(source, start + _AHEAD)
                    for v in range(0, count, LANES):
                        value = simd.load(source, start + v, LANES)
                        value *= simd.load(weights, tap + v, LANES)
                        if add:
                            value += simd.load_first(out, at + v, LANES, count - v)
                        simd.store_first(out, at + v, value, count - v)
                    at, tap, start = at + width, tap + span, start + stride


def compensate_phase_zero(bands: Array, motion: Motion, interpolation: str = "bilinear") -> Pyramid:
    """Return ``phase_zero(compensate(bands, ...))`` of an RDWT, without moving the other phases."""
    levels = len(bands) // 3
    whole_trees = isinstance(motion, BlockMotion) and not np.any(np.mod(motion.block, 1 << levels))
    if whole_trees and interpolation == "bilinear":
        return compensate_subbands(bands, SubbandMotion.alike(motion.blocks(), levels))
    field = motion.dense()
    grids = (band_grid(index, levels) for index in range(len(bands)))
    return Pyramid(warp(b, field, interpolation, g) for b, g in zip(bands, grids, strict=True))


@lru_cache(maxsize=32)
def h263_window(block: Shape) -> Array:
    """Return the overlap of H.263 Annex F as the window of one vector.

    The standard weighs 8x8 blocks. A side that 16 divides is a macroblock, whose halves share the
    vector. For any other size, the weights are stretched to fit.
    """
    vertical = np.ones((8, 8))
    vertical[[0, 7]] = vertical[[1, 6], 2:6] = 2
    horizontal = np.ones((8, 8))
    horizontal[:, [0, 7]] = horizontal[1:7, [1, 6]] = 2
    parts = [2 if side % 16 == 0 else 1 for side in block]
    y, x = (
        (8 * count * (2 * np.arange(side) + 1)) // (2 * side) % 8
        for side, count in zip(block, parts, strict=True)
    )
    (height, width), (reach_y, reach_x) = (
        block,
        (s // n // 2 for s, n in zip(block, parts, strict=True)),
    )
    vertical, horizontal = vertical[y][:, x], horizontal[y][:, x]
    window = np.zeros((height + 2 * reach_y, width + 2 * reach_x))
    rows, columns = slice(reach_y, reach_y + height), slice(reach_x, reach_x + width)
    window[rows, columns] = 8
    for view, lent, reach in (
        (window[:, columns], vertical, reach_y),
        (window[rows].T, horizontal.T, reach_x),
    ):
        if reach:  # What a block lends to its neighbours' vectors, its own vector borrows.
            view[reach : 2 * reach] -= lent[:reach]
            view[-2 * reach : -reach] -= lent[-reach:]
            view[:reach], view[-reach:] = lent[-reach:], lent[:reach]
    return (window / 8).astype(np.float32)
