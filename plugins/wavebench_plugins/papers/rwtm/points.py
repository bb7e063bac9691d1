"""Control points: the masks that find edges, and the choice of points from a mask (section 4.2).

The decoder repeats all of this on its own reference, so nothing here may depend on the CPU.
"""

import numpy as np

from wavebench.api import Array, block_grid
from wavebench.toolkit.compile.jit import kernel


def correlation_mask(bands: Array, finest: int, coarsest: int) -> Array:
    """Multiply the RDWT's detail bands across the scales ``finest`` to ``coarsest``: (4.1)."""
    levels = len(bands) // 3
    mask: Array = np.zeros(bands.shape[1:])
    scales = bands[1 + 3 * (levels - coarsest) : 1 + 3 * (levels - finest + 1)]
    _add_products(scales, np.empty(mask.shape[1]), mask)
    return mask


@kernel
def _add_products(scales: Array, product: Array, mask: Array) -> None:
    height, width = mask.shape
    for y in range(height):
        for orientation in range(3):
            for x in range(width):
                product[x] = 1
            for band in range(orientation, len(scales), 3):
                for x in range(width):
                    product[x] *= scales[band, y, x]
            for x in range(width):
                mask[y, x] += abs(product[x])


def edge_mask(padded: Array) -> Array:
    """Return the Sobel gradient, as |horizontal| + |vertical|, of a plane with a margin of one."""
    down, across = padded[2:] - padded[:-2], padded[:, 2:] - padded[:, :-2]
    vertical = down[:, :-2] + 2 * down[:, 1:-1] + down[:, 2:]
    horizontal = across[:-2] + 2 * across[1:-1] + across[2:]
    return (np.abs(vertical) + np.abs(horizontal)).astype(np.float64)


def select_points(mask: Array, alpha: float, spacing: int, distance: int) -> Array:
    """Return at most one (y, x) for each block of ``spacing``, none of them on the border.

    In raster order, each block takes its strongest sample that is at least ``distance`` from all
    earlier points, the first on a tie, unless that falls short of the threshold.
    """
    threshold = alpha * float(mask.max())  # (4.2), (4.3)
    rows, columns = block_grid(mask.shape, (spacing, spacing))
    points = np.empty((rows * columns, 2), np.int64)
    free = np.ones(mask.shape, bool)
    return points[: _select(mask, threshold, spacing, distance, free, points)]


@kernel
def _select(
    mask: Array, threshold: float, spacing: int, distance: int, free: Array, points: Array
) -> int:
    height, width = mask.shape
    count = 0
    for top in range(0, height, spacing):
        for left in range(0, width, spacing):
            best, best_y, best_x = -1.0, 0, 0
            for y in range(max(top, 1), min(top + spacing, height - 1)):
                for x in range(max(left, 1), min(left + spacing, width - 1)):
                    if mask[y, x] > best and free[y, x]:
                        best, best_y, best_x = mask[y, x], y, x
            if best >= threshold:
                points[count, 0], points[count, 1] = best_y, best_x
                count += 1
                for y in range(max(best_y - distance + 1, top), min(best_y + distance, height)):
                    for x in range(max(best_x - distance + 1, 0), min(best_x + distance, width)):
                        free[y, x] &= (y - best_y) ** 2 + (x - best_x) ** 2 >= distance**2
    return count
