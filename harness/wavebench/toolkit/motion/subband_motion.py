"""Block motion with a field of vectors for each subband: its compensation and its coding."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from wavebench.api import Array, BlockMotion, Motion, Pyramid, Shape, StreamError, band_level
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import INTEGER_MODELS, Coder
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.motion.interpolation import PHASES, clamp, in_phases
from wavebench.toolkit.wavelets import band_grid, dwt_layout

_MODELS = 3 + 3 * INTEGER_MODELS
"""For each kind of band: whether a vector misses its guess; then dy, and dx given a dy or none."""


@dataclass(frozen=True, eq=False)
class SubbandMotion(BlockMotion):
    """A vector for each block of each subband. Other predictors see only ``vectors``."""

    bands: Array = field(kw_only=True)
    """Shape (3 * levels + 1, rows, columns, 2), coarsest first, in pixels of the whole plane."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.bands) % 3 != 1 or self.bands.shape[1:] != self.vectors.shape:
            raise ValueError(f"fields of {self.bands.shape} do not suit {self.vectors.shape}")

    @classmethod
    def of(cls, shape: Shape, bands: Array, block: int, differences: int = 0) -> Self:
        """Wrap the bands' fields. Each block's own vector is the lower median of its bands'."""
        median = np.sort(bands, axis=0)[(len(bands) - 1) // 2]
        return cls(shape, median, (block, block), bands=bands, differences=differences)

    @classmethod
    def alike(cls, blocks: BlockMotion, levels: int) -> Self:
        """Give all bands the same vectors."""
        bands = np.broadcast_to(blocks.vectors, (3 * levels + 1, *blocks.vectors.shape))
        return cls(blocks.shape, blocks.vectors, blocks.block, bands=bands)

    def subsampled(self, factors: Shape) -> Motion:
        """At half the size there is no finest level, so the others keep their frequencies."""
        whole = super().subsampled(factors)
        if factors == (1, 1):
            return self
        if not isinstance(whole, BlockMotion):
            return whole
        bands = self.bands[:-3] if min(factors) > 1 and len(self.bands) > 1 else self.bands
        return SubbandMotion(whole.shape, whole.vectors, whole.block, bands=bands / factors)


def as_subband_motion(motion: Motion, levels: int) -> SubbandMotion:
    """Return subband motion as it is, or give all bands of ``levels`` the same vectors."""
    if isinstance(motion, SubbandMotion):
        return motion
    return SubbandMotion.alike(motion.blocks((2, 2)), levels)


def compensate_subbands(reference: Pyramid | Array, motion: SubbandMotion) -> Pyramid:
    """Predict a DWT, band by band, from the reference's DWT or its RDWT. Any vector is safe.

    Positions between the reference's coefficients are interpolated bilinearly.
    """
    levels = len(motion.bands) // 3
    layout, redundant = dwt_layout(motion.shape, levels), not isinstance(reference, Pyramid)
    sources = reference.bands if isinstance(reference, Pyramid) else tuple(reference)
    if tuple(s.shape for s in sources) != ((motion.shape,) * len(layout) if redundant else layout):
        raise ValueError(f"motion over {motion.shape} in {levels} levels does not fit these bands")
    vectors, result = in_phases(motion.bands), Pyramid.zeros(layout)
    for index, (source, band) in enumerate(zip(sources, result.bands, strict=True)):
        level, (y, x, _) = band_level(index, levels), band_grid(index, levels)
        placing = (y, x, level, 0) if redundant else (0, 0, 0, level)
        _move_blocks(
            np.ascontiguousarray(source, np.float32),
            vectors[index],
            *motion.block,
            level,
            *placing,
            band,
        )
    return result


@kernel
def _move_blocks(
    source: Array,
    vectors: Array,
    block_y: int,
    block_x: int,
    level: int,
    top: int,
    left: int,
    spread: int,
    shrink: int,
    out: Array,
) -> None:
    """Coefficient i lies at ``top + (i << spread)`` in the source; vectors shift by ``shrink``."""
    height, width = source.shape
    for row in range(vectors.shape[0]):
        first_i, stop_i = -(-row * block_y >> level), -(-(row + 1) * block_y >> level)
        for column in range(vectors.shape[1]):
            first_j, stop_j = -(-column * block_x >> level), -(-(column + 1) * block_x >> level)
            dy, down = divmod(vectors[row, column, 0] >> shrink, PHASES)
            dx, right = divmod(vectors[row, column, 1] >> shrink, PHASES)
            rows, cols = min(stop_i, out.shape[0]) - first_i, min(stop_j, out.shape[1]) - first_j
            y, x = top + (first_i << spread) + dy, left + (first_j << spread) + dx
            inside = 0 <= y < height - (rows - 1 << spread) and 0 <= x < width - (
                cols - 1 << spread
            )
            if inside and not down | right and spread == 1 and cols == 8 and x + 16 <= width:
                for i in range(rows):
                    both = simd.load(source, (y + 2 * i) * width + x, 16)
                    simd.store(out, (first_i + i) * out.shape[1] + first_j, simd.evens(both))
                continue
            if inside and not down | right:
                for i in range(rows):
                    line, to = np.uint64(y + (i << spread)), np.uint64(first_i + i)
                    for j in range(cols):
                        out[to, np.uint64(first_j + j)] = source[line, np.uint64(x + (j << spread))]
                continue
            b, d = np.float32(right / PHASES), np.float32(down / PHASES)
            a, c = np.float32(1) - b, np.float32(1) - d
            for i in range(first_i, min(stop_i, out.shape[0])):
                y = top + (i << spread) + dy
                y0, y1 = clamp(y, height), clamp(y + 1, height)
                for j in range(first_j, min(stop_j, out.shape[1])):
                    x = left + (j << spread) + dx
                    x0 = clamp(x, width)
                    value = source[y0, x0]
                    if down | right:
                        x1 = clamp(x + 1, width)
                        upper = a * value + b * source[y0, x1]
                        value = c * upper + d * (a * source[y1, x0] + b * source[y1, x1])
                    out[np.uint64(i), np.uint64(j)] = value


@kernel(inline=True)
def median_guess(vectors: Array, row: int, column: int, axis: int) -> int:
    """Return the median of the vectors to the left, above and above right, as in H.263."""
    left = vectors[row, column - 1, axis] if column else 0
    if row == 0:
        return left
    above = vectors[row - 1, column, axis]
    beyond = vectors[row - 1, min(column + 1, vectors.shape[1] - 1), axis]
    return max(min(left, above), min(max(left, above), beyond))


@dataclass(frozen=True)
class FieldCode:
    """Arithmetic coding of whole-pixel subband vectors, each as its steps away from a guess.

    The baseband's guess is `median_guess`. Any other band's is the vector of its parent.
    """

    parents: Sequence[int]
    """For each band, an earlier band. The baseband's entry is ignored."""
    units: Sequence[int]
    """For each band, the pixels in one step."""
    limit: int
    """The longest component, in pixels."""

    def write(self, bands: Array) -> bytes:
        """Code fields of shape (bands, rows, columns, 2). No motion at all takes no bytes."""
        if not bands.any():
            return b""
        values = np.array(bands, np.int64, order="C")
        coder, data = arithmetic.encoder(48 * values.size + 8)
        coder, valid = self._run(coder, data, values)
        if not valid or not np.array_equal(values, bands):
            raise ValueError("these vectors are not among those that the search can find")
        return arithmetic.finish(coder, data)

    def read(self, data: bytes, grid: Shape) -> Array:
        """Return the fields that `write` coded."""
        values = np.zeros((len(self.units), *grid, 2), np.int64)
        if data and not self._run(*arithmetic.decoder(data), values)[1]:
            raise StreamError("the subbands' motion vectors are damaged")
        return values

    def _run(self, coder: Coder, data: Array, values: Array) -> tuple[Coder, bool]:
        count = len(self.units)
        if len(values) != count or not all(0 <= self.parents[b] < b for b in range(1, count)):
            raise ValueError("each band needs a field, a unit and an earlier band as its parent")
        models = arithmetic.new_models(_MODELS * (count // 3 + 1))
        missed = np.zeros(values.shape[2] + 1, np.int64)
        plan = np.array([self.parents, self.units], np.int64)
        return _code_fields(coder, data, models, plan, self.limit, missed, values)


@kernel
def _code_fields(
    coder: Coder, data: Array, models: Array, plan: Array, limit: int, missed: Array, values: Array
) -> tuple[Coder, bool]:
    for band in range(len(values)):
        first, parent, unit = (band + 2) // 3 * _MODELS, plan[0, band], plan[1, band]
        for row in range(values.shape[1]):
            for column in range(values.shape[2]):
                if band:
                    y, x = values[parent, row, column, 0], values[parent, row, column, 1]
                else:
                    y = median_guess(values[0], row, column, 0)
                    x = median_guess(values[0], row, column, 1)
                dy = (values[band, row, column, 0] - y) // unit
                dx = (values[band, row, column, 1] - x) // unit
                context = first + missed[column] + (missed[column + 1] if row else 0)
                coder, miss = arithmetic.code(coder, data, models, context, dy != 0 or dx != 0)
                missed[column + 1] = miss
                for axis in range(2):
                    steps = 0
                    if miss:
                        kind = first + 3 + axis * (1 + (dy == 0)) * INTEGER_MODELS
                        steps = dx if axis else dy
                        coder, steps = arithmetic.code_integer(coder, data, models, kind, steps)
                        dy = steps
                    value = values[band, row, column, axis] = (x if axis else y) + steps * unit
                    if abs(value) > limit or arithmetic.exhausted(coder):
                        return coder, False
    return coder, True
