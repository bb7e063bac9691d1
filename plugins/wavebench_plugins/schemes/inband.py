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

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from wavebench.api import (
    Array,
    DecodeJob,
    EncodeJob,
    Estimator,
    Format,
    Frame,
    Method,
    Motion,
    Packet,
    Picture,
    Pyramid,
    Recipe,
    Scheme,
    StreamError,
    Trace,
    hookimpl,
    join_chunks,
    next_packet,
    param,
    split_chunks,
    to_frame,
    untimed,
)
from wavebench.toolkit import BlockEstimator, Wavelet, dwt, dwt_layout, idwt
from wavebench.toolkit.loops.closed_loop import ClosedLoop
from wavebench.toolkit.loops.diagnostics import report_motion, report_prediction
from wavebench.toolkit.loops.equal_bits import EqualBits
from wavebench.toolkit.loops.rate_control import Control


class Ladder:
    """The last decoded frame at each resolution, and the steps that both sides take from it.

    Rung r is the picture halved r times, on the scale of pixels. It predicts the details of level
    r + 1. The top rung, ``levels - 1``, also predicts the baseband.
    """

    def __init__(self, scheme: "InBand", recipe: Recipe, format: Format, reduce: int = 0) -> None:
        self.wavelet, self.levels, self.recipe = scheme.wavelet, scheme.levels, recipe
        self.format = format
        self.rungs = range(self.levels - 1, min(reduce, self.levels - 1) - 1, -1)
        self.estimators = {rung: _at_rung(recipe.estimator, rung) for rung in self.rungs}
        self.references: dict[int, Picture] = {}

    def halve(self, samples: Array) -> Array:
        """Return the lowpass band of a plane, on the scale of pixels."""
        return dwt(samples, self.wavelet, 1).bands[0] * np.float32(0.5)

    def flat(self, means: bytes) -> list[Pyramid]:
        """Return the first frame's prediction: the top 8 bits of each plane's mean, or grey."""
        shapes, shift = self.format.shapes, self.format.bit_depth - 8
        if len(means) not in (0, len(shapes)):
            raise StreamError(f"an intra frame has {len(means)} means for {len(shapes)} planes")
        pyramids = [Pyramid.zeros(dwt_layout(shape, self.levels)) for shape in shapes]
        for pyramid, mean in zip(pyramids, means or [128] * len(shapes), strict=True):
            pyramid.bands[0][:] = mean << shift + self.levels
        return pyramids

    def read(self, data: bytes) -> list[Motion | None]:
        """Return the motion of each rung that is decoded, from the top down."""
        chunks = split_chunks(data, self.levels) if data else [b""] * self.levels
        return [
            self.estimators[rung].read(chunk, self.references[rung].luma) if chunk else None
            for rung, chunk in zip(self.rungs, chunks, strict=False)
        ]

    def predict(self, motions: Sequence[Motion | None]) -> list[Pyramid]:
        """Return each plane's predicted subbands, down to the last rung."""
        planes: list[list[Array]] = [[] for _ in self.format.shapes]
        for rung, motion in zip(self.rungs, motions, strict=True):
            for bands, plane in zip(planes, self.references[rung].planes, strict=True):
                moved = plane.samples
                if motion is not None:
                    scaled = motion.subsampled(plane.subsampling)
                    moved = np.asarray(self.recipe.predictor.predict(plane, scaled), np.float32)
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

    def frame(self, reduce: int = 0) -> Frame:
        """Return the last decoded frame, halved ``reduce`` times."""
        planes = [plane.samples for plane in self.references[self.rungs[-1]].planes]
        for _ in range(self.rungs[-1], reduce):
            planes = [self.halve(samples) for samples in planes]
        return to_frame(planes, self.format)


def _at_rung(estimator: Estimator, rung: int) -> Estimator:
    """Keep the range and accuracy of a block search, in pixels of the full picture."""
    if not isinstance(estimator, BlockEstimator):
        return estimator
    settings = {**estimator.model_dump(), "search": -(-estimator.search >> rung)}
    try:
        finer = min(estimator.precision << rung, 8)
        return estimator.model_validate({**settings, "precision": finer})
    except ValueError:  # It takes whole vectors only.
        return estimator.model_copy(update=settings)


