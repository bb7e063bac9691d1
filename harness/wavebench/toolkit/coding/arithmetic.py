"""An adaptive binary range coder for use inside kernels, and a coder of integer arrays built on it.

One kernel serves both directions, so encoder and decoder cannot drift apart. `code` writes the
bit that it is given, or ignores it and reads one; either way it returns the bit::

    @kernel
    def code_flags(coder, data, models, flags):
        last = 0
        for i in range(len(flags)):
            coder, last = arithmetic.code(coder, data, models, last, flags[i])
            flags[i] = last
        return coder

    coder, data = arithmetic.encoder(budget)
    stream = arithmetic.finish(code_flags(coder, data, arithmetic.new_models(2), flags), data)
    code_flags(*arithmetic.decoder(stream), arithmetic.new_models(2), decoded)

When the budget is used up the coder is `exhausted`: it codes nothing more and returns zeros. The
decoder is exhausted at the very same bit. Given only a prefix of a stream it stops sooner, and
never returns a wrong bit. No input makes either side touch memory outside ``data``.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from wavebench.api import Array, StreamError
from wavebench.toolkit.compile.jit import int64, kernel

Coder: TypeAlias = tuple[int, int, int, int, int]
"""A coder's state, a tuple so that it lives in registers: the interval's start and width, the
bytes passed, the stream's size (complemented once exhausted), and the narrowest part that any
split has made (0 in a decoder)."""

ONE = 1 << 16
"""Certainty, on the scale of `code_with`."""
INTEGER_MODELS = 20
"""The number of models that `code_integer` uses."""

_WINDOW = 6
_MEMORY, _FROZEN = 254, 255
_RATES = np.array([2 * ONE // (2 * seen + 3) for seen in range(_MEMORY + 1)] + [0], np.int32)
_FLOOR = 32


def new_models(count: int, chance: ArrayLike = 0.5, weight: ArrayLike = 0) -> Array:
    """Return ``count`` adaptive models, which start at a ``chance`` of seeing a 1.

    That start weighs as much as ``weight`` coded bits. A model follows the mean of all that it has
    seen, and later of the last 250 bits or so.
    """
    models = np.empty(count, np.int32)
    start = np.minimum(np.maximum(np.multiply(chance, float(1 << 22)), 0), (1 << 22) - 1)
    seen = np.minimum(np.maximum(weight, 0), _MEMORY)
    models[:] = start.astype(np.int32) << 8 | seen.astype(np.int32)
    return models


def plain_models(count: int) -> Array:
    """Return models that never adapt, with which the coder writes each bit just as it is."""
    return new_models(count) | _FROZEN


def encoder(budget: int) -> tuple[Coder, Array]:
    """Return a coder that writes at most ``budget`` bytes, and its buffer of that size."""
    budget = max(int(budget), 0)
    return (0, 1 << 48, 0, budget, 1 << 49), np.empty(budget, np.uint8)


def decoder(stream: bytes) -> tuple[Coder, Array]:
    """Return a coder that reads ``stream``, and its buffer."""
    value = int.from_bytes(bytes(stream[:_WINDOW]).ljust(_WINDOW, b"\0"))
    return (value, 1 << 48, 0, len(stream), 0), np.frombuffer(bytearray(stream), np.uint8)


def finish(coder: Coder, data: Array) -> bytes:
    """Return what an encoder wrote: the fewest bytes that decode, or all of them if exhausted."""
    low, _, at, size, narrowest = coder
    spare = max(narrowest.bit_length() - 2, 0) // 8
    size = ~size if size < 0 else at + _WINDOW - spare
    cell = 8 * max(at + _WINDOW - size, 0)
    value = (int.from_bytes(data[:at].tobytes()) << 48) + low + (1 << cell) - 1
    return value.to_bytes(at + _WINDOW)[:size].ljust(size, b"\0")


@kernel(inline=True)
def exhausted(coder: Coder) -> bool:
    """Say whether the last bit asked for, and so any later one, found no room."""
    return coder[3] < 0


@kernel
def wind_up(coder: Coder) -> Coder:
    """Shrink an encoder's budget to the bytes begun. An embedded coder then runs until exhausted.

    That way a stream can end at any quality with no mark for its end. A decoder is unchanged.
    """
    low, span, at, size, narrowest = coder
    if narrowest and size > 0:
        needed = at + _WINDOW
        while narrowest >> 8 * (at + _WINDOW - needed + 1) >= 2:
            needed -= 1
        size = min(size, needed)
    return low, span, at, size, narrowest


@kernel
def _shift(low: int, at: int, size: int, writes: bool, data: Array) -> int:
    """Move the window on by two bytes, and return the interval's new start."""
    if writes:
        data[at], data[at + 1] = low >> 40 & 255, low >> 32 & 255
        carry = low >> 48
        while carry:
            at -= 1
            carry = (data[at] + 1) >> 8
            data[at] += 1
        return (low & 0xFFFFFFFF) << 16
    first = data[at + _WINDOW] if at + _WINDOW < size else 0
    second = data[at + _WINDOW + 1] if at + _WINDOW + 1 < size else 0
    return low << 16 | first << 8 | second


