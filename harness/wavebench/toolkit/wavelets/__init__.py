"""The CDF 9/7 and 5/3 wavelet transforms, critically sampled (DWT) and redundant (RDWT).

Both take any size, extend by whole-sample symmetry and are scaled to be nearly orthonormal. The
RDWT is spatially coherent: each coefficient lies where its filter is centred. Every polyphase
component has its own extension, as in the low-band shift, so phase 0 is the DWT everywhere.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate
from typing import Literal, TypeAlias

import numpy as np

from wavebench.api import Array, Layout, Plane, Pyramid, Shape, band_level
from wavebench.toolkit.compile.threads import split
from wavebench.toolkit.wavelets import kernels
from wavebench.toolkit.wavelets.kernels import LANES, REACH

Wavelet: TypeAlias = Literal["9/7", "5/3"]

_ROOT2 = 1.4142135623730951
_ANALYSIS = {
    "9/7": (
        (
            0.852698679009402,
            0.377402855612654,
            -0.110624404418423,
            -0.02384946501938,
            0.037828455506995,
        ),
        (0.788485616405665, -0.418092273222212, -0.040689417609558, 0.064538882628938, 0),
    ),
    "5/3": (
        (_ROOT2 * 3 / 4, _ROOT2 / 4, -_ROOT2 / 8, 0, 0),
        (_ROOT2 / 2, -_ROOT2 / 4, 0, 0, 0),
    ),
}
"""Lowpass and highpass, from the centre tap outwards."""
_ALONG = np.arange(9)


@lru_cache
def _taps(wavelet: str, use: str, alternate: bool = False) -> Array:
    """Return the filters for even and odd outputs; with ``alternate``, in even and odd lanes."""
    pair = np.array(_ANALYSIS[wavelet])
    synthesis = pair[::-1] * (1, -1, 1, -1, 1)
    if use == "synthesis":  # The input interleaves both bands, so odd taps meet the other band.
        pair = np.where(np.arange(5) % 2, synthesis[::-1], synthesis)
    elif use == "mean":
        pair = synthesis / 2
    elif use == "single":  # One sample has no highpass band.
        pair = np.array([(1 / _ROOT2, 0, 0, 0, 0)] * 2)
    lanes = np.tile(pair.T, (2, 1, LANES // 2)) if alternate else pair[:, :, None].repeat(LANES, 2)
    return np.ascontiguousarray(lanes, np.float32)


@lru_cache(maxsize=256)
def _sources(size: int, dilation: int = 1) -> Array:
    """Return the source of each position of an extended axis, mirrored within its own phase."""
    index, phase = np.divmod(np.arange(-REACH * dilation, size + REACH * dilation), dilation)
    period = np.maximum(2 * ((size - 1 - phase) // dilation), 1)
    folded = np.minimum(index % period, -index % period)
    return np.minimum(folded * dilation + phase, size - 1)


def _flat(array: Array) -> Array:
    """Return float32 samples in a row. Writable, since kernels compile anew for read-only ones."""
    flat = np.ascontiguousarray(array, np.float32).reshape(-1)
    return flat if flat.flags.writeable else flat.copy()


@lru_cache(maxsize=256)
def dwt_layout(shape: Shape, levels: int) -> Layout:
    """Return the shapes of the bands of a DWT. Lowpass bands take the odd sample."""
    if levels == 0:
        return (shape,)
    (low_y, high_y), (low_x, high_x) = (((size + 1) // 2, size // 2) for size in shape)
    details = (low_y, high_x), (high_y, low_x), (high_y, high_x)
    return (*dwt_layout((low_y, low_x), levels - 1), *details)


@lru_cache(maxsize=64)
def _levels(shape: Shape, count: int) -> tuple[kernels.Levels, int]:
    """Return the plan of a DWT, and the size of an array for its bands and all lowpass pictures."""
    shapes = [dwt_layout(shape, level)[0] for level in range(count)]
    starts = [0, *accumulate(h * w for h, w in [*dwt_layout(shape, count), *shapes[1:]])]
    lows = [*starts[3 * count + 1 : -1], 0]
    places = [[low, *starts[3 * (count - level) - 2 :][:3]] for level, low in enumerate(lows)]
    rows, columns = (
        np.array([np.resize(_sources(size), sizes[0] + 2 * REACH) for size in sizes])
        for sizes in zip(*shapes, strict=True)
    )
    return kernels.Levels(np.array(shapes), rows, columns, np.array(places)), starts[-1]


@lru_cache
def _synthesis_taps(wavelet: str) -> Array:
    uses = "synthesis", "single"
    return np.array([[_taps(wavelet, use), _taps(wavelet, use, True)] for use in uses])


def dwt(samples: Array, wavelet: str = "9/7", levels: int = 3) -> Pyramid:
    """Return the critically sampled transform of a 2-D array."""
    if levels < 1:
        return Pyramid([samples.copy()])
    height, width = samples.shape
    plan, size = _levels((height, width), levels)
    taps = _taps(wavelet, "analysis"), _taps(wavelet, "analysis", True)
    kernels.analyse_all(_flat(samples), plan, *taps, out := np.empty(size, np.float32))
    return Pyramid.from_flat(out, dwt_layout((height, width), levels))


def idwt(pyramid: Pyramid, wavelet: str = "9/7") -> Array:
    """Return the array whose `dwt` is ``pyramid``."""
    if not pyramid.levels:
        return pyramid.bands[0].copy()
    layout = pyramid.layout
    shape = layout[-3][0] + layout[-2][0], layout[-3][1] + layout[-2][1]
    if layout != dwt_layout(shape, pyramid.levels):
        raise ValueError(f"no DWT has bands of the shapes {layout}")
    plan, size = _levels(shape, pyramid.levels)
    bands, out = np.empty(size, np.float32), np.empty(shape, np.float32)
    np.concatenate(pyramid.bands, None, bands[: out.size])
    kernels.synthesise_all(bands, plan, _synthesis_taps(wavelet), out.reshape(-1))
    return out


def _redundant_level(
    run: Callable[..., None], plane: Array, ll: Array, details: Array, taps: Array, level: int
) -> None:
    (height, width), dilation = plane.shape, 1 << level - 1
    filters = _sources(height, dilation), _sources(width, dilation), taps
    arguments = _flat(plane), width, *filters, _flat(ll), _flat(details)

    def work(first: int, stop: int) -> None:
        line = np.empty(width + 2 * REACH * dilation, np.float32)
        run(*arguments, line, np.empty(9, np.int64), _ALONG * dilation, first, stop)

    split(work, height, plane.size)


def rdwt(samples: Array, wavelet: str = "9/7", levels: int = 3) -> Array:
    """Return the redundant transform: shape (3 * levels + 1, height, width), coarsest first."""
    bands = np.empty((3 * levels + 1, *samples.shape), np.float32)
    if levels == 0:
        bands[0] = samples
    basebands = bands[0], np.empty(samples.shape if levels > 1 else 0, np.float32)
    for level in range(1, levels + 1):
        ll, first = basebands[(levels - level) % 2], 3 * (levels - level) + 1
        details = bands[first : first + 3]
        _redundant_level(kernels.expand, samples, ll, details, _taps(wavelet, "analysis"), level)
        samples = ll
    return bands


def irdwt(bands: Array, wavelet: str = "9/7") -> Array:
    """Return the mean of the inverse DWTs of all phases, which undoes `rdwt`."""
    if bands.ndim != 3 or len(bands) % 3 != 1:
        raise ValueError(f"no RDWT has the shape {bands.shape}")
    samples, levels = bands[0], len(bands) // 3
    for level in range(levels, 0, -1):
        plane, first = np.empty(samples.shape, np.float32), 3 * (levels - level) + 1
        details = bands[first : first + 3]
        _redundant_level(kernels.collapse, plane, samples, details, _taps(wavelet, "mean"), level)
        samples = plane
    return samples if levels else samples.copy()


def band_grid(index: int, levels: int) -> tuple[int, int, int]:
    """Return (y, x, step) such that ``rdwt(...)[index, y::step, x::step]`` is the DWT's band."""
    step, kind = 1 << band_level(index, levels), index and (index - 1) % 3 + 1
    return (kind >> 1) * step // 2, (kind & 1) * step // 2, step


def phase_zero(bands: Array) -> Pyramid:
    """Return the DWT that an RDWT contains."""
    grids = (band_grid(index, len(bands) // 3) for index in range(len(bands)))
    return Pyramid(b[y::step, x::step] for b, (y, x, step) in zip(bands, grids, strict=True))


def pyramid_of(plane: Plane, wavelet: str = "9/7", levels: int = 3) -> Pyramid:
    """Return a plane's DWT, computed once."""
    return plane.cached(("dwt", wavelet, levels), lambda: dwt(plane.samples, wavelet, levels))


def redundant_bands(plane: Plane, wavelet: str = "9/7", levels: int = 3) -> Array:
    """Return a plane's RDWT, computed once, so that estimator and predictor share it."""
    return plane.cached(("rdwt", wavelet, levels), lambda: rdwt(plane.samples, wavelet, levels))
