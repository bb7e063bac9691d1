"""A quick likeness of the coder, for drafts: about what it would keep, and what that would cost."""

import numpy as np

from wavebench.api import Array
from wavebench.toolkit import kernel
from wavebench_plugins.coders.context.model import F

_FAINT, _ALONE = 0.68, 1.25
"""In steps: no smaller coefficient is kept, and a larger one is even without neighbours."""
_GRAIN = 0.8
"""The spacing, in steps, of a plain quantiser with the error of the trellis."""
BITS = np.array([3.07, 0.78, 18.0])
"""What each of the `tallies` costs. Fitted to the small model on Foreman and training clips."""


@kernel
def tallies(band: Array, step: float, out: Array, sums: Array) -> None:
    """Quantise into ``out``. Add to ``sums`` the count, octaves and loneliness of those kept."""
    (height, width), scale = band.shape, F(1 / step)
    for y in range(height):
        for x in range(width):
            size = abs(band[y, x]) * scale
            if size > _FAINT:
                near = F(0)
                for row in range(max(y - 1, 0), min(y + 2, height)):
                    for col in range(max(x - 1, 0), min(x + 2, width)):
                        near += min((band[row, col] * scale) ** 2, F(1))
                lonely = F(1) / (F(1) + (near - min(size * size, F(1))) ** 2)
                if size > _FAINT + (_ALONE - _FAINT) * lonely:
                    out[y, x] = np.rint(band[y, x] * scale / _GRAIN) * _GRAIN * step
                    sums[0] += 1
                    sums[1] += np.log2(size)
                    sums[2] += lonely
