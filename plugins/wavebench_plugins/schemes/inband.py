"""In-band prediction, which lets a decoder stop at a smaller picture without drift.

Each level's subbands are predicted from the decoded picture at that level's own resolution, with
motion of their own. Nothing finer takes part. So a decoder that leaves out the finer levels holds
the very same references as the encoder for those that it keeps. With the low-band shift at each
resolution, this is the system of section 3.3.1; any other estimator and predictor work too.

S. Cui, Motion Estimation and Compensation in the Redundant Wavelet Domain, Mississippi State
University, 2003.

A packet's motion holds a chunk for each level, coarsest first; an empty one means no motion. Its
texture is the residual of all levels. The first packet's side data holds the planes' means.
"""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from wavebench.api import (
    Array,
    Format,
    Layout,
    Method,
    Motion,
    Picture,
    Pyramid,
    Recipe,
    Scheme,
    Turn,
    hookimpl,
    param,
    split_chunks,
)
from wavebench.toolkit import Wavelet, dwt, dwt_layout, idwt
from wavebench.toolkit.loops.diagnostics import report_motion
from wavebench.toolkit.loops.prediction import (
    MotionModel,
    Moved,
    Prediction,
    Request,
    move,
    read_motion,
    write_motion,
)
from wavebench.toolkit.loops.whole_frames import InOrderLoop


class Ladder(MotionModel):
    """The last decoded frame at each resolution, and the steps that both sides take from it.

    Rung r is the picture halved r times, on the scale of pixels. It predicts the details of level
    r + 1. The top rung, ``levels - 1``, also predicts the baseband.
    """

    def __init__(self, scheme: "InBand", recipe: Recipe, format: Format, reduce: int = 0) -> None:
        super().__init__(recipe, format)
        self.wavelet, self.levels, self.reduce = scheme.wavelet, scheme.levels, reduce
        self.rungs = range(self.levels - 1, min(reduce, self.levels - 1) - 1, -1)
        self.estimators = {rung: recipe.estimator.at_scale(rung) for rung in self.rungs}
        self.references: dict[int, Picture] = {}

    def halve(self, samples: Array) -> Array:
        """Return the lowpass band of a plane, on the scale of pixels."""
        return dwt(samples, self.wavelet, 1).bands[0] * np.float32(0.5)

    def flat(self, levels: Sequence[int]) -> Prediction:
        pyramids = [Pyramid.zeros(dwt_layout(shape, self.levels)) for shape in self.format.shapes]
        for pyramid, level in zip(pyramids, levels, strict=True):
            pyramid.bands[0][:] = level << self.levels
        return _Subbands(self, pyramids)

    def search(self, request: Request) -> bytes:
        luma, differences, chunks = request.current.luma, 0, list[bytes]()
        for rung in reversed(self.rungs):
            luma = luma.like(self.halve(luma.samples)) if rung else luma
            estimator, reference = self.estimators[rung], self.references[rung].luma
            motion = estimator.estimate(luma, reference)
            chunks.insert(0, write_motion(self.recipe, estimator, motion, reference))
            differences += motion.differences
        request.job.average("differences", differences)
        return request.leading(chunks)

    def read(self, turn: Turn, data: bytes, references: Sequence[Picture]) -> Moved:
        chunks = split_chunks(data, self.levels) if data else [b""] * self.levels
        motions = [
            read_motion(self.recipe, self.estimators[rung], chunk, self.references[rung].luma)
            for rung, chunk in zip(self.rungs, chunks, strict=False)
        ]
        finest = [motion for motion in motions[-1:] if motion is not None]
        return Moved(finest, lambda _: _Subbands(self, self.predict(motions)))

    def diagnose(self, request: Request, moved: Moved) -> None:
        frame, motion = request.turn.frame, moved.motions[0] if moved.motions else None
        report_motion(request.job, motion, frame, frame - 1)

    def predict(self, motions: Sequence[Motion | None]) -> list[Pyramid]:
        """Return each plane's predicted subbands, down to the last rung."""
        planes: list[list[Array]] = [[] for _ in self.format.shapes]
        for rung, motion in zip(self.rungs, motions, strict=True):
            for bands, plane in zip(planes, self.references[rung].planes, strict=True):
                moved = move(self.recipe.predictor, plane, motion)
                level = dwt(moved * np.float32(1 << rung), self.wavelet, 1).bands
                bands += level[1:] if bands else level
        return [Pyramid(bands) for bands in planes]

    def reconstruct(self, prediction: Sequence[Pyramid], residual: Sequence[Pyramid]) -> None:
        """Add the residual, and make the result the reference of every rung."""
        planes = [
            [a + b for a, b in zip(p.bands, r.bands, strict=False)]
            for p, r in zip(prediction, residual, strict=True)
        ]
        peak = self.format.peak
        for rung in self.rungs:
            for bands in planes:
                bands[:4] = [idwt(Pyramid(bands[:4]), self.wavelet)]
            # A lowpass band rings beyond the range of pixels, so only the full size is held to it.
            bounds = (-peak, 2 * peak) if rung else (0, peak)
            pixels = ((bands[0] * np.float32(0.5**rung)).clip(*bounds) for bands in planes)
            self.references[rung] = Picture.of(pixels, self.format)

    def picture(self) -> Picture:
        """Return the last decoded frame, at the size that is asked for."""
        planes = [plane.samples for plane in self.references[self.rungs[-1]].planes]
        for _ in range(self.rungs[-1], self.reduce):
            planes = [self.halve(samples) for samples in planes]
        return Picture.of(planes, self.format)


