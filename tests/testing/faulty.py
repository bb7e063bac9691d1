"""A plugin in which every stage has one planted fault."""

import os
import time

import numpy as np

from wavebench import api
from wavebench.api import BlockMotion, Pyramid, hookimpl
from wavebench.scaffold.templates import entropy_coder, inverter, metric, scheme, transform
from wavebench.toolkit import compensate
from wavebench.toolkit.compile.threads import thread_count
from wavebench_plugins.motion.block import Copy, FullSearch

STAGES = []
BUFFERS = {}


def stage(name):
    def add(cls):
        cls.name = name
        STAGES.append(cls)
        return cls

    return add


@stage("vandal")
class Vandal(Copy):
    def predict(self, reference, motion):
        prediction = super().predict(reference, motion)
        reference.samples[0, 0] += 1
        return prediction


@stage("cache-vandal")
class CacheVandal(Copy):
    def predict(self, reference, motion):
        reference.padded(4)[0, 0] += 1
        return super().predict(reference, motion)


@stage("dithered")
class Dithered(Copy):
    def predict(self, reference, motion):
        return super().predict(reference, motion) + np.random.default_rng().random(reference.shape)


@stage("threaded")
class Threaded(Copy):
    def predict(self, reference, motion):
        return super().predict(reference, motion) + thread_count() / 1000


@stage("recycling")
class Recycling(Copy):
    def predict(self, reference, motion):
        out = BUFFERS.setdefault(reference.shape, np.empty(reference.shape, np.float32))
        out[:] = super().predict(reference, motion)
        return out


@stage("backwards")
class Backwards(Copy):
    def predict(self, reference, motion):
        return compensate(reference.samples, api.DenseMotion.of(-motion.dense()))


@stage("blocks-only")
class BlocksOnly(Copy):
    def predict(self, reference, motion):
        return super().predict(reference, BlockMotion(motion.shape, motion.vectors, motion.block))


@stage("crashing")
class Crashing(Copy):
    def predict(self, reference, motion):
        os._exit(7)


@stage("hanging")
class Hanging(Copy):
    def predict(self, reference, motion):
        time.sleep(600)


@stage("forgetful")
class Forgetful(FullSearch):
    def write(self, motion, reference):
        return super().write(BlockMotion(motion.shape, abs(motion.vectors)), reference)


@stage("swapped")
class Swapped(FullSearch):
    def estimate(self, current, reference):
        return BlockMotion(current.shape, super().estimate(current, reference).vectors[..., ::-1])


@stage("trusting")
class Trusting(FullSearch):
    def read(self, data, reference):
        return super().read(data[:-1] + bytes([data[-1]]), reference)


@stage("unbounded")
class Unbounded(FullSearch):
    rounds: int = 3


@stage("lossy")
class Lossy(transform.NewStage):
    def inverse(self, pyramid, shape):
        return super().inverse(Pyramid([*pyramid.bands[:-1], pyramid.bands[-1] * 0]), shape)


@stage("even-only")
class EvenOnly(transform.NewStage):
    def inverse(self, pyramid, shape):
        return super().inverse(pyramid, shape)[: shape[0] // 2 * 2]


@stage("eight-bit")
class EightBit(transform.NewStage):
    def inverse(self, pyramid, shape):
        return super().inverse(pyramid, shape).clip(-255, 255)


@stage("lopsided")
class Lopsided(transform.NewStage):
    def forward(self, samples):
        base, *details = super().forward(samples).bands
        return Pyramid([base / 8, *details])

    def inverse(self, pyramid, shape):
        return super().inverse(Pyramid([pyramid.bands[0] * 8, *pyramid.bands[1:]]), shape)


@stage("spendthrift")
class Spendthrift(entropy_coder.NewStage):
    def encode(self, pyramids, budget):
        return super().encode(pyramids, budget).ljust(budget + 1, b"\0")


@stage("boastful")
class Boastful(entropy_coder.NewStage):
    def code(self, pyramids, budget):
        return self.encode(pyramids, budget), list(pyramids)


@stage("unmoved")
class Unmoved(inverter.NewStage):
    def invert(self, motion, neighbour=None):
        return motion


@stage("mse")
class SmallerIsBetter(metric.NewStage):
    def measure(self, original, decoded, format):
        return {"mse": np.mean((original[0] - decoded[0].astype(float)) ** 2)}


@stage("infinite")
class Infinite(metric.NewStage):
    def measure(self, original, decoded, format):
        return {"score": np.inf if np.array_equal(original[0], decoded[0]) else 1.0}


@stage("drifting")
class Drifting(scheme.NewStage):
    def decode(self, job):
        return (tuple(plane | 1 for plane in frame) for frame in super().decode(job))


def offer(kind):
    return hookimpl(lambda: [cls for cls in STAGES if cls.kind == kind])


wavebench_transforms = offer("transform")
wavebench_estimators = offer("estimator")
wavebench_predictors = offer("predictor")
wavebench_inverters = offer("inverter")
wavebench_entropy_coders = offer("entropy_coder")
wavebench_metrics = offer("metric")
wavebench_schemes = offer("scheme")
