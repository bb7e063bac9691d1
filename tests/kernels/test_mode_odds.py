"""The network's coding of modes, against a plain walk that reads its log of decisions."""

from itertools import product

import numpy as np
import pytest

import plain_modes as plain
from wavebench.api import StreamError
from wavebench.toolkit.modes import odds, syntax
from wavebench.toolkit.modes.field import LEVELS, LONGEST, MERGES, NONE
from wavebench.toolkit.modes.odds import network
from wavebench.toolkit.modes.odds.network import SHARED

MODES = [*plain.MODES, (0, 3, -900, NONE, 0, 0), (NONE, 60, 2, NONE, 33, 0), (1, 0, 0, 1, 7, 7)]
SHARES = np.array([[1] * 8, [1] * 4 + [0] * 4, np.arange(8) == 6])


def extent(*parts):
    size = np.abs(np.hstack(parts)).sum() ** 0.5
    return 2 * size / (size + 3)


class Block(plain.Surroundings):
    """The features of a block and of its choices."""

    def __init__(self, field, coded, notes, y, x, size):
        super().__init__(field, coded, y, x, size)
        self.coded, self.notes = coded, notes
        self.bottom, self.right = np.minimum((y + size, x + size), field.order.shape) - 1
        self.borders = (
            [(row, x - 1) for row in range(y, self.bottom + 1) if x],
            [(y - 1, col) for col in range(x, self.right + 1) if y],
        )
        self.is_later = size < 8 and bool((y | x) & size)

    def along(self, measure):
        """Return the mean of a measure of cells along the left border, and along the top."""
        return [np.mean([measure(at) for at in places] or 0) for places in self.borders]

    def into(self, mode, reference):
        if mode[3] == reference != mode[0]:
            return np.array(mode[4:])
        return np.array(
            plain.rescaled(mode[1:3], *(self.distances[r] for r in (mode[0], reference)))
        )

    def far(self, reference):
        return extent(2 * abs(self.distances[reference]) - 2)

    def unrest(self, rim):
        y, x, size, shape = self.y, self.x, self.size, np.array(self.field.order.shape)
        corners = product((y - rim, y + size - 1 + rim), (x - rim, x + size - 1 + rim))
        cells = (
            plain.Surroundings(self.field, {}, *np.clip(at, 0, shape - 1), 1) for at in corners
        )
        return sum(extent(np.subtract(cell.drift(0), self.drift(0))) for cell in cells) / 2

    def like_siblings(self):
        y, x, size, last = self.y, self.x, self.size, self.field.order.shape[1] - 1
        quarters = [*product((y & ~size, y | size), (x & ~size, x | size))]
        before = [(row, min(col, last)) for row, col in quarters[: quarters.index((y, x))]]
        found = {(self.notes[at][0], self.coded[at]) for at in before if self.is_later}
        return len(found) == 1 and found.pop()[0] == self.depth

    def shared(self, running, chances):
        y, x, size, depth, median = self.y, self.x, self.size, self.depth, self.median(0)
        sides = [
            self.along(lambda at: self.notes[at][0] - depth),
            self.along(lambda at: self.notes[at][1]),
            self.along(lambda at: self.notes[at][2]),
            self.along(lambda at: self.coded[at][3] != NONE),
            self.along(
                lambda at: at in self.moving and extent(self.into(self.coded[at], 0) - median)
            ),
            [not places for places in self.borders],
        ]
        return [
            *np.transpose(sides).ravel(),
            sum(self.along(lambda at: at not in self.moving)),
            *(self.unrest(0), self.unrest(1), extent(median), extent(self.drift(0) - median)),
            *(0.4 * len(self.merges()), self.far(0), self.distances[1] < 0),
            (self.bottom + 1 - y) * (self.right + 1 - x) / size**2,
            *(y & size > 0, x & size > 0, y & x & size > 0, *np.eye(4)[depth], *(2 * running - 1)),
            *(4 * chances[syntax.SPLIT + 3 * depth :][:3] - 2),
            *(4 * chances[syntax.MERGE + 2 * depth :][:2] - 2),
            *(4 * chances[syntax.PAIR] - 2, 4 * chances[syntax.INTRA]),
            *(len(self.distances) / 2 - 1, self.is_later and self.like_siblings()),
        ]

    def candidate(self, mode):
        y, x, size, vector = self.y, self.x, self.size, np.array(mode[1:3])
        return [
            *self.along(lambda at: self.coded[at] == mode),
            *(extent(vector - guess) for guess in (self.median(mode[0]), self.drift(mode[0]), 0)),
            *(mode[3] != NONE, mode[0] > 0),
            self.is_later and self.coded[y & ~size, x & ~size] == mode,
            self.coded.get((y - 1, x - 1)) == mode,
        ]

    def reference(self, reference, first):
        def used(slot, compare):
            return sum(self.along(lambda at: compare(self.coded[at][slot], reference)))

        return [
            *(used(slot, compare) for slot in (0, 3) for compare in (np.equal, np.greater)),
            *(*np.eye(3)[reference], first == reference, first > reference, self.far(reference)),
            self.distances[reference] == -self.distances[max(first, 0)],
        ]

    def hints(self, reference, first):
        y, x, drift = self.y, self.x, (*self.drift(reference), 1)
        places = [(self.bottom, x - 1), (y - 1, self.right), (y, x - 1), (y - 1, x)]
        modes = map(self.moving.get, [*places, (y - 1, x + self.size), (y - 1, x - 1)])
        found = [(*self.into(mode, reference), 1) if mode else (0, 0, 0) for mode in modes]
        own = self.into((*first, NONE), reference) if first else (0, 0)
        return np.array([*found, drift, (*own, 1)], float).T


