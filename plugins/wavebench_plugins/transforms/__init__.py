"""The transforms: the DWT and the RDWT with any wavelet, and none at all.

The 9/7 and 5/3 wavelets run on the toolkit's kernels, with symmetric extension. Any other name
goes to PyWavelets, with periodic extension, the only kind that adds no coefficients for every
wavelet. An odd side is first made even by repeating its last sample.
"""

from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, get_args

import numpy as np
from pydantic import field_validator

from wavebench import toolkit
from wavebench.api import Array, Layout, Pyramid, Shape, Transform, hookimpl, param, untimed

_BUILT_IN = get_args(toolkit.Wavelet)


def _pywt() -> Any:
    with untimed():
        import pywt

    return pywt


class _Wavelet(Transform):
    wavelet: str = param("9/7", "9/7, 5/3, or a PyWavelets name such as haar or db4.")
    levels: int = param(3, "Number of decompositions.", ge=0, le=10)

    @field_validator("wavelet")
    @classmethod
    def _known(cls, name: str) -> str:
        if name in _BUILT_IN or name in (names := _pywt().wavelist(kind="discrete")):
            return name
        nearest = get_close_matches(name.lower(), [*_BUILT_IN, *names], 1, 0)
        raise ValueError(f"there is no such wavelet. Did you mean '{nearest[0]}'?")


class Dwt(_Wavelet):
    """The critically sampled discrete wavelet transform."""

    name = "dwt"
    thread_safe = True

    def forward(self, samples: Array) -> Pyramid:
        if self.wavelet in _BUILT_IN:
            return toolkit.dwt(samples, self.wavelet, self.levels)
        baseband, details = samples.astype(np.float64), list[Array]()
        for _ in range(self.levels):
            baseband, (lh, hl, hh) = _pywt().dwt2(baseband, self.wavelet, "periodization")
            details[:0] = hl, lh, hh
        return Pyramid([baseband, *details])

    def inverse(self, pyramid: Pyramid, shape: Shape) -> Array:
        if self.wavelet in _BUILT_IN:
            return toolkit.idwt(pyramid, self.wavelet)
        samples, *details = (band.astype(np.float64) for band in pyramid.bands)
        for hl, lh, hh in zip(details[::3], details[1::3], details[2::3], strict=True):
            baseband = samples[: hh.shape[0], : hh.shape[1]]
            samples = _pywt().idwt2((baseband, (lh, hl, hh)), self.wavelet, "periodization")
        return samples[: shape[0], : shape[1]].astype(np.float32)

    def layout(self, shape: Shape) -> Layout:
        if self.wavelet in _BUILT_IN:
            return toolkit.dwt_layout(shape, self.levels)
        return super().layout(shape)


def _circular(samples: Array, taps: Sequence[float], axis: int, step: int) -> Array:
    """Convolve periodically, with the taps ``step`` apart, about the middle tap."""
    shifts = (np.arange(len(taps)) - len(taps) // 2) * step
    return np.sum([t * np.roll(samples, s, axis) for t, s in zip(taps, shifts, strict=True)], 0)


class Rdwt(_Wavelet):
    """The redundant (undecimated) wavelet transform, for schemes that work on all phases."""

    name = "rdwt"
    redundant = True

    def forward(self, samples: Array) -> Pyramid:
        if self.wavelet in _BUILT_IN:
            return Pyramid(toolkit.rdwt(samples, self.wavelet, self.levels))
        bank = _pywt().Wavelet(self.wavelet).filter_bank[:2]
        baseband, details = samples.astype(np.float64), list[Array]()
        for step in (1 << level for level in range(self.levels)):
            halves = [_circular(baseband, taps, 0, step) for taps in bank]
            baseband, *bands = (_circular(h, taps, 1, step) for h in halves for taps in bank)
            details[:0] = bands
        return Pyramid([baseband, *details])

    def inverse(self, pyramid: Pyramid, shape: Shape) -> Array:
        if self.wavelet in _BUILT_IN:
            return toolkit.irdwt(np.array(pyramid.bands), self.wavelet)
        bank = [taps[::-1] for taps in _pywt().Wavelet(self.wavelet).filter_bank[2:]]
        samples, *details = (band.astype(np.float64) for band in pyramid.bands)
        for level in reversed(range(self.levels)):
            bands, details, back = [samples, *details[:3]], details[3:], -(1 << level)
            phases = [
                _circular(_circular(band, bank[i // 2], 0, back), bank[i % 2], 1, back)
                for i, band in enumerate(bands)
            ]
            samples = np.mean(phases, axis=0)
        return samples.astype(np.float32)


class NoTransform(Transform):
    """No transform: the samples themselves are the only band."""

    name = "none"

    def forward(self, samples: Array) -> Pyramid:
        return Pyramid([samples.copy()])

    def inverse(self, pyramid: Pyramid, shape: Shape) -> Array:
        return pyramid.bands[0].copy()


@hookimpl
def wavebench_transforms() -> list[type[Transform]]:
    return [Dwt, Rdwt, NoTransform]
