"""The views that are charts: rate-distortion curves, their differences, and quality by frame."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean

from wavebench.report.figures.analysis import Report
from wavebench.report.figures.curves import UNITS, Panel, rd_points, target_label
from wavebench.report.figures.distance import distances
from wavebench.report.figures.scales import is_lossless
from wavebench.report.views.document import ROWS, Chart, Series
from wavebench.report.views.wording import in_decibels, metric_label

_LEAST_GAIN = 8
"""Two merged curves give way to their difference if that shows it four times as large."""


def curves(report: Report, single_points: bool = False) -> Iterator[Chart]:
    """Yield each sequence's curves; if asked, also where no method has more than one point."""
    for panel in report.shown:
        chart = curves_of(report, panel)
        if any(single_points or len(one.points) > 1 for one in chart.series):
            yield chart


def curves_of(report: Report, panel: Panel) -> Chart:
    """Return one sequence's curves. Lossless points would flatten them, so they are left out."""
    unit, records = panel.unit, panel.records
    keep_all = all(is_lossless(record) for record in records if record.metrics)
    series = []
    for index, method in _methods(report, panel):
        curve = [record for record in panel.curves[method] if keep_all or not is_lossless(record)]
        if points := rd_points(curve, unit, report.metric):
            series.append(Series(method, index, points))
    cut = " (without lossless points)" * (not keep_all and any(map(is_lossless, records)))
    return Chart(panel.sequence + cut, unit, metric_label(report.metric), series)


def difference(report: Report) -> Iterator[Chart]:
    """Yield, for each sequence, how far each method's points lie above the anchor's curve."""
    return filter(None, (difference_of(report, chart) for chart in curves(report)))


def difference_of(report: Report, chart: Chart) -> Chart | None:
    """Return a chart of curves less the anchor's, unless that leaves only the anchor."""
    anchor = next((one.points for one in chart.series if one.name == report.anchor), ())
    series = [
        Series(one.name, one.index, points)
        for one in chart.series
        if (points := distances(anchor, one.points, report.interpolation))
    ]
    if len(series) < 2:
        return None
    label = f"{metric_label(report.metric, unit=False).removesuffix(' (dB)')} over {report.anchor}"
    label += " (dB)" * in_decibels(report.metric)
    return Chart(chart.title, chart.x_label, label, series, "difference")


def clearest(report: Report, chart: Chart) -> Chart:
    """Return the curves or, if half of them would merge in a terminal, their differences."""
    other = difference_of(report, chart)
    if not other or sum(len(one.points) > 1 for one in other.series) < len(chart.series):
        return chart
    row = _height(chart) / ROWS
    levels = sorted(fmean(y for _, y in one.points) for one in other.series)
    merged = {i + j for i, (a, b) in enumerate(pairwise(levels)) if b - a < row for j in (0, 1)}
    # The more curves merge, the less it has to magnify them to be worth it.
    worth = len(merged) * _height(chart) > _LEAST_GAIN * _height(other)
    return other if worth and 2 * len(merged) >= len(levels) else chart


def _height(chart: Chart) -> float:
    heights = [y for one in chart.series for _, y in one.points]
    return max(heights) - min(heights)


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
