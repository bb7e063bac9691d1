"""The new-stage entropy coder. It starts out as deflate: replace `pack` and `unpack`."""

import zlib
from collections.abc import Sequence

import numpy as np

from wavebench.api import Array, EntropyCoder, Layout, Pyramid, StreamError, hookimpl, param


def pack(levels: Array) -> bytes:
    """Code whole numbers: fold the sign in, then deflate all low bytes and all high bytes."""
    folded = (2 * np.abs(levels) - (levels < 0)).astype("<u2")
    deflate = zlib.compressobj(wbits=-15, strategy=zlib.Z_RLE)
    return deflate.compress(folded.view(np.uint8).reshape(-1, 2).T.tobytes()) + deflate.flush()


def unpack(data: bytes, count: int) -> Array:
    """Undo `pack`. The bytes may be damaged, so limit and check what comes out."""
    try:
        raw = zlib.decompressobj(wbits=-15).decompress(data, 2 * count)
    except zlib.error as error:
        raise StreamError(f"the coefficients are damaged: {error}") from None
    if len(raw) != 2 * count:
        raise StreamError("the coefficients are cut short")
    low, high = np.frombuffer(raw, np.uint8).reshape(2, count).astype(np.int32)
    folded = low + 256 * high
    return np.where(folded & 1, -(folded + 1) // 2, folded // 2)


def step_size(index: int) -> float:
    """Return one of 4096 quantiser steps, 128 to the octave, exactly the same on every CPU."""
    return (128 + index % 128) * (1 << index // 128) / 1024


class NewStage(EntropyCoder):
    """A dead-zone quantiser with the finest step that fits the budget, followed by deflate."""

    name = "new-stage"
    rounding: float = param(0.3, "Below 0.5, more coefficients become zero.", ge=0, le=0.5)

    def encode(self, pyramids: Sequence[Pyramid], budget: int) -> bytes:
        values = np.concatenate([pyramid.flat() for pyramid in pyramids])
        best, low, high = b"", 0, 4096
        while low < high:
            index = (low + high) // 2
            levels = np.sign(values) * np.floor(np.abs(values) / step_size(index) + self.rounding)
            data = index.to_bytes(2) + pack(levels) if np.abs(levels).max() < 32768 else None
            if data is not None and len(data) <= budget:
                best, high = data, index
            else:
                low = index + 1
        return best

    def decode(self, data: bytes, layouts: Sequence[Layout]) -> list[Pyramid]:
        if not data:
            return [Pyramid.zeros(layout) for layout in layouts]
        sizes = [sum(height * width for height, width in layout) for layout in layouts]
        values = unpack(data[2:], sum(sizes)) * step_size(int.from_bytes(data[:2]) % 4096)
        parts = np.split(values, np.cumsum(sizes)[:-1])
        return [Pyramid.from_flat(*pair) for pair in zip(parts, layouts, strict=True)]


@hookimpl
def wavebench_entropy_coders() -> list[type[EntropyCoder]]:
    return [NewStage]
