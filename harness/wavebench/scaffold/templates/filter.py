"""The new-stage filter. It starts out by smoothing faint detail: replace `filter`."""

import numpy as np

from wavebench.api import Array, Filter, hookimpl, param
from wavebench.toolkit import PlaneContext, PlaneFilter


class NewStage(PlaneFilter):
    """Moves each sample towards its four neighbours, but by no more than a part of the step."""

    name = "new-stage"
    limit: float = param(0.1, "The largest difference that counts, in steps.", ge=0, le=4)

    def filter(self, samples: Array, context: PlaneContext) -> Array:
        """Return the filtered plane. `context` has the step, the prediction and more."""
        padded, most = np.pad(samples, 1, mode="edge"), np.float32(self.limit * context.step)
        neighbours = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
        return samples + sum(np.clip(other - samples, -most, most) for other in neighbours) / 8


@hookimpl
def wavebench_filters() -> list[type[Filter]]:
    return [NewStage]
