"""BD figures, claims, tables, plots and exports. Reports read results, never a codec."""

from collections.abc import Sequence

from wavebench.report.analysis import Report, analyse
from wavebench.report.bd import Delta, bd_delta
from wavebench.results.record import Run

__all__ = ["Delta", "Report", "analyse", "bd_delta", "print_report"]


def print_report(runs: Sequence[Run], anchor: str | None = None, metric: str | None = None) -> None:
    """Print the default report of ``runs`` on standard output."""
    from wavebench.report.terminal import show
    from wavebench.report.views import compose

    show(compose(analyse(runs, anchor=anchor, metric=metric)))
