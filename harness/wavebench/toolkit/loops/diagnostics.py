"""Figures that schemes report about their predictions."""

import math

import numpy as np

from wavebench.api import Array, EncodeJob, Motion


def report_prediction(job: EncodeJob, error: Array, name: str = "prediction_psnr") -> None:
    """Add the PSNR of a prediction that left this luma ``error`` to a diagnostic."""
    power = float(np.square(error).mean()) / job.clip.format.peak**2
    job.average(name, -10 * math.log10(max(power, 1e-10)))


def report_motion(job: EncodeJob, motion: Motion | None, current: int, reference: int) -> None:
    """Report the ``endpoint_error`` of motion between two frames, if the clip knows the truth."""
    if (truth := job.clip.true_motion(current, reference)) is not None:
        error = truth if motion is None else truth - motion.dense()
        job.average("endpoint_error", np.hypot(error[0], error[1]).mean())
