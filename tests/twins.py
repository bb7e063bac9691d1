"""Plain NumPy versions of the toolkit's kernels, for the tests and the benchmarks."""

from itertools import product

import numpy as np
import pywt
from scipy import fft, ndimage

from wavebench.api import band_level
from wavebench.toolkit import band_grid, interpolation_taps

PYWT_NAMES = {"9/7": "bior4.4", "5/3": "bior2.2"}


def _filter(samples, taps, axis, dilation):
    """Apply a centred filter to each polyphase component, mirrored on its own."""
    samples = np.moveaxis(samples, axis, 0)
    out, reach = np.empty(samples.shape), len(taps) // 2
    for phase in range(min(dilation, len(samples))):
        part = samples[phase::dilation]
        padded = np.pad(part, ((reach, reach), (0, 0)), mode="reflect")
        out[phase::dilation] = sum(t * padded[i : i + len(part)] for i, t in enumerate(taps))
    return np.moveaxis(out, 0, axis)


def _bank(wavelet):
    low, high, low_back, high_back = map(
        np.trim_zeros, pywt.Wavelet(PYWT_NAMES[wavelet]).filter_bank
    )
    return (np.array(low), -np.array(high)), (np.array(low_back), -np.array(high_back))


def rdwt(samples, wavelet="9/7", levels=3):
    bank, details = _bank(wavelet)[0], []
    for level in range(levels):
        rows = [_filter(samples, taps, 0, 1 << level) for taps in bank]
        samples, *bands = (_filter(row, taps, 1, 1 << level) for row in rows for taps in bank)
        details[:0] = bands
    return np.array([samples, *details])


