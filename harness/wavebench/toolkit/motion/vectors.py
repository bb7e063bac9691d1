"""Lossless coding of block vectors with the code lengths of H.261.

Each component's whole part is sent as its difference from the previous vector's, modulo 32, and
its fraction in fixed bits. Where vectors reach beyond 15, the code of -16 is an escape instead,
followed by the whole part itself.
"""

import numpy as np

from wavebench.api import Array, StreamError
from wavebench.toolkit.compile.jit import kernel

_LONGEST = 11
_ESCAPE = 0
_LENGTHS = np.array([1, 3, 4, 5, 7, 8, 8, 8, 10, 10, 10] + [11] * 6)[abs(np.arange(-16, 16))]


def _canonical_code() -> tuple[Array, Array]:
    """Return each symbol's code, and the symbol (or -1) that each run of 11 bits starts with."""
    order = np.argsort(_LENGTHS, kind="stable")
    spans = 1 << _LONGEST - _LENGTHS[order]
    codes, symbols = np.empty(32, np.int64), np.full(1 << _LONGEST, -1, np.int8)
    codes[order] = (np.cumsum(spans) - spans) // spans
    symbols[: spans.sum()] = order.repeat(spans)
    return codes, symbols


_CODES, _SYMBOLS = _canonical_code()


def _escape_bits(search: int) -> int:
    return (2 * search).bit_length() if search > 15 else 0


def write_vectors(vectors: Array, search: int, precision: int = 1) -> bytes:
    """Code vectors of shape (..., 2): multiples of 1 / ``precision``, at most ``search`` long."""
    scaled = np.asarray(vectors).reshape(-1) * precision
    if not np.all((abs(scaled) <= search * precision) & (scaled == np.rint(scaled))):
        raise ValueError(f"vectors must be multiples of 1/{precision} from -{search} to {search}")
    out = np.zeros(4 * scaled.size + 1, np.uint8)
    size = _write(
        scaled.astype(np.int64), search, precision.bit_length() - 1, _escape_bits(search), out
    )
    return out[:size].tobytes()


def read_vectors(data: bytes, grid: tuple[int, ...], search: int, precision: int = 1) -> Array:
    """Return the vectors, of shape (*grid, 2), that `write_vectors` coded."""
    values = np.empty((*grid, 2), np.int64)
    padded = np.frombuffer(bytearray(data) + bytes(8), np.uint8)
    size = _read(
        padded, search, precision.bit_length() - 1, _escape_bits(search), values.reshape(-1)
    )
    if size != len(data) or np.any(abs(values) > search * precision):
        raise StreamError("the motion vectors are damaged")
    return (values / precision).astype(np.float32)


@kernel
def _write(values: Array, search: int, fraction_bits: int, escape_bits: int, out: Array) -> int:
    bias = ((1 << fraction_bits) - 1) // 2  # The whole part is the nearest whole number.
    previous = before = held = count = size = 0
    for i in range(len(values)):
        whole = (values[i] + bias) >> fraction_bits
        symbol = (whole - before + 16) & 31
        if escape_bits and abs(whole - before) > 15:
            held = (held << _LONGEST | _CODES[_ESCAPE]) << escape_bits | whole + search
            count += _LONGEST + escape_bits
        else:
            held, count = held << _LENGTHS[symbol] | _CODES[symbol], count + _LENGTHS[symbol]
        held = held << fraction_bits | (values[i] + bias) & (1 << fraction_bits) - 1
        before, previous, count = previous, whole, count + fraction_bits
        while count >= 8:
            count -= 8
            out[size] = held >> count & 255
            size += 1
        held &= 255
    out[size] = held << 8 - count & 255
    return size + (count > 0)


@kernel
def _read(data: Array, search: int, fraction_bits: int, escape_bits: int, values: Array) -> int:
    """Return the number of bytes read, or -1."""
    bias = ((1 << fraction_bits) - 1) // 2
    previous = before = position = 0
    for i in range(len(values)):
        if position >> 3 >= len(data) - 8:
            return -1
        held = 0
        for byte in range(5):
            held = held << 8 | data[(position >> 3) + byte]
        left = 40 - (position & 7)
        symbol = _SYMBOLS[held >> left - _LONGEST & (1 << _LONGEST) - 1]
        if symbol < 0:
            return -1
        left -= _LENGTHS[symbol]
        whole = before + symbol - 16
        if not escape_bits:
            whole = (whole + 16 & 31) - 16
        elif symbol == _ESCAPE:
            left -= escape_bits
            whole = (held >> left & (1 << escape_bits) - 1) - search
        left -= fraction_bits
        values[i] = (whole << fraction_bits) + (held >> left & (1 << fraction_bits) - 1) - bias
        before, previous, position = previous, whole, (position & -8) + 40 - left
    return (position + 7) >> 3
