"""How far a mean over sequences depends on which sequences were chosen."""

from collections.abc import Iterable
from random import Random
from statistics import quantiles

FEWEST = 5
"""With fewer values, a bootstrap says next to nothing."""
_RESAMPLES = 2000
_MOST_DRAWS = 200_000


def bootstrap_interval(values: Iterable[float]) -> tuple[float, float] | None:
    """Return the 95% percentile interval of the mean, or None if there are too few values.

    The draws are seeded, and the order of the values does not matter.
    """
    sample = sorted(values)
    if len(sample) < FEWEST:
        return None
    draw, size = Random(0).choices, len(sample)
    resamples = max(min(_RESAMPLES, _MOST_DRAWS // size), 400)
    cuts = quantiles([sum(draw(sample, k=size)) / size for _ in range(resamples)], n=40)
    return cuts[0], cuts[-1]
