"""How much of a filter's change each plane takes: 0 to 5 quarters, for all planes in one byte.

No byte at all leaves the picture alone, and spares the decoder the network.
"""

from collections.abc import Sequence

import numpy as np

from wavebench.api import Array, StreamError

_LEVELS, _UNIT = 6, 0.25
_BITS = 16
"""About what the byte costs, with its length."""


def fit(errors: Sequence[Array], changes: Sequence[Array], price: float) -> bytes:
    """Return the strengths that take most from each plane's error, if they are worth their bits."""
    code, saved, factors = 0, 0.0, _UNIT * np.arange(_LEVELS)
    for index, (error, change) in enumerate(zip(errors, changes, strict=True)):
        agreement, energy = (np.sum(change * other, dtype=float) for other in (error, change))
        gains = factors * (2 * agreement - factors * energy)
        code, saved = code + int(gains.argmax()) * _LEVELS**index, saved + gains.max()
    return bytes([code]) if saved > _BITS * price else b""


def read(side: bytes, planes: int) -> list[float]:
    """Return each plane's strength."""
    if len(side) > 1 or (code := int.from_bytes(side)) >= _LEVELS**planes:
        raise StreamError("the strengths of the onnx filter are out of range")
    return [_UNIT * (code // _LEVELS**index % _LEVELS) for index in range(planes)]
