"""What the encoder reports about its motion."""

import math

import numpy as np

from wavebench.api import Array, EncodeJob, Motion
from wavebench.toolkit import kernel
from wavebench.toolkit.loops.diagnostics import report_motion
from wavebench_plugins.papers.mctf.fields import Pair


def invertibility_error(first: Motion, second: Motion) -> tuple[float, float]:
    """Return the mean of |d1(x) + d2(x + d1(x))| (Section 3.3), and the mean of its square.

    That is how far a pixel lands from its start after going there and back. d2 is read bilinearly.
    """
    fields = [np.require(motion.dense(), np.float32, ["C", "W"]) for motion in (first, second)]
    total, squares = _round_trips(*fields)
    return total / fields[0][0].size, squares / fields[0][0].size


@kernel(inline=True)
def _locate(position: float, size: int) -> tuple[np.uint64, np.uint64, float]:
    inside = min(position, size - 1.0) if position > 0 else 0.0
    index = int(inside)
    return np.uint64(index), np.uint64(min(index + 1, size - 1)), inside - index


@kernel(inline=True)
def _mix(a: float, b: float, fraction: float) -> float:
    return a + fraction * (b - a)


@kernel
def _round_trips(there: Array, back: Array) -> tuple[float, float]:
    _, height, width = there.shape
    total = squares = 0.0
    for y in range(height):
        for x in range(width):
            top, bottom, v = _locate(y + there[0, y, x], height)
            left, right, u = _locate(x + there[1, y, x], width)
            square = 0.0
            for axis in range(2):
                upper = _mix(back[axis, top, left], back[axis, top, right], u)
                lower = _mix(back[axis, bottom, left], back[axis, bottom, right], u)
                square += (there[axis, y, x] + _mix(upper, lower, v)) ** 2
            total, squares = total + math.sqrt(square), squares + square
    return total, squares


def report_pair(job: EncodeJob, pair: Pair, start: int, end: int) -> None:
    """Report on the fields between two frames, of which the first runs from ``start``."""
    mean, square = invertibility_error(pair.first, pair.second)
    job.average("invertibility_error", mean)
    job.average("invertibility_mse", square)
    if abs(start - end) == 1:
        report_motion(job, pair.first, start, end)