class PlainWalk:
    """Rebuilds a field from the outcomes in a log, and checks the features beside each."""

    def __init__(self, log, field, models, planes):
        self.log, self.field, self.planes = iter(log), field, planes
        self.coded, self.notes, self.running = {}, {}, np.array([1, 0.5, 0.5])
        self.chances, self.shared = (models >> 22) / 256, []

    def decide(self, kind, *own):
        row = next(self.log)
        expected = [*self.shared, *own, *[0] * (network.OWN - len(own)), kind]
        np.testing.assert_allclose(row[:-1], expected, atol=0.02)
        return int(row[-1])

    def block(self, y, x, size):
        (rows, cols), half = self.field.order.shape, size // 2
        if y >= rows or x >= cols:
            return
        near = Block(self.field, self.coded, self.notes, y, x, size)
        self.shared = near.shared(self.running, self.chances)
        if half and self.decide(network.SPLIT):
            for down, right in product((0, half), repeat=2):
                self.block(y + down, x + right, half)
            return
        mode, *note = self.mode(near)
        places = [*product(range(y, near.bottom + 1), range(x, near.right + 1))]
        self.coded |= dict.fromkeys(places, tuple(map(int, mode)))
        self.notes |= dict.fromkeys(places, note := (near.depth, *note))
        self.running += (note - self.running) / 16

    def mode(self, near):
        if (merges := near.merges()) and self.decide(network.MERGE):
            for i, mode in enumerate(merges[:-1]):
                place = i == 0, i / 2, 2 / (len(merges) - 1 - i)
                if self.decide(network.CANDIDATE, *near.candidate(mode), *place):
                    return mode, 1, 0
            return merges[-1], 1, 0
        if self.planes and self.decide(network.INTRA):
            mode = [NONE, 0, 0, NONE, 0, 0]
            for plane, slot in enumerate(LEVELS[: self.planes]):
                hints = np.array([near.level_guess(slot)] * 6 + [32] * 2), np.ones(8)
                mode[slot] = self.number(4, near.level_guess(slot), *hints, plane > 0)
            return mode, 0, 2
        return self.vectors(near)

    def vectors(self, near):
        pair = self.field.hypotheses > 1 and self.decide(network.PAIR)
        references, last = [NONE], len(near.distances) - 1
        for kind in range(network.REFERENCE, network.REFERENCE + 1 + pair):
            seen = (near.reference(r, references[-1]) for r in range(last))
            taken = (r for r, own in enumerate(seen) if self.decide(kind, *own, pair))
            references.append(next(taken, last))
        mode, surprise = (), 0
        for which, reference in enumerate(references[1:]):
            guess = near.second_guess(mode, reference) if which else near.median(reference)
            downs, acrosses, weights = near.hints(reference, mode)
            dx = self.number(2 * which, guess[1], acrosses, weights, surprise if which else pair)
            weights, before = 2 * weights / (abs(acrosses - dx) + 1), extent(dx - guess[1])
            dy = self.number(2 * which + 1, guess[0], downs, weights, before + surprise / 2)
            mode, surprise = (*mode, reference, dy, dx), max(surprise, extent((dy, dx) - guess))
        return (*mode, NONE, 0, 0)[:6], 0, surprise

    def number(self, kind, guess, hints, weights, before):
        def ask(stage, part, whole):
            def mass(ends, blur):
                edges = guess + np.sort(ends)[:, None] + [[-0.5], [0.5]] - hints
                return SHARES @ (np.diff(edges / (abs(edges) + blur), axis=0)[0] * weights)

            favour = [mass(part, b) / (mass(whole, b) + 0.02) for b in (0.15, 1.5, 6)]
            where = extent(part[0]), extent(part[1] - part[0])
            where = where if stage > 1 else (guess / (abs(guess) + 8), guess % 4 == 0)
            own = *2 * np.sqrt(favour).ravel(), before, *where
            return self.decide(network.NUMBER + 4 * kind + stage, *own)

        high, low = 4 * LONGEST, 1
        if ask(0, (0, 0), (-high, high)):
            return guess
        sign = np.array(2 * ask(1, (1, high), (-high, high)) - 1)
        while not ask(2, sign * (low, 2 * low - 1), sign * (low, high)):
            low *= 2
        high = 2 * low - 1
        while low < high:
            middle = (low + high) // 2
            is_lower = ask(3, sign * (low, middle), sign * (low, high))
            low, high = (low, middle) if is_lower else (middle + 1, high)
        return guess + sign * low


