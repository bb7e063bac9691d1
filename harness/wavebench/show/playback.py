"""Decodes the points' streams side by side, and keeps what their stages tell of each frame."""

import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wavebench import codec
from wavebench.api import Array, Clip, Format, Frame, Packet, Trace, frame_checksum
from wavebench.api.layers import Layers
from wavebench.show.overlays import Overlay, overlays
from wavebench.show.points import Point

PERFECT = 100.0
"""The PSNR of no error at all, as the ``psnr`` metric has it."""


@dataclass(frozen=True)
class Take:
    """One point's version of a frame."""

    frame: Frame
    prediction: Array | None
    overlays: dict[str, Overlay]


@dataclass(frozen=True)
class Shot:
    """A frame of the original, and each point's version of it."""

    index: int
    original: Frame
    takes: list[Take]


def scored_planes(frame: Frame, format: Format) -> Array:
    """Return the planes whose error counts, stacked: R, G and B, or else luma alone."""
    return np.array(frame if format.is_rgb else frame[:1], np.float64)


def psnr(original: Frame, decoded: Frame, format: Format) -> float:
    """Return the PSNR of `scored_planes`."""
    error = np.mean(np.square(scored_planes(original, format) - scored_planes(decoded, format)))
    return min(10 * math.log10(format.peak**2 / error), PERFECT) if error else PERFECT


class Player:
    """A point's decoder, watched."""

    def __init__(self, point: Point, stream: codec.Stream, decoded: codec.Decoded) -> None:
        self.point, self.stream = point, stream
        self.coded_format = decoded.job.format
        self.psnr: list[float] = []
        """Of each frame so far."""
        self._checksum = 0
        self._layers = Layers()
        self._traces: dict[int, Trace] = {}
        job = replace(decoded.job, packets=self._packets, trace=self._keep)
        self._frames = iter(replace(decoded, job=job))

    def _packets(self) -> Iterator[Packet]:
        for packet in self.stream.packets():
            self._layers.current = packet.frame
            yield packet

    def _keep(self, trace: Trace) -> None:
        self._traces[trace.frame] = replace(trace, prediction=np.array(trace.prediction))

    def take(self, original: Frame, format: Format) -> Take:
        """Decode and score the next frame."""
        index = len(self.psnr)
        with self._layers.collecting():
            frame = tuple(plane.copy() for plane in next(self._frames))
        self.psnr.append(psnr(original, frame, format))
        self._checksum = zlib.crc32(frame_checksum(frame).to_bytes(4, "little"), self._checksum)
        trace, layers = self._traces.pop(index, None), self._layers.frames.pop(index, {})
        drawn = overlays(trace.motions if trace else (), layers, format.shapes[0])
        return Take(frame, trace.prediction if trace else None, drawn)

    def is_as_measured(self) -> bool:
        """Say, after the last frame, whether all were those that the point's figures are of."""
        coded = self.point.stored.coded or {}
        return self._checksum == coded.get("picture_crc")

    @property
    def frame_bits(self) -> list[dict[str, int]]:
        """Each frame's counted bits, by part."""
        uncounted = self.point.record.uncounted
        return [
            {part: 0 if part in uncounted else bits for part, bits in frame.items()}
            for frame in self.stream.frame_bits()
        ]

    @property
    def bpp(self) -> float:
        """The counted rate of this very stream."""
        bits = sum(sum(frame.values()) for frame in self.frame_bits)
        return bits / (self.stream.format.pixels * self.stream.frames)


@dataclass
class Playback:
    """An original and its players. It can be played once."""

    clip: Clip
    players: Sequence[Player]
    notes: list[str] = field(default_factory=list)
    """What a viewer must know. Playing may add to them."""

    @property
    def metric(self) -> str:
        """What `psnr` is called for this clip."""
        return "PSNR-RGB" if self.clip.format.is_rgb else "PSNR-Y"

    def __iter__(self) -> Iterator[Shot]:
        for index, original in enumerate(self.clip):
            yield Shot(index, original, [p.take(original, self.clip.format) for p in self.players])
        self.notes += [
            f"{player.point.record.method} no longer gives the frames that were measured, so its "
            "figures here are not the report's. Run the suite again"
            for player in self.players
            if not player.is_as_measured()
        ]
