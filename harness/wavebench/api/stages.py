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

from wavebench.api.motion import Motion, VectorGrid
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

    def at_step(self, step: float) -> "Estimator":
        """Return the estimator that weighs bits against error for a quantiser ``step``.

        The step is on the scale of 8-bit samples. It must not change `write` and `read`.
        """
        return self

    def at_scale(self, halvings: int) -> "Estimator":
        """Return the estimator for pictures that have been halved so many times."""
        return self

    def cheaper_forms(self) -> Sequence["Estimator"]:
        """Return estimators whose motion takes ever fewer bytes, for when this one's cannot fit."""
        return ()

    def vector_grid(self) -> VectorGrid | None:
        """Describe the motion if it is plain block vectors, which others may then code."""
        return None


class MotionCoder(Stage):
    """Writes and reads motion in place of the estimator's own code."""

    kind = "motion_coder"
    lossy: ClassVar[bool] = False
    """Whether `read` may give other motion than `write` got."""

    @abstractmethod
    def write(self, motion: Motion, reference: Plane, grid: VectorGrid | None) -> bytes:
        """Code motion. ``grid`` is its form, if it is block vectors. No bytes stand for none."""

    @abstractmethod
    def read(self, data: bytes, reference: Plane, grid: VectorGrid | None) -> Motion:
        """Return the motion that `write` coded. Both sides predict from this."""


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

    def window_reach(self) -> int:
        """Return how many pixels past a block's edge its vector still counts. Searches use it."""
        return 0

    def quarter_taps(self) -> Array | None:
        """Return its separable filter at 0, 1/4, 1/2 and 3/4 of a pixel, if it has one.

        The shape is (4, taps), with 2 to 8 taps and the origin at ``taps // 2 - 1``. A choice of
        modes then knows how much each vector will blur.
        """
        return None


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

    slack: int = 0
    """Set by the loop: the next `encode` that fills a budget may leave this many bytes unused."""
    likely_step: float | None = None
    """Likewise: the step that the rate control expects to fill it, if it has one in mind."""
    least: int = 0
    """Likewise: `encode` may take a finer step rather than write fewer bytes than this."""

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

    def sketch(
        self, pyramids: Sequence[Pyramid], budget: int, step: float, prediction: Predicted = None
    ) -> tuple[int, list[Pyramid]]:
        """Return about the size and the outcome of `encode`, for a pass that is thrown away."""
        data, decoded = self.encode(pyramids, budget, step, prediction)
        return len(data), decoded

    def decode(
        self, data: bytes, layouts: Sequence[Layout], prediction: Predicted = None
    ) -> list[Pyramid]:
        """Return the pyramids that ``data`` holds."""
        return self.coder.decode(data, layouts)

    def step_shown(self, decoded: Sequence[Pyramid]) -> float | None:
        """Return the quantiser step of the last frame, given what it decoded to, for filters.

        This class takes the smallest values for the middle of the first bin of a dead-zone
        quantiser. None means that the frame has no residual to tell by.
        """
        sizes = np.abs(np.concatenate([b[b != 0] for pyramid in decoded for b in pyramid.bands]))
        rank = len(sizes) // 10
        return float(np.partition(sizes, rank)[rank]) / 1.5 if len(sizes) else None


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
