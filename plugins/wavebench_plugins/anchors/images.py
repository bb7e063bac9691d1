"""JPEG, WebP, AVIF and JPEG 2000 through Pillow. Each frame is a whole file of its own."""

import io
import struct
import warnings
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar, Literal

import numpy as np

from wavebench.api import (
    Array,
    Conditions,
    DecodeJob,
    EncodeJob,
    Format,
    Frame,
    Packet,
    Recipe,
    Scheme,
    StreamError,
    UnavailableError,
    WavebenchError,
    convert,
    next_packet,
    param,
    untimed,
)
from wavebench_plugins.anchors.search import Scale, write_within_budget

_QUALITY = "From 0 to 100, in place of a rate."


class ImageAnchor(Scheme):
    """A file format of Pillow's, with Pillow's defaults. A level of `scale` is minus a quality."""

    keeps_budget = False
    codes_rgb = True
    gives_way = True

    file_format: ClassVar[str]
    feature: ClassVar[str]
    """What `PIL.features` calls the library."""
    scale: ClassVar[Scale]
    longest_side: ClassVar[int] = 16384
    ycbcr_mode: ClassVar[str | None] = None
    """The mode in which Pillow passes Y, Cb and Cr on as they are. If none, they go through RGB."""

    quality: float | None = param(None, _QUALITY, ge=0, le=100)

    @abstractmethod
    def settings(self, quality: float, format: Format) -> dict[str, Any]:
        """Return the keywords for ``Image.save``."""

    def needs_budget(self) -> bool:
        return self.quality is None

    def runs_under(self, recipe: Recipe) -> Conditions:
        return Conditions("intra")

    def missing(self) -> str | None:
        from PIL import features

        with warnings.catch_warnings(action="ignore"):  # An older Pillow warns of a new name.
            if features.check(self.feature):
                return None
        return f"this Pillow cannot write {self.file_format}: pip install --upgrade pillow"

    def encode(self, job: EncodeJob) -> None:
        format = job.clip.format
        if format.bit_depth > 8 or max(format.width, format.height) > self.longest_side:
            raise UnavailableError(
                f"{self.name} codes 8 bits and {self.longest_side} pixels a side at most, through "
                "Pillow. Choose another anchor"
            )
        if self.quality is not None:
            for packet in self._packets(job, self.quality):
                job.out.write(packet)
            return
        level = write_within_budget(job, lambda level: self._packets(job, -level), self.scale)
        job.diagnostics["quality"] = -level

    def _packets(self, job: EncodeJob, quality: float) -> Iterator[Packet]:
        from PIL import Image

        format = job.clip.format
        mode, settings = self._mode(format), self.settings(quality, format)
        for index, frame in enumerate(job.clip):
            with untimed():
                planes = self._to_channels(frame, format)
                image = Image.merge(mode, [Image.fromarray(plane) for plane in planes])
            file = io.BytesIO()
            try:
                image.save(file, self.file_format, **settings)
            except (OSError, ValueError, TypeError, RuntimeError) as error:
                raise WavebenchError(f"{self.name} failed on this picture: {error}") from None
            yield Packet(index, file.getvalue())

    def _mode(self, format: Format) -> str:
        if format.chroma == "mono":
            return "L"
        return "RGB" if format.is_rgb else self.ycbcr_mode or "RGB"

    def _through_rgb(self, format: Format) -> bool:
        return self.ycbcr_mode is None and format.chroma not in ("mono", "rgb")

    def _to_channels(self, frame: Frame, format: Format) -> Frame:
        if self._through_rgb(format):
            return convert(frame, _as_jpeg_has_it(format), format.as_rgb())
        return tuple(
            plane.repeat(down, 0).repeat(across, 1)[: format.height, : format.width]
            for plane, (down, across) in zip(frame, format.subsamplings, strict=True)
        )

    def _from_channels(self, planes: Frame, format: Format) -> Frame:
        if self._through_rgb(format):
            return convert(planes, format.as_rgb(), _as_jpeg_has_it(format))
        return tuple(map(_shrunk, planes, format.subsamplings))

    def decode(self, job: DecodeJob) -> Iterator[Frame]:
        packets = job.packets()
        for index in range(job.frames):
            planes = self._read(next_packet(packets, index).texture, job.format)
            with untimed():
                frame = self._from_channels(planes, job.format)
            yield frame

    def _read(self, data: bytes, format: Format) -> Frame:
        from PIL import Image

        mode, size = self._mode(format), (format.width, format.height)
        try:
            with warnings.catch_warnings(action="ignore"):
                image = Image.open(io.BytesIO(data), formats=[self.file_format])
                if image.size != size or format.bit_depth > 8:
                    raise StreamError("a frame decodes to another format than the header's")
                image.draft(mode, size)
                return tuple(np.asarray(band) for band in image.convert(mode).split())
        except (OSError, ValueError, SyntaxError, RuntimeError, EOFError, struct.error):
            raise StreamError(f"the {self.name} data is damaged") from None
        except Image.DecompressionBombError:
            raise StreamError("a frame decodes to another format than the header's") from None


