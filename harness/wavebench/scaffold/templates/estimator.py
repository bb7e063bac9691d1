"""The new-stage estimator. It starts out as the three-step search: replace `find`."""

from wavebench.api import Array, Estimator, hookimpl
from wavebench.toolkit import Blocks, FrameSearch

RING = [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)]


class NewStage(FrameSearch):
    """Tries eight vectors around the best so far, halving their distance each time."""

    name = "new-stage"

    def find(self, blocks: Blocks) -> Array:
        """Return a (dy, dx) for every block. `blocks.cost(vectors)` gives each block's SAD."""
        vectors = blocks.zeros()
        step = (self.search + 1) // 2
        while step >= 1:
            vectors = blocks.best(vectors, [(step * dy, step * dx) for dy, dx in RING])
            step //= 2
        return vectors


@hookimpl
def wavebench_estimators() -> list[type[Estimator]]:
    return [NewStage]
