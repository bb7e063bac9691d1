"""Rate-distortion-optimised quantisation of a row, as a Viterbi search with one state per lane.

Trellis-coded quantisation (Marcellin and Fischer, 1990) as VVC has it: quantiser 0 holds the even
multiples of the unit, quantiser 1 the odd ones and zero. The parities of the indices drive
Ungerboeck's 8-state code, whose state picks the next quantiser. Without the trellis, quantiser 0
is always used, and the same search weighs how each index changes the odds of those after it.
"""

from typing import Any

import numpy as np

from wavebench.api import Array
from wavebench.toolkit import kernel, simd
from wavebench_plugins.coders.context import model
from wavebench_plugins.coders.context.model import F, squash

LARGEST = 1 << 30
"""Magnitudes are capped at this many units."""
_STATES = np.arange(8)
_QUANTISER = (_STATES >> 1 & 1).astype(F)
_FLIP = ((_STATES ^ _STATES >> 2) & 1).astype(F)
_FROM_UPPER = (_FLIP[_STATES >> 1] != _STATES & 1).astype(F)
"""Whether a zero leads to each state from the upper half of the states."""
_UNLIKELY = -5.0
"""Below this logit, a small coefficient among small ones is zero on every path."""
_START = np.where(_STATES, 1e6, 0).astype(F)


@kernel(inline=True)
def next_state(state: int, index: int) -> int:
    """Return the state after an index of this magnitude."""
    return (state << 1 | (index ^ state ^ state >> 2) & 1) & 7


@kernel(inline=True)
def _bits(logit: Any) -> Any:
    """Approximate the cost of a 0, which is log2(1 + 2 ** logit). A 1 costs ``logit`` less."""
    tail = simd.maximum(F(1) - abs(logit) * F(1 / 16), 0)
    tail *= tail
    tail *= tail
    return simd.maximum(logit, 0) + tail * tail


@kernel(inline=True)
def _below(a: Any, b: Any) -> Any:
    """Return 1 in the lanes where ``a < b``, and 0 in the others."""
    return -simd.floor(simd.minimum(simd.maximum(a - b, -1), 0))


@kernel(inline=True)
def _branches(even: Any, odd: Any, flip: Any, scratch: Array) -> Any:
    """Sort values by where they lead: to each state from the lower, and from the upper half."""
    swap = (odd - even) * flip
    simd.store(scratch, 0, simd.interleave(even + swap, odd - swap))
    return simd.load(scratch, 0, 8), simd.load(scratch, 8, 8)


@kernel(inline=True)
def _after_zero(values: Any, scratch: Array) -> Any:
    """Move each state's value to the state that a zero leads to."""
    lower, upper = _branches(values, values, simd.splat(F(0), 8), scratch)
    from_upper = simd.load(_FROM_UPPER, 0, 8)
    return lower * (F(1) - from_upper) + upper * from_upper


@kernel(inline=True)
def _reduced(size: float) -> int:
    """Return a multiple of 4 to take off a large magnitude, so that float32 keeps its parity."""
    return max(int(size) - 32, 0) & -4