@kernel(inline=True)
def code_with(coder: Coder, data: Array, chance: int, bit: int) -> tuple[Coder, int]:
    """Code a bit that is 1 with a ``chance`` from 1 to ``ONE - 1``, for models of your own."""
    low, span, at, size, narrowest = coder
    ones = (span >> 16) * chance
    zeros = span - ones
    if at + _WINDOW > size:
        if size < 0:
            return coder, 0
        # A cell is the values that share the stream's last byte. Both sides stop unless either
        # outcome would hold a whole cell; a decoder also stops if its own cell holds both.
        cell = 1 << 8 * (at + _WINDOW - size)
        if min(ones, zeros) < 2 * cell or (narrowest == 0 and low < zeros < low + cell):
            return (low, span, at, ~size, narrowest), 0
    if narrowest:
        mask = -int64(bit != 0)
        low += zeros & mask
        narrowest = min(narrowest, ones, zeros)
    else:
        mask = -int64(low >= zeros)
        low -= zeros & mask
    span = zeros + (ones - zeros & mask)
    if span < 1 << 32:
        low = _shift(low, at, size, narrowest != 0, data)
        span, at, narrowest = span << 16, at + 2, narrowest << 16
    return (low, span, at, size, narrowest), -mask


@kernel(inline=True)
def code(coder: Coder, data: Array, models: Array, context: int, bit: int) -> tuple[Coder, int]:
    """Code a bit with ``models[context]``, which learns from it unless the coder is exhausted."""
    model = int64(models[np.uint64(context)])
    chance = min(max(model >> 14, _FLOOR), ONE - _FLOOR)
    coder, coded = code_with(coder, data, chance, int64(bit))
    if coder[3] >= 0:
        seen = model & 255
        change = ((-coded & 0x3FFFFF) - (model >> 8)) * _RATES[np.uint64(seen)] >> 16
        models[np.uint64(context)] = model + (change << 8) + (seen < _MEMORY)
    return coder, coded


@kernel(inline=True)
def code_integer(
    coder: Coder, data: Array, models: Array, first: int, value: int
) -> tuple[Coder, int]:
    """Code a signed integer, below 2**31 in size, with `INTEGER_MODELS` models from ``first`` on.

    It is sent as its length in unary, its digits after the leading 1, and its sign.
    """
    size, length, more = abs(int64(value)), 0, 1
    while more and length < 31:
        coder, more = code(coder, data, models, first + min(length, 11), size >> length != 0)
        length += more
    if length == 0:
        return coder, 0
    result = 1
    for digit in range(length - 2, -1, -1):
        context = 12 + min(length - 2, 5) if digit == length - 2 else 18
        coder, bit = code(coder, data, models, first + context, size >> digit & 1 != 0)
        result = 2 * result + bit
    coder, negative = code(coder, data, models, first + 19, value < 0)
    return coder, -result if negative else result


@kernel
def _code_integers(coder: Coder, data: Array, models: Array, values: Array, kinds: Array) -> Coder:
    last = before = 0
    for i in range(len(values)):
        busy = min((last + before + 1) // 2, 2)
        first = (3 * kinds[i] + busy) * INTEGER_MODELS
        coder, values[i] = code_integer(coder, data, models, first, values[i])
        last, before = abs(values[i]), last
    return coder


def _run_integers(coder: Coder, data: Array, values: Array, contexts: ArrayLike) -> Coder:
    kinds = np.broadcast_to(contexts, values.shape).astype(np.int64).ravel()
    if kinds.min(initial=0) < 0:
        raise ValueError("contexts are whole numbers from 0 up")
    models = new_models(3 * INTEGER_MODELS * (int(kinds.max(initial=0)) + 1))
    return _code_integers(coder, data, models, values.reshape(-1), kinds)


def encode_integers(values: ArrayLike, contexts: ArrayLike = 0) -> bytes:
    """Code an array of signed integers, such as differences of motion vectors, without loss.

    The models adapt to the size of the last two values. ``contexts``, small whole numbers that
    broadcast to the array's shape, keep kinds of value apart, such as the fields of two bands.
    """
    array = np.array(values, np.int64, order="C")
    if array.size and max(int(array.max()), -int(array.min())) >> 31:
        raise ValueError("only integers below 2**31 in size can be coded")
    coder, data = encoder(96 * array.size + 8)  # 63 bits each, at 11 bits a bit at the worst.
    return finish(_run_integers(coder, data, array, contexts), data)


def decode_integers(stream: bytes, shape: int | tuple[int, ...], contexts: ArrayLike = 0) -> Array:
    """Return the int64 array that `encode_integers` coded with the same ``contexts``."""
    values = np.zeros(shape, np.int64)
    if _run_integers(*decoder(stream), values, contexts)[3] < 0:
        raise StreamError(f"{len(stream)} bytes end before all {values.size} integers are read")
    return values