def _as_jpeg_has_it(format: Format) -> Format:
    """Taken as full range, whatever they are, the fewest samples clip on the way to RGB."""
    return format.as_rgb().as_ycbcr(format.chroma)


def _shrunk(plane: Array, factors: tuple[int, int]) -> Array:
    from PIL import Image

    return np.asarray(Image.fromarray(plane).reduce(factors[::-1]))


class _Subsampling(ImageAnchor):
    quality: int | None = param(None, _QUALITY, ge=0, le=100)
    subsampling: Literal[420, 422, 444] = param(420, "The chroma format that RGB is coded in.")

    def settings(self, quality: float, format: Format) -> dict[str, Any]:
        chroma = {"rgb": str(self.subsampling), "411": "420"}.get(format.chroma, format.chroma)
        colour = {} if chroma == "mono" else {"subsampling": ":".join(chroma)}
        return {"quality": round(quality), **colour}


class Jpeg(_Subsampling):
    """Baseline JPEG by libjpeg, with the standard's tables."""

    name = "jpeg"
    file_format, feature = "JPEG", "jpg"
    scale = Scale(-100, -1, typical=-8, halving=22, resolution=1)
    ycbcr_mode = "YCbCr"

    optimize: bool = param(False, "Fit the Huffman tables to the picture.")

    def settings(self, quality: float, format: Format) -> dict[str, Any]:
        return super().settings(quality, format) | {"optimize": self.optimize}


class Webp(ImageAnchor):
    """Lossy WebP by libwebp, which is always 4:2:0."""

    name = "webp"
    file_format, feature = "WEBP", "webp"
    scale = Scale(-100, 0, typical=-10, halving=30, resolution=0.1)
    longest_side = 16383

    preset: int = param(4, "libwebp's method: 6 is slowest and best.", ge=0, le=6)

    def settings(self, quality: float, format: Format) -> dict[str, Any]:
        return {"quality": quality, "method": self.preset}


class Avif(_Subsampling):
    """AVIF by libavif, on one thread."""

    name = "avif"
    file_format, feature = "AVIF", "avif"
    scale = Scale(-100, 0, typical=-30, halving=16, resolution=1)

    preset: int = param(6, "libavif's speed: 0 is slowest and best.", ge=0, le=10)
    tune: Literal["psnr", "ssim"] | None = param(None, "What libaom aims at, if not its default.")

    def settings(self, quality: float, format: Format) -> dict[str, Any]:
        tuning = {"advanced": {"tune": self.tune}} if self.tune else {}
        return super().settings(quality, format) | {"speed": self.preset, "max_threads": 1} | tuning


class Jpeg2000File(ImageAnchor):
    """A JP2 file by OpenJPEG: the 9/7 wavelet and, for RGB, the irreversible colour transform."""

    name = "jpeg2000"
    file_format, feature = "JPEG2000", "jpg_2000"
    scale = Scale(-70, -1, typical=-31, halving=3.5)
    ycbcr_mode = "RGB"  # Pillow would convert a file that is marked as YCbCr.

    quality: float | None = param(
        None, "The PSNR in dB that OpenJPEG aims at, in place of a rate.", gt=0, le=100
    )

    def settings(self, quality: float, format: Format) -> dict[str, Any]:
        layers = {"quality_mode": "dB", "quality_layers": [quality]}
        return layers | {"irreversible": True, "mct": int(format.is_rgb)}
