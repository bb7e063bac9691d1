"""The scan of a band, row by row. One kernel both writes and reads it."""

from typing import Any

import numpy as np

from wavebench.api import Array
from wavebench.toolkit import int64, kernel
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.coding.logits import chance_of
from wavebench.toolkit.coding.logits import powers_of_two as powers_of_two
from wavebench_plugins.coders.context import deep, hints, model, stretches, trellis
from wavebench_plugins.coders.context.model import F, squash

TAILS, TAIL_MODELS = 16, 12
"""Indices above 3 are coded by their length, in one of ``TAILS`` contexts."""
MODELS = 8 + TAILS * TAIL_MODELS + stretches.MODELS
OFFSETS = 6
_UNARY = 4
_QUIET = 2.3
"""A band whose coefficients are all below this many units is not worth opening."""
_OFFSET_RATE, _SIGN_RATE = F(0.006), F(0.004)
_HALF = arithmetic.ONE // 2


@kernel(inline=True)
def _decide(coder: Coder, data: Array, logit: float, bit: bool) -> tuple[Coder, int, float]:
    """Code a bit whose odds are ``2 ** logit``. Also return by how much its chance missed it."""
    chance = chance_of(logit)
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
            logit = logits[model.SIGN_LOGIT, x] + left * (signs[15] + logits[model.LEFT_SIGN, x])
            logit += before * (signs[16] + logits[model.BEFORE_SIGN, x])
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


@kernel
def open_band(
    coder: Coder, data: Array, models: Array, values: Array, scale: float, level: int, busy: int
) -> tuple[Coder, int]:
    """Code whether a band of ``values`` is worth sending, given whether the last one was."""
    loud = 0
    for value in values:
        loud += abs(value) > F(_QUIET / scale)
    return arithmetic.code(coder, data, models, 2 * min(level, 3) + busy, loud > 0)


@kernel(allocates=True)
def code_band(
    coder: Coder,
    data: Array,
    values: Array,
    scale: float,
    costs: Array,
    table: Array,
    band: int,
    planes: Array,
    intra: bool,
    coded_quantisers: bool,
    first: Array,
    second: Array,
    skip: bool,
    net: deep.Rows,
    models: Array,
    offsets: Array,
    signs: Array,
    levels: Array,
    centres: Array,
) -> Coder:
    """Quantise and write ``values * scale``, or read if there are no ``values``.

    Either way ``levels`` gets the multiples of the unit that are not zero, and with a ``net``,
    ``centres`` gets the values of the others. ``models``, ``offsets`` and ``signs`` learn.
    With ``skip`` and no ``net``, calm `stretches` may be left out.
    """
    place, (height, width) = table[band], levels.shape
    pitch, units = place[model.PITCH], len(second) // model.OUTPUTS - 1
    rows, logits = np.zeros((model.ROWS, pitch), F), np.zeros((model.LOGITS + 2, pitch), F)
    columns, paths = np.empty(pitch + 16, F), np.empty((pitch, 16), F)
    bias, hidden = np.zeros(units, F), np.empty(16 * units, F)
    indices, above = np.zeros(pitch, np.int64), np.zeros(pitch, np.int64)
    layer, taps = first[min(place[model.KIND], 2)], signs[model.sign_class(place, intra)]
    for unit in range(units):
        for which in range(model.TRAITS):
            if model.trait(which, place, intra, coded_quantisers):
                bias[unit] += layer[(model.FEATURES + which) * units + unit]
    density, coded, count = F(0), planes[0], -(-width // stretches.LENGTH)
    starts, packed = np.zeros((2, count + 1), np.int64), np.zeros((3, pitch), F)
    last, flags = np.zeros_like(above), models[-stretches.MODELS :]
    starts[0] = stretches.LENGTH * np.arange(count + 1)
    for y in range(height):
        at = place[model.AT] + y * pitch
        if skip and place[model.PARENT] >= 0 and not len(net.trunk):
            coder, count = stretches.choose(
                coder, data, flags, planes, place, y, columns, values, scale, starts
            )
        chosen = starts[0, :count]
        length = count and stretches.LENGTH * count - max(chosen[-1] + stretches.LENGTH - width, 0)
        model.gather(planes, table, band, y, density, columns, rows, chosen)
        model.mix_wide(rows, length, layer, bias, second, taps, hidden, logits)
        stretches.expect(logits, starts[1, :count])
        if len(net.trunk):  # Above the first row lies the last, which is all zeros as yet.
            deep.recent(levels[y - 1], coded, at - pitch, pitch, logits, net.recent[2])
            if len(net.hints.sources):
                hints.guess(net.hints, y, levels[y - 1], net.recent[2], int64(hints.LANES))
            deep.correct(net, y, width, logits)
        if len(values):
            stretches.pack(values[y * width : (y + 1) * width], chosen, packed[0])
            row = packed[0, :length]
            trellis.quantise(
                row, scale, logits, offsets, taps[15], costs, coded_quantisers, paths, indices
            )
        stretches.pack(above, chosen, last)
        found = indices, last, packed[1, :length], packed[2]
        coder, total = _code_row(
            coder, data, models, rows, logits, offsets, taps, coded_quantisers, *found
        )
        stretches.unpack(last, chosen, above)
        stretches.unpack(packed[1], chosen, levels[y])
        stretches.unpack(packed[2], chosen, coded[at : at + width])
        if arithmetic.exhausted(coder):
            return coder
        for x in range(width * (len(net.trunk) > 0)):
            centres[y, x] = logits[model.CENTRE, x] * F(levels[y, x] == 0)
        density += (np.sqrt(total / F(width)) - density) * F(1 / min(y + 1, 16))
    model.blur(coded, place, planes[1])
    return coder


@kernel(allocates=True)
def _code_bands(
    coder: Coder,
    data: Array,
    values: Array,
    scale: float,
    shared: Any,
    learning: Any,
    levels: Array,
    skip: bool,
    idle: deep.Rows,
) -> Coder:
    (costs, table, planes, intra, coded_quantisers, first, second), busy = shared, int64(1)
    models, offsets, signs = learning
    for band, place in enumerate(table):
        start, height, width = place[model.START], place[model.HEIGHT], place[model.WIDTH]
        if height * width:
            own, out = values[start:][: height * width], levels[start:][: height * width]
            coder, busy = open_band(coder, data, models, own, scale, place[model.LEVEL], busy)
            if busy:
                net, result = (first, second, skip, idle), out.reshape(height, width)
                where = costs, table, band, planes, intra, coded_quantisers
                learnt = models, offsets[min(band, len(offsets) - 1)], signs
                coder = code_band(coder, data, own, scale, *where, *net, *learnt, result, result)
    return coder


def code_pyramid(
    coder: Coder, data: Array, values: Array, scale: float, *others: Any, skip: bool = False
) -> Coder:
    """Code all bands without the deep model, in one call, into flat ``levels``.

    The other arguments are those of `code_band`, less ``band``, ``net`` and ``centres``.
    """
    shared, learning, levels = others[:7], others[7:10], others[10]
    return _code_bands(coder, data, values, scale, shared, learning, levels, skip, deep.IDLE)


@kernel
def code_bits(coder: Coder, data: Array, value: int, count: int) -> tuple[Coder, int]:
    """Code a number as ``count`` plain bits."""
    result = 0
    for digit in range(count - 1, -1, -1):
        coder, bit = arithmetic.code_with(coder, data, _HALF, value >> digit & 1)
        result = 2 * result + bit
    return coder, result
