"""What is known about a row of coefficients before it is coded, and the odds that follow from it.

Features describe the rows above, the parent and sibling bands, the prediction and earlier frames.
A network with one hidden layer mixes them into the logits (base 2) of the binary decisions. Only
the coefficients to the left are missing, and the network says how much those should count.

All bands of a pyramid lie in one flat array, with a margin of zeros around each. Neighbours are
kept `squash`-ed, so that every feature is bounded whatever a stream holds.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import numpy as np

from wavebench.api import Array, Layout, band_level, untimed
from wavebench.toolkit import kernel, simd

FEATURES, TRAITS, HIDDEN, OUTPUTS = 24, 8, 32, 9
ZERO, ONE, TWO, THREE, LEFT, RUN, LEFT_SIZE = 0, 2, 4, 5, 6, 7, 8
"""Outputs: whether an index is above 0 or 1 (for either quantiser), 2 or 3; then the weight of the
left neighbour and of the run before it for the first decision, and of both for the others."""
SIGNS, SIGN_TAPS = 15, 17
"""Sign features that a row knows beforehand, and all of them, with the two to the left."""
SIGN_CLASSES = 18
SIGN_LOGIT, LEFT_SIGN, BEFORE_SIGN, CENTRE, LOGITS = range(OUTPUTS, OUTPUTS + 5)
"""Further rows of logits: the sign's; and from `deep` alone, more weight for the two signs to the
left, and the value in units that an index of zero stands for."""
PARTS = "first", "second", "signs"
ROWS = FEATURES + SIGNS
MARGIN = 8
RUN_DECAY = np.float32(0.6)

START, AT, PITCH, HEIGHT, WIDTH, LEVEL, KIND, SIBLING, SECOND, PARENT, COUSINS, PARENT_PITCH = (
    range(12)
)
"""The columns of `geometry`. START is a band's place in `Pyramid.flat`, AT that with margins."""
BASEBAND = 3

F: Any = np.float32


@cache
def weights() -> tuple[Array, Array, Array]:
    """Return the hidden layer of each orientation, the output layer, and the sign filters."""
    with untimed():
        text = files(__package__).joinpath("weights.txt").read_text()
        values = np.loadtxt(text.splitlines(), np.int32).ravel().astype(F) / F(256)
    shapes = (3, FEATURES + TRAITS, HIDDEN), (HIDDEN + 1, OUTPUTS), (SIGN_CLASSES, SIGN_TAPS)
    parts = np.split(values, np.cumsum([np.prod(shape) for shape in shapes]))
    first, second, signs = (part.reshape(s) for part, s in zip(parts, shapes, strict=False))
    return first, second, signs


@cache
def large_weights() -> tuple[Array, Array, Array]:
    """Return the same of the large model, whose layers are by [intra][chroma] first."""
    with untimed(), files(__package__).joinpath("large.npz").open("rb") as file:
        stored = np.load(file)
        first, second, signs = (stored[part].astype(F) / F(256) for part in PARTS)
    return first, second, signs


def layers(large: bool, intra: bool, chroma: bool) -> tuple[Array, Array]:
    """Return the hidden and the output layer for a plane."""
    if not large:
        return weights()[:2]
    first, second, _ = large_weights()
    return first[int(intra), int(chroma)], second[int(intra), int(chroma)]


