"""BD figures of plain arrays, for scripts and notebooks."""

import warnings
from collections.abc import Iterable

from wavebench.errors import InputError
from wavebench.report.figures.bd import Delta, bd_delta


def bd_rate(
    anchor_rates: Iterable[float],
    anchor_quality: Iterable[float],
    rates: Iterable[float],
    quality: Iterable[float],
    *,
    interpolation: str = "pchip",
    metric: str = "",
) -> float:
    """Return the mean change in rate at equal quality, in percent. Negative is better.

    The points may come in any order, and the rates in any one unit. The name of the ``metric``,
    such as ``"psnr_y"``, lets the points at which it is capped be left out, as a report does.
    """
    anchor, curve = _points("anchor_", anchor_rates, anchor_quality), _points("", rates, quality)
    delta = bd_delta(anchor, curve, interpolation, metric)
    return _figure(delta.rate_percent, "BD-rate", delta)


def bd_quality(
    anchor_rates: Iterable[float],
    anchor_quality: Iterable[float],
    rates: Iterable[float],
    quality: Iterable[float],
    *,
    interpolation: str = "pchip",
    metric: str = "",
) -> float:
    """Return the mean change in quality at equal rate, such as BD-PSNR. See `bd_rate`."""
    anchor, curve = _points("anchor_", anchor_rates, anchor_quality), _points("", rates, quality)
    delta = bd_delta(anchor, curve, interpolation, metric)
    return _figure(delta.quality_delta, "BD-quality", delta)


def _points(
    prefix: str, rates: Iterable[float], quality: Iterable[float]
) -> list[tuple[float, float]]:
    try:
        xs, ys = ([float(value) for value in values] for values in (rates, quality))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{prefix}rates and {prefix}quality must be flat lists of numbers: {error}"
        ) from None
    if len(xs) != len(ys):
        raise InputError(f"{prefix}rates has {len(xs)} values, but {prefix}quality has {len(ys)}")
    return list(zip(xs, ys, strict=True))


def _figure(value: float | None, name: str, delta: Delta) -> float:
    if value is None:
        raise InputError(f"there is no {name}: {delta.reason}")
    if delta.left_out:
        warnings.warn(f"lossless or capped points are left out: {delta.left_out}", stacklevel=3)
    if delta.small_overlap:
        warnings.warn(f"the curves share only {delta.overlap:.0%} of their range", stacklevel=3)
    return value
