"""How much of a filter's change a plane takes: two strengths of 0 to 15 eighths, in one byte.

The first holds where a residual was added. The second holds where the picture is its prediction,
which a loop filter has been over before. No byte leaves a plane alone, and spares the network.
"""

from collections.abc import Sequence

import numpy as np

from wavebench.api import Array

_STRENGTHS = np.array([divmod(code, 16) for code in range(256)], np.float32) / 8
_WINDOW, _FULL = 5, 0.1
"""A mean residual of this many steps, over a window of that side, counts in full."""
_BITS = 16
"""About what a byte costs, with its length."""


def parts(change: Array, samples: Array, prediction: Array | None, step: float) -> Array:
    """Split a change into the part for each strength."""
    if prediction is None:
        return np.stack([change, np.zeros_like(change)])
    total = np.pad(np.abs(samples - prediction), _WINDOW // 2, "edge")
    for _ in range(2):
        total = np.add.reduce(
            [total[at : len(total) - _WINDOW + 1 + at] for at in range(_WINDOW)]
        ).T
    first = change * np.minimum(total / np.float32(_WINDOW**2 * _FULL * step), 1)
    return np.stack([first, change - first])


def fit(errors: Sequence[Array], changes: Sequence[Array], price: float) -> bytes:
    """Return the bytes that take most from each plane's error, as far as they are worth it."""
    side = bytearray()
    for error, change in zip(errors, changes, strict=True):
        terms = change.reshape(2, -1).astype(float)
        energies = np.sum(_STRENGTHS @ (terms @ terms.T) * _STRENGTHS, axis=1)
        gains = 2 * _STRENGTHS @ (terms @ error.ravel()) - energies
        side.append(int(gains.argmax()) if gains.max() > _BITS * price else 0)
    return bytes(side.rstrip(b"\0"))


def scaled(change: Array, code: int) -> Array:
    """Return the sum of a change's parts at the strengths of one byte."""
    first, second = _STRENGTHS[code]
    return first * change[0] + second * change[1]