class _Subbands(Prediction):
    """It gives the entropy coder no context, since a reduced decoder has only part of it."""

    def __init__(self, ladder: Ladder, pyramids: Sequence[Pyramid]) -> None:
        self._ladder, self._pyramids = ladder, pyramids

    @cached_property
    def planes(self) -> Sequence[Array]:
        return [idwt(pyramid, self._ladder.wavelet) for pyramid in self._pyramids]

    def layouts(self) -> list[Layout]:
        return [dwt_layout(shape, self._ladder.levels) for shape in self._ladder.format.shapes]

    def residual(self, current: Picture) -> list[Pyramid]:
        wavelet, levels = self._ladder.wavelet, self._ladder.levels
        return [
            Pyramid(map(np.subtract, dwt(plane.samples, wavelet, levels).bands, guess.bands))
            for plane, guess in zip(current.planes, self._pyramids, strict=True)
        ]

    def corrected(self, residual: Sequence[Pyramid]) -> Picture:
        self._ladder.reconstruct(self._pyramids, residual)
        return self._ladder.picture()


class InBand(InOrderLoop):
    """A closed loop for each resolution, so that smaller pictures decode without drift."""

    name = "inband"
    slots: ClassVar[dict[str, str | None]] = {
        "estimator": "block",
        "predictor": "copy",
        "entropy_coder": "spiht",
    }
    # A loop filter or a challenger works on the whole picture, which a reduced decoder lacks.
    optional_slots: ClassVar[Collection[str]] = (
        *("motion_coder", "rate_control"),
        *("pre_filter", "post_filter"),
    )

    wavelet: Wavelet = param("9/7", "The wavelet of the residual and of the smaller pictures.")
    levels: int = param(3, "Levels of the transform, each with its own motion.", ge=1, le=6)

    def scalability(self, recipe: Recipe) -> Collection[str]:
        return ("reduce",)

    def motion_model(self, recipe: Recipe, format: Format, reduce: int) -> MotionModel:
        return Ladder(self, recipe, format, reduce)


@hookimpl
def wavebench_schemes() -> list[type[Scheme]]:
    return [InBand]


@hookimpl
def wavebench_methods() -> list[Method]:
    return [
        Method(
            "lbs-inband",
            "Low-band shift level by level, so that smaller pictures decode without drift",
            {
                "scheme": "inband",
                "estimator": {"name": "lbs", "levels": 1},
                "predictor": {"name": "lbs", "levels": 1},
            },
            "Cui, dissertation, Mississippi State University, 2003, section 3.3.1",
        )
    ]
