"""PBM, PGM, PPM and PAM, plain or binary, with one image or several in a file.

Pillow is of no use here: it stretches 10-bit samples to 16, cuts 16-bit colour to 8, and stops at
the first image.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from wavebench.errors import InputError
from wavebench.video.frames import MAX_FRAMES, Array, Format

MAGIC = re.compile(rb"P[1-7][\s#]")
MAX_HEADER_SIZE = 1 << 20

_COMMENT = re.compile(rb"#[^\r\n]*")
_AGAIN = "Copy or convert the image again"


@dataclass(frozen=True)
class NetpbmImage:
    """Where an image lies in a file, and how to read it."""

    path: Path
    kind: int
    """The digit after the P."""
    width: int
    height: int
    channels: int
    maxval: int
    offset: int

    @property
    def format(self) -> Format:
        chroma = "444" if self.channels > 2 else "mono"
        return Format(self.width, self.height, chroma, max(self.maxval.bit_length(), 8))

    @property
    def notes(self) -> list[str]:
        """What reading changes about the samples."""
        notes = ["the alpha channel is left out"] if self.channels in (2, 4) else []
        if self.maxval != (peak := self.format.peak):
            notes.append(f"samples up to {self.maxval} are scaled to reach {peak}")
        return notes

    @property
    def size(self) -> int:
        """The bytes of a binary raster, or the least that a plain one can have."""
        if self.kind == 4:
            return -(-self.width // 8) * self.height
        wide = self.kind > 3 and self.maxval > 255
        return self.width * self.height * self.channels * (1 + wide)

    def samples(self) -> Array:
        """Return an array of shape (height, width), or (height, width, 3) for RGB."""
        with self.path.open("rb") as file:
            file.seek(self.offset)
            data = file.read(self.size if self.kind > 3 else -1)
        if len(data) < self.size:
            raise InputError(f"the image is cut off. {_AGAIN}")
        if self.kind <= 3:
            values = self._plain(data)
        elif self.kind == 4:
            rows = np.frombuffer(data, np.uint8).reshape(self.height, -1)
            values = np.unpackbits(rows, axis=1, count=self.width)
        else:
            values = np.frombuffer(data, ">u2" if self.maxval > 255 else np.uint8)
        if (largest := int(values.max())) > self.maxval:
            raise InputError(
                f"a sample is {largest}, above the header's maximum of {self.maxval}. Correct the "
                "header, or the byte order: the high byte comes first"
            )
        if self.kind in (1, 4):
            values = 1 - values  # In a bitmap, 1 is black.
        if self.maxval != (peak := self.format.peak):
            values = (values.astype(np.int64) * peak + self.maxval // 2) // self.maxval
        values = values.reshape(self.height, self.width, self.channels)
        return (values[..., :3] if self.channels > 2 else values[..., 0]).astype(self.format.dtype)

    def _plain(self, data: bytes) -> Array:
        text, count = _COMMENT.sub(b"", data), self.size
        if self.kind == 1:  # Bits need nothing between them.
            text = b"".join(text.split())[:count].replace(b"0", b"0 ").replace(b"1", b"1 ")
        words = text.split(maxsplit=count)[:count]
        if not all(word.isdigit() and len(word) < 19 for word in words):
            raise InputError(f"a sample is not a whole number. {_AGAIN}")
        if len(words) < count:
            raise InputError(f"the image is cut off at sample {len(words)} of {count}. {_AGAIN}")
        return np.fromiter(map(int, words), np.int64, count)


def netpbm_images(path: Path) -> list[NetpbmImage]:
    """Check the header and length of every image in a file."""
    images: list[NetpbmImage] = []
    end = path.stat().st_size
    with path.open("rb") as file:
        while True:
            image = _read_header(file, path, end)
            if (held := end - image.offset) < image.size:
                raise InputError(
                    f"frame {len(images)} is cut off: it has {held:,} of its {image.size:,} "
                    f"bytes. {_AGAIN}"
                )
            images.append(image)
            file.seek(image.offset + image.size)
            rest = file.read(4096)
            if image.kind <= 3 or not rest.strip(b" \t\n\v\f\r\0\x1a"):
                return images
            if not MAGIC.match(rest.lstrip()):
                raise InputError(
                    f"frame {len(images) - 1} has more than the {image.size:,} bytes that its "
                    "header implies. Correct the header's size or maximum value"
                )
            if len(images) == MAX_FRAMES:
                raise InputError(f"the file is past the limit of {MAX_FRAMES:,} frames. Split it")
            file.seek(-len(rest.lstrip()), 1)


def _read_header(file: BinaryIO, path: Path, end: int) -> NetpbmImage:
    kind = file.read(2)[1] - ord("0")
    if kind == 7:
        width, height, channels, maxval = _pam_fields(file)
    else:
        width, height, maxval = (*_numbers(file, 2 if kind in (1, 4) else 3), 1)[:3]
        channels = 3 if kind in (3, 6) else 1
    if not 1 <= maxval <= 65535:
        raise InputError(f"the header's maximum value must be 1 to 65535, not {maxval}")
    if not 1 <= channels <= 4:
        raise InputError(f"the image has {channels} channels. Convert it to grey or RGB")
    Format(width, height)
    offset = file.tell()
    size = NetpbmImage(path, kind, width, height, channels, maxval, offset).size
    # One byte ends the header. A writer on Windows may have put two, which only the length shows.
    file.seek(offset - 1)
    offset += file.read(2) == b"\r\n" and end - offset - size in (1, 3)
    return NetpbmImage(path, kind, width, height, channels, maxval, offset)


def _numbers(file: BinaryIO, count: int) -> list[int]:
    """Read numbers and the byte after the last. A comment counts as the line break that ends it."""
    numbers: list[int] = []
    digits, comment = b"", False
    for _ in range(MAX_HEADER_SIZE):
        if not (byte := file.read(1)):
            break
        comment = byte == b"#" or (comment and byte not in b"\r\n")
        if comment:
            continue
        if byte.isdigit() and len(digits) < 18:
            digits += byte
        elif not byte.isspace():
            raise InputError(f"the header's size or maximum is not a whole number. {_AGAIN}")
        elif digits:
            numbers.append(int(digits))
            digits = b""
            if len(numbers) == count:
                return numbers
    raise InputError(f"the header is cut off, or longer than {MAX_HEADER_SIZE:,} bytes. {_AGAIN}")


def _pam_fields(file: BinaryIO) -> list[int]:
    fields: dict[bytes, bytes] = {}
    limit = file.tell() + MAX_HEADER_SIZE
    while (words := (line := file.readline(limit - file.tell())).split()) != [b"ENDHDR"]:
        if not line:
            raise InputError(f"the header has no ENDHDR line. {_AGAIN}")
        if words:
            fields[words[0]] = b" ".join(words[1:])
    if fields.get(b"TUPLTYPE", b"").startswith(b"CMYK"):
        raise InputError("the image is CMYK. Convert it to grey or RGB")
    values = [fields.get(key, b"") for key in (b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL")]
    if not all(value.isdigit() and len(value) < 19 for value in values):
        raise InputError(f"the header needs WIDTH, HEIGHT, DEPTH and MAXVAL as numbers. {_AGAIN}")
    return [int(value) for value in values]
