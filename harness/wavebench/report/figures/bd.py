"""Bjontegaard delta: the mean distance between two rate-distortion curves (VCEG-M33).

PCHIP is written out here because importing SciPy takes longer than a whole report.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from wavebench.errors import InputError, suggest
from wavebench.report.figures.scales import Scale, scale_of

Points = Sequence[tuple[float, float]]

SMALL_OVERLAP = 0.5
"""Below this overlap, reports flag a figure."""


@dataclass(frozen=True)
class Delta:
    """How a curve differs from its anchor. ``reason`` says why a figure is None."""

    rate_percent: float | None = None
    """The change in rate at equal quality. Negative is better."""
    quality_delta: float | None = None
    """The change in the metric at equal rate. Positive is better, unless the metric falls."""
    overlap: float | None = None
    """The range of quality that both curves span, over the range that either does."""
    reason: str | None = None
    left_out: int = 0
    """How many lossless, capped or saturated points of the two curves stayed out of the fit."""

    @property
    def small_overlap(self) -> bool:
        return self.rate_percent is not None and (self.overlap or 0) < SMALL_OVERLAP


def bd_delta(
    anchor: Iterable[tuple[float, float]],
    test: Iterable[tuple[float, float]],
    interpolation: str = "pchip",
    metric: str = "",
) -> Delta:
    """Compare two curves of (rate, quality) points, given in any order.

    The name of the ``metric`` tells which way is better and where its scale ends.
    """
    check_interpolation(interpolation)
    given = sorted(set(anchor)), sorted(set(test))
    # An error that is written as a negative figure rises with the rate, whatever its name.
    scale = scale_of("" if any(-math.inf < q < 0 for curve in given for _, q in curve) else metric)
    sign = scale.sign or (-1 if all(c and c[-1][1] < c[0][1] for c in given) else 1)
    curves = [_below_ceiling([(r, sign * q) for r, q in curve], scale) for curve in given]
    left_out = sum(map(len, given)) - sum(map(len, curves))
    for who, i in (("the curve", 1), ("the anchor", 0)):
        if flaw := _flaw(curves[i], interpolation, "rise" if sign > 0 else "fall"):
            cut = " once its lossless and capped points are left out"
            return Delta(reason=f"{who} {flaw}{cut * (len(curves[i]) < len(given[i]))}")
    by_rate = [[(math.log(rate), quality) for rate, quality in curve] for curve in curves]
    by_quality = [[point[::-1] for point in curve] for curve in by_rate]
    log_ratio, overlap = _mean_distance(by_quality[0], by_quality[1], interpolation)
    quality, _ = _mean_distance(by_rate[0], by_rate[1], interpolation)
    apart = [axis for axis, mean in (("quality", log_ratio), ("rate", quality)) if mean is None]
    reason = f"the curves do not overlap in {' or '.join(apart)}" if apart else None
    if not (abs(log_ratio or 0) < 700 and math.isfinite(quality or 0) and math.isfinite(overlap)):
        return Delta(reason=f"the {interpolation} fit diverges")
    percent = None if log_ratio is None else 100 * math.expm1(log_ratio)
    return Delta(percent, quality and sign * quality, overlap, reason, left_out)


def check_interpolation(name: str) -> None:
    """Refuse an unknown interpolation."""
    if name not in INTERPOLATIONS:
        raise InputError(f"unknown interpolation '{name}'. {suggest(name, INTERPOLATIONS)}")


def _below_ceiling(curve: Points, scale: Scale) -> Points:
    """Drop the points at the top of a rising curve whose quality no longer follows their rate."""
    curve = [point for point in curve if not point[1] >= scale.best]
    top = max((quality for _, quality in curve), default=math.nan)
    flat = len(curve) > 2 and curve[-2][1] == curve[-1][1] == top
    if top in scale.caps or (flat and (top >= scale.levels_off or scale.levels_off == math.inf)):
        curve = [point for point in curve if point[1] != top]
    for i in range(1, len(curve)):
        if curve[i][1] <= curve[i - 1][1]:
            saturated = all(quality >= scale.levels_off for _, quality in curve[i - 1 :])
            return curve[:i] if saturated else curve
    return curve


def _flaw(curve: Points, interpolation: str, rise: str) -> str | None:
    if len(curve) < 2:
        return "has a single point" if curve else "has no points"
    if not all(0 < rate < math.inf and math.isfinite(quality) for rate, quality in curve):
        return "has a rate of zero or a figure that is not finite"
    for (rate, quality), (next_rate, next_quality) in pairwise(curve):
        if math.log(next_rate) <= math.log(rate):
            return f"is not monotonic: it has two qualities at rate {rate:.4g}"
        if next_quality <= quality:
            return (
                f"is not monotonic: quality does not {rise} from rate {rate:.4g} to {next_rate:.4g}"
            )
    if interpolation == "cubic" and len(curve) < 4:
        return f"has {len(curve)} points, and a cubic fit needs four"
    return None


def _mean_distance(anchor: Points, test: Points, interpolation: str) -> tuple[float | None, float]:
    starts, ends = (anchor[0][0], test[0][0]), (anchor[-1][0], test[-1][0])
    low, high = max(starts), min(ends)
    if high <= low:
        return None, 0.0
    area = INTERPOLATIONS[interpolation]
    mean = (area(test, low, high) - area(anchor, low, high)) / (high - low)
    return mean, (high - low) / (max(ends) - min(starts))


def _pchip_slopes(widths: Sequence[float], secants: Sequence[float]) -> list[float]:
    """Return Fritsch and Butland's slope at each point of a rising curve."""
    if len(secants) == 1:
        return [secants[0]] * 2

    def end(near: int, far: int) -> float:
        lean = widths[near] / (widths[near] + widths[far])
        return max(0.0, secants[near] + lean * (secants[near] - secants[far]))

    inner = [
        3 * (h0 + h1) / ((2 * h1 + h0) / s0 + (h1 + 2 * h0) / s1) if s0 and s1 else 0.0
        for (h0, s0), (h1, s1) in pairwise(zip(widths, secants, strict=True))
    ]
    return [end(0, 1), *inner, end(-1, -2)]


def _pchip_area(points: Points, low: float, high: float) -> float:
    widths = [b[0] - a[0] for a, b in pairwise(points)]
    secants = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(points)]
    slopes = pairwise(_pchip_slopes(widths, secants))
    area = 0.0
    for (x, y), width, secant, (left, right) in zip(points, widths, secants, slopes, strict=False):
        square, cube = 3 * secant - 2 * left - right, left + right - 2 * secant
        for sign, bound in ((1, high), (-1, low)):
            t = min(max((bound - x) / width, 0.0), 1.0)
            rise = width * t * (left / 2 + t * (square / 3 + t * cube / 4))
            area += sign * width * t * (y + rise)
    return area


def _akima_area(points: Points, low: float, high: float) -> float:
    if len(points) == 2:
        return _pchip_area(points, low, high)
    from scipy.interpolate import Akima1DInterpolator

    return float(Akima1DInterpolator(*zip(*points, strict=True)).integrate(low, high))


def _cubic_area(points: Points, low: float, high: float) -> float:
    from numpy.polynomial import Polynomial

    integral = Polynomial.fit([x for x, _ in points], [y for _, y in points], 3).integ()
    return float(integral(high) - integral(low))


INTERPOLATIONS: dict[str, Callable[[Points, float, float], float]] = {
    "pchip": _pchip_area,
    "akima": _akima_area,
    "cubic": _cubic_area,
}
