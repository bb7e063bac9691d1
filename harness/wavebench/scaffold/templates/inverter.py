"""The new-stage inverter. It starts out as a fixed-point iteration: replace `invert`."""

import numpy as np

from wavebench.api import DenseMotion, Inverter, Motion, hookimpl, param


class NewStage(Inverter):
    """Solves inverse(p) = -motion(p + inverse(p)) by repeated substitution."""

    name = "new-stage"
    rounds: int = param(3, "Number of substitutions.", ge=0, le=20)

    def invert(self, motion: Motion, neighbour: Motion | None = None) -> Motion:
        field, (height, width) = motion.dense(), motion.shape
        inverse = -field
        for _ in range(self.rounds):
            y, x = np.rint(np.indices(motion.shape) + inverse).astype(np.intp)
            inverse = -field[:, y.clip(0, height - 1), x.clip(0, width - 1)]
        return DenseMotion.of(inverse)


@hookimpl
def wavebench_inverters() -> list[type[Inverter]]:
    return [NewStage]
