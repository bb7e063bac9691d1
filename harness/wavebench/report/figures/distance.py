"""How far points lie above an anchor's curve."""

import math

from wavebench.report.figures.bd import INTERPOLATIONS, Points, bd_delta

_REACH = math.log(1.05)
"""Rates miss their targets a little, so the anchor is continued by this much at both ends."""
_WINDOW = 1e-6


def distances(anchor: Points, points: Points, interpolation: str) -> list[tuple[float, float]]:
    """Return each point's rate, and its quality less the anchor's at that rate.

    Points beyond the anchor's rates have none, nor has any if the anchor cannot be fitted.
    """
    if bd_delta(anchor, anchor, interpolation).reason:
        return []
    sign = 1 if anchor[-1][1] > anchor[0][1] else -1
    curve = sorted({(math.log(rate), sign * quality) for rate, quality in anchor})
    low, high = curve[0][0] - _REACH, curve[-1][0] + _REACH
    return [
        (rate, round(quality - sign * _height(curve, math.log(rate), interpolation), 6))
        for rate, quality in points
        if rate > 0 and low <= math.log(rate) <= high
    ]


def _height(curve: Points, x: float, interpolation: str) -> float:
    """Return the fitted curve at ``x``: its mean over a narrow window, or its last secant."""
    if curve[0][0] + _WINDOW < x < curve[-1][0] - _WINDOW:
        return INTERPOLATIONS[interpolation](curve, x - _WINDOW, x + _WINDOW) / (2 * _WINDOW)
    (x0, y0), (x1, y1) = curve[:2] if x < curve[1][0] - _WINDOW else curve[-2:]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
