"""The scan of a pyramid, band by band and row by row. One kernel both writes and reads it."""

import math

import numpy as np

from wavebench.api import Array
from wavebench.toolkit import int64, kernel
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench_plugins.coders.context import model, trellis
from wavebench_plugins.coders.context.model import F, squash

TAILS, TAIL_MODELS = 16, 12
"""Indices above 3 are coded by their length, in one of ``TAILS`` contexts."""
MODELS = 8 + TAILS * TAIL_MODELS
OFFSETS = 6
_UNARY = 4
_QUIET = 2.3
"""A band whose coefficients are all below this many units is not worth opening."""
_OFFSET_RATE, _SIGN_RATE = F(0.006), F(0.004)
_HALF = arithmetic.ONE // 2


def powers_of_two(count: int, per_octave: int) -> Array:
    """Return ``2 ** (i / per_octave)``, the same on every CPU. ``per_octave`` is a power of two."""
    ratio = 2.0
    for _ in range(per_octave.bit_length() - 1):
        ratio = math.sqrt(ratio)
    return np.cumprod([1.0, *[ratio] * (count - 1)])


_ODDS = powers_of_two(513, 16) / 65536
_CHANCES = np.clip(np.rint(arithmetic.ONE * _ODDS / (1 + _ODDS)), 1, arithmetic.ONE - 64)
_CHANCES = _CHANCES.astype(np.int32)


@kernel(inline=True)
def _decide(coder: Coder, data: Array, logit: float, bit: bool) -> tuple[Coder, int, float]:
    """Code a bit whose odds are ``2 ** logit``. Also return by how much its chance missed it."""
    chance = int64(_CHANCES[np.uint64(min(max(int(logit * F(16) + F(256.5)), 0), 512))])
    coder, coded = arithmetic.code_with(coder, data, chance, int64(bit))
    return coder, coded, F(coded) - F(chance) * F(1 / arithmetic.ONE)


@kernel
def _tail(coder: Coder, data: Array, models: Array, near: int, value: int) -> tuple[Coder, int]:
    """Code a number from 1 up, next to indices that add up to ``near``."""
    context = 0
    while near >> context > 5 and context < TAILS - 1:
        context += 1
    length, more, result = 0, 1, 1
    while more and length < 30:
        which = 8 + context * TAIL_MODELS + min(max(length - max(context - 6, 0), 0), 11)
        coder, more = arithmetic.code(coder, data, models, which, value >> length > 1)
        length += more
    for digit in range(length - 1, -1, -1):
        chance = _HALF - _HALF // 8 * (digit == length - 1)
        coder, bit = arithmetic.code_with(coder, data, chance, value >> digit & 1)
        result = 2 * result + bit
    return coder, result


@kernel
def _code_row(
    coder: Coder,
    data: Array,
    models: Array,
    rows: Array,
    logits: Array,
    offsets: Array,
    signs: Array,
    coded_quantisers: bool,
    indices: Array,
    above: Array,
    levels: Array,
    squashed: Array,
) -> tuple[Coder, float]:
    """Code ``indices``, and give their ``levels`` in units. Return the sum of squashed sizes."""
    state = previous = 0
    left = before = run = total = F(0)
    for x in range(len(levels)):
        size, quantiser = abs(indices[x]), state >> 1 & coded_quantisers
        which = model.ZERO + quantiser
        logit = logits[which, x] + offsets[which]
        logit += abs(left) * logits[model.LEFT, x] + run * logits[model.RUN, x]
        coder, index, miss = _decide(coder, data, logit, size > 0)
        offsets[which] += miss * _OFFSET_RATE
        value = F(0)
        if index:
            near, more = (abs(left) + run * F(0.5)) * logits[model.LEFT_SIZE, x], 1
            while more and index < _UNARY:
                which = model.ONE + quantiser if index == 1 else model.TWO + index - 2
                logit = logits[which, x] + offsets[which] + near
                coder, more, miss = _decide(coder, data, logit, size > index)
                offsets[which] += miss * _OFFSET_RATE
                index += more
            if more:
                coder, rest = _tail(coder, data, models, previous + above[x], size - _UNARY + 1)
                index += rest - 1
            level = F(2 * index - quantiser)
            value = squash(level)
            logit = logits[model.SIGN_LOGIT, x] + left * signs[15] + before * signs[16]
            coder, positive, miss = _decide(coder, data, logit * value, indices[x] > 0)
            miss *= value * _SIGN_RATE
            for i in range(model.SIGNS):
                signs[i] += miss * rows[model.FEATURES + i, x]
            signs[15] += miss * left
            signs[16] += miss * before
            if arithmetic.exhausted(coder):
                break
            total += value
            value, levels[x] = (value, level) if positive else (-value, -level)
            squashed[x] = value
        run = run * model.RUN_DECAY + abs(left)
        left, before, previous, above[x] = value, left, index, index
        state = trellis.next_state(state, index)
    return coder, total


