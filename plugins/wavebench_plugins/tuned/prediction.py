"""The smooth predictor: overlapped blocks of any size, with a sharp interpolation filter."""

from collections.abc import Sequence

from wavebench.api import Array, Motion, Plane, Predictor, param
from wavebench.toolkit.modes.overlap import predict_blocks, predict_cells, ramp, sinc_taps, window

__all__ = ["SmoothPredictor", "ramp", "sinc_taps", "window"]


class SmoothPredictor(Predictor):
    """Overlapped blocks of any size under smooth windows, with 8-tap interpolation."""

    name = "smooth"

    overlap: int = param(8, "Pixels that a window reaches past its block.", ge=0, le=8)

    def predict(self, reference: Plane, motion: Motion) -> Array:
        return predict_blocks(reference, motion, self.overlap)

    def predict_cells(self, references: Sequence[Plane], cells: Array, plane: int) -> Array:
        """Predict plane number ``plane`` from the cells of a `Field`."""
        return predict_cells(references, cells, plane, self.overlap)

    def window_reach(self) -> int:
        return self.overlap
