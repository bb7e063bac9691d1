"""How reports name metrics and write figures."""

from collections.abc import Iterable

from wavebench.report.figures.scales import better
from wavebench.report.views.document import Cell, Tone

NOTHING = Cell("-", "dim")
MARKS = {
    "*": "No other method is both better and faster.",
    "!": "Small overlap.",
    "~": "The mean leaves a sequence out.",
    "^": "From a set's mean curve, not its members.",
    "?": "Not the anchor's delay or intra period.",
    "#": "Measured on frames that a stage was trained on.",
}
"""What may follow a figure."""

_METRICS = {
    "psnr_y": "mean PSNR-Y",
    "psnr_u": "mean PSNR-U",
    "psnr_v": "mean PSNR-V",
    "psnr_y_global": "global PSNR-Y",
    "psnr_yuv": "PSNR-YUV 6:1:1",
    "psnr_yuv_411": "PSNR-YUV 4:1:1",
    "psnr_rgb": "PSNR-RGB",
    "ssim": "SSIM",
    "ms_ssim": "MS-SSIM",
    "ssim_rgb": "SSIM-RGB",
    "ms_ssim_rgb": "MS-SSIM-RGB",
    "vmaf": "VMAF",
}


def _name(metric: str) -> str:
    return _METRICS.get(metric.removesuffix("_db"), metric)


def in_decibels(metric: str) -> bool:
    """Return whether a metric's unit is the dB."""
    return "psnr" in metric or metric.endswith("_db")


def metric_label(metric: str, unit: bool = True) -> str:
    """Return a metric's name and unit, as an axis would show them."""
    # Only its unit tells an SSIM in dB from the plain one.
    needed = metric.endswith("_db") or (unit and in_decibels(metric))
    return _name(metric) + " (dB)" * needed


def bd_label(metric: str) -> str:
    """Return the name of the BD figure in quality, such as BD-PSNR."""
    return "BD-" + ("PSNR" if "psnr" in metric else _name(metric))


def quality(value: float, metric: str, sign: str = "") -> str:
    """Format a metric's figure, or with ``sign="+"`` a difference of two."""
    digits = 2 if in_decibels(metric) or "vmaf" in metric else 4
    return f"{value:{sign}z.{digits}f}"


def figure(value: float) -> str:
    """Format a number of any size with three or more significant digits, and counts in full."""
    if abs(value) >= 1000 or value == int(value):
        return f"{value:z,.0f}"
    return f"{value:z.{1 if abs(value) >= 100 else 2}f}" if abs(value) >= 1 else f"{value:z.3g}"


def percent_cell(percent: float | None, mark: str = "") -> Cell:
    """Return a change in rate, of which less is better."""
    return NOTHING if percent is None else Cell(f"{percent:+z.2f}%{mark}", _tone(-percent))


def gain_cell(gain: float | None, metric: str, mark: str = "") -> Cell:
    """Return a change in quality."""
    if gain is None:
        return NOTHING
    text = quality(gain, metric, "+") + " dB" * in_decibels(metric) + mark
    return Cell(text, _tone(gain * better(metric)))


def key_to_marks(cells: Iterable[Cell]) -> str:
    """Return the meaning of the marks that follow the figures in ``cells``."""
    used = {mark for cell in cells for mark in cell.text[len(unmarked(cell.text)) :]}
    return " ".join(f"{mark} {meaning}" for mark, meaning in MARKS.items() if mark in used)


def unmarked(text: str) -> str:
    """Return a figure without its marks."""
    return text.rstrip("".join(MARKS))


def counted(number: int, noun: str) -> str:
    """Return ``1 point`` or ``2 points``."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _tone(gain: float) -> Tone:
    return "good" if gain > 0 else "bad" if gain < 0 else ""
