"""One level of the DWT and the RDWT, each way, all from one symmetric nine-tap filter.

Each kernel works a row at a time: down the columns into a line that stays in the cache, then along
that line. ``rows`` and ``columns`` give the source of every position from four taps before the
plane to four taps after it. A bank of ``taps`` has shape (2, 5, LANES): centre tap first.
"""

from wavebench.api import Array
from wavebench.toolkit.compile import simd
from wavebench.toolkit.compile.jit import int64, kernel

LANES = 8
REACH = 4


@kernel(inline=True)
def _pair(source: Array, before: int, after: int, count: int) -> Array:
    return simd.load_first(source, before, LANES, count) + simd.load_first(
        source, after, LANES, count
    )


@kernel
def _filter(
    source: Array, starts: Array, taps: Array, which: int, out: Array, at: int, n: int, add: int
) -> None:
    """Weigh the nine runs of ``source`` that begin at ``starts``; write or add them to ``out``."""
    first = which * 5 * LANES
    t0, t1 = simd.load(taps, first, LANES), simd.load(taps, first + LANES, LANES)
    t2, t3 = simd.load(taps, first + 2 * LANES, LANES), simd.load(taps, first + 3 * LANES, LANES)
    t4 = simd.load(taps, first + 4 * LANES, LANES)
    a4, a3, a2, a1, centre = starts[0], starts[1], starts[2], starts[3], starts[4]
    b1, b2, b3, b4 = starts[5], starts[6], starts[7], starts[8]
    x = 0
    while x + LANES <= n:
        near = t0 * simd.load(source, centre + x, LANES) + t1 * _pair(source, a1 + x, b1 + x, LANES)
        far = t2 * _pair(source, a2 + x, b2 + x, LANES) + t3 * _pair(source, a3 + x, b3 + x, LANES)
        value = near + far + t4 * _pair(source, a4 + x, b4 + x, LANES)
        if add:
            value += simd.load(out, at + x, LANES)
        simd.store(out, at + x, value)
        x += LANES
    if x < n:
        left = n - x
        near = t0 * simd.load_first(source, centre + x, LANES, left)
        near += t1 * _pair(source, a1 + x, b1 + x, left)
        far = t2 * _pair(source, a2 + x, b2 + x, left) + t3 * _pair(source, a3 + x, b3 + x, left)
        value = near + far + t4 * _pair(source, a4 + x, b4 + x, left)
        if add:
            value += simd.load_first(out, at + x, LANES, left)
        simd.store_first(out, at + x, value, left)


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
        _filter(line, along, taps, low, ll, at, width, write)
        _filter(line, along, taps, high, details, at, width, write)
        _filter(plane, starts, taps, high, line, margin, width, write)
        _mirror(line, columns, margin, width)
        _filter(line, along, taps, low, details, size + at, width, write)
        _filter(line, along, taps, high, details, 2 * size + at, width, write)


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
