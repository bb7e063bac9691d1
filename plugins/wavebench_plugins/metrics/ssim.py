"""Structural similarity, at one scale and at five.

Z. Wang, A. C. Bovik, H. R. Sheikh and E. P. Simoncelli, "Image quality assessment: from error
visibility to structural similarity", IEEE Transactions on Image Processing 13(4), 2004.
Z. Wang, E. P. Simoncelli and A. C. Bovik, "Multi-scale structural similarity for image quality
assessment", Asilomar Conference on Signals, Systems and Computers, 2003.
"""

import math
from itertools import repeat
from statistics import fmean

import numpy as np

from wavebench.api import Array, Format, Frame, Metric, hookimpl
from wavebench.toolkit.compile.jit import kernel

WINDOW, SIGMA = 11, 1.5
K1, K2 = 0.01, 0.03
SCALE_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)


@kernel
def _sum_similarity(
    x: Array,
    y: Array,
    window: Array,
    c1: float,
    c2: float,
    down: Array,
    moments: Array,
    sums: Array,
) -> None:
    """Add each column's SSIM to ``sums[0]``, and its contrast-structure term to ``sums[1]``.

    The four rows of ``down`` and ``moments`` hold the local means of x, y, x² + y² and xy.
    """
    height, width = x.shape
    columns = width - window.size + 1
    for top in range(height - window.size + 1):
        for moment in range(4):
            for j in range(width):
                down[moment, j] = moments[moment, j] = 0
        for tap in range(window.size):
            weight, a, b = window[tap], x[top + tap], y[top + tap]
            for j in range(width):
                down[0, j] += weight * a[j]
                down[1, j] += weight * b[j]
            for j in range(width):
                down[2, j] += weight * (a[j] * a[j] + b[j] * b[j])
                down[3, j] += weight * (a[j] * b[j])
        for moment in range(4):
            for tap in range(window.size):
                weight, source, target = window[tap], down[moment, tap:], moments[moment]
                for j in range(columns):
                    target[j] += weight * source[j]
        for j in range(columns):
            product = moments[0, j] * moments[1, j]
            squares = moments[0, j] * moments[0, j] + moments[1, j] * moments[1, j]
            structure = (2 * (moments[3, j] - product) + c2) / (moments[2, j] - squares + c2)
            sums[0, j] += structure * (2 * product + c1) / (squares + c1)
            sums[1, j] += structure


def similarity(x: Array, y: Array, peak: int) -> tuple[float, float]:
    """Return the mean SSIM and mean contrast-structure term of two float64 planes.

    Only windows that lie wholly inside count. On a plane too small for one, the window shrinks.
    """
    size = min(WINDOW, *x.shape)
    offsets = (np.arange(size) - (size - 1) / 2) / (SIGMA * size / WINDOW)
    window = np.exp(-offsets * offsets / 2)
    down, moments, sums = np.zeros((3, 4, x.shape[1]))
    c1, c2 = (K1 * peak) ** 2, (K2 * peak) ** 2
    _sum_similarity(x, y, window / window.sum(), c1, c2, down, moments, sums)
    windows = (x.shape[0] - size + 1) * (x.shape[1] - size + 1)
    return float(sums[0].sum()) / windows, float(sums[1].sum()) / windows


def _halved(plane: Array) -> Array:
    plane = np.pad(plane, [(0, side % 2) for side in plane.shape], "edge")
    rows = plane[0::2] + plane[1::2]
    return (rows[:, 0::2] + rows[:, 1::2]) / 4


def _single_scale(x: Array, y: Array, peak: int) -> float:
    return similarity(_floats(x), _floats(y), peak)[0]


def _multi_scale(x: Array, y: Array, peak: int) -> float:
    x, y, terms = _floats(x), _floats(y), []
    for _ in SCALE_WEIGHTS[:-1]:
        terms.append(similarity(x, y, peak)[1])
        x, y = _halved(x), _halved(y)
    terms.append(similarity(x, y, peak)[0])
    # A negative term has no real power. It means that the structure is gone.
    powers = (max(term, 0) ** weight for term, weight in zip(terms, SCALE_WEIGHTS, strict=True))
    return float(math.prod(powers))


def _floats(plane: Array) -> Array:
    return np.ascontiguousarray(plane, np.float64)


class Ssim(Metric):
    """SSIM of luma, and the mean of R, G and B, with an 11x11 Gaussian window. 1 is perfect."""

    name = "ssim"

    def measure(self, original: Frame, decoded: Frame, format: Format) -> dict[str, float]:
        return {"ssim": _single_scale(original[0], decoded[0], format.peak)}

    def measure_rgb(self, original: Frame, decoded: Frame, format: Format) -> dict[str, float]:
        return {"ssim_rgb": fmean(map(_single_scale, original, decoded, repeat(format.peak)))}


class MultiScaleSsim(Metric):
    """MS-SSIM of luma, and the mean of R, G and B, over five scales. 1 is perfect."""

    name = "ms-ssim"

    def measure(self, original: Frame, decoded: Frame, format: Format) -> dict[str, float]:
        return {"ms_ssim": _multi_scale(original[0], decoded[0], format.peak)}

    def measure_rgb(self, original: Frame, decoded: Frame, format: Format) -> dict[str, float]:
        return {"ms_ssim_rgb": fmean(map(_multi_scale, original, decoded, repeat(format.peak)))}


@hookimpl
def wavebench_metrics() -> list[type[Metric]]:
    return [Ssim, MultiScaleSsim]
