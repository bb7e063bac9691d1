"""The new-stage metric. It starts out as the mean absolute error: replace `measure`."""

import numpy as np

from wavebench.api import Format, Frame, Metric, hookimpl


class NewStage(Metric):
    """The peak over the mean absolute error of the luma, in dB."""

    name = "new-stage"

    def measure(self, original: Frame, decoded: Frame, format: Format) -> dict[str, float]:
        """Return a frame's figures. Each must be finite, and larger must be better."""
        error = np.abs(original[0].astype(np.int32) - decoded[0]).mean() / format.peak
        return {"new_stage": -20 * float(np.log10(max(error, 1e-5)))}


@hookimpl
def wavebench_metrics() -> list[type[Metric]]:
    return [NewStage]
