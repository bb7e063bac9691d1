"""Plain versions of the kernels that code bits. Each reads what its kernel wrote."""

from contextlib import suppress
from itertools import product

import numpy as np


class ExhaustedError(Exception):
    """The stream does not settle the next bit."""


class Reader:
    """The range decoder, in Python's integers. A model is its chance of a 1 and its age."""

    def __init__(self, stream, priors=None, weight=0):
        self.stream, self.at, self.span = stream, 6, 1 << 48
        self.value = int.from_bytes(stream[:6].ljust(6, b"\0"))
        self.priors, self.weight, self.models = priors or {}, weight, {}

    def bit_with(self, chance):
        ones = (self.span >> 16) * chance
        zeros, cell = self.span - ones, 256 ** (self.at - len(self.stream))
        if cell > 1 and (min(ones, zeros) < 2 * cell or self.value < zeros < self.value + cell):
            raise ExhaustedError
        bit = int(self.value >= zeros)
        self.value, self.span = self.value - bit * zeros, ones if bit else zeros
        if self.span < 1 << 32:
            fresh = int.from_bytes(self.stream[self.at : self.at + 2].ljust(2, b"\0"))
            self.value, self.span, self.at = self.value << 16 | fresh, self.span << 16, self.at + 2
        return bit

    def bit(self, *context):
        start = int(self.priors.get(context, 0.5) * 2**22), self.weight
        chance, seen = self.models.get(context, start)
        bit = self.bit_with(min(max(chance >> 6, 32), 2**16 - 32))
        chance += (bit * (2**22 - 1) - chance) * (2**17 // (2 * seen + 3)) >> 16
        self.models[context] = chance, min(seen + 1, 254)
        return bit

    def integer(self, *context):
        length, size = 0, 1
        while length < 31 and self.bit(*context, "longer", min(length, 11)):
            length += 1
        for place in range(length - 1):
            size = 2 * size + self.bit(*context, "digit", "later" if place else min(length, 7))
        return length and size * (1 - 2 * self.bit(*context, "sign"))


def plain_integers(stream, kinds):
    reader, values = Reader(stream), [0, 0]
    for kind in kinds:
        values.append(reader.integer(kind, min((abs(values[-1]) + abs(values[-2]) + 1) // 2, 2)))
    return values[2:]


def plain_wiener_fields(stream, planes):
    reader, fields = Reader(stream, weight=3), np.zeros((planes, 18), int)
    for plane in fields:
        if reader.bit("used"):
            plane[:2] = 16 + reader.integer("head"), 5 + reader.integer("head")
            plane[2:] = [reader.integer("weight") for _ in range(16)]
    return fields


def plain_subband_fields(stream, parents, units, grid):
    reader, fields = Reader(stream), np.zeros((len(units), *grid, 2), int)
    for band, field in enumerate(fields):
        level, missed = (band + 2) // 3, np.zeros(grid, int)
        for y, x in np.ndindex(grid):
            left = field[y, x - 1] if x else (0, 0)
            above = field[y - 1, [x, min(x + 1, grid[1] - 1)]] if y else [left, left]
            field[y, x] = fields[parents[band], y, x] if band else np.median([left, *above], axis=0)
            missed[y, x] = reader.bit(level, (x and missed[y, x - 1]) + (y and missed[y - 1, x]))
            if missed[y, x]:
                down = reader.integer(level, "down")
                field[y, x] += units[band] * np.array([down, reader.integer(level, "x", not down)])
    return fields


def plain_challenger_flags(stream, grid):
    reader, won = Reader(stream, weight=1), np.zeros(np.add(grid, 1), int)
    size = 2 * reader.bit("high") + reader.bit("low")
    for y, x in np.ndindex(grid):
        won[y + 1, x + 1] = reader.bit("flag", won[y + 1, x] + won[y, x + 1])
    return size, won[1:, 1:].tolist()


def _places(rows, columns):
    """The samples of some 2x2 groups: group by group, and in each column by column."""
    return [(2 * y + k % 2, 2 * x + k // 2) for y in rows for x in columns for k in range(4)]


def plain_vq(stream, layout, order):
    """Decode bands of even sides. ``order`` has the band, row and column of each 2x2 group."""
    reader, bands = Reader(stream), [np.zeros(shape) for shape in layout]
    uses = [np.zeros((height // 2 + 2, width // 2 + 2), int) for height, width in layout]
    with suppress(ExhaustedError):
        for stage in range(250):
            if not (size := reader.integer("size")):
                break
            unit = 2.0 ** reader.integer("exponent")
            words = np.reshape([reader.integer("word") for _ in range(4 * size)], (size, 2, 2))
            for index, y, x in order:
                band, used = bands[index], uses[index]
                near = np.count_nonzero(used[y : y + 3, x : x + 3].ravel()[1::2])
                if not reader.bit(stage, min(used[y + 1, x + 1], 2), near):
                    continue
                left = range(size)
                while len(left) > 1:
                    half = len(left) // 2
                    left = left[half:] if reader.bit(stage, left) else left[:half]
                word = (1 - 2 * reader.bit(stage, "sign")) * unit * words[left[0]].T
                band[2 * y : 2 * y + 2, 2 * x : 2 * x + 2] += word
                used[y + 1, x + 1] += 1
    return bands


class PlainBlockTrees:
    """Decodes the bands of one pyramid, whose sides must halve exactly, down to even ones."""

    _UPRIGHT = np.array([(12, 4, 1.5), (8, 3, 1), (3, 1, 0.5)])
    _SPREADS = np.array(
        [
            [(12, 6, 2), (6, 3, 1), (2, 1, 0.5)],
            _UPRIGHT,
            _UPRIGHT.T,
            [(12, 5, 2), (5, 4, 1), (2, 1, 1)],
        ]
    )[:, [2, 1, 0, 1, 2]][:, :, [2, 1, 0, 1, 2]]
    _DISTANCES = abs(np.mgrid[-2:3, -2:3]).sum(axis=0)

    def __init__(self, stream, layout, side):
        priors = {
            "refine": (0.22, 0.36),
            "sign": (0.49, 0.38, 0.3, 0.22),
            "pixel": (0.015, 0.03, 0.07, 0.13, 0.21, 0.29, 0.38),
            "tree": (0.45,),
        }
        priors = {(kind, i): p for kind, row in priors.items() for i, p in enumerate(row)}
        self.reader, self.threshold = Reader(stream[1:], priors, 16), 2.0 ** (stream[0] - 32)
        self.layout, self.known = layout, {}
        self.activity = [np.zeros(np.add(shape, 4)) for shape in layout]
        self.signs = [np.zeros(np.add(shape, 4), int) for shape in layout]
        self.votes = np.zeros((4, 5, 5), int)
        self.votes[:, 2, [1, 3]] = 256 * np.array([[1], [-4], [2], [-2]])
        self.votes[:, [1, 3], 2] = 256 * np.array([[1], [3], [-4], [-2]])
        self.lip = [(0, *place) for place in _places(*(range(n // 2) for n in layout[0]))]
        self.lib = [
            (band, y, x, side)
            for band in range(1, len(layout), 3)
            for y, x in product(*(range(0, size, side) for size in layout[band]))
        ]

    def grade(self, pixel, extra=0):
        band, y, x = pixel
        # Where there is no parent, the corner of the baseband's margin stands in.
        place = (y // 2 + 2, x // 2 + 2) if band > 3 else (0, 0)
        busy = self.activity[band][y + 2, x + 2] + 0.06 * self.activity[max(band - 3, 0)][place]
        return np.searchsorted([4, 12, 26, 48, 84, 140], 4 * busy / self.threshold + extra, "right")

    def pixels(self, pixels, promise):
        for band, y, x in pixels:
            if not self.reader.bit("pixel", self.grade((band, y, x), promise)):
                self.lip.append((band, y, x))
                continue
            kind, around = band and (band - 1) % 3 + 1, np.s_[y : y + 5, x : x + 5]
            voters = self.signs[band][around] * (self._DISTANCES <= 2)
            vote = int((self.votes[kind] * voters).sum())
            sign = 1 - 2 * (self.reader.bit("sign", min(5 * abs(vote) // 4096, 3)) ^ (vote < 0))
            self.votes[kind] += (4096 * sign - np.clip(vote, -4096, 4096) + 32) // 64 * voters
            self.signs[band][y + 2, x + 2], self.known[band, y, x] = sign, self.threshold
            self.activity[band][around] += self._SPREADS[kind] * self.threshold
            promise = 0

    def sort(self):
        waiting, self.lip = sorted(self.lip, key=lambda pixel: -self.grade(pixel)), []
        self.pixels(waiting, 0)
        trees, self.lib = self.lib, []
        for band, top, left, side in trees:  # The list grows as it is walked.
            step = side // 2
            rows, columns = (
                range(start, min(start + side, size), step)
                for start, size in zip((top, left), self.layout[band], strict=True)
            )
            if not self.reader.bit("tree", 0):
                self.lib.append((band, top, left, side))
            elif side > 4:
                trees += [(band, y, x, step) for y in rows for x in columns]
            else:
                places = _places([y // 2 for y in rows], [x // 2 for x in columns])
                self.pixels([(band + k, *place) for k in range(3) for place in places], 10)

    def decode(self):
        with suppress(ExhaustedError):
            while True:
                unrefined = list(self.known)
                self.sort()
                while unrefined:
                    later = self.known[unrefined[0]] > 3 * self.threshold
                    bit = self.reader.bit("refine", int(later))
                    self.known[unrefined.pop(0)] += bit * self.threshold
                if self.threshold < 1 / 8:
                    break
                self.threshold /= 2
        bands = [np.zeros(shape) for shape in self.layout]
        for (band, y, x), known in self.known.items():
            width = self.threshold * (1 + ((band, y, x) in unrefined))
            quiet = 14 * known / (self.activity[band][y + 2, x + 2] + 14 * known)
            size = known + width * (0.5 - 0.48 * quiet * width / known)
            bands[band][y, x] = self.signs[band][y + 2, x + 2] * size
        return bands


def plain_vector_bits(vectors, search, precision):
    """Return H.261's lengths as a canonical code, with fractions and escapes, as a text of bits."""
    lengths = np.array([1, 3, 4, 5, 7, 8, 8, 8, 10, 10, 10] + [11] * 6)
    codes, start = {}, 0
    for step in sorted(range(-16, 16), key=lambda step: lengths[abs(step)]):
        codes[step] = f"{start:011b}"[: lengths[abs(step)]]
        start += 1 << 11 - len(codes[step])
    text, wholes = "", [0, 0]
    for value in np.ravel(vectors):
        whole, fraction = divmod(int(value * precision) + (precision - 1) // 2, precision)
        if search > 15 and abs(whole - wholes[-2]) > 15:
            text += f"{codes[-16]}{whole + search:0{(2 * search).bit_length()}b}"
        else:
            text += codes[(whole - wholes[-2] + 16) % 32 - 16]
        text += f"{precision + fraction:b}"[1:]
        wholes.append(whole)
    return text
