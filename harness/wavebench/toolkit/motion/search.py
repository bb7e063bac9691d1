"""Exhaustive block matching over whole samples.

The searches compare values rounded to 1/8 of an 8-bit level, after weighting. Weigh
bands so that they keep the range of the picture: values beyond -128 to 383 are clipped.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

import numpy as np

from wavebench.api import Array, BlockMotion, Layout, Pyramid, block_grid
from wavebench.toolkit.compile.threads import split
from wavebench.toolkit.motion import search_kernels as kernels
from wavebench.toolkit.motion.interpolation import as_stack
from wavebench.toolkit.wavelets import band_grid, dwt_layout

Criterion: TypeAlias = Literal["sad", "ssd"]
Weights: TypeAlias = Sequence[float] | Array | float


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