@kernel
def quantise(
    values: Array,
    scale: float,
    logits: Array,
    offsets: Array,
    left_sign: float,
    costs: Array,
    trellis: bool,
    paths: Array,
    indices: Array,
) -> None:
    """Choose the signed ``indices`` of a row that cost least in squared units plus weighed bits.

    ``costs`` holds the weight of a bit, and the surcharge on an index that is not zero, which
    stands for the harm that it does to the odds in later rows.
    """
    weight, surcharge, width = costs[0], costs[1], len(values)
    quantiser = simd.load(_QUANTISER, 0, 8) * F(trellis)
    flip, total = simd.load(_FLIP, 0, 8), simd.load(_START, 0, 8)
    left = run = nothing = simd.splat(F(0), 8)
    scratch, calm, is_deep = paths[width], 2, len(logits) > model.CENTRE
    for x in range(width):
        whole = min(F(LARGEST), abs(values[x]) * F(scale))
        size = F(whole - _reduced(whole))
        sign = F(-1) if values[x] < 0 else F(1)
        base = logits[model.ZERO, x] + offsets[model.ZERO]
        other = logits[model.ZERO + 1, x] + offsets[model.ZERO + 1]
        logit = quantiser * (other - base) + base
        calm = calm + 1 if size < 1 else 0
        if calm > 2 and base < _UNLIKELY:
            total = _after_zero(total + _bits(logit) * weight, scratch)
            simd.store(paths, 16 * x, simd.join(nothing, simd.load(_FROM_UPPER, 0, 8)))
            left, run = nothing, _after_zero(run * model.RUN_DECAY + abs(left), scratch)
            continue
        logit += abs(left) * logits[model.LEFT, x] + run * logits[model.RUN, x]
        zero_bits = _bits(logit)
        miss = size - (logits[model.CENTRE, x] * sign if is_deep else F(0))
        zero = zero_bits * weight + miss * miss
        some = (zero_bits - logit) * surcharge + F(1)
        pull = F(left_sign) + (logits[model.LEFT_SIGN, x] if is_deep else F(0))
        lean = (left * pull + logits[model.SIGN_LOGIT, x]) * (F(-0.5) * sign)

        near = (abs(left) + run * F(0.5)) * logits[model.LEFT_SIZE, x]
        base = logits[model.ONE, x] + offsets[model.ONE]
        other = logits[model.ONE + 1, x] + offsets[model.ONE + 1]
        logit = quantiser * (other - base) + base + near
        one_bits = _bits(logit)
        if size < 1:
            even, even_index, odd_index = zero, nothing, nothing + F(1)
            error = quantiser + (size - F(2))
            odd = error * error + (some + one_bits + lean * F(0.55)) * weight
        else:
            some += lean * squash(max(size, F(1.5)))
            more_bits = some + one_bits - logit
            logit = near + (logits[model.TWO, x] + offsets[model.TWO])
            stop_bits = _bits(logit)
            more_bits += stop_bits
            slope = stop_bits - logit
            ideal = (quantiser + size) * F(0.25)
            odd_index = simd.floor(ideal) * F(2) + F(1)
            even_index = simd.maximum(simd.floor(ideal + F(0.5)), 1) * F(2)
            error = even_index * F(2) - quantiser - size
            even = error * error + (more_bits + slope * (even_index - F(2))) * weight
            vanishes = _below(zero, even)
            even, even_index = simd.minimum(zero, even), even_index - even_index * vanishes
            bits, large = some + one_bits, simd.minimum(odd_index - F(1), 1)
            bits += (more_bits + slope * (odd_index - F(2)) - bits) * large
            error = odd_index * F(2) - quantiser - size
            odd = error * error + bits * weight

        lower, upper = _branches(total + even, total + odd, flip, scratch)
        from_upper, total = _below(upper, lower), simd.minimum(upper, lower)
        if x & 7 == 7 or size >= 8:
            total -= simd.least(total)
        lower, upper = _branches(even_index, odd_index, flip, scratch)
        index = lower + (upper - lower) * from_upper
        simd.store(paths, 16 * x, index)
        simd.store(paths, 16 * x + 8, from_upper)
        run = run * model.RUN_DECAY + abs(left)
        lower, upper = _branches(run, run, flip, scratch)
        run = lower + (upper - lower) * from_upper
        # Both predecessors of a state use the same quantiser.
        lower, _ = _branches(quantiser, quantiser, flip, scratch)
        left = squash(simd.maximum(index * F(2) - lower, 0)) * sign

    state = simd.lowest_bit(simd.at_most(total, simd.least(total)) | 128)
    for x in range(width - 1, -1, -1):
        whole = min(F(LARGEST), abs(values[x]) * F(scale))
        magnitude = int(paths[x, state]) + _reduced(whole) // 2
        indices[x] = -magnitude if values[x] < 0 else magnitude
        state = state >> 1 | 4 * (paths[x, 8 + state] > 0)
