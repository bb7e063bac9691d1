"""One level of the DWT and the RDWT, each way, all from one symmetric nine-tap filter.

Each kernel works a row at a time: down the columns into a line that stays in the cache, then along
that line. ``rows`` and ``columns`` give the source of every position from four taps before the
plane to four taps after it. A bank of ``taps`` has shape (2, 5, LANES): centre tap first.
"""

from typing import Any, NamedTuple

import numpy as np

from wavebench.api import Array, Shape
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel

LANES = 8
REACH = 4
_WIDE = 2 * LANES


@kernel(inline=True)
def _bank(taps: Array, which: int) -> Any:
    def twice(tap: int) -> Any:
        lanes = simd.load(taps, (5 * which + tap) * LANES, LANES)
        return simd.join(lanes, lanes)

    return twice(0), twice(1), twice(2), twice(3), twice(4)


@kernel(inline=True)
def _runs(starts: Array) -> Any:
    s = starts
    return s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8]


@kernel(inline=True)
def _folded(source: Array, runs: Any, x: int, count: int) -> Any:
    """Return the centre run, and the sums of the pairs around it."""

    def run(number: int) -> Any:
        return simd.load_first(source, runs[number] + x, _WIDE, count)

    return run(4), run(3) + run(5), run(2) + run(6), run(1) + run(7), run(0) + run(8)


@kernel(inline=True)
def _weighed(t: Any, sums: Any) -> Any:
    return (t[0] * sums[0] + t[1] * sums[1]) + (t[2] * sums[2] + t[3] * sums[3]) + t[4] * sums[4]


@kernel
def _filter(
    source: Array, starts: Array, taps: Array, which: int, out: Array, at: int, n: int, add: int
) -> None:
    """Weigh the nine runs of ``source`` that begin at ``starts``; write or add them to ``out``."""
    bank, runs = _bank(taps, which), _runs(starts)

    def step(x: int, count: int) -> None:
        value = _weighed(bank, _folded(source, runs, x, count))
        if add:
            value += simd.load_first(out, at + x, _WIDE, count)
        simd.store_first(out, at + x, value, count)

    for x in range(0, n & -_WIDE, _WIDE):  # A constant count needs no mask, which some CPUs lack.
        step(x, _WIDE)
    if n % _WIDE:
        step(n & -_WIDE, n % _WIDE)


@kernel
def _both(
    source: Array, starts: Array, taps: Array, low: Array, high: Array, places: Shape, n: int
) -> None:
    """Like `_filter`, with both filters of a bank at once."""
    lowpass, highpass, runs = _bank(taps, 0), _bank(taps, 1), _runs(starts)

    def step(x: int, count: int) -> None:
        sums = _folded(source, runs, x, count)
        simd.store_first(low, places[0] + x, _weighed(lowpass, sums), count)
        simd.store_first(high, places[1] + x, _weighed(highpass, sums), count)

    for x in range(0, n & -_WIDE, _WIDE):
        step(x, _WIDE)
    if n % _WIDE:
        step(n & -_WIDE, n % _WIDE)


@kernel(inline=True)
def _aim(starts: Array, rows: Array, y: int, dilation: int, width: int, base: int) -> None:
    for tap in range(9):
        starts[tap] = base + rows[y + tap * dilation] * width


@kernel(inline=True)
def _mirror(line: Array, columns: Array, margin: int, width: int) -> None:
    for x in range(margin):
        line[x] = line[margin + columns[x]]
        line[margin + width + x] = line[margin + columns[margin + width + x]]


@kernel
def analyse(
    plane: Array,
    width: int,
    rows: Array,
    columns: Array,
    down: Array,
    across: Array,
    out: Array,
    places: Array,
    line: Array,
    mixed: Array,
    starts: Array,
    along: Array,
) -> None:
    """Split a plane into LL, HL, LH and HH, which begin at ``places`` in ``out``."""
    lows, highs, write = (width + 1) >> 1, width >> 1, int64(0)
    for y in range(len(rows) - 2 * REACH):
        _aim(starts, rows, y, 1, width, 0)
        _filter(plane, starts, down, y & 1, line, int64(REACH), width, write)
        _mirror(line, columns, REACH, width)
        _filter(line, along, across, write, mixed, write, width, write)
        low = places[2 * (y & 1)] + (y >> 1) * lows
        high = places[2 * (y & 1) + 1] + (y >> 1) * highs
        for x in range(0, lows, LANES):
            both = simd.load(mixed, 2 * x, 16)
            simd.store_first(out, low + x, simd.evens(both), lows - x)
            simd.store_first(out, high + x, simd.odds(both), highs - x)


