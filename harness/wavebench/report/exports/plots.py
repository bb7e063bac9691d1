"""Draws a report's charts to a PNG, SVG or PDF file with Matplotlib."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

from wavebench.errors import InputError, UnavailableError
from wavebench.report.exports.legend import add_legend
from wavebench.report.exports.plot_options import PlotOptions, Range
from wavebench.report.figures.analysis import Report
from wavebench.report.views import charts
from wavebench.report.views.document import Chart, log_axis, printable, tick_label
from wavebench.report.views.looks import Look, assign_looks

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

MOST_CHARTS = 60
PLOT_FORMATS = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
"""The formats, each with what makes the same results give the same file."""
_X_LABELS = {"bpp": "Rate (bits per pixel)", "kbps": "Rate (kbit/s)", "frame": "Frame"}
_SCREEN_CHART = (6.0, 4.4)
_PAPER_CHART = (2.3, 2.6)
"""The least width of a chart, and the greatest height, in inches."""
_MARKER_SCALES = {"*": 1.45, "P": 1.15, "X": 1.15, "D": 0.85, "s": 0.9}
"""What makes the markers look equally large."""


def save_plot(
    reports: Sequence[Report],
    path: Path,
    per_frame: bool = False,
    options: PlotOptions | None = None,
) -> None:
    """Write the curves, or the quality of each frame, in the format that ``path`` ends in."""
    format, options = path.suffix.lower().removeprefix("."), options or PlotOptions()
    if format not in PLOT_FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    figure, buffer = draw(reports, per_frame, options), io.BytesIO()
    with _settings(options):
        figure.savefig(buffer, format=format, dpi="figure", metadata=PLOT_FORMATS[format])
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(buffer.getvalue())


@contextmanager
def _settings(options: PlotOptions) -> Iterator[None]:
    try:
        import matplotlib
    except ImportError:
        raise UnavailableError(
            "plots need Matplotlib: `pip install matplotlib`, or use --format html"
        ) from None
    paper = options.width is not None
    settings: dict[Any, Any] = {
        "pdf.fonttype": 42,  # TrueType: publishers refuse the Type 3 fonts of the default.
        "svg.hashsalt": "wavebench",
        "text.parse_math": False,
        "figure.dpi": 300 if paper else 150,
        "font.size": 8 if paper else 10,
        "axes.titlesize": "medium",
        "axes.axisbelow": True,
        "lines.linewidth": 1.0 if paper else 1.4,
        "lines.markersize": 3.8 if paper else 5.2,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def draw(
    reports: Sequence[Report], per_frame: bool = False, options: PlotOptions | None = None
) -> "Figure":
    """Return a figure with a panel for each sequence or, by frame, each sequence and rate."""
    options = options or PlotOptions()
    panels = _panels(reports, per_frame, options)
    ranked = sorted((one.index, one.name) for chart in panels for one in chart.series)
    looks = assign_looks((name for _, name in ranked), options.looks)
    with _settings(options):
        from matplotlib.figure import Figure

        rows, columns, size = _layout(len(panels), options)
        figure = Figure(figsize=size, layout="constrained")
        lines: dict[str, Line2D] = {}
        for place, chart in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, place)
            lines |= _draw_lines(axes, chart, looks)
            _draw_axes(axes, chart, options, size[0] / columns)
            alone = len(panels) == 1 and options.title is not None
            axes.set_title(_text(options.title or "" if alone else chart.title))
        if options.title and len(panels) > 1:
            figure.suptitle(_text(options.title))
        entries = {lines[name]: _text(options.labels.get(name, name)) for _, name in ranked}
        add_legend(figure, entries, may_grow=options.height is None)
    return figure


def _panels(reports: Sequence[Report], per_frame: bool, options: PlotOptions) -> list[Chart]:
    def of(report: Report) -> Iterator[Chart]:
        if per_frame:
            return charts.frames(report)
        return charts.difference(report) if options.difference else charts.curves(report, True)

    panels = [
        replace(chart, title=f"{report.name}: {chart.title}") if len(reports) > 1 else chart
        for report in reports
        for chart in of(report)
    ]
    if not panels:
        lacking = " at the rates of a sound curve of the anchor" * options.difference
        lacking = " for each frame" if per_frame else lacking
        raise InputError(f"nothing to plot: no point has figures{lacking}")
    if len(panels) > MOST_CHARTS:
        raise InputError(f"{len(panels)} charts do not fit one plot: choose some with --sequence")
    return panels


def _layout(count: int, options: PlotOptions) -> tuple[int, int, tuple[float, float]]:
    """Return the rows, the columns, and the size without a legend."""
    most = max(int(options.width / _PAPER_CHART[0]), 1) if options.width else 3
    rows = math.ceil(count / most)
    columns = math.ceil(count / rows)
    if options.width is None:
        return rows, columns, (_SCREEN_CHART[0] * columns, _SCREEN_CHART[1] * rows)
    each = min(
        0.85 * options.width / columns, _PAPER_CHART[1] + 0.3 * (options.width / columns - 3)
    )
    return rows, columns, (options.width, options.height or rows * each)


def _draw_lines(axes: "Axes", chart: Chart, looks: Mapping[str, Look]) -> dict[str, "Line2D"]:
    lines = {}
    for rank, series in enumerate(chart.series):
        look = looks[series.name]
        (line,) = axes.plot(
            *zip(*series.points, strict=True),
            color=look.colour,
            linestyle=(0, look.dashes) if look.dashes else "-",
            marker=look.marker,
            markerfacecolor="white" if look.hollow else look.colour,
            markeredgewidth=0.7 if look.hollow else 0.3,
            markevery=len(series.points) // 12 + 1 if chart.kind == "frames" else 1,
            zorder=3 - rank / len(chart.series),
        )
        line.set_markersize(line.get_markersize() * _MARKER_SCALES.get(look.marker, 1))
        lines[series.name] = line
    return lines


def _draw_axes(axes: "Axes", chart: Chart, options: PlotOptions, inches: float) -> None:
    log = chart.axes(8, 8)[0].log if options.log_rate is None else options.log_rate
    from_zero = any(end is not None and end <= 0 for end in options.x_range)
    if options.log_rate and from_zero:
        raise InputError("a logarithmic axis cannot reach 0: change --x-range or --rate-axis")
    if log := log and not from_zero and chart.kind != "frames":
        axes.set_xscale("log")
        axes.minorticks_off()
    low, high = axes.set_xlim(_within(options.x_range, axes.get_xlim(), "--x-range"))
    if log:
        ticks = log_axis(low, high, min(int(2 * inches), 9)).ticks
        ticks = ticks if len(ticks) > 1 else [float(f"{x:.2g}") for x in _thirds(low, high)]
        ticks = [tick for tick in ticks if low <= tick <= high]
        axes.set_xticks(ticks, [tick_label(tick) for tick in ticks])
    elif chart.kind == "frames":
        axes.locator_params("x", integer=True)
    heights = _heights_between(chart, low, high)
    axes.set_ylim(_within(options.y_range, heights or axes.get_ylim(), "--y-range"))
    axes.ticklabel_format(axis="y", useOffset=False)
    x_label, y_label = _X_LABELS.get(chart.x_label, chart.x_label), chart.y_label
    axes.set_xlabel(_text(x_label if options.x_label is None else options.x_label))
    axes.set_ylabel(fill(_text(y_label if options.y_label is None else options.y_label), 42))
    axes.grid(color="0.9", linewidth=0.6)
    axes.spines[["top", "right"]].set_visible(False)


def _thirds(low: float, high: float) -> list[float]:
    return [low * (high / low) ** share for share in (0.1, 0.5, 0.9)]


def _heights_between(chart: Chart, low: float, high: float) -> tuple[float, float] | None:
    """Return the range of quality, with a margin, of the points that a range of rate shows."""
    heights = [y for one in chart.series for x, y in one.points if low <= x <= high]
    margin = 0.06 * (max(heights, default=0) - min(heights, default=0))
    return (min(heights) - margin, max(heights) + margin) if margin else None


def _within(chosen: Range, usual: tuple[float, float], option: str) -> tuple[float, float]:
    low, high = (auto if end is None else end for end, auto in zip(chosen, usual, strict=True))
    if low >= high:
        raise InputError(f"{option} leaves out all points, from {usual[0]:.3g} to {usual[1]:.3g}")
    return low, high


def _text(text: str) -> str:
    """Keep a name from crowding out the chart."""
    text = printable(text)
    return text if len(text) <= 80 else text[:77] + "..."
