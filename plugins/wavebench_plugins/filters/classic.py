"""The filters that the closed loops use unless a recipe names others."""

from wavebench.api import Filter, hookimpl
from wavebench.toolkit.filters.stages import WienerFilter
from wavebench.toolkit.filters.temporal import TemporalFilter


@hookimpl
def wavebench_filters() -> list[type[Filter]]:
    return [WienerFilter, TemporalFilter]