@kernel(allocates=True)
def code_pyramid(
    coder: Coder,
    data: Array,
    values: Array,
    scale: float,
    costs: Array,
    table: Array,
    planes: Array,
    intra: bool,
    coded_quantisers: bool,
    first: Array,
    second: Array,
    models: Array,
    offsets: Array,
    signs: Array,
    levels: Array,
) -> Coder:
    """Quantise and write ``values * scale``, or read if there are no ``values``.

    Either way ``levels``, laid out as `Pyramid.flat`, gets the multiples of the unit that are not
    zero. ``models``, ``offsets`` (a row for each band) and ``signs`` learn from what is coded.
    """
    widest = 0
    for band in range(len(table)):
        widest = max(widest, table[band, model.PITCH])
    rows, logits = np.empty((model.ROWS, widest), F), np.empty((model.OUTPUTS + 1, widest), F)
    columns, paths = np.empty(widest + 16, F), np.empty((widest, 16), F)
    units = len(second) // model.OUTPUTS - 1
    bias, hidden = np.empty(units, F), np.empty(8 * units, F)
    indices, above = np.zeros(widest, np.int64), np.zeros(widest, np.int64)
    busy = 1
    for band in range(len(table)):
        place = table[band]
        start, height, width = place[model.START], place[model.HEIGHT], place[model.WIDTH]
        if height * width == 0:
            continue
        loud = 0
        for value in values[start : start + height * width]:
            loud += abs(value) > F(_QUIET / scale)
        context = 2 * min(place[model.LEVEL], 3) + busy
        coder, busy = arithmetic.code(coder, data, models, context, loud > 0)
        if not busy:
            continue
        layer, taps = first[min(place[model.KIND], 2)], signs[model.sign_class(place, intra)]
        for unit in range(units):
            bias[unit] = 0
            for which in range(model.TRAITS):
                if model.trait(which, place, intra, coded_quantisers):
                    bias[unit] += layer[(model.FEATURES + which) * units + unit]
        for x in range(width):
            above[x] = 0
        density, tuning = F(0), offsets[min(band, len(offsets) - 1)]
        for y in range(height):
            model.gather(planes, table, band, y, density, columns, rows)
            model.mix(rows, width, layer, bias, second, taps, hidden, logits)
            at, padded = start + y * width, place[model.AT] + y * place[model.PITCH]
            if len(values):
                row = values[at : at + width]
                trellis.quantise(
                    row, scale, logits, tuning, taps[15], costs, coded_quantisers, paths, indices
                )
            outputs = levels[at : at + width], planes[0, padded : padded + width]
            coder, total = _code_row(
                coder,
                data,
                models,
                rows,
                logits,
                tuning,
                taps,
                coded_quantisers,
                indices,
                above,
                outputs[0],
                outputs[1],
            )
            if arithmetic.exhausted(coder):
                return coder
            density += (np.sqrt(total / F(width)) - density) * F(1 / min(y + 1, 16))
        model.blur(planes[0], place, planes[1])
    return coder


@kernel
def code_bits(coder: Coder, data: Array, value: int, count: int) -> tuple[Coder, int]:
    """Code a number as ``count`` plain bits."""
    result = 0
    for digit in range(count - 1, -1, -1):
        coder, bit = arithmetic.code_with(coder, data, _HALF, value >> digit & 1)
        result = 2 * result + bit
    return coder, result
