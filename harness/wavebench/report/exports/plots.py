"""Draws a report's charts to a PNG, SVG or PDF file with Matplotlib."""

import io
import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from wavebench.errors import InputError, UnavailableError
from wavebench.report.figures.analysis import Report
from wavebench.report.views import charts
from wavebench.report.views.document import COLOURS, Chart, printable, tick_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_CHARTS = 60
_MARKERS = "os^DvP<"
_DASHES = ("-", "--", ":")
_NO_DATE = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
"""The formats, each with what makes the same results give the same file."""


def save_plot(reports: Sequence[Report], path: Path, per_frame: bool = False) -> None:
    """Write the curves, or the quality of each frame, in the format that ``path`` ends in."""
    format = path.suffix.lower().removeprefix(".")
    if format not in _NO_DATE:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    figure = draw(reports, per_frame)
    import matplotlib

    buffer = io.BytesIO()
    # Publishers refuse the Type 3 fonts that a PDF would get by default.
    settings = matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "wavebench"})
    with settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=format, dpi=150, metadata=_NO_DATE[format])
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(buffer.getvalue())


def draw(reports: Sequence[Report], per_frame: bool = False) -> "Figure":
    """Return a figure with a panel for each sequence or, by frame, each sequence and rate."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise UnavailableError(
            "plots need Matplotlib: `pip install matplotlib`, or use --format html"
        ) from None
    panels = [
        replace(chart, title=f"{report.name}: {chart.title}") if len(reports) > 1 else chart
        for report in reports
        for chart in (charts.frames(report) if per_frame else charts.curves(report, True))
    ]
    if not panels:
        raise InputError(f"nothing to plot: no point has figures{' for each frame' * per_frame}")
    if len(panels) > MOST_CHARTS:
        raise InputError(f"{len(panels)} charts do not fit one plot: choose some with --sequence")
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(5.6 * columns, 4.2 * rows), layout="constrained")
    for place, chart in enumerate(panels, 1):
        _draw_chart(figure.add_subplot(rows, columns, place), chart)
    return figure


def _draw_chart(axes: "Axes", chart: Chart) -> None:
    lines = []
    for rank, series in enumerate(chart.series):
        lines += axes.plot(
            *zip(*series.points, strict=True),
            color=COLOURS[series.index % len(COLOURS)],
            linestyle=_DASHES[series.index % len(_DASHES)],
            linewidth=1.4,
            marker=_MARKERS[series.index % len(_MARKERS)],
            markersize=4.5,
            markevery=1 if chart.kind == "curves" else len(series.points) // 12 + 1,
            zorder=3 - rank / len(chart.series),
        )
    x_axis, _ = chart.axes(8, 8)
    if x_axis.log:
        axes.set_xscale("log")
        axes.minorticks_off()
    axes.set_xticks(x_axis.ticks, [tick_label(tick) for tick in x_axis.ticks])
    axes.set_title(_text(chart.title), fontsize=11)
    axes.set_xlabel({"bpp": "bits per pixel", "kbps": "kbit/s"}.get(chart.x_label, chart.x_label))
    axes.set_ylabel(_text(chart.y_label))
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    names = [_text(series.name) for series in chart.series]
    if chart.kind == "curves":
        axes.legend(lines, names, fontsize=8, ncols=1 + len(names) // 11, edgecolor="none")
    else:
        # Lines that run from edge to edge leave no corner free.
        axes.legend(
            lines,
            names,
            fontsize=8,
            ncols=3,
            frameon=False,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.15),
        )


def _text(text: str) -> str:
    """Keep a name from being read as mathematics, or from crowding out the chart."""
    text = printable(text)
    return (text if len(text) <= 60 else text[:57] + "...").replace("$", r"\$")
