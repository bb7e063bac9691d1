"""Writes decoded frames as the kind of file that a name asks for."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from wavebench.errors import InputError
from wavebench.video.colour import convert
from wavebench.video.files import replacing
from wavebench.video.folders import COUNTER
from wavebench.video.frames import Format, Frame
from wavebench.video.lookup import SUFFIXES
from wavebench.video.y4m import dump_frame, dump_y4m

_PILLOW = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".bmp": "BMP"}
_NETPBM = (".ppm", ".pgm", ".pnm")


def is_picture(path: Path) -> bool:
    """Tell whether a name asks for pictures, which hold RGB or grey, and not for YCbCr video."""
    return path.suffix.lower() in (*_PILLOW, *_NETPBM)


def written_format(path: Path, format: Format) -> Format:
    """Return the format that frames of ``format`` have in a file of this name."""
    return format.as_rgb() if is_picture(path) and format.chroma != "mono" else format


def check_output(path: Path) -> None:
    """Refuse a name that promises a kind of file that is not written."""
    suffix = path.suffix.lower()
    if suffix in (*SUFFIXES, ".wvb") and suffix not in (".y4m", ".yuv") and not is_picture(path):
        raise InputError(
            f"{path}: decode writes no {suffix} files. Name it .y4m or .yuv, or .png or .ppm"
        )


def write_video(path: Path, format: Format, frames: Iterable[Frame], count: int) -> None:
    """Write ``count`` frames as pictures, as raw planes or as Y4M. Each file appears whole."""
    if is_picture(path):
        _write_pictures(path, format, frames, count)
        return
    with replacing(path) as file:
        if path.suffix.lower() != ".yuv":
            dump_y4m(file, format, frames)
            return
        for frame in frames:
            dump_frame(file, format, frame)


def _write_pictures(path: Path, format: Format, frames: Iterable[Frame], count: int) -> None:
    from PIL import Image

    suffix, grey = path.suffix.lower(), format.chroma == "mono"
    if count > 1 and not COUNTER.search(path.name):
        raise InputError(
            f"{path}: a picture holds one frame, and there are {count}. Number them, as in "
            f"{path.stem}%03d{path.suffix}, or name a .y4m file"
        )
    if suffix == ".pgm" and not grey:
        raise InputError(f"{path}: PGM holds no colour. Name it .ppm")
    if suffix in _PILLOW and format.bit_depth > 8:
        raise InputError(f"{path}: name it .pnm or .y4m, which keep all {format.bit_depth} bits")
    for index, frame in enumerate(frames):
        samples = frame[0] if grey else np.dstack(convert(frame, format, format.as_rgb()))
        name = COUNTER.sub(lambda counter: counter[0] % index, path.name)  # noqa: B023
        with replacing(path.with_name(name)) as file:
            if suffix in _PILLOW:
                Image.fromarray(samples).save(file, _PILLOW[suffix])
            else:
                header = f"P{5 if grey else 6}\n{format.width} {format.height}\n{format.peak}\n"
                file.write(header.encode())
                file.write(samples.astype(format.dtype.newbyteorder(">")).tobytes())
