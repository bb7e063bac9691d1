"""The new-stage motion coder. It starts out by coding differences: change both methods alike."""

import numpy as np

from wavebench.api import Array, MotionCoder, Shape, VectorGrid, hookimpl
from wavebench.toolkit import VectorCoder
from wavebench.toolkit.coding.arithmetic import decode_integers, encode_integers

COMPONENTS = np.arange(2)
"""The context of each number: dy and dx have odds of their own."""


class NewStage(VectorCoder):
    """Arithmetic codes each vector's difference from the one to its left."""

    name = "new-stage"

    def encode(self, vectors: Array, grid: VectorGrid) -> bytes:
        """Code whole numbers of shape (rows, columns, 2), in steps of 1 / `grid.precision`."""
        return encode_integers(np.diff(vectors, axis=1, prepend=0), COMPONENTS)

    def decode(self, data: bytes, blocks: Shape, grid: VectorGrid) -> Array:
        """Return exactly what `encode` was given. `blocks` is the rows and columns."""
        return decode_integers(data, (*blocks, 2), COMPONENTS).cumsum(axis=1)


@hookimpl
def wavebench_motion_coders() -> list[type[MotionCoder]]:
    return [NewStage]
