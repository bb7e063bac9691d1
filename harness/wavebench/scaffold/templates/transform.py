"""The new-stage transform. It starts out as the Haar wavelet: replace `split` and `merge`."""

import numpy as np

from wavebench.api import Array, Pyramid, Shape, Transform, hookimpl, param

ROOT_2 = np.float32(1.4142135623730951)


def split(samples: Array) -> tuple[Array, Array]:
    """Return the lowpass and highpass rows. Of an odd number of rows, the last has no partner."""
    even, odd = samples[0::2], samples[1::2]
    high = odd - even[: len(odd)]
    low = even.copy()
    low[: len(odd)] += high / 2
    return low * ROOT_2, high / ROOT_2  # So scaled, an error costs the same in every band.


def merge(low: Array, high: Array) -> Array:
    """Undo `split`."""
    even, high = low / ROOT_2, high * ROOT_2
    even[: len(high)] -= high / 2
    samples = np.empty((len(low) + len(high), low.shape[1]), np.float32)
    samples[0::2], samples[1::2] = even, even[: len(high)] + high
    return samples


class NewStage(Transform):
    """The Haar wavelet, by lifting."""

    name = "new-stage"
    levels: int = param(3, "Number of decompositions.", ge=1, le=10)

    def forward(self, samples: Array) -> Pyramid:
        details: list[Array] = []
        for _ in range(self.levels):
            left, right = split(samples.T)
            (samples, lh), (hl, hh) = split(left.T), split(right.T)
            details = [hl, lh, hh, *details]
        return Pyramid([samples, *details])

    def inverse(self, pyramid: Pyramid, shape: Shape) -> Array:
        samples = pyramid.bands[0]
        for first in range(1, len(pyramid.bands), 3):
            hl, lh, hh = pyramid.bands[first : first + 3]
            samples = merge(merge(samples, lh).T, merge(hl, hh).T).T
        return samples


@hookimpl
def wavebench_transforms() -> list[type[Transform]]:
    return [NewStage]
