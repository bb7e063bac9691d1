"""JPEG 2000's block coder and rate allocation (EBCOT), as OpenJPEG implements them.

The recipe's transform has made the subbands already, so OpenJPEG gets them quantised, as one
integer image that it does not transform again. It codes each 64x64 block by bit planes and cuts all
blocks, of all pyramids, at one rate-distortion slope. Its own 9/7 works in floating point and need
not decode alike on every CPU; this path is all integers.

ITU-T Recommendation T.800, "JPEG 2000 image coding system: Core coding system".
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from wavebench.api import (
    Array,
    ByteReader,
    EntropyCoder,
    Layout,
    Pyramid,
    StreamError,
    hookimpl,
    join_chunks,
    varint,
)
from wavebench_plugins.coders.jpeg2000 import codestream
from wavebench_plugins.coders.jpeg2000.codestream import OFFSET
from wavebench_plugins.coders.jpeg2000.mosaic import arrange

_OCTAVE = 64
"""Steps are named by a code that rises by this much when the step doubles."""
_MAX_CODE = 48 * _OCTAVE
_FINEST = 1 / 16
"""The step of code 0, at which a picture rounds to its exact samples."""
_SPARE_PLANES = 2
"""Bit planes coded below the expected cut. One loses 0.1 dB; a third only costs time."""
_FULL = 0.992
"""The share of a budget that is close enough."""


def step_of(code: int) -> float:
    """Return the quantiser step that a code names. It is exact in float32."""
    return math.ldexp(_FINEST * (_OCTAVE + code % _OCTAVE) / _OCTAVE, code // _OCTAVE)


def _code_of(step: float) -> int:
    return round(_OCTAVE * math.log2(max(step / _FINEST, 1)))


def expected_cut(magnitudes: Array, budget: int) -> float:
    """Guess the threshold that coding reaches within a budget. A poor guess only costs a retry."""
    # The leading bits of a float are its logarithm, here in eighths of an octave.
    counts = np.bincount((magnitudes.view(np.uint32) >> 20).ravel())[::-1]
    significant = np.cumsum(counts)
    refinement = np.cumsum(significant) / 8
    bits = refinement + significant * (4.8 - 2.3 * significant / magnitudes.size)
    eighths = len(counts) - 1 - int(np.searchsorted(bits, 8 * budget))
    return 2.0 ** (eighths / 8 - 127)


def _code_at(image: Array, peak: float, code: int, budget: int) -> bytes:
    """Quantise with a dead zone, and code. Bits above the 15th go first, in an image apart."""
    step = np.float32(step_of(code))
    indices = (image / step).astype(np.int32)
    overflows = bool(np.float32(peak) / step >= OFFSET)
    lead = varint(code << 1 | overflows)
    if overflows:
        low = np.fmod(indices, OFFSET)
        high = codestream.compress(((indices - low) // OFFSET + OFFSET).astype(np.uint16))
        lead, indices = lead + join_chunks([high, b""]), low
    indices += OFFSET
    return lead + codestream.compress(indices.astype(np.uint16), max(budget - len(lead), 1))


class Jpeg2000(EntropyCoder):
    """The block coder and rate allocation of JPEG 2000, by OpenJPEG."""

    name = "jpeg2000"

    def missing(self) -> str | None:
        if codestream.available():
            return None
        return "jpeg2000 needs a Pillow with OpenJPEG, as its wheels have: reinstall pillow"

    def encode(self, pyramids: Sequence[Pyramid], budget: int) -> bytes:
        image = arrange(tuple(pyramid.layout for pyramid in pyramids)).join(pyramids)
        magnitudes = np.abs(image)
        peak = float(magnitudes.max(initial=0))
        if budget < 4 or peak < _FINEST:
            return b""
        lowest, highest = _code_of(peak / (1 << 29)), min(_code_of(peak * 0.9), _MAX_CODE)
        code = _code_of(expected_cut(magnitudes, budget) / (1 << _SPARE_PLANES))
        del magnitudes
        # Blocks can be cut only between passes. Another step moves those places, so a result that
        # falls short is tried again; small images have few such places, and are quick to code.
        best, tried = b"", set[int]()
        for attempt in range(32):
            code = min(max(code, lowest), highest)
            if code in tried and len(best) > 0.85 * budget:  # The finest step was cut too.
                code = min(max(tried) + _OCTAVE // 3, highest)
            if code in tried or (best and attempt >= (4 if image.size > 1 << 16 else 32)):
                break
            tried.add(code)
            data = _code_at(image, peak, code, budget)
            if len(best) < len(data) <= budget:
                best = data
            if len(best) >= _FULL * budget:
                break
            direction = 1 if len(data) > budget else -1
            code += round(_OCTAVE * math.log2(len(data) / (budget * (1 + _FULL) / 2)))
            while code in tried and lowest < code < highest:
                code += direction
        return best

    def decode(self, data: bytes, layouts: Sequence[Layout]) -> list[Pyramid]:
        mosaic = arrange(tuple(map(tuple, layouts)))
        if not data or 0 in mosaic.shape:
            return [Pyramid.zeros(layout) for layout in layouts]
        reader = ByteReader(data)
        code, overflows = divmod(reader.varint(), 2)
        if code > _MAX_CODE:
            raise StreamError("the JPEG 2000 quantiser step is impossible")
        high = codestream.decompress(reader.chunk(), mosaic.shape) if overflows else None
        indices = codestream.decompress(reader.take(reader.left), mosaic.shape)
        if high is not None:
            indices += high * OFFSET
        # OpenJPEG puts a value whose last planes were cut in the middle of its interval. Only a 1
        # is sure to be uncut, and so at the bottom of its own.
        image = indices.astype(np.float32)
        image[np.abs(indices) == 1] *= np.float32(1.4375)
        image *= np.float32(step_of(code))
        return mosaic.split(image)


@hookimpl
def wavebench_entropy_coders() -> Iterable[type[EntropyCoder]]:
    return [Jpeg2000]
