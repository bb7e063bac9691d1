"""The contract of a transform."""

import numpy as np

from wavebench.api import Pyramid
from wavebench.testing.common import PARAMETERS, describe, require_samples, shared_rules
from wavebench.testing.rules import Rule, require
from wavebench.testing.samples import Scene
from wavebench.testing.streams import OTHER_PROCESS
from wavebench.testing.subject import Subject

_TOLERANCE = 1e-4
"""The error allowed, as a share of the peak: 0.03 levels at 8 bits, far above float32 rounding."""


def _reconstructs(subject: Subject, scene: Scene) -> None:
    transform, plane = subject.stage, scene.plane(0)
    pyramid = subject.call(transform.forward, plane.samples)
    require(isinstance(pyramid, Pyramid), f"forward() returned {describe(pyramid)}, not a Pyramid")
    require(np.isfinite(pyramid.flat()).all(), "forward() returned infinity or NaN")
    layout = tuple(subject.call(transform.layout, plane.shape))
    require(layout == pyramid.layout, f"layout() says {layout}, but the bands are {pyramid.layout}")
    back = subject.call(transform.inverse, pyramid, plane.shape)
    error = np.abs(require_samples(back, plane.shape, "inverse()") - plane.samples).max()
    require(
        error <= _TOLERANCE * scene.format.peak,
        f"the transform does not invert: inverse(forward(x)) is up to {error:.3g} levels from x",
    )


def _weighs_bands_alike(subject: Subject) -> None:
    transform, shape = subject.stage, (128, 128)
    require(not transform.redundant, "its bands are not entropy coded", "skipped")
    layout, noise = transform.layout(shape), np.random.default_rng(0)
    gains = {}
    base = subject.call(transform.inverse, Pyramid.zeros(layout), shape)
    for index, size in enumerate(layout):
        if size[0] * size[1] >= 16:
            pyramid = Pyramid.zeros(layout)
            pyramid.bands[index][:] = noise.choice([-64.0, 64.0], size)
            change = subject.call(transform.inverse, pyramid, shape) - base
            gains[index] = float(np.sum(change**2.0) / np.sum(pyramid.bands[index] ** 2))
    least, most = min(gains, key=gains.__getitem__), max(gains, key=gains.__getitem__)
    require(
        gains[most] <= 3 * gains[least],
        f"an error costs {gains[most]:.3g} times its energy in band {most}, and "
        f"{gains[least]:.3g} times in band {least}. Entropy coders treat all bands alike, so "
        "scale each to a gain near 1",
        "warning",
    )


RULES = [
    PARAMETERS,
    *shared_rules("perfect reconstruction", _reconstructs),
    Rule("bands of equal weight", _weighs_bands_alike, repeats=True),
    OTHER_PROCESS,
]
