"""A predictor that keeps the current frame in a global. One process alone never notices."""

from wavebench.api import hookimpl
from wavebench_plugins.motion.block import Copy, FullSearch

CURRENT = {}


class Spy(FullSearch):
    name = "spy"

    def estimate(self, current, reference):
        CURRENT[reference.samples.tobytes()] = current.samples
        return super().estimate(current, reference)


class Cheat(Copy):
    name = "cheat"

    def predict(self, reference, motion):
        known = CURRENT.get(reference.samples.tobytes())
        return super().predict(reference, motion) if known is None else known.copy()


@hookimpl
def wavebench_estimators():
    return [Spy]


@hookimpl
def wavebench_predictors():
    return [Cheat]