class InBand(ClosedLoop):
    """A closed loop for each resolution, so that smaller pictures decode without drift."""

    name = "inband"
    slots: ClassVar[dict[str, str | None]] = {
        "estimator": "block",
        "predictor": "copy",
        "entropy_coder": "spiht",
    }
    wavelet: Wavelet = param("9/7", "The wavelet of the residual and of the smaller pictures.")
    levels: int = param(3, "Levels of the transform, each with its own motion.", ge=1, le=6)

    def scalability(self, recipe: Recipe) -> Collection[str]:
        return ("reduce",)

    def encode(self, job: EncodeJob) -> None:
        self.run_passes(job, partial(self._encode_pass, job))

    def _encode_pass(self, job: EncodeJob, control: Control | EqualBits) -> None:
        format, out = job.clip.format, job.out
        ladder, coder = Ladder(self, job.recipe, format), job.recipe.entropy_coder.open()
        motion_bytes = 0
        for index, frame in enumerate(job.clip):
            current, allowance = Picture.of(frame, format), control.allowance(index, out.spent)
            if index:
                packet = _send_motion(job, ladder, current, index, allowance)
                motions = ladder.read(packet.motion)
                prediction = ladder.predict(motions)
                with untimed():
                    report_prediction(job, current.luma.samples - idwt(prediction[0], self.wavelet))
                    report_motion(job, motions[-1], index, index - 1)
            else:
                means = bytes(int(plane.mean()) >> format.bit_depth - 8 for plane in frame)
                fits = out.room(Packet(0, side=means), allowance) >= 0
                packet = Packet(0, side=means if fits else b"")
                prediction = ladder.flat(packet.side)
            residual = [
                Pyramid(map(np.subtract, dwt(p.samples, self.wavelet, self.levels).bands, g.bands))
                for p, g in zip(current.planes, prediction, strict=True)
            ]
            room = max(out.room(packet, allowance), 0)
            texture, decoded = coder.encode(residual, room, control.step(index))
            packet = replace(packet, texture=texture)
            control.coded(index, out.cost(packet))
            out.write(packet)
            motion_bytes += len(packet.motion)
            ladder.reconstruct(prediction, decoded)
            with untimed():
                job.reconstructed(index, ladder.frame())
        job.average("motion_share", motion_bytes / len(out.data))

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        ladder = Ladder(self, job.recipe, job.format, job.reduce)
        coder, packets = job.recipe.entropy_coder.open(), job.packets()
        layouts = [dwt_layout(shape, self.levels) for shape in job.format.shapes]
        for index in range(job.frames):
            packet = next_packet(packets, index)
            if index:
                motions = ladder.read(packet.motion)
                prediction = ladder.predict(motions)
                if job.trace and not job.reduce:
                    finest = [motion for motion in motions[-1:] if motion is not None]
                    job.trace(Trace(index, idwt(prediction[0], self.wavelet), finest))
            else:
                prediction = ladder.flat(packet.side)
            # The coder gets no prediction as context: a reduced decoder has only part of it.
            ladder.reconstruct(prediction, coder.decode(packet.texture, layouts))
            yield ladder.frame(job.reduce)


def _send_motion(
    job: EncodeJob, ladder: Ladder, current: Picture, index: int, allowance: int
) -> Packet:
    """Return a packet with the motion of as many levels as fit, coarsest first."""
    luma, differences = current.luma, 0
    wanted: list[bytes] = []
    for rung in reversed(ladder.rungs):
        luma = luma.like(ladder.halve(luma.samples)) if rung else luma
        estimator, reference = ladder.estimators[rung], ladder.references[rung].luma
        motion = estimator.estimate(luma, reference)
        wanted.insert(0, estimator.write(motion, reference))
        differences += motion.differences
    job.average("differences", differences)
    for kept in range(len(wanted), -1, -1):
        chunks = wanted[:kept] + [b""] * (len(wanted) - kept)
        packet = Packet(index, motion=join_chunks(chunks) if any(chunks) else b"")
        if job.out.room(packet, allowance) >= 0:
            break
    if chunks != wanted:
        job.count("motion_fallback_frames")
    return packet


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
