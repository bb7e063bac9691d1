"""Plain versions of what `toolkit.modes` computes: predictions, costs and the quadtree's syntax."""

from fractions import Fraction
from itertools import product
from math import floor

import numpy as np
from scipy import linalg

from plain_decoders import Reader
from wavebench.toolkit.modes import syntax
from wavebench.toolkit.modes.field import LEVELS, MERGES, NONE, Field
from wavebench.toolkit.modes.overlap import ramp, sinc_taps

SHAPE, DISTANCES = (72, 104), [1, -1, 3]
MODES = [
    (0, 5, -2, NONE, 0, 0),
    (2, -3, 6, NONE, 0, 0),
    (0, 2, 1, 1, -2, -1),
    (1, -4, 3, 2, 4, 0),
    (NONE, 9, 0, NONE, 0, 0),
]


def patchwork(seed, modes=MODES, shape=SHAPE, hypotheses=2, merges=MERGES, sides=(8, 4, 2, 1)):
    """A field with blocks of each of some sides, and a drift of its own in every cell."""
    rng, grid = np.random.default_rng(seed), [-(-size // 8) for size in shape]
    drift = rng.integers(-40, 40, (*grid, 2)).astype(np.int32)
    field, (y, x) = Field.still(shape, DISTANCES, drift, hypotheses, merges), np.indices(grid)
    for side in sides:
        chosen = rng.integers(len(modes), size=grid)[y // side, x // side]
        fresh = (rng.random(grid) < (1 if side == sides[0] else 0.25))[y // side, x // side]
        field.cells[fresh] = np.take(modes, chosen[fresh], axis=0)
    return field


def moved(plane, dy, dx):
    """The plane along one vector in quarter pixels, by the 8-tap filters."""
    for axis, quarters in enumerate((dy, dx)):
        taps, at = sinc_taps()[8 * (quarters & 3)], np.arange(plane.shape[axis])
        places = [(at + (quarters >> 2) + k - 3).clip(0, len(at) - 1) for k in range(8)]
        plane = sum(tap * plane.take(each, axis) for tap, each in zip(taps, places, strict=True))
    return plane


def cell_window(cell, size, reach):
    """The weight of a cell along one axis: the step at its near edge less that at its far one."""

    def step(edge):
        rise = np.concatenate([[0], ramp(reach), [1]])
        return rise[(np.arange(size) - edge + reach + 1).clip(0, len(rise) - 1)]

    whole = step(8 * cell) if cell else np.ones(size)
    return whole - step(8 * cell + 8) * (8 * cell + 8 < size)


def picture_of(mode, references):
    """The whole plane as one mode predicts it."""
    if mode[0] == NONE:
        return np.full(references[0].shape, 4.0 * mode[1] + 2)
    hypotheses = [part for part in (mode[:3], mode[3:]) if part[0] != NONE]
    return np.mean([moved(references[r], dy, dx) for r, dy, dx in hypotheses], axis=0)


def overlapped(cells, references, reach):
    """The sum over all cells of each one's window times its picture."""
    down, across = (
        np.array([cell_window(cell, size, reach) for cell in range(count)])
        for count, size in zip(cells.shape[:2], references[0].shape, strict=True)
    )
    return sum(
        down.T @ (cells == mode).all(axis=2) @ across * picture_of(mode, references)
        for mode in np.unique(cells.reshape(-1, 6), axis=0)
    )


def error_cost(error, knee):
    """Huber's loss over 4 x 4 Hadamard coefficients, at 256 for a squared level."""
    blocks, hadamard = error.reshape(len(error) // 4, 4, -1, 4), linalg.hadamard(4)
    sizes = 4 * abs(np.einsum("ij,ajbk,kl->aibl", hadamard, blocks, hadamard))
    small = np.minimum(sizes, knee)
    return (small * (2 * sizes - small)).sum()


def _scaled(vector, factor):
    return tuple(floor(int(part) * factor + Fraction(1, 2)) for part in vector)


def rescaled(vector, distance, new):
    return _scaled(vector, Fraction(new, distance))


class Surroundings:
    """What a block's mode is coded against. ``coded`` has the mode of each earlier cell."""

    def __init__(self, field, coded, y, x, size):
        self.field, self.y, self.x, self.size = field, y, x, size
        self.distances, self.depth = field.distances.tolist(), 4 - size.bit_length()
        self.moving = {place: mode for place, mode in coded.items() if mode[0] != NONE}
        beside = (coded.get(place) for place in ((y, x - 1), (y - 1, x)))
        self.flat = next((mode for mode in beside if mode and mode[0] == NONE), None)

    def drift(self, reference):
        middle = np.add((self.y, self.x), self.size // 2)
        velocity = self.field.drift[tuple(np.minimum(middle + 1, self.field.order.shape) - 1)]
        return _scaled(velocity, Fraction(self.distances[reference], 16))

    def merges(self):
        y, x, size, at = self.y, self.x, self.size, self.moving.get
        bottom, right = np.minimum((y + size, x + size), self.field.order.shape) - 1
        pair = self.field.hypotheses > 1 and len(self.distances) > 1
        modes = [
            *map(at, [(bottom, x - 1), (y - 1, right)]),
            (0, *self.drift(0), *((1, *self.drift(1)) if pair else (NONE, 0, 0))),
            *map(at, [(y - 1, x + size), (y + size, x - 1), (y - 1, x - 1)]),
            *map(at, [(y, x - 1), (y - 1, x)]),
            (0, 0, 0, 1 if pair else NONE, 0, 0),
        ]
        return [*dict.fromkeys(filter(None, modes))][: self.field.merges]

    def median(self, reference):
        def vector(*place):
            if not (mode := self.moving.get(place)):
                return None
            if mode[3] == reference != mode[0]:
                return mode[4:]
            return rescaled(mode[1:3], self.distances[mode[0]], self.distances[reference])

        y, x, drift = self.y, self.x, self.drift(reference)
        left = vector(y, x - 1) or drift
        corner = vector(y - 1, x + self.size) or vector(y - 1, x - 1) or drift
        return np.sort([left, vector(y - 1, x) or left, corner], axis=0)[1]

    def second_guess(self, first, reference):
        surprise = first[1:] - self.median(first[0])
        way = np.sign(self.distances[first[0]] * self.distances[reference])
        return self.median(reference) + way * surprise

    def level_guess(self, slot):
        return self.flat[slot] if self.flat else 32

    def bits(self, mode, flag_bits, planes):
        """What the search takes a mode to cost, given the price of each flag."""

        def unary(first, count, value):
            return sum(flag_bits[first + i, int(i < value)] for i in range(count - 1)[: value + 1])

        def change(*parts):
            return sum(3 + 1.6 * np.log2(min(abs(part), 255)) if part else 1.2 for part in parts)

        merges, references = self.merges(), len(self.distances)
        total = flag_bits[syntax.MERGE + 2 * self.depth + (len(merges) > 4), int(mode in merges)]
        if mode in merges:
            return total + unary(syntax.INDEX, len(merges), merges.index(mode))
        if mode[0] == NONE:
            total += flag_bits[syntax.INTRA + bool(self.flat), 1]
            return total + change(mode[1] - self.level_guess(1), 0) + 3 * (planes - 1)
        total += unary(syntax.PAIR, self.field.hypotheses, int(mode[3] != NONE))
        total += unary(syntax.REFERENCE, references, mode[0])
        total += change(*mode[1:3] - self.median(mode[0]))
        if mode[3] != NONE:
            total += unary(syntax.REFERENCE + 4 * (mode[0] + 1), references, mode[3])
            total += change(*mode[4:] - self.second_guess(mode[:3], mode[3]))
        return total


def surroundings(field, y, x, size):
    """Those of a block in a field that is already filled in."""
    earlier = np.argwhere(field.order < field.order[y, x]).tolist()
    coded = {(row, col): tuple(field.cells[row, col].tolist()) for row, col in earlier}
    return Surroundings(field, coded, y, x, size)


class PlainQuadtree:
    """Reads the modes of a field, by recursion. It never looks at the field's own cells."""

    def __init__(self, stream, field, planes):
        priors = {("split", d, n): (0.25, 0.45, 0.65)[n] for d in range(3) for n in range(3)}
        priors |= {("intra", False): 0.05, ("intra", True): 0.4}
        self.reader, self.field, self.planes = Reader(stream, priors, 3), field, planes
        self.coded, self.sizes = {}, {}

    def decode(self):
        rows, cols = self.field.order.shape
        for y, x in product(range(0, rows, 8), range(0, cols, 8)):
            self.block(y, x, 8)
        return [[self.coded[y, x] for x in range(cols)] for y in range(rows)]

    def block(self, y, x, size):
        (rows, cols), half = self.field.order.shape, size // 2
        if y >= rows or x >= cols:
            return
        near = Surroundings(self.field, self.coded, y, x, size)
        smaller = sum(self.sizes.get(place, 8) < size for place in ((y, x - 1), (y - 1, x)))
        if half and self.reader.bit("split", near.depth, smaller):
            for down, right in product((0, half), repeat=2):
                self.block(y + down, x + right, half)
        else:
            places = [*product(range(y, min(y + size, rows)), range(x, min(x + size, cols)))]
            self.coded |= dict.fromkeys(places, tuple(map(int, self.mode(near))))
            self.sizes |= dict.fromkeys(places, size)

    def unary(self, count, *context):
        return next((i for i in range(count - 1) if not self.reader.bit(*context, i)), count - 1)

    def vector(self, guess):
        dx = self.reader.integer("dx")
        return np.add(guess, (self.reader.integer("dy", dx != 0, abs(dx) > 3), dx))

    def mode(self, near):
        merges, references = near.merges(), len(near.distances)
        if merges and self.reader.bit("merge", near.depth, len(merges) > 4):
            return merges[self.unary(len(merges), "index")]
        if self.planes and self.reader.bit("intra", bool(near.flat)):
            mode = [NONE, 0, 0, NONE, 0, 0]
            for plane, slot in enumerate(LEVELS[: self.planes]):
                mode[slot] = near.level_guess(slot) + self.reader.integer("level", plane > 0)
            return mode
        pair = self.unary(self.field.hypotheses, "pair")
        reference = self.unary(references, "reference")
        first = reference, *self.vector(near.median(reference))
        if not pair:
            return *first, NONE, 0, 0
        reference = self.unary(references, "second reference", reference)
        return *first, reference, *self.vector(near.second_guess(first, reference))
