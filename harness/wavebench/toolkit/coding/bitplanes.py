"""What embedded bit-plane coders share: all but the sorting pass, which finds the significant.

That is the loop over thresholds, the list of significant pixels (LSP), refinement, reconstruction,
and each coefficient's *activity*: a weighted sum over its 5x5 neighbourhood of the thresholds at
which those neighbours became significant. Coders draw their contexts from it.

A stream is the first threshold, then the range coder's bytes. Byte 0 holds the exponent plus 32 in
its low seven bits; if its top bit is set, byte 1 holds eight bits of mantissa.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from wavebench.api import Array, EntropyCoder, Layout, Predicted, Pyramid, StreamError, TextureCoder
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.coding.canvas import ORIENTATION, Canvas, canvas_for
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel

EXACT = 1 / 16
"""The last threshold. Errors below it vanish when the picture is rounded to whole samples."""
REFINEMENT_PRIORS = 0.22, 0.36
"""Where each coder's first two models start: for a first refinement, and for later ones."""

AHEAD = 8
"""How many entries of a list ahead to `prefetch`."""

_BIAS, _HAS_MANTISSA = 32, 0x80

# The weight of a neighbour 0, 1 or 2 rows (down) and columns (across) away. The middle one matters
# only to coders that look at a parent's activity.
_EVEN = ((12, 6, 2), (6, 3, 1), (2, 1, 0.5))
_UPRIGHT = ((12, 4, 1.5), (8, 3, 1), (3, 1, 0.5))
_DIAGONAL = ((12, 5, 2), (5, 4, 1), (2, 1, 1))


def _stencils() -> Array:
    """Return, by orientation and member, what a coefficient adds to the 3x3 groups around it."""
    weights = np.zeros((4, 4, 4), np.float32)
    weights[:, :3, :3] = _EVEN, _UPRIGHT, np.transpose(_UPRIGHT), _DIAGONAL
    member, row, column, other = np.ogrid[:4, -1:2, -1:2, :4]
    down, across = 2 * row + other % 2 - member % 2, 2 * column + other // 2 - member // 2
    return weights[:, abs(down), abs(across)].ravel()


_STENCILS = _stencils()


class Field(NamedTuple):
    """The coefficients on a `Canvas`, and what both sides know of them so far."""

    values: Array
    """By position. In a decoder they mean nothing, and nor does any bit worked out from them."""
    activity: Array
    signs: Array
    """By position: 1 or -1 once significant, else 0."""
    kinds: Array
    pitch: int
    lsp: Array
    """The positions of the significant coefficients, oldest first."""
    known: Array
    """For each of those, the lower end of its magnitude's interval."""
    rest: Array
    """For each of those, how far above that it lies."""
    found: Array
    """The length of the LSP, as its only element."""


SortingPass: TypeAlias = Callable[[Coder, Array, Array, float], Coder]
"""Takes the coder, its buffer, the models and the threshold."""


@kernel(inline=True)
def neighbour_signs(field: Field, at: int) -> tuple[int, int]:
    """Return the sums of the signs to the left and right of a position, and above and below."""
    signs, far = field.signs, 4 * field.pitch - 1
    above, below = (at - 1, at + far) if at & 1 else (at - far, at + 1)
    across = signs[np.uint64(at - 2)] + signs[np.uint64(at + 2)]
    return across, signs[np.uint64(above)] + signs[np.uint64(below)]


@kernel(inline=True)
def prefetch(field: Field, at: int) -> None:
    """Ask for what testing a position will read. Large frames do not fit in the cache."""
    simd.prefetch(field.values, at)
    simd.prefetch(field.signs, at)
    for down in (-4, 0, 4):
        simd.prefetch(field.activity, at + down * field.pitch)


