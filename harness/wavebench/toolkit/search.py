"""Block matching: exhaustive searches over whole samples, and refinement between them.

The exhaustive searches compare values rounded to 1/8 of an 8-bit level, after weighting. Weigh
bands so that they keep the range of the picture: values beyond -128 to 383 are clipped.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from wavebench.api import Array, BlockMotion, Layout, Pyramid, Shape, block_grid
from wavebench.toolkit import search_kernels as kernels
from wavebench.toolkit import simd
from wavebench.toolkit.compensation import as_stack
from wavebench.toolkit.interpolation import (
    LANES,
    PHASES,
    fetch,
    fetch_scratch,
    in_phases,
    interpolation_taps,
)
from wavebench.toolkit.jit import kernel
from wavebench.toolkit.threads import split
from wavebench.toolkit.wavelets import band_grid, dwt_layout

Criterion: TypeAlias = Literal["sad", "ssd"]
Weights: TypeAlias = Sequence[float] | Array | float

NEIGHBOURS = np.array(
    [(0, 0), (-1, 0), (0, -1), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)], np.float32
)
"""A position and the eight around it, nearest first."""


def _scales(weights: Weights, count: int, bit_depth: int) -> Array:
    return np.full(count, weights, np.float32) * np.float32(2.0 ** (11 - bit_depth))


def _quantised(stack: Array, scales: Array, margin: int) -> Array:
    count, height, width = stack.shape
    out = np.empty((count, height + 2 * margin, width + 2 * margin + kernels.SLACK), np.int16)
    kernels.quantise(stack, scales, margin, out)
    return out


def full_search(
    current: Array,
    reference: Array,
    block: int = 16,
    search: int = 15,
    *,
    weights: Weights = 1.0,
    criterion: str = "sad",
    bit_depth: int = 8,
) -> BlockMotion:
    """Return each block's best whole vector within ``search``; among equals, the shortest.

    The arrays are planes, or stacks of bands with a weight each, which scales the samples. Pruning
    works best with the lowpass band first.
    """
    stacks = as_stack(current), as_stack(reference)
    if current.shape != reference.shape or block < 1 or search < 0:
        raise ValueError(f"cannot match {current.shape} against {reference.shape}")
    count, height, width = stacks[0].shape
    planes = [_quantised(stack, _scales(weights, count, bit_depth), search) for stack in stacks]
    means = np.zeros((2, *planes[0].shape[1:]), np.int16)
    for side in range(2):
        kernels.box_means(planes[side], means[side])
    vectors = np.zeros((*block_grid((height, width), (block, block)), 2), np.int64)
    settings = height, width, block, search, criterion == "ssd", vectors

    def work(first: int, stop: int) -> None:
        scratch = np.empty(block * block, np.int16), np.empty(block * block, np.int64)
        kernels.search_blocks(
            planes[0], planes[1], means[0], means[1], *settings, *scratch, first, stop
        )

    split(work, len(vectors))
    differences = stacks[0].size * (2 * search + 1) ** 2
    return BlockMotion((height, width), vectors, (block, block), differences=differences)


@lru_cache(maxsize=16)
def _wavelet_block(layout: Layout, block: int) -> Array:
    """List the coefficients of a wavelet block, coarsest first, as `search_samples` takes them."""
    taps, start = [], 0
    for band, (height, width) in enumerate(layout):
        top, left, step = band_grid(band, len(layout) // 3)
        taps += [
            (
                band,
                top + i * step,
                left + j * step,
                start + i * width + j,
                width,
                step.bit_length() - 1,
            )
            for i in range(block // step)
            for j in range(block // step)
        ]
        start += height * width
    return np.array(taps, np.int64)


def wavelet_block_search(
    current: Pyramid,
    reference: Array,
    block: int = 16,
    search: int = 15,
    *,
    weights: Weights = 1.0,
    bit_depth: int = 8,
) -> BlockMotion:
    """Like `full_search`, between the wavelet blocks of a DWT and every phase of an RDWT.

    A wavelet block is the coefficients of all bands that belong to one block of the picture, so
    ``block`` must be a multiple of 2 ** levels.
    """
    stack = as_stack(reference)
    count, height, width = stack.shape
    if current.layout != dwt_layout((height, width), count // 3) or block % (1 << count // 3):
        raise ValueError(f"blocks of {block} in {current.layout} do not match {reference.shape}")
    scales = _scales(weights, count, bit_depth)
    scaled = np.concatenate(
        [band.ravel() * s for band, s in zip(current.bands, scales, strict=True)]
    )
    values = _quantised(scaled[None, None], np.ones(1, np.float32), 0).reshape(-1)
    planes, taps = _quantised(stack, scales, search), _wavelet_block(current.layout, block)
    vectors = np.zeros((*block_grid((height, width), (block, block)), 2), np.int64)
    settings = height, width, block, search, vectors

    def work(first: int, stop: int) -> None:
        scratch = (
            np.empty(len(taps), np.int16),
            np.empty(len(taps), np.int64),
            np.empty(32, np.int32),
        )
        kernels.search_samples(values, planes, taps, *settings, *scratch, first, stop)

    split(work, len(vectors))
    differences = height * width * (2 * search + 1) ** 2
    return BlockMotion((height, width), vectors, (block, block), differences=differences)


def block_costs(
    current: Array,
    reference: Array,
    candidates: Array,
    block: Shape = (16, 16),
    interpolation: str = "bilinear",
    *,
    weights: Weights = 1.0,
    criterion: str = "sad",
) -> Array:
    """Return each block's cost for ``candidates``, vectors of shape (rows, columns, count, 2).

    ``weights`` has one per band, or one per sample of a block: shape (bands, height, width).
    """
    stacks = as_stack(current), as_stack(reference)
    count, height, width = stacks[0].shape
    grid = block_grid((height, width), block)
    if current.shape != reference.shape or candidates.shape[:2] + candidates.shape[3:] != (
        *grid,
        2,
    ):
        raise ValueError(f"candidates of {candidates.shape} do not fit {current.shape}")
    table = np.zeros((count, block[0], block[1] + LANES), np.float32)
    table[:, :, : block[1]] = _per_sample(weights)
    costs, taps = np.zeros(candidates.shape[:3], np.float32), interpolation_taps(interpolation)
    arrays = stacks[0].reshape(-1), stacks[1].reshape(-1), in_phases(candidates), table, taps, costs

    def work(first: int, stop: int) -> None:
        _costs(*arrays, height, width, criterion == "ssd", *fetch_scratch(block), first, stop)

    split(work, len(costs))
    return costs


def _per_sample(weights: Weights) -> Array:
    table = np.asarray(weights, np.float32)
    return table if table.ndim == 3 else table.reshape(-1, 1, 1)


@kernel
def _costs(
    current: Array,
    reference: Array,
    candidates: Array,
    weights: Array,
    taps: Array,
    costs: Array,
    height: int,
    width: int,
    squared: bool,
    patch: Array,
    between: Array,
    moved: Array,
    first: int,
    stop: int,
) -> None:
    bands, block_y, span = weights.shape
    for row in range(first, stop):
        for band in range(bands):
            for column in range(costs.shape[1]):
                top, left, base = row * block_y, column * (span - LANES), band * height * width
                rows, count = min(block_y, height - top), min(span - LANES, width - left)
                pitch = (count + LANES - 1) & -LANES
                for k in range(costs.shape[2]):
                    y = top * PHASES + candidates[row, column, k, 0]
                    x = left * PHASES + candidates[row, column, k, 1]
                    fetch(
                        reference,
                        base,
                        height,
                        width,
                        y,
                        x,
                        rows,
                        pitch,
                        taps,
                        patch,
                        between,
                        moved,
                    )
                    sums = simd.splat(np.float32(0), LANES)
                    for v in range(0, count, LANES):
                        at = base + top * width + left + v
                        for u in range(rows):
                            error = simd.load_first(current, at + u * width, LANES, count - v)
                            error -= simd.load_first(moved, u * pitch + v, LANES, count - v)
                            error *= simd.load(weights, (band * block_y + u) * span + v, LANES)
                            sums += error * error if squared else abs(error)
                    costs[row, column, k] += simd.total(sums)


def refine(
    current: Array,
    reference: Array,
    motion: BlockMotion,
    precision: int,
    interpolation: str = "bilinear",
    *,
    search: int | None = None,
    weights: Weights = 1.0,
    criterion: str = "sad",
) -> BlockMotion:
    """Refine whole vectors to 1 / ``precision``: try the eight neighbours at 1/2, then 1/4, ...

    No component leaves the range of ``search``, if that is given.
    """
    vectors, step, tried = motion.vectors, 0.5, 0
    while step * precision >= 1:
        candidates = vectors[:, :, None] + np.float32(step) * NEIGHBOURS
        if search is not None:
            np.clip(candidates, -search, search, out=candidates)
        costs = block_costs(
            current,
            reference,
            candidates,
            motion.block,
            interpolation,
            weights=weights,
            criterion=criterion,
        )
        best = costs.argmin(axis=2)[:, :, None, None]
        vectors = np.take_along_axis(candidates, best, axis=2)[:, :, 0]
        step, tried = step / 2, tried + len(NEIGHBOURS) - 1
    compared = round(current.size * float(np.mean(_per_sample(weights) != 0)))
    return replace(motion, vectors=vectors, differences=motion.differences + tried * compared)
