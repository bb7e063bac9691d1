"""Exhaustive block matching within one subband, and the base of estimators that use it."""

from abc import abstractmethod
from typing import Self

import numpy as np
from pydantic import model_validator

from wavebench.api import Array, Estimator, Motion, Plane, block_grid, param
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel
from wavebench.toolkit.motion.bases import WaveletDomain, require_whole_trees
from wavebench.toolkit.motion.subband_motion import FieldCode, SubbandMotion, median_guess

_LANES = 8


class SubbandEstimator(WaveletDomain, Estimator):
    """An estimator with a vector for each block of each subband, coded arithmetically."""

    block: int = param(16, "Side of a block in pixels; level j halves it j times.", ge=2, le=128)
    penalty: float = param(
        8.0, "Absolute error, at 8 bits, that a bit of a vector must save.", ge=0, le=1e6
    )

    @model_validator(mode="after")
    def _whole_blocks(self) -> Self:
        require_whole_trees(self.block, self.levels)
        return self

    @abstractmethod
    def field_code(self) -> FieldCode:
        """Return the code of the vectors that `estimate` can find."""

    def blank_fields(self, plane: Plane) -> Array:
        """Return whole-number zero vectors for every band and block."""
        grid = block_grid(plane.shape, (self.block, self.block))
        return np.zeros((3 * self.levels + 1, *grid, 2), np.int64)

    def bit_cost(self, plane: Plane) -> float:
        """Return ``penalty`` on the scale of the plane's samples."""
        return self.penalty * (1 << plane.bit_depth - 8)

    def write(self, motion: Motion, reference: Plane) -> bytes:
        assert isinstance(motion, SubbandMotion)
        return self.field_code().write(motion.bands)

    def read(self, data: bytes, reference: Plane) -> Motion:
        grid = block_grid(reference.shape, (self.block, self.block))
        return SubbandMotion.of(reference.shape, self.field_code().read(data, grid), self.block)


def match_band(
    band: Array,
    source: Array,
    side: int,
    centres: Array,
    steps: range,
    guesses: Array | None = None,
    penalty: float = 0.0,
    grid: tuple[int, int, int] = (0, 0, 1),
) -> tuple[Array, int]:
    """Return the best vector of each block of ``band``, and the number of differences taken.

    Unmoved, the band lies at ``source[y::step, x::step]`` for a ``grid`` of (y, x, step). Each
    component tries its entry of ``centres``, shape (rows, columns, 2), plus each of ``steps``,
    whose stride must divide the grid's. A candidate costs its sum of absolute differences, plus
    ``penalty`` for each bit of its distance from ``guesses``, or else from `median_guess`. Among
    equals the nearest to the guess wins, and then the first in raster order.
    """
    vectors = np.array(centres if guesses is None else guesses, np.int64, order="C")
    covered = [count * side for count in centres.shape[:2]]
    if (
        not steps
        or min(side, steps.step, grid[2]) < 1
        or grid[2] % steps.step
        or vectors.shape != (*centres.shape[:2], 2)
        or centres.shape != vectors.shape
        or any(size > most for size, most in zip(band.shape, covered, strict=True))
        or (band.size and not source.size)
    ):
        raise ValueError(f"cannot search {steps} for {centres.shape} blocks of {band.shape}")
    count, gap = len(steps), grid[2] // steps.step
    span = (side - 1) * gap + count
    # Lanes past the last candidate read spare samples, and are then priced out.
    window = np.zeros(span * span + _LANES, np.float32)
    prices = np.full((2, count + _LANES), np.inf, np.float32)
    scratch = window, prices, np.empty(side * side, np.float32), np.empty(side * side, np.uint64)
    band, source = (np.require(array, np.float32, ["C", "W"]) for array in (band, source))
    starts = np.ascontiguousarray(centres + steps.start, np.int64)
    settings = *grid, side, steps.step, count, float(penalty), guesses is None
    _match(band, source, starts, *settings, *scratch, vectors)
    return vectors, band.size * count * count


@kernel(inline=True)
def _bits(distance: int) -> int:
    """Return the bits that an exp-Golomb code takes for a distance, beyond those for none."""
    bits = 0
    while distance:
        bits, distance = bits + 2, distance >> 1
    return bits


