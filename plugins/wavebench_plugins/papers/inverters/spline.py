"""Spline inversion (Section 3.2): a smooth surface through scattered, negated vectors.

For each component, the inverse b + s minimises

    sum of w (d(x) + (b + s)(x + d(x)))^2  +  smoothing * sum of (sxx^2 + 2 sxy^2 + syy^2)

where s is a cubic B-spline, sampled at the pixels and read between them bilinearly, as the
invertibility error reads it. With a knot at every pixel the spline can take any samples, so those
are solved for directly. Conjugate gradients run a fixed number of steps, and every sum has a fixed
order, so the result is the same on every CPU.

The plain fit has b = 0 and w = 1. Where unlike vectors collide it gives their mean, which matches
neither, and it smears the edges between blocks. The robust fit takes for b a nearest-neighbour
inverse that settles collisions by consensus, and w discounts the vectors that b misses by far.

Arrays over the pixels have a border of zeros, so that the normal equations need no special edges.
"""

from functools import lru_cache

import numpy as np

from wavebench.api import Array, Shape
from wavebench.toolkit import kernel, simd
from wavebench_plugins.papers.inverters.nearest import nearest_inverse

_BORDER = 3
_LANES = 8
_ONES = np.ones(_LANES, np.float32)
_DAMPING = np.float32(0.25)
"""Added to a pixel's weight in the preconditioner, so that one with little data moves slowly."""
_TOLERANCE = 0.125
"""In the robust fit, a vector that is missed by this many pixels counts half."""


def spline_inverse(field: Array, spacing: int, smoothing: float, steps: int, robust: bool) -> Array:
    """Invert a dense field."""
    field = np.require(field, np.float32, ["C", "W"])
    shape, penalty = (field.shape[1], field.shape[2]), np.float32(smoothing)
    inverse, matrix = nearest_inverse(field, by_consensus=True), _curvature(shape) * penalty
    base, sums = np.split(np.zeros((5, *matrix.shape[1:]), np.float32), [2])
    if robust:
        _inside(base, shape)[:] = inverse
    _scatter(field, base, np.float32(_TOLERANCE if robust else 1e6), matrix, sums)
    basis = _Samples(shape) if spacing == 1 else _BSplines(shape, spacing)
    scale, product = basis.preconditioner(sums[2]), sums[2]

    def normal(unknowns: Array) -> Array:
        _multiply(matrix, penalty, basis.sample(unknowns), product)
        return basis.gather(product)

    unknowns, direction = np.empty_like(scale), np.empty_like(scale)
    for given, component, surface, target in zip(field, inverse, base, sums[:2], strict=True):
        residual = basis.gather(target)
        unknowns[:] = 0 if robust else basis.approximate(component)
        if not robust:
            residual -= normal(unknowns)
        energy = _dot(residual, np.multiply(residual, scale, out=direction))
        for _ in range(steps):
            response = normal(direction)
            stiffness = _dot(direction, response)
            if not (energy > 1e-9 and stiffness > 0):
                break
            energy = _advance(unknowns, residual, direction, response, scale, energy, stiffness)
        surface += basis.sample(unknowns)
        np.clip(_inside(surface, shape), -given.max(), -given.min(), out=component)
    return inverse


def _bordered(shape: Shape) -> Array:
    width = shape[1] + 2 * _BORDER
    return np.zeros((shape[0] + 2 * _BORDER, width + -width % _LANES), np.float32)


def _inside(array: Array, shape: Shape) -> Array:
    return array[..., _BORDER : _BORDER + shape[0], _BORDER : _BORDER + shape[1]]


