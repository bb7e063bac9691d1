"""The smooth predictor: overlapped blocks of any size, with a sharp interpolation filter."""

from collections.abc import Sequence

from wavebench.api import Array, Motion, Plane, Predictor, param
from wavebench.toolkit.modes.field import NONE, SECOND
from wavebench.toolkit.modes.overlap import predict_blocks, predict_cells, ramp, sinc_taps, window
from wavebench_plugins.tuned.flow import aligned

__all__ = ["SmoothPredictor", "ramp", "sinc_taps", "window"]


class SmoothPredictor(Predictor):
    """Overlapped blocks of any size under smooth windows, with 8-tap interpolation."""

    name = "smooth"
    thread_safe = True

    overlap: int = param(8, "Pixels that a window reaches past its block.", ge=0, le=8)
    flow: bool = param(False, "Align a block's two hypotheses by optical flow.", later=True)

    def predict(self, reference: Plane, motion: Motion) -> Array:
        return predict_blocks(reference, motion, self.overlap)

    def predict_cells(self, references: Sequence[Plane], cells: Array, plane: int) -> Array:
        """Predict plane number ``plane`` from the cells of a `Field`."""
        mean = predict_cells(references, cells, plane, self.overlap)
        if not self.flow or plane or (cells[..., SECOND] == NONE).all():
            return mean
        singles = cells.copy()
        singles[..., SECOND] = NONE
        first = predict_cells(references, singles, plane, self.overlap)
        return aligned(mean, first, references[0].bit_depth)

    def window_reach(self) -> int:
        return self.overlap