def plain_bits(log):
    (shared, own, out), kinds = network.weights(), log[:, -2].astype(int)
    hidden = np.einsum("ni,nih->nh", log[:, :SHARED], shared[network.FAMILIES[kinds]])
    hidden += np.einsum("ni,nih->nh", log[:, SHARED:-2], own[kinds, :-1]) + own[kinds, -1]
    logits = np.maximum((hidden.clip(0) * out[kinds]).sum(axis=1), -10)
    chances = np.minimum(1 / (1 + 2 ** -(np.rint(16 * logits) / 16)), 1 - 2**-10)
    return -np.log2(np.where(log[:, -1], chances, 1 - chances)).sum()


def case(hypotheses, merges, planes):
    modes = [m for m in MODES if (planes or m[0] != NONE) and (hypotheses > 1 or m[3] == NONE)]
    field = plain.patchwork(1, modes, (86, 105), hypotheses, merges)
    return field, field._replace(cells=np.zeros_like(field.cells))


@pytest.mark.parametrize(
    ("hypotheses", "merges", "planes"), [(2, MERGES, 3), (2, 0, 3), (1, MERGES, 0)]
)
def test_the_decisions_their_features_and_their_bits(hypotheses, merges, planes):
    (field, blank), models = case(hypotheses, merges, planes), syntax.new_models()
    syntax.write(field, models, planes)  # So that they differ from one another.
    log = odds.decisions(field, models.copy(), planes)
    walk, (rows, cols) = PlainWalk(log, blank, models, planes), field.order.shape
    for y, x in product(range(0, rows, 8), range(0, cols, 8)):
        walk.block(y, x, 8)
    assert next(walk.log, None) is None
    assert all(mode == tuple(field.cells[at]) for at, mode in walk.coded.items())
    assert len(walk.coded) == rows * cols
    assert 0 <= len(odds.write(field, models, planes)) - plain_bits(log) / 8 <= 2


def test_a_field_comes_back_and_both_ends_learn_the_same_prices():
    (field, blank), written, read = case(2, MERGES, 3), syntax.new_models(), syntax.new_models()
    odds.read(odds.write(field, written, 3), blank, read, 3)
    np.testing.assert_array_equal(blank.cells, field.cells)
    np.testing.assert_array_equal(read, written)
    assert (read != syntax.new_models()).any()


def test_a_stream_that_is_cut_short_is_refused_and_noise_gives_modes_that_exist():
    field, blank = case(2, MERGES, 3)
    stream = odds.write(field, syntax.new_models(), 3)
    with pytest.raises(StreamError, match="end before the last block"):
        odds.read(stream[: len(stream) // 2], blank, syntax.new_models(), 3)
    for seed in range(20):
        odds.read(np.random.default_rng(seed).bytes(9000), blank, syntax.new_models(), 3)
        assert np.isin(blank.cells[..., ::3], [NONE, 0, 1, 2]).all()
        assert abs(blank.cells).max() <= LONGEST
