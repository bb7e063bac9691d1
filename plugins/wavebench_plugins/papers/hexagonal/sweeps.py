"""Moves one node at a time to lower the squared error over its hexagon.

Moving a node by m moves a pixel (v, u) spacings away by m * (1 - max(|v|, |u|, |v - u|)). So the
dense field and the error image are kept, and a trial costs one warp of a hexagon. Trials are a
Gauss-Newton step and half of it, a move to the neighbours' mean and, when exploring, a whole pixel
towards each neighbour.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from wavebench.api import Array
from wavebench.toolkit import interpolation_taps, kernel, simd
from wavebench.toolkit.motion.interpolation import PHASES

_RING = np.array([(0, 1), (1, 1), (1, 0), (0, -1), (-1, -1), (-1, 0), (0, 1)])
"""A node's six neighbours, clockwise, and the first again."""
_LEAST_AREA = 0.125
"""No move shrinks a triangle below this share of its area."""
_SWEEPS = 6
_MARGIN = 4

Images: TypeAlias = tuple[Array, Array, Array, Array]
"""The current frame, the padded reference, the bicubic taps and the dense field."""
Hexagon: TypeAlias = tuple[Array, Array, Array, int]
"""The rows, columns and weights of a hexagon's pixels, and their number."""


def refine_nodes(
    current: Array,
    reference: Array,
    field: Array,
    vectors: Array,
    spacing: float,
    quantum: float,
    limit: float,
    explore: bool,
    stiffness: float,
) -> int:
    """Refine ``vectors`` and their dense ``field`` in place. Return the differences that it took.

    Components stay multiples of ``quantum``, and at most ``limit`` long.
    """
    edged = np.pad(current, 1, mode="edge")
    slopes = np.stack([edged[2:, 1:-1] - edged[:-2, 1:-1], edged[1:-1, 2:] - edged[1:-1, :-2]]) / 2
    images = current, np.pad(reference, _MARGIN, mode="edge"), interpolation_taps("bicubic"), field
    most = min((int(2 * spacing) + 1) ** 2, current.size)
    rows, columns = np.empty((2, most), np.uint32)
    weights, tried = np.empty((2, most), np.float32)
    scratch = rows, columns, weights, tried
    active, errors = np.ones(vectors.shape[:2], np.uint8), np.empty_like(current)
    lengths = float(spacing), float(quantum), float(limit)
    return _sweeps(
        images, slopes, errors, vectors, active, *scratch, *lengths, explore, float(stiffness)
    )


@kernel(inline=True)
def _error(images: Images, y: np.uint32, x: np.uint32, dy: np.float32, dx: np.float32) -> float:
    """Return a pixel's prediction error, were its vector longer by (dy, dx)."""
    current, reference, taps, field = images
    height, width = current.shape
    low, scale = np.float32(-2), np.float32(PHASES)
    to_y = min(max(np.float32(y) + field[0, y, x] + dy, low), np.float32(height))
    to_x = min(max(np.float32(x) + field[1, y, x] + dx, low), np.float32(width))
    shift = np.float32((_MARGIN - 1) * PHASES + 0.5)
    row, column = np.int32(to_y * scale + shift), np.int32(to_x * scale + shift)
    pitch, phase = reference.shape[1], np.uint64(row % PHASES)
    at = row // PHASES * pitch + column // PHASES
    sums = taps[phase, 0] * simd.load(reference, at, 4)
    for k in range(1, 4):
        sums += taps[phase, k] * simd.load(reference, at + k * pitch, 4)
    return current[y, x] - simd.total(sums * simd.load(taps, column % PHASES * 4, 4))


@kernel
def _trial(
    images: Images, hexagon: Hexagon, dy: float, dx: float, bound: float, out: Array
) -> float:
    """Return the hexagon's squared error after a move, giving up once it reaches ``bound``."""
    rows, columns, weights, count = hexagon
    total, down, across = 0.0, np.float32(dy), np.float32(dx)
    for k in range(count):
        out[k] = _error(images, rows[k], columns[k], weights[k] * down, weights[k] * across)
        total += out[k] * out[k]
        if total >= bound:
            break
    return total


@kernel
def _list_pixels(
    errors: Array, i: int, j: int, spacing: float, rows: Array, columns: Array, weights: Array
) -> int:
    height, width = errors.shape
    count, unit = 0, 1 / spacing
    for y in range(max(math.floor((i - 1) * spacing) + 1, 0), height):
        v = y * unit - i
        if v >= 1:
            break
        first = max(math.floor((j - 1 + max(v, 0.0)) * spacing) + 1, 0)
        for x in range(first, min(math.ceil((j + 1 + min(v, 0.0)) * spacing), width)):
            u = x * unit - j
            rows[count], columns[count] = y, x
            weights[count] = 1 - max(abs(v), abs(u), abs(v - u))
            count += 1
    return count


@kernel(inline=True)
def _has(vectors: Array, i: int, j: int) -> bool:
    return 0 <= i < vectors.shape[0] and 0 <= j < vectors.shape[1]


