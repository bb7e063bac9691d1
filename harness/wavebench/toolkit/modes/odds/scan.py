"""The walk over a quadtree of modes. One kernel both writes and reads it."""

import numpy as np

from wavebench.api import Array, StreamError
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.compile.jit import int64, kernel
from wavebench.toolkit.modes import field as fields
from wavebench.toolkit.modes import syntax
from wavebench.toolkit.modes.field import FIRST, LEVELS, LONGEST, NONE, ROOT, SECOND, Field, Mode
from wavebench.toolkit.modes.odds import features, network
from wavebench.toolkit.modes.odds.features import Known, extent
from wavebench.toolkit.modes.odds.network import SHARED, F, Net, decide

_FAR = 4 * LONGEST
"""No two components are this far apart."""
_MOST_DECISIONS = 160
"""For one cell."""


@kernel
def _number(
    coder: Coder, data: Array, net: Net, hints: Array, kind: int, guess: int, value: int
) -> tuple[Coder, int]:
    """Code a number by narrowing its range: is it the guess; its side; its octave; its digits."""
    own, axis, first = net.features[SHARED:], 1 - (kind & 1), network.NUMBER + 4 * kind
    before, low, high, sign, stage = own[9], int64(-_FAR), int64(_FAR), int64(1), int64(0)
    while low < high:
        start, stop = low, (low + high) >> 1 if stage == 3 else min(2 * low - 1, high)
        if stage < 2:
            start, stop = stage, stage * high
        ends, all_ends = (sign * start, sign * stop), (sign * low, sign * high)
        yes = guess + min(ends), guess + max(ends)
        features.of_ranges(hints, axis, yes, (guess + min(all_ends), guess + max(all_ends)), own)
        own[9], own[10], own[11] = before, extent(start, 0), extent(stop - start, 0)
        if stage < 2:
            own[10] = F(guess) / F(abs(guess) + 8)
            own[11] = guess & 3 == 0
        coder, inside = decide(coder, data, net, first + stage, yes[0] <= value <= yes[1])
        if stage == 1:
            low, sign, stage = 1, 2 * inside - 1, 2
        elif inside:
            low, high, stage = start, stop, 3
        elif stage:
            low = stop + 1
        else:
            stage = 1
    return coder, guess + sign * low


@kernel(inline=True)
def _merge(
    coder: Coder, data: Array, net: Net, field: Field, known: Known, place: Array, given: Mode
) -> tuple[Coder, int]:
    """Code which candidate a block takes over, if any."""
    (y, x, size, count), own = place, net.features[SHARED:]
    index = fields.find(known.merges, count, given)
    coder, merged = decide(coder, data, net, int64(network.MERGE), index != NONE)
    for number in range((count - 1) * merged):
        features.of_candidate(field, y, x, size, fields.mode_at(known.merges, number), own)
        own[9], own[10], own[11] = number == 0, F(number) * F(0.5), F(2) / F(count - 1 - number)
        coder, taken = decide(coder, data, net, int64(network.CANDIDATE), index == number)
        if taken:
            return coder, number
    return coder, count - 1 if merged else NONE


@kernel(inline=True)
def _levels(
    coder: Coder, data: Array, net: Net, field: Field, known: Known, place: Array, planes: int
) -> Coder:
    """Code a flat block into the first of ``known.merges``."""
    network.look(net, int64(network.VECTOR))
    for plane in range(planes):
        slot = LEVELS[plane]
        guess = fields.level_guess(field, place[0], place[1], slot)
        for i in range(features.HINTS):
            known.hints[1, i], known.hints[2, i] = guess if i < 6 else fields.LEVEL_COUNT // 2, 1
        net.features[SHARED + 9], given = plane > 0, int64(field.cells[place[0], place[1], slot])
        coder, level = _number(coder, data, net, known.hints, int64(4), guess, given)
        known.merges[slot] = min(max(level, 0), fields.LEVEL_COUNT - 1)
    return coder


@kernel(inline=True)
def _vectors(
    coder: Coder, data: Array, net: Net, field: Field, known: Known, place: Array, given: Mode
) -> tuple[Coder, float]:
    """Code a block's references and vectors into the first of ``known.merges``.

    Also return how far they were from their guesses.
    """
    (y, x, size, _), own, out, pair = place, net.features[SHARED:], known.merges, int64(0)
    if field.hypotheses > 1:
        coder, pair = decide(coder, data, net, int64(network.PAIR), given[SECOND] != NONE)
    for which in range(pair + 1):
        reference, taken = int64(-1), int64(0)
        while not taken and reference < len(field.distances) - 2:
            reference += 1
            features.of_reference(field, y, x, size, reference, out[FIRST], own)
            own[11], is_it = pair, given[SECOND * which] == reference
            coder, taken = decide(coder, data, net, network.REFERENCE + which, is_it)
        out[SECOND * which] = reference + 1 - taken
    network.look(net, int64(network.VECTOR))
    surprise = F(0)
    for which in range(pair + 1):
        at, mode = SECOND * which, fields.mode_at(out, 0)
        dy, dx = fields.median_vector(field, y, x, size, mode[at])
        known.medians[mode[at], 0], known.medians[mode[at], 1] = dy, dx
        if which:
            dy, dx = fields.second_vector(field, mode, known.medians)
        first = mode if which else (NONE, 0, 0, NONE, 0, 0)
        features.note_hints(field, y, x, size, mode[at], (*first[:3], NONE, 0, 0), known.hints)
        own[9] = surprise if which else F(pair)
        coder, across = _number(coder, data, net, known.hints, 2 * which, dx, given[at + 2])
        features.favour(known.hints, across)
        own[9] = extent(across - dx, 0) + F(0.5) * surprise
        coder, down = _number(coder, data, net, known.hints, 2 * which + 1, dy, given[at + 1])
        out[at + 1], out[at + 2] = fields.bounded(down), fields.bounded(across)
        surprise = max(surprise, extent(down - dy, across - dx))
    return coder, surprise


