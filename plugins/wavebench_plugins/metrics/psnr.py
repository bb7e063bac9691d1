"""Peak signal-to-noise ratio, at the peak of the source's bit depth.

``psnr_y``, ``psnr_u`` and ``psnr_v`` are means over frames, as the papers report them.
``psnr_y_global`` comes from the squared error of all frames together, as FFmpeg reports it.
``psnr_yuv`` weighs the planes 6:1:1. ``psnr_rgb`` pools the error of the three channels in each
picture and is the mean over pictures, as CompressAI reports it.
"""

import math

import numpy as np

from wavebench.api import Array, Format, Frame, Meter, Metric, Scores, hookimpl

PERFECT = 100.0
"""The figure for no error at all, in dB. Nothing scores higher, so less error is never worse."""


def squared_error(original: Array, decoded: Array) -> int:
    """Return the exact sum of squared differences."""
    difference = np.subtract(original, decoded, dtype=np.int32).view(np.uint32)
    # Modulo 2**32, a negative difference has the square of its magnitude, and all squares fit.
    return int(np.multiply(difference, difference, out=difference).sum(dtype=np.uint64))


def decibels(error: int, samples: int, peak: int) -> float:
    """Return the PSNR for a sum of squared errors."""
    return min(10 * math.log10(peak * peak * samples / error), PERFECT) if error else PERFECT


class Psnr(Metric):
    """PSNR of each plane, of all luma pooled, and of the planes weighed 6:1:1."""

    name = "psnr"

    def measure(self, original: Frame, decoded: Frame, format: Format) -> dict[str, float]:
        return _figures(list(map(squared_error, original, decoded)), format)

    def measure_rgb(self, original: Frame, decoded: Frame, format: Format) -> dict[str, float]:
        error = sum(map(squared_error, original, decoded))
        return {"psnr_rgb": decibels(error, 3 * format.pixels, format.peak)}

    def start(self, format: Format) -> Meter:
        return _PoolingMeter(self, format)


def _figures(errors: list[int], format: Format) -> dict[str, float]:
    figures = {
        f"psnr_{plane}": decibels(error, height * width, format.peak)
        for plane, error, (height, width) in zip("yuv", errors, format.shapes, strict=False)
    }
    if len(figures) == 3:
        figures["psnr_yuv"] = (6 * figures["psnr_y"] + figures["psnr_u"] + figures["psnr_v"]) / 8
    return figures


class _PoolingMeter(Meter):
    luma_error = 0

    def add(self, original: Frame, decoded: Frame) -> None:
        errors = list(map(squared_error, original, decoded))
        self.luma_error += errors[0]
        for name, value in _figures(errors, self.format).items():
            self.per_frame.setdefault(name, []).append(value)

    def finish(self) -> Scores:
        means = super().finish()
        samples = self.format.pixels * len(self.per_frame["psnr_y"])
        pooled = decibels(self.luma_error, samples, self.format.peak)
        return Scores({**means.figures, "psnr_y_global": pooled}, means.per_frame)


@hookimpl
def wavebench_metrics() -> list[type[Metric]]:
    return [Psnr]
