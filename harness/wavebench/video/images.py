"""Stills, and clips made of image files."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from wavebench.errors import InputError
from wavebench.video import netpbm
from wavebench.video.colour import from_rgb
from wavebench.video.files import naming
from wavebench.video.frames import RGB, Array, Clip, Format, Frame
from wavebench.video.settings import describe

IMAGE_SUFFIXES = (
    *(".pgm", ".ppm", ".pnm", ".pbm", ".pam", ".png", ".tif", ".tiff", ".bmp", ".ras", ".sun"),
    *(".rs", ".jpg", ".jpeg", ".jp2", ".webp", ".gif", ".tga", ".sgi"),
)
_PILLOW_FORMATS = ("PNG", "TIFF", "BMP", "SUN", "JPEG", "JPEG2000", "WEBP", "GIF", "SGI", "TGA")


@dataclass(frozen=True)
class _PillowImage:
    path: Path
    page: int
    format: Format
    notes: tuple[str, ...]

    def samples(self) -> Array:
        with _pillow(self.path) as image:
            image.seek(self.page)
            if self.format.bit_depth == 8:
                return np.array(image.convert("L" if self.format.chroma == "mono" else "RGB"))
            return np.array(image).astype(np.uint16)


_Image: TypeAlias = netpbm.NetpbmImage | _PillowImage


@contextmanager
def _pillow(path: Path) -> Iterator[Any]:
    from PIL import Image, UnidentifiedImageError

    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            with Image.open(file, formats=_PILLOW_FORMATS) as image:
                yield image
        except (InputError, MemoryError):
            raise
        except Image.DecompressionBombError:
            raise InputError("the image is past the limit on frame size. Crop it") from None
        except Exception as error:  # Pillow's decoders raise errors of many kinds.
            cause = "" if isinstance(error, UnidentifiedImageError) else f" ({error})"
            raise InputError(
                f"this is no image that can be read{cause}. Copy it again, or convert it to PNG"
            ) from None


def _page(path: Path, image: Any, page: int) -> _PillowImage:
    image.seek(page)
    if image.mode in ("F", "I", "LAB"):
        raise InputError("the samples are signed, floats or Lab. Convert them to 8 or 16-bit grey")
    grey = image.mode in ("1", "L", "LA") or image.mode.startswith("I;16")
    if image.mode == "P" and image.format != "GIF":
        palette = image.getpalette()
        grey = palette[0::3] == palette[1::3] == palette[2::3]
    depth = 16 if image.mode.startswith("I;16") else 8
    stored = " ".join(str(tile.args) for tile in image.tile)
    notes = ["the alpha channel is left out"] if image.mode in ("LA", "RGBA", "PA") else []
    if depth == 8 and any(deep in stored for deep in (";16B", ";16L", ";16N")):
        notes.append("16-bit colour is read as 8-bit; convert it to PPM or Y4M to keep all bits")
    depth = 12 if depth == 16 and "I;12" in stored else depth
    format = Format(image.width, image.height, "mono" if grey else "444", depth)
    return _PillowImage(path, page, format, tuple(notes))


def _images_in(path: Path) -> Sequence[_Image]:
    with path.open("rb") as file:
        if netpbm.MAGIC.match(file.read(3)):
            return netpbm.netpbm_images(path)
    with _pillow(path) as image:
        # The further pictures of a JPEG file are previews, not frames.
        pages = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)
        return [_page(path, image, page) for page in range(pages)]


class _ImageClip(Clip):
    def __init__(self, format: Format, images: Sequence[_Image]) -> None:
        self.format = format
        self._images = images

    def __len__(self) -> int:
        return len(self._images)

    def frame(self, index: int) -> Frame:
        image = self._images[index]
        with naming(image.path):
            samples = image.samples()
            if samples.shape[:2] != self.format.shapes[0]:
                raise InputError("the image has another size than its header had when opened")
        if samples.ndim == 3:
            return from_rgb(samples, self.format)
        if self.format.is_rgb:
            return (samples,) * 3
        neutral = 1 << self.format.bit_depth - 1
        return samples, *(np.full(s, neutral, samples.dtype) for s in self.format.shapes[1:])


def read_images(paths: Sequence[Path], chroma: str | None, warn: Callable[[str], None]) -> Clip:
    """Open image files as the frames of a clip. Colour becomes ``chroma``, by default 4:4:4."""
    images: list[_Image] = []
    for path in paths:
        with naming(path):
            for image in _images_in(path.absolute()):
                images.append(image)
                first, this = images[0].format, image.format
                if replace(this, chroma=first.chroma) != first:
                    found, expected = (describe(f).partition(",")[0] for f in (this, first))
                    raise InputError(
                        f"frame {len(images) - 1} is {found}, but {paths[0].name} is {expected}. "
                        "Frames must match: move it away, or select files with a pattern"
                    )
    colour = any(image.format.chroma != "mono" for image in images)
    if chroma == RGB and not colour:
        chroma = None
    format = replace(images[0].format, chroma=chroma or ("444" if colour else "mono"))
    if not format.is_rgb:
        format = format.as_ycbcr(format.chroma)
    for note in dict.fromkeys(note for image in images for note in image.notes):
        warn(note)
    if colour and not format.is_rgb:
        warn(f"RGB is coded as {describe(format).partition(',')[0]} (BT.601, full range)")
    return _ImageClip(format, images)