@kernel(inline=True)
def _leaf(
    coder: Coder, data: Array, net: Net, field: Field, known: Known, place: Array, planes: int
) -> Coder:
    """Code a block's mode, and note it for those that follow."""
    y, x, size, count = place
    given, index, intra, surprise = fields.cell(field.cells, y, x), int64(NONE), int64(0), F(0)
    network.look(net, int64(network.MODE))
    if count:
        coder, index = _merge(coder, data, net, field, known, place, given)
    if index == NONE:
        fields.put(known.merges, 0, (NONE, 0, 0, NONE, 0, 0))
        if planes:
            coder, intra = decide(coder, data, net, int64(network.INTRA), given[FIRST] == NONE)
        if intra:
            coder, surprise = _levels(coder, data, net, field, known, place, planes), F(2)
        else:
            coder, surprise = _vectors(coder, data, net, field, known, place, given)
    fields.fill(field.cells, y, x, size, fields.mode_at(known.merges, max(index, 0)))
    rows, cols = field.order.shape
    for i, value in enumerate((F(syntax.depth_of(size)), F(index != NONE), surprise)):
        known.notes[-1, i] += (value - known.notes[-1, i]) * F(0.0625)
        for row in range(y, min(y + size, rows)):
            for col in range(x, min(x + size, cols)):
                known.notes[row * cols + col, i] = value
    return coder


@kernel
def _tree(
    coder: Coder, data: Array, net: Net, field: Field, known: Known, place: Array, planes: int
) -> Coder:
    (rows, cols), at = field.order.shape, int64(0)
    across = -(-cols // ROOT)
    while at < -(-rows // ROOT) * across * ROOT * ROOT and not arithmetic.exhausted(coder):
        root, index = divmod(at, ROOT * ROOT)
        y, x = fields.z_place(index)
        y, x, size = y + root // across * ROOT, x + root % across * ROOT, int64(ROOT)
        while (y | x) & size - 1:
            size >>= 1
        split = int64(y < rows and x < cols)
        whole = fields.block_size(field.cells, y, x, size) if split else size
        while split:
            count = fields.merge_candidates(field, y, x, size, known.merges)
            features.of_block(field, known, y, x, size, count, net.features)
            split = 0
            if size > 1:
                network.look(net, int64(network.TREE))
                coder, split = decide(coder, data, net, int64(network.SPLIT), whole < size)
            if not split:
                place[0], place[1], place[2], place[3] = y, x, size, count
                coder = _leaf(coder, data, net, field, known, place, planes)
            size >>= split
        at += size * size
    return coder


def _run(coder: Coder, data: Array, net: Net, field: Field, models: Array, planes: int) -> Coder:
    notes = np.zeros((field.order.size + 1, 3), F)
    notes[-1] = 1, 0.5, 0.5
    known = Known(
        notes,
        chances=(models >> 22).astype(F) / F(256),
        merges=np.zeros(6 * fields.MERGES, np.int64),
        medians=np.zeros((fields.MOST_REFERENCES, 2), np.int64),
        hints=np.zeros((3, features.HINTS), F),
    )
    coder = _tree(coder, data, net, field, known, np.zeros(4, np.int64), planes)
    syntax.write(field, models, planes)  # The search prices its choices by these models.
    return coder


def write(field: Field, models: Array, planes: int) -> bytes:
    """Code a field as `syntax.write` does, in fewer bytes."""
    coder, data = arithmetic.encoder(2 * _MOST_DECISIONS * field.order.size + 8)
    return arithmetic.finish(_run(coder, data, network.start(), field, models, planes), data)


def read(data: bytes, field: Field, models: Array, planes: int) -> None:
    """Fill in the cells of ``field`` from what `write` returned."""
    coder, buffer = arithmetic.decoder(data)
    if _run(coder, buffer, network.start(), field, models, planes)[3] < 0:
        raise StreamError(f"{len(data)} bytes of motion end before the last block")


def decisions(field: Field, models: Array, planes: int) -> Array:
    """Return a row for each decision of `write`: its features, its kind and its outcome."""
    net = network.start(most := _MOST_DECISIONS * field.order.size)
    coder, data = arithmetic.encoder(2 * most + 8)
    _run(coder, data, net, field, models, planes)
    return net.log[: net.logged[0]].copy()
