"""OpenJPEG, through Pillow, as a coder of 16-bit integer images, less the codestream's headers.

The headers follow from the image's size alone, so they are never stored: `wrap` writes them again.
Marker segments are those of ITU-T T.800, Annex A.
"""

import io
import struct
from functools import cache
from typing import Any

import numpy as np

from wavebench.api import Array, InputError, Shape, StreamError, untimed

OFFSET = 1 << 15
"""Added to signed values to make the unsigned samples that Pillow takes."""
MAX_SAMPLES = (1 << 28) - 1
"""Pillow counts the bits of a tile in 32 bits."""

_COMMENT = b"."
_HEADER_SIZE = 65 + 6 + len(_COMMENT)
"""SOC, SIZ, COD, QCD and COM, which OpenJPEG takes off the size that it is asked for."""


@cache
def _pillow() -> Any:
    with untimed():
        from PIL import Image, Jpeg2KImagePlugin

        Image.preinit()
        return Image, Jpeg2KImagePlugin.Jpeg2KImageFile


def available() -> bool:
    """Return whether Pillow was built with OpenJPEG."""
    return hasattr(_pillow()[0].core, "jpeg2k_encoder")


def compress(image: Array, size: int | None = None) -> bytes:
    """Return the packets of a uint16 image: lossless, or cut to about ``size`` bytes.

    OpenJPEG keeps the coding passes that lower the squared error most per byte. It may return more
    than ``size`` if that is only a few dozen bytes.
    """
    if image.size > MAX_SAMPLES:
        raise InputError(
            f"jpeg2000 codes at most {MAX_SAMPLES:,} samples at once, not {image.size:,}: "
            "use fewer temporal levels, or another entropy coder"
        )
    ratio = 0.0 if size is None else image.nbytes / (size + _HEADER_SIZE)
    out = io.BytesIO()
    _pillow()[0].fromarray(image).save(
        out,
        "JPEG2000",
        no_jp2=True,
        num_resolutions=1,
        comment=_COMMENT,
        quality_layers=[ratio if ratio > 1 else 0.0],
    )
    return unwrap(out.getvalue())


def decompress(packets: bytes, shape: Shape) -> Array:
    """Return the signed int32 image that `compress` coded."""
    if shape[0] * shape[1] > MAX_SAMPLES:
        raise StreamError("the JPEG 2000 image is larger than any that can be coded")
    try:
        with _pillow()[1](io.BytesIO(wrap(packets, shape))) as image:
            return np.subtract(np.asarray(image), OFFSET, dtype=np.int32)
    except OSError:
        raise StreamError("the JPEG 2000 packets are damaged") from None


def unwrap(codestream: bytes) -> bytes:
    """Return what lies between the SOD and EOC markers of a one-tile codestream."""
    position = 2
    while codestream[position : position + 2] != b"\xff\x93":
        position += 2 + struct.unpack_from(">H", codestream, position + 2)[0]
    return codestream[position + 2 : -2]


def wrap(packets: bytes, shape: Shape) -> bytes:
    """Return a standard codestream: one tile, one layer, 64x64 code blocks, no decomposition."""
    extent = (shape[1], shape[0], 0, 0)
    return b"".join(
        (
            b"\xff\x4f",  # SOC
            struct.pack(">3H8IH3B", 0xFF51, 41, 0, *extent, *extent, 1, 15, 1, 1),  # SIZ
            struct.pack(">2H2BH6B", 0xFF52, 12, 0, 0, 1, 0, 0, 4, 4, 0, 1),  # COD
            struct.pack(">2H2B", 0xFF5C, 4, 2 << 5, 16 << 3),  # QCD
            struct.pack(">3HI2B", 0xFF90, 10, 0, len(packets) + 14, 0, 1),  # SOT
            b"\xff\x93",  # SOD
            packets,
            b"\xff\xd9",  # EOC
        )
    )
