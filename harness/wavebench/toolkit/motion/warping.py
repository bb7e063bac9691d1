"""Motion compensation with a vector for every sample."""

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import float32, int64, kernel
from wavebench.toolkit.compile.threads import split
from wavebench.toolkit.motion.interpolation import (
    LANES,
    PHASES,
    as_stack,
    clamp,
    interpolation_taps,
)

_LANE = np.arange(LANES, dtype=np.int32)
_PHASE_BITS = PHASES.bit_length() - 1


def warp(
    bands: Array,
    field: Array,
    interpolation: str = "bilinear",
    grid: tuple[int, int, int] = (0, 0, 1),
) -> Array:
    """Move each sample by its own vector, from a ``field`` of shape (2, height, width).

    With a ``grid`` of (y, x, step), compute only ``result[..., y::step, x::step]``.
    """
    stack, field = as_stack(bands), as_stack(field)
    if field.shape != (2, *stack.shape[1:]) or min(grid) < 0:
        raise ValueError(f"a field of {field.shape} cannot move an array of {bands.shape}")
    y, x, step = grid
    out: Array = np.empty(stack[:, y::step, x::step].shape, np.float32)
    taps = interpolation_taps(interpolation)

    def work(first: int, stop: int) -> None:
        if interpolation == "bilinear":
            _warp_linearly(stack, field, y, x, step, out, first, stop)
        else:
            _warp(stack, field, taps, y, x, step, out, first, stop)

    split(work, out.shape[1], 4 * out.size)
    return out[0] if bands.ndim == 2 else out


@kernel(inline=True)
def _between(origins: Array, offsets: Array, size: int) -> tuple[Array, Array, Array]:
    """Return the samples before and after ``origins + offsets``, and the share of the second."""
    bounded = simd.minimum(simd.maximum(offsets, -size - 8), size + 8)
    phases = simd.convert(simd.rint(bounded * PHASES), np.int32)
    before = origins + (phases >> _PHASE_BITS)
    share = simd.convert(phases & PHASES - 1, np.float32) * (1 / PHASES)
    after = simd.minimum(simd.maximum(before + 1, 0), size - 1)
    return simd.minimum(simd.maximum(before, 0), size - 1), after, share


@kernel
def _warp_linearly(
    bands: Array, field: Array, top: int, left: int, step: int, out: Array, first: int, stop: int
) -> None:
    (count, height, width), (_, rows, columns) = bands.shape, out.shape
    size, lane = height * width, simd.load(_LANE, 0, LANES)
    for i in range(first, stop):
        row = top + i * step
        for j in range(0, columns, LANES):
            xs = simd.minimum(lane + j, columns - 1) * step + left
            if step == 1 and j + LANES <= columns:
                dy = simd.load(field, row * width + left + j, LANES)
                dx = simd.load(field, size + row * width + left + j, LANES)
            else:
                dy = simd.gather(field, row * width, xs)
                dx = simd.gather(field, size + row * width, xs)
            above, below, down = _between(simd.splat(np.int32(row), LANES), dy, height)
            before, after, right = _between(xs, dx, width)
            above, below = above * width, below * width
            # Smooth motion mostly moves neighbours by the same whole samples.
            start = simd.least(above + before)
            run = lane + start
            apart = abs(above + before - run) | abs(below + after - run - width - 1)
            in_a_row = simd.greatest(apart) == 0
            for band in range(count):
                base = band * size
                if in_a_row:
                    at = base + start
                    a, b = simd.load(bands, at, LANES), simd.load(bands, at + 1, LANES)
                    at += width
                    c, d = simd.load(bands, at, LANES), simd.load(bands, at + 1, LANES)
                else:
                    a = simd.gather(bands, base, above + before)
                    b = simd.gather(bands, base, above + after)
                    c = simd.gather(bands, base, below + before)
                    d = simd.gather(bands, base, below + after)
                upper, lower = (1 - right) * a + right * b, (1 - right) * c + right * d
                value = (1 - down) * upper + down * lower
                simd.store_first(out, (band * rows + i) * columns + j, value, columns - j)


@kernel(inline=True)
def _position(origin: int, offset: float, size: int) -> int:
    """Return ``origin + offset`` in phases, within a few samples of the plane, even for NaN."""
    bound = float32(size + 8)
    bounded = min(offset, bound) if offset > -bound else -bound
    return origin * PHASES + int64(np.rint(bounded * np.float32(PHASES)))


@kernel
def _warp(
    bands: Array,
    field: Array,
    taps: Array,
    top: int,
    left: int,
    step: int,
    out: Array,
    first: int,
    stop: int,
) -> None:
    count, height, width = bands.shape
    length = taps.shape[1]
    for i in range(first, stop):
        for j in range(out.shape[2]):
            row, column = np.uint64(top + i * step), np.uint64(left + j * step)
            y = _position(top + i * step, field[0, row, column], height)
            x = _position(left + j * step, field[1, row, column], width)
            phase_y, phase_x = y % PHASES, x % PHASES
            y, x = y // PHASES - (length // 2 - 1), x // PHASES - (length // 2 - 1)
            inside = y >= 0 and x >= 0 and y + length <= height and x + length <= width
            for band in range(count):
                value = np.float32(0)
                for v in range(0, length, 4):
                    if inside:
                        at = (band * height + y) * width + x + v
                        sums = simd.splat(np.float32(0), 4)
                        for u in range(length):
                            sums += taps[phase_y, u] * simd.load(bands, at + u * width, 4)
                        value += simd.total(sums * simd.load(taps, phase_x * length + v, 4))
                        continue
                    for k in range(v, v + 4):
                        part = np.float32(0)
                        for u in range(length):
                            sample = bands[band, clamp(y + u, height), clamp(x + k, width)]
                            part += taps[phase_y, u] * sample
                        value += part * taps[phase_x, k]
                out[band, i, j] = value
