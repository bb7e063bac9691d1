"""Filters as stages: the base class for a first filter, and the Wiener filter of the loops."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from wavebench.api import Array, Filter, FilterContext, Picture, Plane, Recipe, StreamError, param
from wavebench.api.rate import BIT_PRICE
from wavebench.toolkit.filters import wiener

_SWITCH_BITS = 24
"""About what it costs a packet to say that a plane is left alone."""


@dataclass(frozen=True)
class PlaneContext:
    """What a `PlaneFilter` knows about a plane. See `FilterContext`."""

    frame: int
    plane: int
    """0 for luma."""
    step: float
    prediction: Array | None
    peak: int
    """The largest value of a sample: 255 at 8 bits."""


class PlaneFilter(Filter):
    """A filter written for one plane, as a few lines of NumPy."""

    switch: bool = param(False, "Let the encoder turn it off for each plane that it would harm.")

    @abstractmethod
    def filter(self, samples: Array, context: PlaneContext) -> Array:
        """Return the filtered plane. ``samples`` is float32, and a copy that may be changed."""

    def fit(self, original: Picture, picture: Picture, context: FilterContext) -> bytes:
        """With ``switch``, return one byte with a bit for each plane that is left alone."""
        if not self.switch:
            return b""
        harms = [
            _error(source, self._filtered(plane, index, context).samples)
            - _error(source, plane.samples)
            for index, (source, plane) in enumerate(
                zip(original.planes, picture.planes, strict=True)
            )
        ]
        if sum(harm for harm in harms if harm > 0) <= _SWITCH_BITS * (context.price or 0):
            return b""
        return bytes([sum(1 << index for index, harm in enumerate(harms) if harm > 0)])

    def apply(self, picture: Picture, side: bytes, context: FilterContext) -> Picture:
        if len(side) > self.switch:
            raise StreamError(f"filter '{self.name}' has more side bytes than it sends")
        off = int.from_bytes(side)
        planes = enumerate(picture.planes)
        return Picture(
            tuple(p if off >> i & 1 else self._filtered(p, i, context) for i, p in planes)
        )

    def _filtered(self, plane: Plane, index: int, context: FilterContext) -> Plane:
        """Filter a plane once, though both `fit` and `apply` ask for it."""

        def make() -> Plane:
            prediction = None if context.prediction is None else context.prediction[index].copy()
            peak = (1 << plane.bit_depth) - 1
            known = PlaneContext(context.frame, index, context.step, prediction, peak)
            return plane.like(self.filter(plane.samples.copy(), known))

        return plane.cached((self, context.frame, context.step), make) if self.switch else make()


def _error(original: Plane, samples: Array) -> float:
    if samples.shape != original.shape:
        return 0.0  # The host reports this when the filter is applied.
    return float(np.square(original.samples - samples, dtype=float).sum())


class WienerFilter(Filter):
    """Sixteen weights for each plane, fitted to each frame by least squares and sent with it."""

    name = "wiener"
    thread_safe = True
    guided: bool = param(True, "Use the frame's residual and quantiser step too.")
    layers: int = param(
        7, "Filter only frames in temporal layers up to this one.", later=True, ge=0, le=7
    )

    def fit(self, original: Picture, picture: Picture, context: FilterContext) -> bytes:
        if min(context.layer, 7) > self.layers:
            return b""
        if not self.guided:
            return wiener.fit(original, picture)
        step = math.sqrt(context.price / BIT_PRICE) if context.price else None
        return wiener.fit(original, picture, step, context.prediction)

    def apply(self, picture: Picture, side: bytes, context: FilterContext) -> Picture:
        return wiener.apply(side, picture, context.prediction if self.guided else None)

    def refusal(self, recipe: Recipe) -> str | None:
        if any(stage is self for stage in recipe.filters("pre_filter")):
            return "it is fitted to what coding has lost, so it belongs in the loop or after it"
        return None
