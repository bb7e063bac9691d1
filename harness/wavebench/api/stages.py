"""The kinds of stage that a scheme drives, each with its contract.

Whatever a decoder calls must give the same bits on every CPU: no fast-math, BLAS, transcendental
functions or unstable sorts there. Only `Estimator.estimate` and the encoding methods of an entropy
coder are free of that rule. Decoding methods get untrusted bytes: raise `StreamError` rather than
index with a value that was not checked.
"""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import ClassVar, TypeAlias

import numpy as np

from wavebench.api.motion import Motion
from wavebench.api.picture import Layout, Plane, Pyramid
from wavebench.api.stage import Stage
from wavebench.video.frames import Array, Shape

Predicted: TypeAlias = Callable[[], Sequence[Pyramid]] | None


class Transform(Stage):
    """Turns a plane into subbands and back, for any size of plane."""

    kind = "transform"
    redundant: ClassVar[bool] = False
    """Whether every band is as large as the plane. Such bands are not entropy coded."""

    @abstractmethod
    def forward(self, samples: Array) -> Pyramid:
        """Return the subbands of a 2-D float32 array."""

    @abstractmethod
    def inverse(self, pyramid: Pyramid, shape: Shape) -> Array:
        """Return the array of ``shape`` that has these subbands."""

    def layout(self, shape: Shape) -> Layout:
        """Return the shapes of the bands that `forward` makes of a plane."""
        return _layout(self, shape)


@lru_cache(maxsize=64)
def _layout(transform: Transform, shape: Shape) -> Layout:
    return transform.forward(np.zeros(shape, np.float32)).layout


class Estimator(Stage):
    """Finds the motion between two luma planes, and writes and reads it without loss."""

    kind = "estimator"
    reads_reference: ClassVar[bool] = False
    """Whether `read` needs the reference's samples, not just its shape. That takes a closed loop,
    where the decoder has the very reference that the encoder had."""

    @abstractmethod
    def estimate(self, current: Plane, reference: Plane) -> Motion:
        """Return the motion that predicts ``current`` from ``reference``."""

    @abstractmethod
    def write(self, motion: Motion, reference: Plane) -> bytes:
        """Code motion that `estimate` returned. No bytes stand for no motion."""

    @abstractmethod
    def read(self, data: bytes, reference: Plane) -> Motion:
        """Return the motion that `write` coded."""

    def at_distance(self, frames: int) -> "Estimator":
        """Return the estimator for references ``frames`` away, such as one with a wider search."""
        return self


class Predictor(Stage):
    """Predicts one plane from a reference. It is called for each plane, with motion to scale."""

    kind = "predictor"

    @abstractmethod
    def predict(self, reference: Plane, motion: Motion) -> Array:
        """Return the prediction, in pixels, with the reference's shape, for any kind of motion."""

    def blend(
        self, references: Sequence[Plane], motions: Sequence[Motion], weights: Sequence[float]
    ) -> Array:
        """Return the weighted sum of the predictions from several references."""
        total = np.zeros(references[0].shape, np.float32)
        for reference, motion, weight in zip(references, motions, weights, strict=True):
            total += np.float32(weight) * np.asarray(self.predict(reference, motion), np.float32)
        return total


class Inverter(Stage):
    """Derives the opposite motion field, so that temporal filtering need not send it."""

    kind = "inverter"

    @abstractmethod
    def invert(self, motion: Motion, neighbour: Motion | None = None) -> Motion:
        """Given motion from frame A into frame B, return motion from B into A.

        ``neighbour`` is the coded motion from B into its other neighbour, if there is any.
        """


class EntropyCoder(Stage):
    """Quantises and codes a list of pyramids, spending one budget across all of them."""

    kind = "entropy_coder"
    embedded: ClassVar[bool] = False
    """Whether any leading part of the bytes decodes, to about the best quality for its length."""

    @abstractmethod
    def encode(self, pyramids: Sequence[Pyramid], budget: int) -> bytes:
        """Return at most ``budget`` bytes. If nothing fits, return no bytes."""

    @abstractmethod
    def decode(self, data: bytes, layouts: Sequence[Layout]) -> list[Pyramid]:
        """Return the pyramids that ``data`` holds. No bytes stand for all zeros."""

    def code(self, pyramids: Sequence[Pyramid], budget: int) -> tuple[bytes, list[Pyramid]]:
        """Return the bytes and exactly what they decode to. Override it to save the decoding."""
        data = self.encode(pyramids, budget)
        return data, self.decode(data, [pyramid.layout for pyramid in pyramids])

    def open(self) -> "TextureCoder":
        """Start coding the frames of one stream. Override it to carry state between frames."""
        return TextureCoder(self)


class TextureCoder:
    """An entropy coder at work on one stream, frame after frame, in coding order.

    ``prediction`` returns the pyramids of the frame's prediction, which both sides have, for use
    as context; it is None for an intra frame. This class ignores it and keeps no state.
    """

    def __init__(self, coder: EntropyCoder) -> None:
        self.coder = coder

    def encode(
        self,
        pyramids: Sequence[Pyramid],
        budget: int,
        step: float | None = None,
        prediction: Predicted = None,
    ) -> tuple[bytes, list[Pyramid]]:
        """Return at most ``budget`` bytes and what they decode to.

        With a ``step``, stop at about the quality of a dead-zone quantiser of that size.
        """
        if step is not None:
            budget = min(budget, bytes_at_step(pyramids, step))
        return self.coder.code(pyramids, budget)

    def decode(
        self, data: bytes, layouts: Sequence[Layout], prediction: Predicted = None
    ) -> list[Pyramid]:
        """Return the pyramids that ``data`` holds."""
        return self.coder.decode(data, layouts)


def bytes_at_step(pyramids: Sequence[Pyramid], step: float) -> int:
    """Estimate the coded size at a quantiser step: the sum of each band's first-order entropy."""
    bits = 0.0
    for band in (band for pyramid in pyramids for band in pyramid.bands if band.size):
        levels = np.abs(band).ravel() / np.float32(step)
        levels = np.minimum(levels[levels >= 1], 1 << 20).astype(np.intp)
        counts = np.bincount(levels, minlength=1)
        counts[0] = band.size - levels.size
        counts = counts[counts > 0]
        bits += levels.size - float(np.sum(counts * np.log2(counts / band.size)))
    return int(np.ceil(bits / 8))
