"""Means and lists, as all parts of a report make them."""

from collections.abc import Iterable
from statistics import fmean


def mean(values: Iterable[float | None]) -> float | None:
    """Return the mean of the values that are not None, if there are any."""
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def listed(names: Iterable[str], most: int = 8) -> str:
    """Join names as a sentence would, and count those beyond the first ``most``."""
    unique = list(dict.fromkeys(names))
    if len(unique) > most + 1:
        unique[most:] = [f"{len(unique) - most} more"]
    return " and ".join(filter(None, [", ".join(unique[:-1]), unique[-1]]))
