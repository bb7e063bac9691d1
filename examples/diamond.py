import numpy as np

from wavebench.api import hookimpl
from wavebench.toolkit import FrameSearch

LARGE = [(-2, 0), (-1, -1), (-1, 1), (0, -2), (0, 2), (1, -1), (1, 1), (2, 0)]
SMALL = [(-1, 0), (0, -1), (0, 1), (1, 0)]


class Diamond(FrameSearch):
    """Walks downhill with a large diamond, then settles with a small one."""

    name = "diamond"

    def find(self, blocks):
        vectors = blocks.zeros()
        while not np.array_equal(moved := blocks.best(vectors, LARGE), vectors):
            vectors = moved
        return blocks.best(vectors, SMALL)


@hookimpl
def wavebench_estimators():
    return [Diamond]