def irdwt(bands, wavelet="9/7"):
    bank, samples, levels = _bank(wavelet)[1], bands[0], len(bands) // 3
    for level in range(levels):
        four, dilation = [samples, *bands[3 * level + 1 : 3 * level + 4]], 1 << levels - 1 - level
        samples = sum(
            _filter(_filter(band, bank[i // 2], 0, dilation), bank[i % 2], 1, dilation) / 4
            for i, band in enumerate(four)
        )
    return samples


def warp(bands, field, interpolation="bilinear"):
    taps, (height, width) = interpolation_taps(interpolation), field.shape[1:]
    position = np.indices((height, width)) * 32 + np.rint(field * 32).astype(int)
    (y, x), (phase_y, phase_x) = position // 32 - (taps.shape[1] // 2 - 1), position % 32
    return sum(
        taps[phase_y, i]
        * taps[phase_x, j]
        * bands[..., np.clip(y + i, 0, height - 1), np.clip(x + j, 0, width - 1)]
        for i in range(taps.shape[1])
        for j in range(taps.shape[1])
    )


def block_sums(values, block):
    rows = np.add.reduceat(values, np.arange(0, values.shape[0], block), axis=0)
    return np.add.reduceat(rows, np.arange(0, values.shape[1], block), axis=1)


def full_search(current, reference, block, search, weights=1.0, power=1, mask=1):
    """Try every vector in order of length, on samples rounded as the fast search rounds them."""
    scale = 8 * np.reshape(weights, (-1, 1, 1)).astype(np.float32)
    current, reference = (
        np.rint(np.clip(a * scale, -1024, 3071)).astype(np.int64) for a in (current, reference)
    )
    _, height, width = current.shape
    padded = np.pad(reference, ((0, 0), (search, search), (search, search)), mode="edge")
    span = range(-search, search + 1)
    vectors = sorted(((y, x) for y in span for x in span), key=lambda v: abs(v[0]) + abs(v[1]))
    costs = []
    for y, x in vectors:
        moved = padded[:, search + y :, search + x :][:, :height, :width]
        costs.append(block_sums((mask * abs(current - moved) ** power).sum(axis=0), block))
    return np.array(vectors)[np.argmin(costs, axis=0)]


def phase_zero_mask(shape):
    mask = np.zeros(shape, int)
    for band in range(shape[0]):
        y, x, step = band_grid(band, shape[0] // 3)
        mask[band, y::step, x::step] = 1
    return mask


def areas(points, triangles):
    a, b, c = np.asarray(points, float)[triangles].transpose(1, 2, 0)
    return ((b[1] - a[1]) * (c[0] - a[0]) - (b[0] - a[0]) * (c[1] - a[1])) / 2


def plain_field(mesh):
    """The rasteriser's twin: barycentric weights of every sample in every triangle."""
    grid = np.indices(mesh.shape).reshape(2, -1).T
    field = np.full((len(grid), 2), np.nan)
    here = areas(mesh.vertices, mesh.triangles)
    upright = here * areas(mesh.vertices + mesh.vectors, mesh.triangles) > 0
    for t in np.argsort(upright, kind="stable"):
        if here[t]:
            corners = mesh.triangles[t]
            matrix = np.c_[mesh.vertices[corners], np.ones(3)].astype(float)
            weights = np.c_[grid, np.ones(len(grid))] @ np.linalg.inv(matrix)
            inside = (weights > -1e-9).all(axis=1)
            field[inside] = weights[inside] @ mesh.vectors[corners]
    return field.T.reshape(2, *mesh.shape)


def plain_compensation(sources, motion, redundant):
    levels = len(sources) // 3
    for index, source in enumerate(sources):
        y, x, step = band_grid(index, levels)
        rows, columns = np.arange(y, motion.shape[0], step), np.arange(x, motion.shape[1], step)
        blocks = np.ix_((rows - y) // motion.block[0], (columns - x) // motion.block[1])
        places = np.array(np.meshgrid(rows, columns, indexing="ij"), float)
        places += motion.bands[index][blocks].transpose(2, 0, 1)
        if not redundant:
            places = (places - np.reshape((y, x), (2, 1, 1))) / step
        empty = np.zeros(places.shape[1:])
        yield (
            ndimage.map_coordinates(source, places, order=1, mode="nearest")
            if empty.size
            else empty
        )


def plain_match(band, source, side, centres, steps, guesses, penalty, grid):
    found = np.zeros_like(centres)
    for row, column in np.ndindex(centres.shape[:2]):
        left = found[row, column - 1] if column else np.zeros(2, int)
        above = found[row - 1, [column, min(column + 1, found.shape[1] - 1)]] if row else [left] * 2
        guess = np.median([left, *above], axis=0) if guesses is None else guesses[row, column]
        block = band[row * side :, column * side :][:side, :side]
        ys = grid[0] + (row * side + np.arange(block.shape[0])) * grid[2]
        xs = grid[1] + (column * side + np.arange(block.shape[1])) * grid[2]
        ranked = []
        for vector in centres[row, column] + list(product(steps, steps)):
            rows, columns = ys + vector[0], xs + vector[1]
            match = source.take(rows, 0, mode="clip").take(columns, 1, mode="clip")
            away = [abs(int(d)) for d in (guess - vector) // steps.step]
            cost = abs(block - match).sum() + penalty * sum(2 * d.bit_length() for d in away)
            ranked.append((cost, away[0] ** 2 + away[1] ** 2, *vector))
        found[row, column] = min(ranked)[2:]
    return found


def plain_ringing(plane, threshold):
    out = np.zeros(plane.shape)
    for y in range(2, len(plane) - 8, 2):
        for x in range(plane.shape[1] - 7):
            block = fft.dctn(plane[y : y + 8, x : x + 8].astype(float), norm="ortho")
            block *= np.maximum(1 - (block / threshold) ** 2, 0) ** 2
            block[0, 0] = 0
            out[y : y + 8, x : x + 8] += fft.idctn(block, norm="ortho") / 32
    return out


def plain_points(mask, alpha, spacing, distance):
    free, points = np.zeros(mask.shape, bool), []
    free[1:-1, 1:-1] = True
    y, x = np.indices(mask.shape)
    for top, left in product(*(range(0, size, spacing) for size in mask.shape)):
        values = np.where(
            free & (y // spacing * spacing == top) & (x // spacing * spacing == left), mask, -1
        )
        if values.max() >= alpha * mask.max():
            points.append(np.unravel_index(values.argmax(), mask.shape))
            free &= np.hypot(y - points[-1][0], x - points[-1][1]) >= distance
    return np.reshape(points, (-1, 2))


def plain_track(current, reference, point, block, search, survivors):
    levels, around = len(current) // 3, np.arange(block) - block // 2
    weights = [8 * 2.0 ** -band_level(band, levels) for band in range(len(current))]
    weights = weights[:1] * len(weights) if survivors else weights

    def window(bands, y, x):
        values = bands.take(y + around, 1, mode="clip").take(x + around, 2, mode="clip")
        return np.rint(values * np.reshape(weights, (-1, 1, 1))).astype(int)

    def cost(move):
        y, x = point + move
        errors = abs(window(current, y, x) - window(reference, *point))
        if not survivors:
            return errors.sum()
        total = 0
        for band, error in enumerate(errors):
            top, left, step = band_grid(band, levels)
            kept = error[(y + around - top) % step == 0][:, (x + around - left) % step == 0]
            total += kept.sum() * block**2 // (max(kept.size, 1) * step**2)
        return total

    moves = product(range(-search, search + 1), repeat=2)
    return min(moves, key=lambda move: (cost(move), np.dot(move, move)))


def plain_spiht_bits(bands, first, last):
    """Count the bits of Said and Pearlman's passes, for bands whose sides halve exactly."""
    baseband = bands[0]

    def offspring(band, y, x):
        if band == 0:
            kind = 2 * (y % 2) + x % 2
            band, y, x = kind, y // 2, x // 2
            return [(kind, 2 * y + i, 2 * x + j) for i in (0, 1) for j in (0, 1)] if kind else []
        deeper = band + 3 < len(bands)
        return [(band + 3, 2 * y + i, 2 * x + j) for i in (0, 1) for j in (0, 1) if deeper]

    def size(node):
        return abs(bands[node[0]][node[1:]])

    def below(node):
        return max((max(size(child), below(child)) for child in offspring(*node)), default=0)

    pixels = [(0, *place) for place in np.ndindex(baseband.shape)]
    sets, found, bits, threshold = [(node, "A") for node in pixels if offspring(*node)], 0, 0, first
    while threshold >= last:
        tested, kept = pixels, []
        for node, kind in sets:  # The list grows as it is walked.
            children, bits = offspring(*node), bits + 1
            if (below(node) if kind == "A" else max(map(below, children))) < threshold:
                kept.append((node, kind))
            elif kind == "B":
                sets += [(child, "A") for child in children]
            else:
                tested += children
                sets += [(node, "B")] * bool(offspring(*children[0]))
        pixels, sets = [node for node in tested if size(node) < threshold], kept
        found += len(tested) - len(pixels)
        bits, threshold = bits + len(tested) + found, threshold / 2  # Signs and refinements.
    return bits
