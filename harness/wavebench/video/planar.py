"""Uncompressed frames at known places in a file, as Y4M and raw YUV hold them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wavebench.errors import InputError
from wavebench.video.files import naming
from wavebench.video.frames import Array, Clip, Format, Frame
from wavebench.video.settings import PixelFormat
from wavebench.video.unpacking import unpack


def frame_size(format: Format) -> int:
    """Return the bytes of one uncompressed frame."""
    return PixelFormat().frame_bytes(format)


class PlanarClip(Clip):
    """Reads each frame when it is asked for. It keeps no file open, so threads can share it."""

    def __init__(
        self, path: Path, format: Format, offsets: Sequence[int], packing: str = "planar"
    ) -> None:
        self.format = format
        self._path = path.absolute()
        self._offsets = offsets
        self._pixels = PixelFormat(format.chroma, format.bit_depth, packing)

    def __len__(self) -> int:
        return len(self._offsets)

    def frame(self, index: int) -> Frame:
        format = self.format
        data = np.empty(self._pixels.frame_bytes(format), np.uint8)
        with self._path.open("rb") as file:
            file.seek(self._offsets[index])
            if file.readinto(data.data) < data.size:
                raise InputError(f"{self._path}: frame {index} is gone: the file changed in use")
        if self._pixels.by_ffmpeg:
            with naming(self._path):
                return unpack(data.tobytes(), self._pixels.packing, format)
        samples: Array = data
        if format.bit_depth > 8:
            order = ">u2" if self._pixels.packing == "big-endian" else "<u2"
            samples = data.view(order).astype(np.uint16, copy=False)
            if (largest := int(samples.max())) > format.peak:
                raise InputError(
                    f"{self._path}: frame {index} holds the value {largest}, and "
                    f"{format.bit_depth} bits end at {format.peak}. Check the bit depth and "
                    "the byte order"
                )
        planes = zip(self._unpack(samples), format.shapes, strict=True)
        return tuple(np.ascontiguousarray(plane).reshape(shape) for plane, shape in planes)

    def _unpack(self, samples: Array) -> Sequence[Array]:
        luma, rest = samples[: self.format.pixels], samples[self.format.pixels :]
        first, second = rest[: rest.size // 2], rest[rest.size // 2 :]
        match self._pixels.packing:
            case "yv12":
                return luma, second, first
            case "nv12":
                return luma, rest[0::2], rest[1::2]
            case "nv21":
                return luma, rest[1::2], rest[0::2]
            case "packed":
                return samples[0::3], samples[1::3], samples[2::3]
            case "yuyv":
                return samples[0::2], samples[1::4], samples[3::4]
            case "uyvy":
                return samples[1::2], samples[0::4], samples[2::4]
        return (luma, first, second) if rest.size else (luma,)
