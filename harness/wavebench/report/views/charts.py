"""The views that are charts: rate-distortion curves, and quality frame by frame."""

from collections.abc import Iterator

from wavebench.report.figures.analysis import Report
from wavebench.report.figures.curves import UNITS, Panel, rd_points, target_label
from wavebench.report.views.document import Chart, Series
from wavebench.report.views.wording import metric_label


def curves(report: Report, single_points: bool = False) -> Iterator[Chart]:
    """Yield each sequence's curves; if asked, also where no method has more than one point."""
    for panel in report.panels:
        unit = panel.unit
        series = [
            Series(method, index, points)
            for index, method in _methods(report, panel)
            if (points := rd_points(panel.curves[method], unit, report.metric))
        ]
        if any(single_points or len(one.points) > 1 for one in series):
            yield Chart(panel.sequence, unit, metric_label(report.metric), series)


def frames(report: Report) -> Iterator[Chart]:
    """Yield the quality of each frame, in a chart for each sequence and rate."""
    label = metric_label(report.metric).removeprefix("mean ")
    for panel in report.panels:
        by_target: dict[tuple[float, str], list[Series]] = {}
        for index, method in _methods(report, panel):
            for record in panel.curves[method]:
                if figures := record.per_frame.get(report.metric):
                    rate = next((record.target[u] for u in UNITS if u in record.target), 1e99)
                    series = Series(method, index, list(enumerate(figures)))
                    by_target.setdefault((rate, target_label(record)), []).append(series)
        for (_, target), all_series in sorted(by_target.items(), key=lambda item: item[0]):
            yield Chart(f"{panel.sequence} at {target}", "frame", label, all_series, "frames")


def _methods(report: Report, panel: Panel) -> list[tuple[int, str]]:
    return [(i, s.method) for i, s in enumerate(report.standings) if s.method in panel.curves]