@lru_cache(maxsize=16)
def geometry(layout: Layout) -> tuple[Array, int]:
    """Return where each band and its relatives lie, and the size of the array that holds them."""
    levels = len(layout) // 3
    groups = [range(first, first + 3) for first in range(len(layout) - 3, 0, -3)] + [range(1)]
    table, size, rows, cols = np.zeros((len(layout), 12), np.int64), 0, 0, 0
    for group in groups:  # A level is made large enough to be the parent of the one before.
        rows = max(-(-rows // 2), *(layout[band][0] for band in group))
        cols = max(-(-cols // 2), *(layout[band][1] for band in group))
        pitch = -(-cols // 8) * 8 + 2 * MARGIN
        for band in group:
            table[band, AT : WIDTH + 1] = size + 3 * pitch + MARGIN, pitch, *layout[band]
            size += (rows + 6) * pitch
    table[:, START] = np.cumsum([0, *(height * width for height, width in layout[:-1])])
    table[:, SIBLING : COUSINS + 1] = -1
    for band, row in enumerate(table):
        kind = (band - 1) % 3 if band else BASEBAND
        row[LEVEL], row[KIND] = band_level(band, levels), kind
        if kind in (1, 2):
            row[SIBLING] = table[band - kind, AT]
            row[SECOND] = table[band - 1, AT] if kind == 2 else -1
        if band > 3:
            row[PARENT], row[PARENT_PITCH] = table[band - 3, AT], table[band - 3, PITCH]
            row[COUSINS] = band - 3 - kind
    return table, size


@kernel(inline=True)
def squash(value: Any) -> Any:
    """Compress a float32 or a vector of them into the range -2 to 2."""
    return F(2) * value / (F(4) + abs(value))


@kernel(inline=True)
def _size(plane: Array, at: int) -> Any:
    return abs(simd.load(plane, at, 8))


@kernel(inline=True)
def _sizes(plane: Array, at: int) -> Any:
    return _size(plane, at - 1) + _size(plane, at) + _size(plane, at + 1)


@kernel(inline=True)
def _doubled(plane: Array, at: int) -> Any:
    half = abs(simd.load(plane, at, 4))
    return simd.interleave(half, half)


@kernel
def spread(values: Array, scale: float, table: Array, out: Array) -> None:
    """Copy the coefficients of `Pyramid.flat` between margins, scaled and squashed."""
    for band in range(len(table)):
        width = table[band, WIDTH]
        for y in range(table[band, HEIGHT]):
            source, at = table[band, START] + y * width, table[band, AT] + y * table[band, PITCH]
            for x in range(0, width, 8):
                value = simd.load_first(values, source + x, 8, width - x) * F(scale)
                simd.store(out, at + x, squash(simd.minimum(simd.maximum(value, -1e9), 1e9)))


@kernel
def blur(plane: Array, place: Array, out: Array) -> None:
    """Store the mean size over 5 x 5 coefficients of one band."""
    pitch = place[PITCH]
    for x in range(0, place[WIDTH], 8):
        a = b = c = d = simd.splat(F(0), 8)
        for y in range(place[HEIGHT] + 2):
            at = place[AT] + y * pitch + x
            e = _sizes(plane, at) + _size(plane, at - 2) + _size(plane, at + 2)
            simd.store(out, at - 2 * pitch, (a + b + c + d + e) * F(0.08))
            a, b, c, d = b, c, d, e


@kernel
def gather(
    planes: Array,
    table: Array,
    band: int,
    y: int,
    density: float,
    columns: Array,
    rows: Array,
    starts: Any = None,
) -> None:
    """Fill ``rows`` with the features of row ``y``, and move the running ``columns`` on.

    ``planes`` holds the coded coefficients, their `blur`, the prediction's and earlier frames'.
    With ``starts``, only the stretches of 8 that begin there are gathered, one after another.
    """
    coded, blurred, predicted, history = planes[0], planes[1], planes[2], planes[3]
    place, n = table[band], rows.shape[1]
    pitch, width, row = place[PITCH], place[WIDTH], y * place[PITCH]
    sibling, second, parent, up = place[SIBLING], place[SECOND], place[PARENT], place[PARENT_PITCH]
    zero, third = simd.splat(F(0), 8), F(1 / 3)
    for x in range(-MARGIN, width + MARGIN, 8):
        fresh = _size(coded, place[AT] + row - pitch + x) * F(0.5)
        older = simd.load(columns, x + MARGIN, 8) * F(0.75) if y else zero
        simd.store(columns, x + MARGIN, older + fresh)
    for to in range(0, width if starts is None else 8 * len(starts), 8):
        x = to if starts is None else starts[to >> 3]
        at, c = place[AT] + row + x, x + MARGIN
        north = at - pitch
        simd.store(rows, to, _size(coded, north))
        simd.store(rows, n + to, _size(coded, north - 1))
        simd.store(rows, 2 * n + to, _size(coded, north + 1))
        simd.store(rows, 3 * n + to, _size(coded, north - pitch))
        simd.store(rows, 4 * n + to, _size(coded, north - 2) + _size(coded, north + 2))
        simd.store(rows, 5 * n + to, _size(columns, c))
        simd.store(rows, 6 * n + to, (_size(columns, c - 1) + _size(columns, c + 1)) * F(0.5))
        wide = _sizes(columns, c - 3) + _sizes(columns, c + 3)
        simd.store(rows, 7 * n + to, wide * F(0.25))
        simd.store(rows, 8 * n + to, simd.splat(F(density), 8))

        centre = near = far = cousins = zero
        if parent >= 0:
            shift = (y >> 1) * up + (x >> 1)
            i = parent + shift
            centre, far = _doubled(coded, i), _doubled(blurred, i)
            near = abs(simd.interleave(simd.load(coded, i - 1, 4), simd.load(coded, i + 1, 4)))
            near += _doubled(coded, i + up if y & 1 else i - up)
            for other in range(place[COUSINS], place[COUSINS] + 3):
                cousins += _doubled(blurred, table[other, AT] + shift) * third
        simd.store(rows, 9 * n + to, centre)
        simd.store(rows, 10 * n + to, near)
        simd.store(rows, 11 * n + to, far)
        simd.store(rows, 12 * n + to, cousins)

        a = b = e = d = far = zero
        if sibling >= 0:
            i = sibling + row + x
            a, b = simd.load(coded, i, 8), simd.load(coded, i + pitch, 8)
            e, d = simd.load(coded, i - 1, 8), simd.load(coded, i + pitch - 1, 8)
            far = _size(blurred, i)
        simd.store(rows, 13 * n + to, abs(a) + abs(b))
        simd.store(rows, 14 * n + to, abs(e) + abs(d))
        simd.store(rows, 15 * n + to, far)
        simd.store(rows, 33 * n + to, a)
        simd.store(rows, 34 * n + to, b)
        simd.store(rows, 35 * n + to, e)
        simd.store(rows, 36 * n + to, d)
        a = b = far = zero
        if second >= 0:
            i = second + row + x
            a, b, far = simd.load(coded, i, 8), simd.load(coded, i + 1, 8), _size(blurred, i)
        simd.store(rows, 16 * n + to, abs(a) + abs(b))
        simd.store(rows, 17 * n + to, far)
        simd.store(rows, 37 * n + to, a)
        simd.store(rows, 38 * n + to, b)

        centre = simd.load(predicted, at, 8)
        a, b = simd.load(predicted, at - 1, 8), simd.load(predicted, at + 1, 8)
        e, d = simd.load(predicted, north, 8), simd.load(predicted, at + pitch, 8)
        around = _sizes(predicted, north) + _sizes(predicted, at + pitch)
        around += _size(predicted, at - 2) + _size(predicted, at + 2)
        simd.store(rows, 18 * n + to, abs(centre))
        simd.store(rows, 19 * n + to, (abs(a) + abs(b)) * F(0.5))
        simd.store(rows, 20 * n + to, (abs(e) + abs(d)) * F(0.5))
        simd.store(rows, 21 * n + to, around * F(0.125))
        simd.store(rows, 22 * n + to, _size(history, at))
        around = _sizes(history, north) + _sizes(history, at) + _sizes(history, at + pitch)
        simd.store(rows, 23 * n + to, around * F(0.25))

        simd.store(rows, 24 * n + to, simd.load(coded, north, 8))
        simd.store(rows, 25 * n + to, simd.load(coded, north - pitch, 8))
        simd.store(rows, 26 * n + to, simd.load(coded, north - 1, 8))
        simd.store(rows, 27 * n + to, simd.load(coded, north + 1, 8))
        simd.store(rows, 28 * n + to, centre)
        simd.store(rows, 29 * n + to, a)
        simd.store(rows, 30 * n + to, b)
        simd.store(rows, 31 * n + to, e)
        simd.store(rows, 32 * n + to, d)


@kernel(inline=True)
def trait(which: int, place: Array, intra: bool, trellis: bool) -> bool:
    """Return one of the network's inputs that are the same all over a band."""
    if which < 3:
        return which == 0 or (intra if which == 1 else not trellis)
    return place[KIND] == BASEBAND if which == 7 else place[LEVEL] == which - 2


@kernel(inline=True)
def sign_class(place: Array, intra: bool) -> int:
    """Return the sign filter of a band."""
    return 9 * intra + 3 * min(place[KIND], 2) + min(max(place[LEVEL], 1), 3) - 1


def _mixer(lanes: int) -> Callable[..., None]:
    @kernel
    def mix(
        rows: Array,
        width: int,
        first: Array,
        bias: Array,
        second: Array,
        signs: Array,
        hidden: Array,
        logits: Array,
    ) -> None:
        """Run the network and the sign filter over a row of features."""
        n, units = rows.shape[1], len(bias)
        together = 8 if simd.is_roomy() or lanes == 8 else 4
        for x in range(0, width, lanes):
            for unit in range(0, units, together):
                a, b = simd.splat(bias[unit], lanes), simd.splat(bias[unit + 1], lanes)
                c, d = simd.splat(bias[unit + 2], lanes), simd.splat(bias[unit + 3], lanes)
                e = f = g = h = a
                if together == 8:
                    e, f = simd.splat(bias[unit + 4], lanes), simd.splat(bias[unit + 5], lanes)
                    g, h = simd.splat(bias[unit + 6], lanes), simd.splat(bias[unit + 7], lanes)
                for i in range(FEATURES):
                    v, w = simd.load(rows, i * n + x, lanes), np.uint64(i * units + unit)
                    a, b = a + v * first[w], b + v * first[w + np.uint64(1)]
                    c, d = c + v * first[w + np.uint64(2)], d + v * first[w + np.uint64(3)]
                    if together == 8:
                        e, f = e + v * first[w + np.uint64(4)], f + v * first[w + np.uint64(5)]
                        g, h = g + v * first[w + np.uint64(6)], h + v * first[w + np.uint64(7)]
                for i, v in enumerate((a, b, c, d, e, f, g, h)):
                    if i < together:
                        simd.store(hidden, lanes * (unit + i), simd.maximum(v, 0))
            for output in range(0, OUTPUTS, 3):  # Each sums its even and its odd units apart.
                at, b = units * OUTPUTS + output, simd.splat(F(0), lanes)
                a, c = simd.splat(second[at], lanes), simd.splat(second[at + 1], lanes)
                e, d, f = simd.splat(second[at + 2], lanes), b, b
                for i in range(0, units, 2):
                    v, w = simd.load(hidden, lanes * i, lanes), np.uint64(i * OUTPUTS + output)
                    a, c = a + v * second[w], c + v * second[w + np.uint64(1)]
                    e += v * second[w + np.uint64(2)]
                    v, w = simd.load(hidden, lanes * (i + 1), lanes), w + np.uint64(OUTPUTS)
                    b, d = b + v * second[w], d + v * second[w + np.uint64(1)]
                    f += v * second[w + np.uint64(2)]
                for i, v in enumerate((a + b, c + d, e + f)):
                    simd.store(logits, (output + i) * n + x, v)
            a = simd.splat(F(0), lanes)
            for i in range(SIGNS):
                a += simd.load(rows, (FEATURES + i) * n + x, lanes) * signs[i]
            simd.store(logits, SIGN_LOGIT * n + x, a)

    return mix


mix, mix_wide = _mixer(8), _mixer(16)
"""The same results, for rows and ``hidden`` with room for vectors of 8 and of 16."""


def fade(history: Array, coded: Array) -> Array:
    """Return the sizes that earlier frames had at each place, with one more frame among them."""
    return history * F(0.7) + np.abs(coded) * F(0.6)
