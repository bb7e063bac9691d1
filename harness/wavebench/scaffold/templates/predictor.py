"""The new-stage predictor. It starts out as a blend of nearby motion: replace `build`."""

import numpy as np

from wavebench.api import Array, Predictor, hookimpl, param
from wavebench.toolkit import FieldPredictor, Warp


class NewStage(FieldPredictor):
    """Softens block edges: predicts each sample with its own vector and four from nearby."""

    name = "new-stage"
    reach: int = param(4, "How far away the other vectors are taken, in samples.", ge=1, le=64)

    def build(self, warp: Warp, field: Array) -> Array:
        """Return the prediction. `field` holds dy and dx; `warp(field)` is the moved reference."""
        _, height, width = field.shape
        r = self.reach
        padded = np.pad(field, ((0, 0), (r, r), (r, r)), mode="edge")
        total = 4 * warp(field)
        for y, x in [(0, r), (2 * r, r), (r, 0), (r, 2 * r)]:
            total += warp(padded[:, y : y + height, x : x + width])
        return total / 8


@hookimpl
def wavebench_predictors() -> list[type[Predictor]]:
    return [NewStage]