@kernel(inline=True)
def _gather(source: Array, top: int, left: int, stride: int, span: int, window: Array) -> None:
    """Copy a square of ``span`` samples, ``stride`` apart, from a plane that repeats its edges."""
    height, width = source.shape
    inside = left >= 0 and left + (span + _LANES) * stride <= width
    for i in range(span):
        y = min(max(top + i * stride, 0), height - 1)
        if inside and stride == 1:
            for j in range(0, span, _LANES):
                simd.store(window, i * span + j, simd.load(source, y * width + left + j, _LANES))
        elif inside and stride == 2:
            for j in range(0, span, _LANES):
                pairs = simd.load(source, y * width + left + 2 * j, 16)
                simd.store(window, i * span + j, simd.evens(pairs))
        else:
            for j in range(span):
                x = min(max(left + j * stride, 0), width - 1)
                window[np.uint64(i * span + j)] = source[np.uint64(y), np.uint64(x)]


@kernel(inline=True)
def _errors(window: Array, at: int, values: Array, offsets: Array, tap: int) -> Array:
    index = np.uint64(tap)
    return abs(simd.load(window, at + int64(offsets[index]), _LANES) - values[index])


@kernel(inline=True)
def _sums(window: Array, at: int, values: Array, offsets: Array, taps: int) -> Array:
    """Return the sums of absolute differences of eight candidates in a row."""
    sums = simd.splat(np.float32(0), _LANES)
    for tap in range(0, taps - 3, 4):
        one = _errors(window, at, values, offsets, tap)
        one += _errors(window, at, values, offsets, tap + 1)
        two = _errors(window, at, values, offsets, tap + 2)
        two += _errors(window, at, values, offsets, tap + 3)
        sums += one + two
    for tap in range(taps & -4, taps):
        sums += _errors(window, at, values, offsets, tap)
    return sums


@kernel
def _match(
    band: Array,
    source: Array,
    starts: Array,
    top: int,
    left: int,
    step: int,
    side: int,
    stride: int,
    count: int,
    penalty: float,
    spatial: bool,
    window: Array,
    prices: Array,
    values: Array,
    offsets: Array,
    vectors: Array,
) -> None:
    gap = step // stride
    span = (side - 1) * gap + count
    for row in range(vectors.shape[0]):
        for column in range(vectors.shape[1]):
            for axis in range(2):
                guess = vectors[row, column, axis]
                if spatial:
                    guess = median_guess(vectors, row, column, axis)
                guess = vectors[row, column, axis] = (guess - starts[row, column, axis]) // stride
                for k in range(count):
                    prices[axis, k] = penalty * _bits(abs(k - guess))
            guess_y, guess_x, taps = vectors[row, column, 0], vectors[row, column, 1], 0
            for i in range(min(side, band.shape[0] - row * side)):
                for j in range(min(side, band.shape[1] - column * side)):
                    values[taps] = band[np.uint64(row * side + i), np.uint64(column * side + j)]
                    offsets[taps] = (i * span + j) * gap
                    taps += 1
            y, x = starts[row, column, 0], starts[row, column, 1]
            if taps:
                corner_y, corner_x = top + row * side * step + y, left + column * side * step + x
                _gather(source, corner_y, corner_x, stride, span, window)
            least, rank, best_u, best_v = np.float32(3e38), 0, 0, 0
            first = min(max(guess_y, 0), count - 1)
            for turn in range(first, first + count):  # The guess's row sets a bound early.
                u = turn - count * (turn >= count)
                for v in range(0, count, _LANES):
                    costs = simd.load(prices, prices.shape[1] + v, _LANES) + prices[0, u]
                    if not simd.at_most(costs, least):
                        continue
                    costs += _sums(window, u * span + v, values, offsets, taps)
                    if not simd.at_most(costs, least):
                        continue
                    lowest = simd.least(costs)
                    lanes = simd.at_most(costs, lowest)
                    while lanes:
                        k = v + simd.lowest_bit(lanes)
                        order = (((u - guess_y) ** 2 + (k - guess_x) ** 2) * count + u) * count + k
                        if lowest < least or order < rank:
                            least, rank, best_u, best_v = lowest, order, u, k
                        lanes &= lanes - 1
            vectors[row, column, 0] = y + best_u * stride
            vectors[row, column, 1] = x + best_v * stride
