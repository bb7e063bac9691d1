"""The frame rate of a container, from what it states and from when its frames are shown."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

import numpy as np

_SLACK = 0.75
"""In frames: how far timestamps may wander about a rate's beat. A dropped frame makes it 1."""


def frame_rate(
    stated: Iterable[Fraction | None],
    stamps: Sequence[int],
    last_duration: int,
    tick: Fraction,
    warn: Callable[[str], None],
) -> tuple[Fraction | None, str]:
    """Return the rate that gives a clip its true length, and where it came from.

    That is the first ``stated`` rate that the timestamps follow, or else frames over duration.
    ``stamps`` and ``last_duration`` are in units of ``tick`` seconds.
    """
    rates = [_tidied(Fraction(rate), 1e-5) for rate in stated if rate]
    times = np.sort(np.array(stamps, np.int64))
    steps = np.diff(times)
    if not steps.any():
        return next(iter(rates), None), "header"

    def followed(rate: Fraction) -> bool:
        beats = (times - times[0]) * float(tick * rate) - np.arange(times.size)
        return bool(np.ptp(beats) < _SLACK)

    if rate := next(filter(followed, rates), None):
        return rate, "header"
    # Some muxers leave the last frame no time of its own.
    last = last_duration if 2 * last_duration > max(steps.min(), 2) else round(np.median(steps))
    mean = _tidied(times.size / ((int(times[-1] - times[0]) + last) * tick), 2e-3)
    lengths = steps * float(tick)
    if not followed(mean) and lengths.max() > 1.5 * lengths.min():
        warn(
            f"the frame rate varies: frames last {1000 * lengths.min():.0f} to "
            f"{1000 * lengths.max():.0f} ms. The mean, {float(mean):.5g} fps, is used for kbps"
        )
    return mean, "timestamps"


def _tidied(rate: Fraction, tolerance: float) -> Fraction:
    """Undo the rounding of timestamps: return the nearest usual rate, if it is near enough."""
    whole = max(round(rate), 1)
    ntsc = [Fraction(1000 * whole, 1001)] if whole % 6 == 0 else []
    nearest = min([Fraction(whole), *ntsc], key=lambda usual: abs(usual - rate))
    if abs(nearest / rate - 1) < tolerance:
        return nearest
    return rate.limit_denominator(1_000_000) or rate
