"""From a logit to the arithmetic coder's chance, by a table that every CPU makes alike."""

import math

import numpy as np

from wavebench.api import Array
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.compile.jit import int64, kernel

F = np.float32


def powers_of_two(count: int, per_octave: int) -> Array:
    """Return ``2 ** (i / per_octave)``, the same on every CPU. ``per_octave`` is a power of two."""
    ratio = 2.0
    for _ in range(per_octave.bit_length() - 1):
        ratio = math.sqrt(ratio)
    return np.cumprod([1.0, *[ratio] * (count - 1)])


_ODDS = powers_of_two(513, 16) / 65536
_CHANCES = np.clip(np.rint(arithmetic.ONE * _ODDS / (1 + _ODDS)), 1, arithmetic.ONE - 64)
_CHANCES = _CHANCES.astype(np.int32)


@kernel(inline=True)
def chance_of(logit: float) -> int:
    """Return the chance that the arithmetic coder takes for odds of ``2 ** logit``."""
    return int64(_CHANCES[np.uint64(min(max(int(logit * F(16) + F(256.5)), 0), 512))])