class _Samples:
    """The unknowns are the surface's values at the pixels."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape

    def approximate(self, values: Array) -> Array:
        """Return unknowns whose surface is near ``values``."""
        bordered = _bordered(self.shape)
        _inside(bordered, self.shape)[:] = values
        return bordered

    def sample(self, unknowns: Array) -> Array:
        """Return the surface at the pixels."""
        return unknowns

    def gather(self, bordered: Array) -> Array:
        """Apply the transpose of `sample`."""
        return bordered

    def preconditioner(self, weights: Array) -> Array:
        """Return one over the weight of the data that bear on each unknown."""
        return self.approximate(1 / (_inside(weights, self.shape) + _DAMPING))


class _BSplines(_Samples):
    """The unknowns are the coefficients of cubic B-splines, ``spacing`` pixels apart."""

    def __init__(self, shape: Shape, spacing: int) -> None:
        super().__init__(shape)
        self.spacing = spacing
        self.knots = [-(-size // spacing) + 3 for size in shape]
        t = np.arange(spacing) / spacing
        ends = [(u * u * u / 6, (3 * u - 6) * u * u / 6 + 4 / 6) for u in (t, 1 - t)]
        self.taps = np.array([ends[1][0], ends[0][1], ends[1][1], ends[0][0]], np.float32)

    def approximate(self, values: Array) -> Array:
        rows, columns = (
            np.clip((np.arange(count) - 1) * self.spacing, 0, size - 1)
            for count, size in zip(self.knots, self.shape, strict=True)
        )
        return np.ascontiguousarray(values[rows][:, columns])

    def sample(self, unknowns: Array) -> Array:
        for size in self.shape:
            spans = len(unknowns) - 3
            rows = np.zeros((spans, self.spacing, unknowns.shape[1]), np.float32)
            for k, tap in enumerate(self.taps):
                rows += tap[:, None] * unknowns[k : k + spans, None]
            unknowns = np.ascontiguousarray(rows.reshape(-1, rows.shape[2])[:size].T)
        return super().approximate(unknowns)

    def gather(self, bordered: Array) -> Array:
        values = _inside(bordered, self.shape)
        for count in self.knots:
            sums = np.zeros((count, values.shape[1]), np.float32)
            for (k, phase), tap in np.ndenumerate(self.taps):
                rows = values[phase :: self.spacing]
                sums[k : k + len(rows)] += tap * rows
            values = np.ascontiguousarray(sums.T)
        return values

    def preconditioner(self, weights: Array) -> Array:
        return 1 / (self.gather(weights) + _DAMPING * np.float32(self.spacing**2))


@lru_cache(maxsize=2)
def _curvature(shape: Shape) -> Array:
    """Return the penalty's matrix: each pixel's entry with itself, the right, below, and across.

    "Across" serves both diagonals of the cell whose top left corner the pixel is. The entry of two
    pixels that are two apart in a line is always 1.
    """
    matrix = np.stack([_bordered(shape)] * 4)
    centre, right, below, across = _inside(matrix, shape)
    for own, link in ((centre, right), (centre.T, below.T)):
        own[:, :-2] += 1  # (1, -2, 1) along a line
        own[:, 1:-1] += 4
        own[:, 2:] += 1
        link[:, :-2] -= 2
        link[:, 1:-1] -= 2
        for side in (slice(None, -1), slice(1, None)):  # (1, -1; -1, 1) over a cell, twice
            own[side, :-1] += 1
            own[side, 1:] += 1
            link[side, :-1] -= 2
    across[:-1, :-1] = 2
    return matrix


@kernel
def _scatter(field: Array, base: Array, tolerance: np.float32, matrix: Array, sums: Array) -> None:
    """Add each vector to the matrix, and its miss (y, x) and its weight to the sums.

    Equal vectors side by side, as in a block, go in together.
    """
    _, height, width = field.shape
    for y in range(height):
        down, across, x = field[0, y], field[1, y], 0
        while x < width:
            dy, dx, first = down[x], across[x], x
            x, stop = x + 1, min(x + _LANES, width)
            while x < stop and down[np.uint64(x)] == dy and across[np.uint64(x)] == dx:
                x += 1
            if not (0 <= y + np.float64(dy) <= height - 1 and abs(dx) < width):
                continue
            rise, shift = np.floor(dy), np.floor(dx)
            left = max(first + int(shift), 0)
            count = min(x + int(shift), width - (dx > shift)) - left
            if count > 0:
                at = (y + int(rise) + _BORDER) * matrix.shape[2] + left + _BORDER
                _add_run(base, tolerance, matrix, sums, at, count, dy, dx, dy - rise, dx - shift)


@kernel(inline=True)
def _add(array: Array, at: int, values: Array) -> None:
    simd.store(array, at, simd.load(array, at, _LANES) + values)


@kernel(inline=True)
def _add_run(
    base: Array,
    tolerance: np.float32,
    matrix: Array,
    sums: Array,
    at: int,
    count: int,
    dy: float,
    dx: float,
    v: float,
    u: float,
) -> None:
    """Add ``count`` equal vectors that land a fraction (v, u) past the pixels from ``at`` on."""
    row, size, one = matrix.shape[2], matrix.size // 4, np.float32(1)
    corners = (at, at + row, at + 1, at + row + 1)
    shares = ((one - v) * (one - u), v * (one - u), (one - v) * u, v * u)
    miss_y, miss_x = simd.splat(dy, _LANES), simd.splat(dx, _LANES)
    for k in range(4):
        miss_y += shares[k] * simd.load(base, corners[k], _LANES)
        miss_x += shares[k] * simd.load(base, corners[k] + size, _LANES)
    square = tolerance * tolerance
    weight = square * simd.load_first(_ONES, 0, _LANES, count)
    weight /= square + miss_y * miss_y + miss_x * miss_x
    for k in range(4):
        share = shares[k] * weight
        _add(matrix, corners[k], shares[k] * share)
        _add(sums, corners[k], -miss_y * share)
        _add(sums, corners[k] + size, -miss_x * share)
        _add(sums, corners[k] + 2 * size, share)
    for k in range(2):
        _add(matrix, corners[k] + size, shares[k] * shares[k + 2] * weight)
        _add(matrix, corners[2 * k] + 2 * size, shares[2 * k] * shares[2 * k + 1] * weight)
    _add(matrix, at + 3 * size, shares[0] * shares[3] * weight)


@kernel(inline=True)
def _term(matrix: Array, entry: int, values: Array, at: int) -> Array:
    return simd.load(matrix, entry, _LANES) * simd.load(values, at, _LANES)


@kernel
def _multiply(matrix: Array, penalty: np.float32, values: Array, out: Array) -> None:
    size, row = values.size, values.shape[1]
    for at in range(_BORDER * row, size - _BORDER * row, _LANES):
        right, below, across = at + size, at + 2 * size, at + 3 * size
        total = _term(matrix, at, values, at)
        total += _term(matrix, right, values, at + 1) + _term(matrix, right - 1, values, at - 1)
        total += _term(matrix, below, values, at + row)
        total += _term(matrix, below - row, values, at - row)
        corners = _term(matrix, across, values, at + row + 1)
        corners += _term(matrix, across - 1, values, at + row - 1)
        corners += _term(matrix, across - row, values, at - row + 1)
        corners += _term(matrix, across - row - 1, values, at - row - 1)
        far = simd.load(values, at - 2, _LANES) + simd.load(values, at + 2, _LANES)
        far += simd.load(values, at - 2 * row, _LANES) + simd.load(values, at + 2 * row, _LANES)
        simd.store(out, at, total + corners + penalty * far)


@kernel
def _dot(a: Array, b: Array) -> float:
    sums = simd.splat(np.float32(0), _LANES)
    for at in range(0, a.size, _LANES):
        left = a.size - at
        sums += simd.load_first(a, at, _LANES, left) * simd.load_first(b, at, _LANES, left)
    return simd.total(sums)


@kernel
def _advance(
    unknowns: Array,
    residual: Array,
    direction: Array,
    response: Array,
    scale: Array,
    energy: float,
    stiffness: float,
) -> float:
    """Take one step of preconditioned conjugate gradients, and return the energy that is left."""
    length, size = np.float32(energy / stiffness), unknowns.size
    sums = simd.splat(np.float32(0), _LANES)
    for at in range(0, size, _LANES):
        rest = simd.load_first(residual, at, _LANES, size - at)
        rest -= length * simd.load_first(response, at, _LANES, size - at)
        simd.store_first(residual, at, rest, size - at)
        sums += rest * rest * simd.load_first(scale, at, _LANES, size - at)
    remaining = simd.total(sums)
    keep = np.float32(remaining / energy)
    for i in range(unknowns.shape[0]):
        x, r, p, m = unknowns[i], residual[i], direction[i], scale[i]
        for j in range(len(x)):
            x[j] += length * p[j]
            p[j] = r[j] * m[j] + keep * p[j]
    return remaining
