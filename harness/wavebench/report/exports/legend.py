"""Places a plot's legend where it covers no curve."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from wavebench.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

_CORNERS = ("lower right", "upper left", "upper right", "lower left")
_CLEARANCE = 0.06
"""Inches between the legend and any curve: more than half a marker."""
_LEAST_HEIGHT = 1.0
"""Inches that the charts need."""
_STYLE: dict[str, Any] = {
    "fontsize": "small", "handlelength": 2.6, "labelspacing": 0.3, "columnspacing": 1.2,
    "handletextpad": 0.5, "edgecolor": "none", "framealpha": 1.0,
}  # fmt: skip


def add_legend(figure: "Figure", entries: Mapping["Line2D", str], may_grow: bool) -> None:
    """Put the legend in a free corner of a lone chart, or else below all the charts."""
    first = figure.axes[0]
    if len(figure.axes) == 1:
        figure.draw_without_rendering()
        if any(_fits(first, entries, corner, figure.dpi) for corner in _CORNERS):
            return
    width, height = figure.get_size_inches()
    for columns in range(min(len(entries), 8), 0, -1):
        legend = first.legend(
            entries, entries.values(), loc="lower center", ncols=columns, borderaxespad=0,
            bbox_to_anchor=(0.5, 0), bbox_transform=figure.transFigure, **_STYLE,
        )  # fmt: skip
        box = legend.get_window_extent()
        if box.width <= 0.98 * width * figure.dpi:
            break
    legend.set_in_layout(False)
    strip = box.height / figure.dpi
    height += strip * may_grow
    if height - strip < _LEAST_HEIGHT or box.width > width * figure.dpi:
        raise InputError(
            "the legend does not fit a plot of this size: choose a larger --size, fewer "
            "methods with --method, or shorter names with --label"
        )
    figure.set_size_inches(width, height)
    figure.set_layout_engine("constrained", rect=(0, strip / height, 1, 1 - strip / height))


def _fits(axes: "Axes", entries: Mapping["Line2D", str], corner: str, dpi: float) -> bool:
    """Put the legend in a corner, and say whether it is inside the chart and clear of all lines."""
    legend = axes.legend(entries, entries.values(), loc=corner, **_STYLE)  # type: ignore[call-overload]
    legend.set_in_layout(False)
    box, chart = legend.get_window_extent(), axes.get_window_extent()
    if not all(chart.contains(x, y) for x, y in box.corners()):
        return False
    box = box.padded(_CLEARANCE * dpi)
    paths = [line.get_transform().transform_path(line.get_path()) for line in axes.lines]
    return not any(
        box.count_contains(path.vertices) or path.intersects_bbox(box, filled=False)
        for path in paths
    )