@kernel(inline=True)
def add_significant(field: Field, at: int, negative: int, threshold: float) -> None:
    """Put a coefficient on the LSP, and raise the activity around it."""
    count = np.uint64(field.found[0])
    field.found[0] += 1
    field.lsp[count], field.known[count] = at, threshold
    field.rest[count] = abs(field.values[np.uint64(at)]) - threshold
    field.signs[np.uint64(at)] = 1 - 2 * negative
    stencil = 36 * (4 * (field.kinds[np.uint64(at >> 2)] >> ORIENTATION) + (at & 3))
    for cell in range(9):
        near = (at & -4) + 4 * ((cell // 3 - 1) * field.pitch + cell % 3 - 1)
        added = simd.load(_STENCILS, stencil + 4 * cell, 4) * threshold
        simd.store(field.activity, near, simd.load(field.activity, near, 4) + added)


@kernel
def _refinement_pass(
    coder: Coder, data: Array, models: Array, known: Array, rest: Array, threshold: float
) -> tuple[Coder, int]:
    """Halve the interval of each coefficient given. Also return how many there was room for."""
    for i in range(len(known)):
        later = int64(known[i] > 3 * threshold)
        coder, bit = arithmetic.code(coder, data, models, later, int64(rest[i] >= threshold))
        if arithmetic.exhausted(coder):
            return coder, i
        known[i] += bit * threshold
        rest[i] -= bit * threshold
    return coder, len(known)


@kernel
def _reconstruct(
    field: Field, places: Array, refined: int, older: int, threshold: float, out: Array
) -> None:
    """Put each coefficient near its interval's centroid, which is lower in quiet surroundings."""
    for i in range(field.found[0]):
        at, known = field.lsp[i], field.known[i]
        width = 2 * threshold if refined <= i < older else threshold
        busy = field.activity[at] / (field.activity[at] + 14 * known)
        size = known + width * (0.5 - 0.48 * (1 - busy) * width / known)
        out[places[at >> 2, at & 1] + (at >> 1 & 1)] = field.signs[at] * size


class BitPlaneCoder(EntropyCoder):
    """An embedded coder. A subclass gives the sorting pass and its models."""

    embedded = True

    @abstractmethod
    def models(self) -> Array:
        """Return fresh models. The first two are the refinement pass's."""

    @abstractmethod
    def initialise(self, canvas: Canvas, field: Field, peaks: Array | None) -> SortingPass:
        """Set up the lists. ``peaks`` is each group's largest magnitude, or None in a decoder."""

    def encode(self, pyramids: Sequence[Pyramid], budget: int) -> bytes:
        return self.code(pyramids, budget)[0]

    def code(
        self, pyramids: Sequence[Pyramid], budget: int, step: float | None = None
    ) -> tuple[bytes, list[Pyramid]]:
        """Return the bytes and what they decode to. The last threshold is ``step``, if given."""
        canvas = canvas_for(tuple(pyramid.layout for pyramid in pyramids))
        values, peaks = canvas.gather(pyramids)
        header, last = _write_header(float(peaks.max()), step)
        if not header or budget <= len(header):
            return b"", canvas.pyramids(np.zeros(canvas.size, np.float32))
        coder, data = arithmetic.encoder(min(budget - len(header), 32 * canvas.size + 64))
        first, _ = _read_header(header)
        coder, decoded = self._run(canvas, coder, data, first, last, values, peaks)
        return header + arithmetic.finish(coder, data), decoded

    def decode(self, data: bytes, layouts: Sequence[Layout]) -> list[Pyramid]:
        canvas = canvas_for(tuple(layouts))
        if len(data) < 2:
            return canvas.pyramids(np.zeros(canvas.size, np.float32))
        first, size = _read_header(data)
        return self._run(canvas, *arithmetic.decoder(data[size:]), first, 0, None, None)[1]

    def open(self) -> TextureCoder:
        return _StoppingAtStep(self)

    def _run(
        self,
        canvas: Canvas,
        coder: Coder,
        data: Array,
        threshold: float,
        last: float,
        values: Array | None,
        peaks: Array | None,
    ) -> tuple[Coder, list[Pyramid]]:
        activity = np.zeros(4 * canvas.groups, np.float32)
        known, rest = np.empty((2, canvas.size), np.float32)
        field = Field(
            activity if values is None else values,
            activity,
            np.zeros(4 * canvas.groups, np.int8),
            canvas.kinds,
            canvas.pitch,
            np.empty(canvas.size, np.uint32),
            known,
            rest,
            np.zeros(1, np.int64),
        )
        sorting_pass, models = self.initialise(canvas, field, peaks), self.models()
        while True:
            older = int(field.found[0])
            coder = sorting_pass(coder, data, models, threshold)
            coder, refined = _refinement_pass(
                coder, data, models, known[:older], rest[:older], threshold
            )
            if coder[3] < 0 or threshold < 2 * EXACT:
                break
            if threshold <= last:
                coder = arithmetic.wind_up(coder)
            threshold /= 2
        out = np.zeros(canvas.size, np.float32)
        _reconstruct(field, canvas.places, refined, older, threshold, out)
        return coder, canvas.pyramids(out)


class _StoppingAtStep(TextureCoder):
    coder: BitPlaneCoder

    def encode(
        self,
        pyramids: Sequence[Pyramid],
        budget: int,
        step: float | None = None,
        prediction: Predicted = None,
    ) -> tuple[bytes, list[Pyramid]]:
        return self.coder.code(pyramids, budget, step)


def _write_header(peak: float, step: float | None) -> tuple[bytes, float]:
    """Return the header, or none if all is below the last threshold, and that threshold."""
    if not peak < 2.0**64:
        raise ValueError(f"a coefficient of {peak} cannot be coded")
    fraction, exponent = math.frexp(min(step, 2.0**64) if step and step > EXACT else EXACT)
    mantissa = int(512 * fraction) - 256
    last = math.ldexp(256 + mantissa, exponent - 9)
    if peak < last:
        return b"", last
    exponent += math.frexp(peak / last)[1] - 2 + _BIAS
    return bytes([exponent | _HAS_MANTISSA, mantissa] if mantissa else [exponent]), last


def _read_header(data: bytes) -> tuple[float, int]:
    """Return the first threshold and the header's size."""
    mantissa, size = (data[1], 2) if data[0] & _HAS_MANTISSA else (0, 1)
    threshold = math.ldexp(256 + mantissa, (data[0] & ~_HAS_MANTISSA) - _BIAS - 8)
    if not EXACT <= threshold < 2.0**64:
        raise StreamError(f"no encoder starts at a threshold of {threshold:g}")
    return threshold, size
