"""BD figures, claims, tables, plots and exports. Reports read results, never a codec."""

from collections.abc import Sequence
from functools import partial

from wavebench.moved import moved_attribute
from wavebench.report.figures.analysis import Report, analyse
from wavebench.report.figures.bd import Delta, bd_delta
from wavebench.results.record import Run

__getattr__ = partial(moved_attribute, __name__)
__all__ = ["Delta", "Report", "analyse", "bd_delta", "print_report"]


def print_report(runs: Sequence[Run], anchor: str | None = None, metric: str | None = None) -> None:
    """Print the default report of ``runs`` on standard output."""
    from wavebench.report.exports.terminal import show
    from wavebench.report.views import compose

    show(compose(analyse(runs, anchor=anchor, metric=metric)))