@kernel
def synthesise(
    ll: Array,
    hl: Array,
    lh: Array,
    hh: Array,
    width: int,
    rows: Array,
    columns: Array,
    down: Array,
    across: Array,
    out: Array,
    line: Array,
    ring: Array,
    starts: Array,
    along: Array,
) -> None:
    """Undo `analyse`. ``ring`` holds the last 16 rows, already synthesised along their length."""
    height, lows, highs, write = len(rows) - 2 * REACH, (width + 1) >> 1, width >> 1, int64(0)
    for y in range(height + REACH):
        if y < height:
            low, high = (lh, hh) if y & 1 else (ll, hl)
            for x in range(0, lows, LANES):
                evens = simd.load_first(low, (y >> 1) * lows + x, LANES, lows - x)
                odds = simd.load_first(high, (y >> 1) * highs + x, LANES, highs - x)
                simd.store(line, REACH + 2 * x, simd.interleave(evens, odds))
            _mirror(line, columns, REACH, width)
            _filter(line, along, across, write, ring, (y & 15) * width, width, write)
        if y >= REACH:
            for tap in range(9):
                starts[tap] = (rows[y - REACH + tap] & 15) * width
            _filter(ring, starts, down, y & 1, out, (y - REACH) * width, width, write)


class Levels(NamedTuple):
    """The levels of a DWT of one shape, finest first."""

    shapes: Array
    rows: Array
    columns: Array
    """A row of each for each level. They are as long as the finest needs."""
    places: Array
    """Where each level's bands begin in `Pyramid.flat`. All but the last LL lie behind that."""


@kernel(allocates=True)
def analyse_all(plane: Array, levels: Levels, down: Array, across: Array, out: Array) -> None:
    """Run `analyse` on level after level."""
    size = levels.shapes[0, 1] + 32
    line, mixed = np.zeros(size, np.float32), np.zeros(size, np.float32)
    starts, along = np.empty(9, np.int64), np.arange(9)
    for level in range(len(levels.shapes)):
        (height, width), places = levels.shapes[level], levels.places[level]
        edges = levels.rows[level, : height + 2 * REACH], levels.columns[level]
        analyse(plane, width, *edges, down, across, out, places, line, mixed, starts, along)
        plane = out[places[0] :]


@kernel(allocates=True)
def synthesise_all(bands: Array, levels: Levels, taps: Array, out: Array) -> None:
    """Undo `analyse_all`. ``taps`` are by whether an axis has one sample, then by the axis."""
    widest = levels.shapes[0, 1]
    line, ring = np.empty(widest + 32, np.float32), np.empty(16 * widest, np.float32)
    starts, along = np.empty(9, np.int64), np.arange(9)
    for level in range(len(levels.shapes) - 1, -1, -1):
        (height, width), (a, b, c, d) = levels.shapes[level], levels.places[level]
        edges = levels.rows[level, : height + 2 * REACH], levels.columns[level]
        filters = taps[int(height == 1), 0], taps[int(width == 1), 1]
        plane = bands[levels.places[level - 1, 0] :] if level else out
        four = bands[a:], bands[b:], bands[c:], bands[d:]
        synthesise(*four, width, *edges, *filters, plane, line, ring, starts, along)


@kernel
def expand(
    plane: Array,
    width: int,
    rows: Array,
    columns: Array,
    taps: Array,
    ll: Array,
    details: Array,
    line: Array,
    starts: Array,
    along: Array,
    first: int,
    stop: int,
) -> None:
    """Make rows ``first`` to ``stop`` of one undecimated level: LL, and HL, LH and HH in a row."""
    dilation, margin, size = along[1], along[REACH], len(plane)
    low, high, write = int64(0), int64(1), int64(0)
    for y in range(first, stop):
        at = y * width
        _aim(starts, rows, y, dilation, width, 0)
        _filter(plane, starts, taps, low, line, margin, width, write)
        _mirror(line, columns, margin, width)
        _both(line, along, taps, ll, details, (at, at), width)
        _filter(plane, starts, taps, high, line, margin, width, write)
        _mirror(line, columns, margin, width)
        _both(line, along, taps, details, details, (size + at, 2 * size + at), width)


@kernel
def collapse(
    plane: Array,
    width: int,
    rows: Array,
    columns: Array,
    taps: Array,
    ll: Array,
    details: Array,
    line: Array,
    starts: Array,
    along: Array,
    first: int,
    stop: int,
) -> None:
    """Undo `expand` into ``plane``, as the mean of the four phases' inverses."""
    dilation, margin, size = along[1], along[REACH], len(plane)
    low, high, write, add = int64(0), int64(1), int64(0), int64(1)
    for y in range(first, stop):
        _aim(starts, rows, y, dilation, width, 0)
        _filter(ll, starts, taps, low, line, margin, width, write)
        _aim(starts, rows, y, dilation, width, size)
        _filter(details, starts, taps, high, line, margin, width, add)
        _mirror(line, columns, margin, width)
        _filter(line, along, taps, low, plane, y * width, width, write)
        _aim(starts, rows, y, dilation, width, 0)
        _filter(details, starts, taps, low, line, margin, width, write)
        _aim(starts, rows, y, dilation, width, 2 * size)
        _filter(details, starts, taps, high, line, margin, width, add)
        _mirror(line, columns, margin, width)
        _filter(line, along, taps, high, plane, y * width, width, add)