@kernel
def _crushes(vectors: Array, i: int, j: int, spacing: float, dy: float, dx: float) -> bool:
    """Say whether moving a node would shrink one of its triangles, to below the least area."""
    for k in range(6):
        ai, aj, bi, bj = _RING[k, 0], _RING[k, 1], _RING[k + 1, 0], _RING[k + 1, 1]
        if _has(vectors, i + ai, j + aj) and _has(vectors, i + bi, j + bj):
            ay = ai * spacing + vectors[i + ai, j + aj, 0] - vectors[i, j, 0]
            ax = aj * spacing + vectors[i + ai, j + aj, 1] - vectors[i, j, 1]
            by = bi * spacing + vectors[i + bi, j + bj, 0] - vectors[i, j, 0]
            bx = bj * spacing + vectors[i + bi, j + bj, 1] - vectors[i, j, 1]
            area = (ax - dx) * (by - dy) - (ay - dy) * (bx - dx)
            if area < min(ax * by - ay * bx, _LEAST_AREA * spacing * spacing):
                return True
    return False


@kernel
def _pull(vectors: Array, i: int, j: int) -> tuple[float, float]:
    """Return the move that would put a node at its neighbours' mean."""
    dy = dx = count = 0.0
    for k in range(6):
        row, column = i + _RING[k, 0], j + _RING[k, 1]
        if _has(vectors, row, column):
            dy, dx, count = dy + vectors[row, column, 0], dx + vectors[row, column, 1], count + 1
    return dy / count - vectors[i, j, 0], dx / count - vectors[i, j, 1]


@kernel
def _gauss_newton(
    hexagon: Hexagon, slopes: Array, errors: Array, pull_y: float, pull_x: float, stiffness: float
) -> tuple[Any, Any, Any]:
    """Return the best move if the picture were linear, and the hexagon's present squared error."""
    rows, columns, weights, count = hexagon
    yy = xy = xx = ey = ex = total = np.float32(0)
    for k in range(count):
        y, x = rows[k], columns[k]
        gy, gx, error = weights[k] * slopes[0, y, x], weights[k] * slopes[1, y, x], errors[y, x]
        yy, xy, xx = yy + gy * gy, xy + gy * gx, xx + gx * gx
        ey, ex, total = ey + error * gy, ex + error * gx, total + error * error
    a, c = 1.001 * yy + stiffness, 1.001 * xx + stiffness
    p, q, determinant = ey + stiffness * pull_y, ex + stiffness * pull_x, a * c - xy * xy
    return (c * p - xy * q) / determinant, (a * q - xy * p) / determinant, total


@kernel
def _sweeps(
    images: Images,
    slopes: Array,
    errors: Array,
    vectors: Array,
    active: Array,
    rows: Array,
    columns: Array,
    weights: Array,
    tried: Array,
    spacing: float,
    quantum: float,
    limit: float,
    explore: bool,
    stiffness: float,
) -> int:
    field, differences, zero = images[3], errors.size, np.float32(0)
    for y in range(errors.shape[0]):
        for x in range(errors.shape[1]):
            errors[y, x] = _error(images, np.uint32(y), np.uint32(x), zero, zero)
    for sweep in range(_SWEEPS):
        for turn in range(active.size):
            i, j = divmod(active.size - 1 - turn if sweep % 2 else turn, active.shape[1])
            if not active[i, j]:
                continue
            active[i, j] = 0
            count = _list_pixels(errors, i, j, spacing, rows, columns, weights)
            hexagon, (pull_y, pull_x) = (rows, columns, weights, count), _pull(vectors, i, j)
            step_y, step_x, cost = _gauss_newton(hexagon, slopes, errors, pull_y, pull_x, stiffness)
            cost += stiffness * (pull_y * pull_y + pull_x * pull_x)
            for k in range(9 if explore else 3):
                if k < 2:
                    dy, dx = step_y / (1 + k), step_x / (1 + k)
                elif k == 2:
                    dy, dx = (pull_y, pull_x) if max(abs(pull_y), abs(pull_x)) >= 1 else (0.0, 0.0)
                else:
                    dy, dx = np.float64(_RING[k - 3, 0]), np.float64(_RING[k - 3, 1])
                dy = _allowed(vectors[i, j, 0], dy, quantum, limit)
                dx = _allowed(vectors[i, j, 1], dx, quantum, limit)
                if (dy == 0 and dx == 0) or _crushes(vectors, i, j, spacing, dy, dx):
                    continue
                bound = cost - stiffness * ((dy - pull_y) ** 2 + (dx - pull_x) ** 2)
                differences += count
                if _trial(images, hexagon, dy, dx, bound, tried) < bound:
                    _move(hexagon, dy, dx, tried, field, errors)
                    vectors[i, j, 0] += dy
                    vectors[i, j, 1] += dx
                    for row in range(max(i - 1, 0), min(i + 2, active.shape[0])):
                        for column in range(max(j - 1, 0), min(j + 2, active.shape[1])):
                            active[row, column] = 1
                    break
    return differences


@kernel(inline=True)
def _allowed(component: float, move: float, quantum: float, limit: float) -> float:
    return min(max(component + np.rint(move / quantum) * quantum, -limit), limit) - component


@kernel
def _move(
    hexagon: Hexagon, dy: float, dx: float, tried: Array, field: Array, errors: Array
) -> None:
    rows, columns, weights, count = hexagon
    for k in range(count):
        y, x = rows[k], columns[k]
        field[0, y, x] += weights[k] * np.float32(dy)
        field[1, y, x] += weights[k] * np.float32(dx)
        errors[y, x] = tried[k]
