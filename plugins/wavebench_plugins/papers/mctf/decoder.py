"""The MCTF decoder, which can stop at a lower frame rate or read only part of each texture."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice

from wavebench.api import (
    DecodeJob,
    Frame,
    Packet,
    Picture,
    Pyramid,
    StreamError,
    Trace,
    mark_frame,
    next_packet,
    split_chunks,
    to_frame,
)
from wavebench.toolkit.loops.truncation import packets_within_budget
from wavebench_plugins.papers.mctf.fields import Fields
from wavebench_plugins.papers.mctf.lifting import Link, synthesise
from wavebench_plugins.papers.mctf.texture import Texture
from wavebench_plugins.papers.mctf.timeline import Timeline


def decode_clip(
    job: DecodeJob, timeline: Timeline, fields: Callable[[int], Fields]
) -> Iterator[Frame]:
    """Yield the frames. At a lower frame rate they are the lowpass frames of a level."""
    subbands, top = _Subbands(job, timeline, packets_within_budget(job)), 1 << timeline.levels
    pictures: Iterator[Picture] = (subbands.take(n)[0] for n in range(0, job.frames, top))
    for stride in reversed(timeline.strides):
        if stride >= job.fps_divisor:
            fetch, observe = partial(subbands.highpass, fields(stride)), partial(_trace, job)
            pictures = synthesise(pictures, timeline, stride, job.recipe.predictor, fetch, observe)
    for picture in islice(pictures, 0, None, max(min(job.fps_divisor // top, job.frames), 1)):
        yield to_frame((plane.samples for plane in picture.planes), job.format)


def _trace(job: DecodeJob, frame: int, high: Picture, odd: Picture, links: Sequence[Link]) -> None:
    if job.trace:
        prediction = odd.luma.samples - high.luma.samples
        job.trace(Trace(frame, prediction, [link.predict for link in links]))


class _Subbands:
    """Decodes groups as the lifting steps come to need them."""

    def __init__(self, job: DecodeJob, timeline: Timeline, packets: Iterator[Packet]) -> None:
        self.timeline, self.texture = timeline, Texture(job.recipe, job.format, timeline)
        self._packets, self._groups = packets, timeline.groups()
        self._divisor = min(job.fps_divisor, 1 << timeline.levels)
        self._ready: dict[int, tuple[list[Pyramid], Packet]] = {}

    def take(self, frame: int) -> tuple[Picture, Packet]:
        """Return a subband and its packet, and forget them."""
        while frame not in self._ready:
            group = next(self._groups)
            packets = [next_packet(self._packets, number) for number in group]
            decoded = self.texture.decode(packets[0].texture, group)
            for packet, pyramids in zip(packets, decoded, strict=True):
                if packet.frame % self._divisor == 0:
                    self._ready[packet.frame] = pyramids, packet
        pyramids, packet = self._ready.pop(frame)
        return self.texture.inverse(frame, pyramids), packet

    def highpass(self, fields: Fields, frame: int) -> tuple[Picture, list[Link]]:
        """Return a highpass frame, and its motion to each neighbour."""
        (picture, packet), count = self.take(frame), self.timeline.pairs(frame)
        mark_frame(frame)
        chunks = split_chunks(packet.motion, count) if packet.motion else [b""] * count
        if len(coarsenings := packet.side or bytes(count)) != count:
            raise StreamError(f"frame {frame} has side data that does not match its motion")
        return picture, [
            fields.read(chunks[side], coarsenings[side], side, not self.timeline.haar).link
            for side in range(count)
        ]
