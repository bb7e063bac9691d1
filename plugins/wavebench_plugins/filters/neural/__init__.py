"""A small convolutional network that removes coding noise. It computes in whole numbers.

For each plane, a side byte holds its `wiener.noise_level` and, in the top two bits, how much of the
network's change is taken. Bytes at the end that take none are left out.
"""

import numpy as np

from wavebench.api import (
    Array,
    Filter,
    FilterContext,
    Format,
    NetworkCost,
    Picture,
    Plane,
    Recipe,
    StreamError,
    hookimpl,
    param,
)
from wavebench.toolkit.filters import wiener
from wavebench_plugins.filters.neural import network

_STRENGTHS = np.array([0, 0.375, 0.6875, 1], np.float32)
_BITS = 16
"""About what it costs a packet to filter a plane."""


class NeuralFilter(Filter):
    """A convolutional network of eight layers, trained on wavelet coding and run in integers."""

    name = "neural"
    thread_safe = True
    layers: int = param(
        7, "Filter only frames in temporal layers up to this one. 0: key frames.", ge=0, le=7
    )
    twice: bool = param(False, "Run on the transposed plane too, and take the mean.")

    def fit(self, original: Picture, picture: Picture, context: FilterContext) -> bytes:
        side = bytearray(len(picture.planes))
        wanted = min(context.layer, 7) <= self.layers
        for index, plane in enumerate(picture.planes if wanted else ()):
            error = original.planes[index].samples - plane.samples
            if level := wiener.noise_level(error):
                change = self._change(picture, index, level, context)
                match, power = float(np.vdot(change, error)), float(np.vdot(change, change))
                saved = _STRENGTHS * (2 * match - _STRENGTHS * power)
                if saved.max() > _BITS * (context.price or 0):
                    side[index] = level | int(saved.argmax()) << 6
        return bytes(side).rstrip(b"\0")

    def apply(self, picture: Picture, side: bytes, context: FilterContext) -> Picture:
        if len(side) > len(picture.planes):
            raise StreamError("the neural filter has more side bytes than there are planes")
        planes = list(picture.planes)
        for index, byte in enumerate(side):
            if strength := _STRENGTHS[byte >> 6]:
                change = self._change(picture, index, byte & 63, context)
                planes[index] = planes[index].like(planes[index].samples + strength * change)
        return Picture(tuple(planes))

    def refusal(self, recipe: Recipe) -> str | None:
        if any(stage is self for stage in recipe.filters("pre_filter")):
            return "it is fitted to what coding has lost, so it belongs in the loop or after it"
        return None

    def network_cost(self, format: Format) -> NetworkCost:
        stored = network.weights()
        products = sum(stored[part].size for part in ("first", "middle", "last"))
        samples = sum(height * width for height, width in format.shapes) / format.pixels
        parameters = products + stored["biases"].size + stored["traits"].size
        return NetworkCost(parameters, products / 4 * samples * (1 + self.twice))

    def _change(self, picture: Picture, index: int, level: int, context: FilterContext) -> Array:
        """Run the network once, though both `fit` and `apply` ask for it."""
        plane, luma = picture.planes[index], picture.luma if index else None
        guess = None if context.prediction is None else context.prediction[index]

        def make() -> Array:
            change = network.change(plane, guess, luma, level)
            if not self.twice:
                return change
            turned = _transposed(plane), None if guess is None else guess.T
            other = network.change(*turned, luma and _transposed(luma), level)
            return (change + other.T) * np.float32(0.5)

        return plane.cached((self, level, context.frame, guess is None), make)


def _transposed(plane: Plane) -> Plane:
    return Plane(plane.samples.T, plane.bit_depth, plane.subsampling[::-1])


@hookimpl
def wavebench_filters() -> list[type[Filter]]:
    return [NeuralFilter]
