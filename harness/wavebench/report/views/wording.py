"""How reports name metrics and write figures."""

from wavebench.report.views.document import Cell, Tone

NOTHING = Cell("-", "dim")

_METRICS = {
    "psnr_y": "mean PSNR-Y",
    "psnr_u": "mean PSNR-U",
    "psnr_v": "mean PSNR-V",
    "psnr_y_global": "global PSNR-Y",
    "psnr_yuv": "PSNR-YUV 6:1:1",
    "psnr_rgb": "PSNR-RGB",
    "ssim": "SSIM",
    "ms_ssim": "MS-SSIM",
    "vmaf": "VMAF",
}


def metric_label(metric: str, unit: bool = True) -> str:
    """Return a metric's name and unit, as an axis would show them."""
    return _METRICS.get(metric, metric) + (" (dB)" if unit and "psnr" in metric else "")


def bd_label(metric: str) -> str:
    """Return the name of the BD figure in quality, such as BD-PSNR."""
    return "BD-" + ("PSNR" if "psnr" in metric else _METRICS.get(metric, metric))


def quality(value: float, metric: str, sign: str = "") -> str:
    """Format a metric's figure, or with ``sign="+"`` a difference of two."""
    digits = 2 if "psnr" in metric or "vmaf" in metric else 4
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
    """Return a change in quality, of which more is better."""
    if gain is None:
        return NOTHING
    return Cell(quality(gain, metric, "+") + " dB" * ("psnr" in metric) + mark, _tone(gain))


def counted(number: int, noun: str) -> str:
    """Return ``1 point`` or ``2 points``."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _tone(gain: float) -> Tone:
    return "good" if gain > 0 else "bad" if gain < 0 else ""
