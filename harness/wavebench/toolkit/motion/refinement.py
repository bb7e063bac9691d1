"""The costs of given vectors, whole or not, and the refinement of vectors between samples."""

from dataclasses import replace

import numpy as np

from wavebench.api import Array, BlockMotion, Shape, block_grid
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.compile.threads import split
from wavebench.toolkit.motion.interpolation import (
    LANES,
    PHASES,
    as_stack,
    fetch,
    fetch_scratch,
    filter_block,
    in_phases,
    interpolation_taps,
)
from wavebench.toolkit.motion.search import Weights

NEIGHBOURS = np.array(
    [(0, 0), (-1, 0), (0, -1), (0, 1), (1, 0), (-1, -1), (-1, 1), (1, -1), (1, 1)], np.float32
)
"""A position and the eight around it, nearest first."""
_BY_COLUMN = np.argsort(NEIGHBOURS[:, 1], kind="stable")
"""The order in which candidates share their filtering."""
_NEAREST_FIRST = np.argsort(_BY_COLUMN)
"""Undoes that order, so that the nearest of equal candidates wins."""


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
    Successive candidates with the same dx share the filtering along rows.
    """
    stacks = as_stack(current), as_stack(reference)
    count, height, width = stacks[0].shape
    grid = block_grid((height, width), block)
    others = candidates.shape[:2] + candidates.shape[3:]
    if current.shape != reference.shape or others != (*grid, 2):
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
    (bands, block_y, span), length = weights.shape, taps.shape[1]
    for row in range(first, stop):
        for band in range(bands):
            for column in range(costs.shape[1]):
                top, left, base = row * block_y, column * (span - LANES), band * height * width
                rows, count = min(block_y, height - top), min(span - LANES, width - left)
                pitch = (count + LANES - 1) & -LANES
                vectors, tall, held_y, held_x = candidates[row, column], rows + length + 1, 0, 0
                for k in range(len(vectors)):
                    y, x = top * PHASES + vectors[k, 0], left * PHASES + vectors[k, 1]
                    whole, phase = y // PHASES - length // 2, y % PHASES
                    if k == 0 or x != held_x or not held_y - 1 <= whole <= held_y + 1:
                        held_y, held_x = whole, x
                        place = base, height, width, whole * PHASES, x, tall, pitch
                        fetch(reference, *place, taps, patch, between, between)
                    source, start = between, (whole - held_y + length // 2) * pitch
                    if phase:
                        filter_block(between, start, pitch, pitch, taps, phase, moved, rows, pitch)
                        source, start = moved, 0
                    sums = simd.splat(np.float32(0), LANES)
                    at, tap = base + top * width + left, band * block_y * span
                    for _ in range(rows):
                        part = simd.splat(np.float32(0), LANES)
                        for v in range(0, count, LANES):
                            error = simd.load_first(current, at + v, LANES, count - v)
                            error -= simd.load_first(source, start + v, LANES, count - v)
                            error *= simd.load(weights, tap + v, LANES)
                            part += error * error if squared else abs(error)
                        sums, at, tap, start = sums + part, at + width, tap + span, start + pitch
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
    if precision < 2:
        return motion
    vectors, step, tried = motion.vectors, 0.5, 0
    while step * precision >= 1:
        candidates = vectors[:, :, None] + np.float32(step) * NEIGHBOURS[_BY_COLUMN]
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
        best = _NEAREST_FIRST[costs[:, :, _NEAREST_FIRST].argmin(axis=2)][:, :, None, None]
        vectors = np.take_along_axis(candidates, best, axis=2)[:, :, 0]
        step, tried = step / 2, tried + len(NEIGHBOURS) - 1
    compared = round(current.size * float(np.mean(_per_sample(weights) != 0)))
    return replace(motion, vectors=vectors, differences=motion.differences + tried * compared)
