"""Arrays that start on a cache line. A vector that straddles two takes some CPUs twice as long."""

import math

import numpy as np
from numpy.typing import DTypeLike

from wavebench.api import Array

_LINE = 64


def aligned(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Array:
    """Like `numpy.empty`, which promises only 16 bytes."""
    spare = np.empty(math.prod(shape) * np.dtype(dtype).itemsize + _LINE, np.uint8)
    return np.ndarray(shape, dtype, spare, -spare.__array_interface__["data"][0] % _LINE)
