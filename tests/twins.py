"""Plain NumPy versions of the toolkit's kernels, for the tests and the benchmarks."""

import numpy as np
import pywt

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
