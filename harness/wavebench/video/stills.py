"""The pictures in one image file, from whichever reader gets their samples right.

That is Pillow for most, and FFmpeg for the depths and formats that Pillow garbles or lacks.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from wavebench.errors import InputError
from wavebench.video import netpbm
from wavebench.video.colour import split_channels
from wavebench.video.containers import read_container
from wavebench.video.frames import RGB, Array, Format, Frame
from wavebench.video.turning import EXIF_TURNS, Turn
from wavebench.video.unpacking import INSTALL

_PILLOW_FORMATS = ("PNG", "TIFF", "BMP", "SUN", "JPEG", "JPEG2000", "WEBP", "GIF", "SGI", "TGA")
_TIFF = (b"II*\0", b"MM\0*")
_FOR_FFMPEG = (b"SDPX", b"XPDS", b"v/1\x01", b"qoif", b"\xff\xd8\xff", *_TIFF)
"""The starts of DPX, EXR and QOI files, and of JPEG and TIFF, which may be too deep for Pillow."""
_JPEG2000_SIZE_MARKER = b"\xff\x4f\xff\x51"
# TIFF's and EXIF's tags.
_SUBFILE_TYPE, _BITS, _PHOTOMETRIC, _ORIENTATION, _PLANAR, _TILE_WIDTH = (
    254,
    258,
    262,
    274,
    284,
    322,
)


@dataclass(frozen=True)
class Still:
    """A picture whose header has been read. ``load`` reads its samples."""

    path: Path
    format: Format
    notes: tuple[str, ...]
    load: Callable[[], Frame]


class _UnknownToPillowError(InputError):
    pass


def stills_in(path: Path, deep: bool) -> list[Still]:
    """Return the pictures in a file. Colour that Pillow cuts to 8 bits is whole if ``deep``."""
    with path.open("rb") as file:
        start = file.read(4)
    if netpbm.MAGIC.match(start):
        return [_from_netpbm(image) for image in netpbm.netpbm_images(path)]
    try:
        with _pillow(path) as image:
            # The further pictures of a JPEG file are previews, not frames.
            count = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)
            pages = [page for page in range(count) if not _is_thumbnail(image, page)]
            return [_page(path, image, page, deep) for page in pages]
    except _UnknownToPillowError:
        if not start.startswith(_FOR_FFMPEG):
            raise
    return [_from_ffmpeg(path)]


def _planes(samples: Array) -> Frame:
    return split_channels(samples) if samples.ndim == 3 else (samples,)


def _from_netpbm(image: netpbm.NetpbmImage) -> Still:
    format = image.format.as_rgb() if image.channels > 2 else image.format
    return Still(image.path, format, tuple(image.notes), partial(_netpbm_frame, image))


def _netpbm_frame(image: netpbm.NetpbmImage) -> Frame:
    return _planes(image.samples())


def _from_ffmpeg(path: Path, depth: int | None = None) -> Still:
    if find_spec("av") is None:
        raise InputError(f"Pillow cannot read this image. To read it through FFmpeg, {INSTALL}")
    if _beyond_ffmpeg(path):
        raise InputError(
            "such samples cannot be read from a TIFF with tiles or pages. Convert it to PNG or PPM"
        )
    notes: list[str] = []
    format = read_container(path, notes.append, RGB).format
    depth = min(depth or 16, format.bit_depth)
    load = partial(_ffmpeg_frame, path, format.bit_depth - depth)
    return Still(path, replace(format, bit_depth=depth, fps=None), tuple(notes), load)


def _ffmpeg_frame(path: Path, padding: int) -> Frame:
    return tuple(plane >> padding for plane in read_container(path, lambda _: None, RGB).frame(0))


def _beyond_ffmpeg(path: Path) -> bool:
    """Tell whether a file is a TIFF with tiles, which FFmpeg garbles, or with a second page."""
    with path.open("rb") as file:
        if (start := file.read(4)) not in _TIFF:
            return False
        number = partial(int.from_bytes, byteorder="little" if start[0] == ord("I") else "big")
        file.seek(number(file.read(4)))
        tags = [number(file.read(12)[:2]) for _ in range(number(file.read(2)))]
        return _TILE_WIDTH in tags or any(file.read(4))


@contextmanager
def _pillow(path: Path) -> Iterator[Any]:
    from PIL import Image, UnidentifiedImageError

    problem, remedy = "this is no image that can be read", "Copy it again, or convert it to PNG"
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            with Image.open(file, formats=_PILLOW_FORMATS) as image:
                yield image
        except (InputError, MemoryError):
            raise
        except Image.DecompressionBombError:
            raise InputError("the image is past the limit on frame size. Crop it") from None
        except UnidentifiedImageError:
            raise _UnknownToPillowError(f"{problem}. {remedy}") from None
        except Exception as error:  # Pillow's decoders raise errors of many kinds.
            raise InputError(f"{problem} ({error}). {remedy}") from None


def _tag(image: Any, number: int) -> Any:
    return image.tag_v2.get(number) if image.format == "TIFF" else None


def _is_thumbnail(image: Any, page: int) -> bool:
    image.seek(page)
    return page > 0 and bool((_tag(image, _SUBFILE_TYPE) or 0) & 1)


def _stored_depth(path: Path, image: Any) -> int:
    """Return the bits of a sample in the file, which Pillow's mode does not tell."""
    if image.format == "TIFF":
        return int(max(_tag(image, _BITS) or [1]))
    if image.format not in ("PNG", "SGI", "JPEG2000"):
        return 8
    with path.open("rb") as file:
        header = file.read(1 << 20 if image.format == "JPEG2000" else 32)
    if image.format == "JPEG2000":
        return (header[header.index(_JPEG2000_SIZE_MARKER) + 42] & 127) + 1
    return header[24] if image.format == "PNG" else 8 * header[3]


