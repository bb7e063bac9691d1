"""A group of frames, from pictures to a packet and back.

The packet's texture is one embedded stream for all subbands and planes. Its motion holds a chunk
for each highpass frame and neighbour, finest level first; an empty chunk means no motion.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from wavebench.api import (
    Array,
    BlockMotion,
    DenseMotion,
    EncodeJob,
    EntropyCoder,
    Format,
    Frame,
    Motion,
    Packet,
    Picture,
    Plane,
    Recipe,
    Trace,
    WavebenchError,
    join_chunks,
    split_chunks,
    to_frame,
)
from wavebench.toolkit.loops.capabilities import LinkedCoder, capability
from wavebench_plugins.papers.spiht3d import temporal


def _favour_stillness(
    motion: BlockMotion, current: Plane, still: Array, moved: Array, stillness: float
) -> Motion:
    """Zero the vectors that gain under ``stillness`` 8-bit levels a sample: they follow noise."""
    margin = stillness * 2.0 ** (current.bit_depth - 8)
    gain = abs(current.samples - still) - abs(current.samples - moved) - margin
    for axis, side in enumerate(motion.block):
        gain = np.add.reduceat(gain, range(0, gain.shape[axis], side), axis)
    return replace(motion, vectors=np.where(gain[:, :, None] > 0, motion.vectors, 0))


class Group:
    """The frames of ``span``, which are transformed in place, and the motion between them."""

    def __init__(self, recipe: Recipe, format: Format, span: range, wavelet: str) -> None:
        self.recipe, self.format, self.span, self.wavelet = recipe, format, span, wavelet
        self.frames = len(span)
        self.pictures: dict[int, Picture] = {}
        self.motions: dict[tuple[int, int], Motion] = {}
        self._grey = np.float32(1 << format.bit_depth - 1)
        self._blank = Plane(np.zeros(format.shapes[0], np.float32), format.bit_depth)

    def _pairs(self, stride: int) -> list[tuple[int, int]]:
        """Return the highpass frames of a level that have motion, each with each neighbour."""
        highs = range(stride, self.frames, 2 * stride) if "estimator" in self.recipe else ()
        near = temporal.neighbours
        return [(h, low) for h in highs for low in near(h, stride, self.frames, self.wavelet)]

    def _connect(self, high: int, low: int, chunk: bytes) -> None:
        """Read the motion from ``high`` into ``low``. Its negative serves for the way back."""
        if chunk:
            motion = self.recipe.estimator.at_distance(abs(high - low)).read(chunk, self._blank)
            self.motions[high, low] = motion
            if isinstance(motion, BlockMotion):
                self.motions[low, high] = BlockMotion(motion.shape, -motion.vectors, motion.block)
            else:
                self.motions[low, high] = DenseMotion.of(-motion.dense())

    def _lift(self, frame: int, near: list[int], weight: float) -> None:
        totals = [plane.samples for plane in self.pictures[frame].planes]
        for other in near:
            motion = self.motions.get((frame, other))
            for index, plane in enumerate(self.pictures[other].planes):
                moved = plane.samples
                if motion is not None:
                    fresh = plane.like(moved)  # Whatever a predictor caches is not kept.
                    moved = self.recipe.predictor.predict(
                        fresh, motion.subsampled(plane.subsampling)
                    )
                totals[index] = totals[index] + np.float32(weight) * np.asarray(moved, np.float32)
        self.pictures[frame] = Picture.of(totals, self.format)

    def _coder(self) -> EntropyCoder:
        """Return the recipe's coder. SPIHT's trees are joined from each subband to its parent."""
        coder, planes = self.recipe.entropy_coder, len(self.format.shapes)
        if (trees := capability(coder, LinkedCoder)) is None:
            return coder
        order = temporal.coarsest_first(self.frames)
        parents = [order.index(temporal.parent(frame, self.frames)) for frame in order[1:]]
        links = [parent * planes + plane for parent in parents for plane in range(planes)]
        return trees.linked([-1] * planes + links)

    def _offsets(self) -> list[np.float32]:
        """Return what each subband holds in a mid-grey group, which is left out of the stream."""
        levels = [float(self._grey)] * self.frames

        def lift(frame: int, near: list[int], weight: float) -> None:
            for other in near:
                levels[frame] += weight * levels[other]

        for stride in temporal.strides(self.frames):
            temporal.analyse(lift, stride, self.frames, self.wavelet)
        return [np.float32(level) for level in levels]

    def encode(
        self, job: EncodeJob, frames: Iterable[Frame], allowance: int, stillness: float = 0.5
    ) -> tuple[Packet, int]:
        """Return the group's packet, and the room for texture that it left unused."""
        self.pictures = {i: Picture.of(frame, self.format) for i, frame in enumerate(frames)}
        packet = self._filter_in_time(job, allowance, stillness)
        gains, offsets = temporal.gains(self.frames, self.wavelet), self._offsets()
        pyramids = [
            self.recipe.transform.forward((plane.samples - offsets[frame]) * gains[frame])
            for frame in temporal.coarsest_first(self.frames)
            for plane in self.pictures.pop(frame).planes
        ]
        room = max(job.out.room(packet, allowance), 0)
        texture = self._coder().encode(pyramids, room)
        if len(texture) > room:
            name = self.recipe.entropy_coder.name
            raise WavebenchError(
                f"entropy coder '{name}' wrote {len(texture)} bytes on a budget of {room}"
            )
        return replace(packet, texture=texture), room - len(texture)

    def _filter_in_time(self, job: EncodeJob, allowance: int, stillness: float) -> Packet:
        """Transform along time, with the motion that fits in half of the allowance."""
        count = sum(len(self._pairs(stride)) for stride in temporal.strides(self.frames))
        packet, chunks, dropped = Packet(self.span.start), [b""] * count, set()
        slots = iter(range(count))
        for stride in temporal.strides(self.frames):
            for (high, low), slot in zip(self._pairs(stride), slots, strict=False):
                estimator = self.recipe.estimator.at_distance(stride)
                current, reference = (self.pictures[frame].luma for frame in (high, low))
                current, reference = (
                    current.like(current.samples),
                    reference.like(reference.samples),
                )
                motion = estimator.estimate(current, reference)
                job.average("differences", motion.differences)
                if estimator.vector_grid() and type(motion) is BlockMotion:
                    moved = self.recipe.predictor.predict(reference, motion)
                    motion = _favour_stillness(motion, current, reference.samples, moved, stillness)
                if not motion.dense().any():
                    continue
                chunks[slot] = estimator.write(motion, self._blank)
                larger = replace(packet, motion=join_chunks(chunks))
                if job.out.cost(larger) <= allowance // 2:
                    packet = larger
                else:
                    chunks[slot] = b""
                    dropped.add(high)
                self._connect(high, low, chunks[slot])
            temporal.analyse(self._lift, stride, self.frames, self.wavelet)
        if dropped:
            job.count("motion_fallback_frames", len(dropped))
        return packet

    def decode(self, packet: Packet, trace: Callable[[Trace], None] | None) -> Iterable[Frame]:
        """Yield the group's frames."""
        pairs = [pair for stride in temporal.strides(self.frames) for pair in self._pairs(stride)]
        if packet.motion and pairs:
            for pair, chunk in zip(pairs, split_chunks(packet.motion, len(pairs)), strict=True):
                self._connect(*pair, chunk)
        transform, shapes = self.recipe.transform, self.format.shapes
        layouts = [transform.layout(shape) for shape in shapes] * self.frames
        pyramids = iter(self._coder().decode(packet.texture, layouts))
        gains, offsets = temporal.gains(self.frames, self.wavelet), self._offsets()
        for frame in temporal.coarsest_first(self.frames):
            planes = (transform.inverse(next(pyramids), shape) for shape in shapes)
            scaled = [plane / gains[frame] + offsets[frame] for plane in planes]
            self.pictures[frame] = Picture.of(scaled, self.format)
        del pyramids
        highs = {f: p.luma.samples for f, p in self.pictures.items() if trace and f}
        temporal.synthesise(self._lift, self.frames, self.wavelet)
        for frame in range(self.frames):
            picture = self.pictures.pop(frame)
            if trace and frame:
                own = [self.motions[p] for p in pairs if p[0] == frame and p in self.motions]
                trace(Trace(self.span[frame], picture.luma.samples - highs[frame], own))
            yield to_frame((plane.samples for plane in picture.planes), self.format)
