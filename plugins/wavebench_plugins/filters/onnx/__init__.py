"""A filter that runs a network from any framework, given as an ONNX file.

`network` loads and feeds the model, `counting` works out what it costs, and `strength` lets the
encoder weaken it where it would do harm. docs/learned.md says what a model must look like.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
from pydantic import Field

from wavebench.api import (
    Array,
    Filter,
    FilterContext,
    Format,
    InputError,
    NetworkCost,
    Picture,
    Plane,
    Recipe,
    StreamError,
    file_hash,
    hookimpl,
    param,
    untimed,
)
from wavebench.toolkit import thread_count
from wavebench_plugins.filters.onnx import strength

if TYPE_CHECKING:
    from wavebench_plugins.filters.onnx.network import Network

Input = Literal["picture", "prediction", "step", "predicted", "layer", "plane"]


class OnnxFilter(Filter):
    """Runs an ONNX model on each plane, with ONNX Runtime on the CPU."""

    name = "onnx"
    gives_way: ClassVar[bool] = True
    portable: ClassVar[bool] = False

    model: Path = Field(description="The ONNX file, with its weights inside.")
    adapt: bool = param(
        False, "Let the encoder set its strength for each plane of a frame.", later=True
    )
    planes: Literal["all", "luma"] = param("all", "The planes that it filters.", later=True)
    peak: float = param(
        1.0, "What the model takes for the largest sample.", later=True, gt=0, le=1e6
    )
    channels: tuple[Input, ...] = param(
        (), "What to stack, for a model with one input of several channels.", later=True
    )

    def missing(self) -> str | None:
        try:
            with untimed():
                for library in ("onnx", "onnxruntime"):
                    import_module(library)
        except ImportError as error:
            return f"the onnx filter needs ONNX Runtime ({error}): pip install 'wavebench[learned]'"
        return None

    def refusal(self, recipe: Recipe) -> str | None:
        if self.adapt and any(stage is self for stage in recipe.filters("pre_filter")):
            return "a pre filter sends no side bytes, so leave adapt out"
        try:
            if not self.missing():
                self._network()
        except InputError as error:
            return str(error)
        return None

    def network_cost(self, format: Format) -> NetworkCost:
        network, shapes = self._network(), format.shapes[: self._count]
        counts = [network.multiply_adds(shape) for shape in shapes]
        total = None if None in counts else sum(filter(None, counts)) / format.pixels
        return NetworkCost(network.parameters, total)

    def fit(self, original: Picture, picture: Picture, context: FilterContext) -> bytes:
        if not self.adapt:
            return b""
        planes = list(enumerate(picture.planes[: self._count]))
        errors = [original.planes[index].samples - plane.samples for index, plane in planes]
        changes = [self._parts(plane, index, context) for index, plane in planes]
        return strength.fit(errors, changes, context.price or 0)

    def apply(self, picture: Picture, side: bytes, context: FilterContext) -> Picture:
        planes, chosen = list(picture.planes), picture.planes[: self._count]
        if len(side) > len(chosen) * self.adapt:
            raise StreamError("the onnx filter has more side bytes than it sends")
        for index, plane in enumerate(chosen):
            if not self.adapt:
                planes[index] = plane.like(plane.samples + self._change(plane, index, context))
            elif any(side[index : index + 1]):
                change = strength.scaled(self._parts(plane, index, context), side[index])
                planes[index] = plane.like(plane.samples + change)
        return Picture(tuple(planes))

    @property
    def _count(self) -> int | None:
        return 1 if self.planes == "luma" else None

    def _network(self) -> "Network":
        with untimed():
            from wavebench_plugins.filters.onnx.network import load

            return load(self.model, file_hash(self.model), self.channels, self.peak, thread_count())

    def _change(self, plane: Plane, index: int, context: FilterContext) -> Array:
        """Return what the model adds to a plane."""
        scale = np.float32(self.peak / ((1 << plane.bit_depth) - 1))
        prediction = plane.samples if context.prediction is None else context.prediction[index]
        picture = plane.samples * scale
        inputs = {
            "picture": picture,
            "prediction": prediction * scale,
            "step": context.step * scale,
            "predicted": context.prediction is not None,
            "layer": context.layer,
            "plane": index,
        }
        return (self._network().filtered(inputs) - picture) / scale

    def _parts(self, plane: Plane, index: int, context: FilterContext) -> Array:
        """Return that change in parts. `fit` and `apply` share one run of the model."""

        def make() -> Array:
            prediction = None if context.prediction is None else context.prediction[index]
            change = self._change(plane, index, context)
            return strength.parts(change, plane.samples, prediction, context.step)

        return plane.cached((self, context.frame, context.step), make)


@hookimpl
def wavebench_filters() -> list[type[Filter]]:
    return [OnnxFilter]