def _page(path: Path, image: Any, page: int, deep: bool) -> Still:
    image.seek(page)
    stored, wide = _stored_depth(path, image), image.mode.startswith("I;16")
    if image.mode in ("F", "I", "LAB") or stored > 16:
        raise InputError("the samples are signed, floats or Lab. Convert them to 8 or 16-bit grey")
    grey = image.mode in ("1", "L", "LA") or wide
    if image.mode == "P" and image.format != "GIF":
        palette = image.getpalette()
        grey = palette[0::3] == palette[1::3] == palette[2::3]
    notes = ["the alpha channel is left out"] if image.mode in ("LA", "RGBA", "PA") else []
    if stored > 8 and not wide:
        grey = grey or any(str(tile.args).startswith("LA") for tile in image.tile)
        whole = getattr(image, "n_frames", 1) == 1 and find_spec("av") and not _beyond_ffmpeg(path)
        if _tag(image, _PLANAR) == 2 or (whole and (deep or grey)):
            return _from_ffmpeg(path, stored)
        remedy = f"planes: rgb or format: yuv444p{stored}le" if whole else "a copy as PPM or Y4M"
        kind = "grey" if grey else "colour"
        notes.append(f"{stored}-bit {kind} is read as 8-bit; {remedy} keeps all bits")
    # Pillow turns a TIFF itself, and would decode all of a PNG in search of a late tag.
    tagged = image.format == "TIFF" or "exif" in image.info or "xmp" in image.info
    turn = EXIF_TURNS.get(image.getexif().get(_ORIENTATION) if tagged else 1, Turn())
    notes += turn.notes()
    turn = Turn() if image.format == "TIFF" else turn
    format = Format(image.width, image.height, "mono" if grey else RGB, max(stored * wide, 8))
    load = partial(_pillow_frame, path, page, format, turn)
    return Still(path, turn.of_format(format), tuple(notes), load)


def _pillow_frame(path: Path, page: int, format: Format, turn: Turn) -> Frame:
    with _pillow(path) as image:
        image.seek(page)
        if format.bit_depth == 8:
            samples = np.array(image.convert("RGB" if format.is_rgb else "L"))
        elif image.format == "JPEG2000":  # Pillow fills its samples up to 16 bits.
            samples = np.array(image).astype(np.uint16) >> 16 - format.bit_depth
        else:
            white_is_zero = _tag(image, _PHOTOMETRIC) == 0  # Pillow heeds that up to 8 bits.
            samples = np.array(image).astype(np.uint16)
            samples = format.peak - samples if white_is_zero else samples
    return turn.of_frame(_planes(samples), format)
