"""The context coder's features and scan, against plain versions on whole bands."""

import numpy as np
import pytest
from scipy import ndimage

from support import texture
from wavebench.toolkit import dwt
from wavebench.toolkit.coding import arithmetic
from wavebench_plugins.coders.context import model, scan

LEVELS = 2
SHAPE = 24, 96


def squash(value):
    return 2 * value / (4 + abs(value))


def shifted(band, dy=0, dx=0):
    return np.pad(band, 5)[5 + dy :, 5 + dx :][: len(band), : band.shape[1]]


def blurred(band):
    return 2 * ndimage.uniform_filter(abs(band), 5, mode="constant")


def plain_features(coded, predicted, history, band):
    """Return all features of a band, from the squashed bands of three pyramids."""
    own, guess, past = coded[band], predicted[band], history[band]
    none, kind = np.zeros(own.shape), (band - 1) % 3 if band else 0

    def near(source, *steps):
        return [shifted(source, *step) for step in steps]

    def sizes(source, *steps):
        return sum(map(abs, near(source, *steps)))

    columns, density = none.copy(), none.copy()
    for y in range(1, len(own)):
        columns[y] = 0.75 * columns[y - 1] + abs(own[y - 1]) / 2
        density[y] = density[y - 1] + (abs(own[y - 1]).mean() ** 0.5 - density[y - 1]) / min(y, 16)
    above = near(own, (-1, 0), (-1, -1), (-1, 1), (-2, 0))
    rows = [*map(abs, above), sizes(own, (-1, -2), (-1, 2)), columns]
    rows += [sizes(columns, (0, -1), (0, 1)) / 2]
    rows += [sizes(columns, *((0, dx) for dx in (-4, -3, -2, 2, 3, 4))) / 4, density]
    if band > 3:
        parent, (y, x) = np.pad(abs(coded[band - 3]), 1), np.indices(own.shape)
        up, across = y // 2 + 1, x // 2 + 1
        beside = parent[up, across + x % 2 * 2 - 1] + parent[up + y % 2 * 2 - 1, across]
        cousins = np.mean([blurred(coded[band - 3 - kind + k]) for k in range(3)], axis=0)
        rows += [parent[up, across], beside]
        rows += [far[y // 2, x // 2] for far in (blurred(coded[band - 3]), cousins)]
    else:
        rows += [none] * 4
    sibling, second = coded[band - kind] if kind else none, coded[band - 1] if kind == 2 else none
    rows += [sizes(sibling, (0, 0), (1, 0)), sizes(sibling, (0, -1), (1, -1)), blurred(sibling)]
    rows += [sizes(second, (0, 0), (0, 1)), blurred(second)]
    ring = [(dy, dx) for dy in (-1, 1) for dx in (-1, 0, 1)]
    rows += [abs(guess), sizes(guess, (0, -1), (0, 1)) / 2, sizes(guess, (-1, 0), (1, 0)) / 2]
    rows += [sizes(guess, *ring, (0, -2), (0, 2)) / 8]
    rows += [abs(past), sizes(past, *ring, (0, -1), (0, 0), (0, 1)) / 4]
    rows += near(own, (-1, 0), (-2, 0), (-1, -1), (-1, 1))
    rows += near(guess, (0, 0), (0, -1), (0, 1), (-1, 0), (1, 0))
    rows += near(sibling, (0, 0), (1, 0), (0, -1), (1, -1)) + near(second, (0, 0), (0, 1))
    return np.array(rows)


def plain_stretches(coded, predicted, history, band, features, values):
    """Return for each stretch of 8 whether it is calm, its flag's context and the flag."""
    kind, (height, width) = (band - 1) % 3, values.shape

    def sums(source):
        return source.reshape(height, width // 8, 8).sum(axis=2)

    columns, parent = features[5], blurred(coded[band - 3]).repeat(2, 0).repeat(2, 1)
    older = shifted(columns, -1, -2) + shifted(columns, -1, 2)
    near = (features[1] + features[2]) / 4 + 0.4 * older
    stir = sums(near + parent + sum(blurred(other) for other in coded[band - kind : band]))
    grades = (
        np.searchsorted([0.02, 0.12], stir),
        np.searchsorted([0.1, 1], sums(abs(history[band]))),
        np.searchsorted([1, 3, 6], sums(abs(predicted[band]))),
    )
    return stir < 1, np.dstack(grades), sums(np.maximum(values**2 - 1, 0)) > 5


class PlainScan:
    """Counts the bits that given levels take, and learns from them as the scan does."""

    def __init__(self, trellis):
        self.trellis, self.bits, self.models = trellis, 0.0, {}
        self.offsets = np.zeros((3 * LEVELS + 1, scan.OFFSETS))
        self.signs = model.weights()[2].astype(float)

    def pay(self, chance, bit):
        self.bits -= np.log2(chance if bit else 1 - chance)
        return bit - chance

    def decide(self, logit, bit):
        chance = np.rint(2**16 / (1 + 2 ** -(np.rint(16 * logit) / 16)))
        return self.pay(np.clip(chance, 1, 2**16 - 64) / 2**16, bit)

    def adapt(self, context, bit):
        chance, seen = self.models.get(context, (0.5, 1))
        self.models[context] = chance + self.pay(chance, bit) / (seen + 1.5), min(seen + 1, 254)

    def tail(self, near, value):
        context, length = next(c for c in range(16) if near >> c <= 5), value.bit_length() - 1
        for done in range(length + 1):
            self.adapt((context, np.clip(done - max(context - 6, 0), 0, 11)), done < length)
        for place, digit in enumerate(f"{value:b}"[1:]):
            self.pay(0.5 if place else 7 / 16, int(digit))

    def row(self, levels, above, features, logits, offsets, taps):
        state = previous = left = before = run = 0
        leaning = taps[: model.SIGNS] @ features[model.FEATURES :]
        for x, level in enumerate(levels):
            size, quantiser, logit = int(abs(level) + 1) // 2, state >> 1 & self.trellis, logits[x]
            assert level == 0 or abs(level) == 2 * size - quantiser
            extra = abs(left) * logit[model.LEFT] + run * logit[model.RUN]
            for passed, which in enumerate((quantiser, 2 + quantiser, 4, 5)[: size + 1]):
                miss = self.decide(logit[which] + offsets[which] + extra, size > passed)
                offsets[which] += 0.006 * miss
                extra = (abs(left) + run / 2) * logit[model.LEFT_SIZE]
            if size > 3:
                self.tail(previous + above[x], size - 3)
            if size:
                lean, weight = leaning[x] + left * taps[15] + before * taps[16], squash(abs(level))
                miss = self.decide(lean * weight, level > 0)
                taps += 0.004 * miss * weight * np.r_[features[model.FEATURES :, x], left, before]
            left, before, run = squash(level), left, 0.6 * run + abs(left)
            previous = above[x] = size
            state = (2 * state + (size + state + state // 4) % 2) % 8

    def flags(self, calm, contexts, flags):
        """Return which places of a row are coded, and which of those by a flag's word."""
        for context, flag in zip(contexts[calm], flags[calm], strict=True):
            self.adapt(("stretch", *context), flag)
        kept = (flags | ~calm).repeat(8)
        return kept, calm.repeat(8)[kept]

    def band(self, band, levels, features, stretches=None):
        first, second, _ = model.weights()
        level, kind = LEVELS - max(band - 1, 0) // 3, (band - 1) % 3 if band else 2
        traits = [1, 0, not self.trellis, *(level == each for each in (1, 2, 3, 4)), band == 0]
        layer, above = first[kind], np.zeros(levels.shape[1], int)
        self.adapt(level, True)
        for y, row in enumerate(levels):
            hidden = features[: model.FEATURES, y].T @ layer[: model.FEATURES]
            hidden = np.maximum(hidden + np.array(traits) @ layer[model.FEATURES :], 0)
            logits, taps = hidden @ second[:-1] + second[-1], self.signs[3 * kind + level - 1]
            kept = np.ones(len(row), bool)
            if stretches:
                kept, flagged = self.flags(*(part[y] for part in stretches))
                logits = logits[kept]
                logits[flagged, :2] = np.maximum(logits[flagged, :2], -3)
            assert not row[~kept].any()
            last = above[kept].tolist()
            self.row(row[kept], last, features[:, y, kept], logits, self.offsets[band], taps)
            above[kept] = last


def fading(seed):
    """A pyramid that is busy at the left and empty at the right, but for a few fine specks."""
    fade = np.linspace(1.4, -0.4, SHAPE[1]).clip(0) ** 3
    pyramid = dwt((texture(SHAPE, seed, 0.6) - 128) * fade, levels=LEVELS)
    for number, band in enumerate(pyramid.bands[4:]):
        band[1 + 4 * number, -3] = 30
    return pyramid


@pytest.mark.parametrize(
    ("trellis", "scale", "skip"), [(True, 0.3, False), (False, 2.0, False), (True, 0.2, True)]
)
def test_the_scan_spends_the_bits_and_learns_what_the_plain_one_does(trellis, scale, skip):
    source, *others = (fading(seed) for seed in range(3))
    (table, size), (first, second, signs) = model.geometry(source.layout), model.weights()
    planes, levels = np.zeros((4, size), "f"), np.zeros(len(source.flat()), "f")
    for plane, other in zip(planes[2:], others, strict=True):
        model.spread(other.flat(), scale, table, plane)
    offsets, signs = np.zeros((len(table), scan.OFFSETS), "f"), signs.copy()
    coder, data = arithmetic.encoder(10_000)
    coder = scan.code_pyramid(
        *(scan.code_bits(coder, data, 0b10110011, 8)[0], data, source.flat(), scale),
        *(np.array([0.5, 1], "f"), table, planes, False, trellis),
        *(first.reshape(3, -1), second.ravel(), arithmetic.new_models(scan.MODELS, 0.5, 1)),
        *(offsets, signs, levels),
        skip=skip,
    )
    stream, bands = arithmetic.finish(coder, data), source.from_flat(levels, source.layout).bands

    plain, coded = PlainScan(trellis), [squash(band) for band in bands]
    guides = [[squash(band * scale) for band in other.bands] for other in others]
    for index, band in enumerate(bands):
        features, stretches = plain_features(coded, *guides, index), None
        if skip and index > 3:
            values = source.bands[index] * scale
            calm, _, flags = stretches = plain_stretches(coded, *guides, index, features, values)
            assert set(flags[calm]) == set(calm.flat) == {False, True}
        plain.band(index, band, features, stretches)
    assert stream[0] == 0b10110011
    # The end leaves room for the last decision's other outcome, which may take 16 bits.
    assert 0 <= 8 * (len(stream) - 1) - plain.bits <= 16 + 10
    np.testing.assert_allclose(offsets, plain.offsets, atol=2e-4)
    np.testing.assert_allclose(signs, plain.signs, atol=2e-4)
