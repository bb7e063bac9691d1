"""What a metric's name tells of its scale: which way is better, where it ends, and its dB form."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from wavebench.results.record import Record, Run

LOSSLESS_PSNR = 99.99
"""No error at all is written as 99.99, 100, 999.99 or infinity, depending on the program."""


@dataclass(frozen=True)
class Scale:
    """How a metric behaves as the rate rises."""

    sign: int | None = 1
    """1 if more is better, -1 if less is, and None if only the curves can tell."""
    best: float = math.inf
    """A figure that reaches this says nothing of how much rate it took."""
    caps: tuple[float, ...] = ()
    """Figures at which some programs clip the metric."""
    levels_off: float = math.inf
    """From here on, a curve that stops rising has saturated. Lower down it is at fault."""


_UNKNOWN = Scale(None, caps=(LOSSLESS_PSNR, 100, 999.99))
_SCALES = {
    r"^(neg|minus|inv_|one_minus|1_)": _UNKNOWN,
    r"psnr": Scale(1, LOSSLESS_PSNR, (60, 72, 84, 99), 50),  # libvmaf clips at 6 * depth + 12
    r"(^|_)(f?lpips|dists|dssim|fid|kid|r?mse|mae|cambi|niqe|butteraugli|gmsd|nlpd|pieapp)"
    r"($|[_\d])|error|distortion": Scale(-1, 0),
    r"ssim.*_db$": Scale(1, LOSSLESS_PSNR, (60, 72, 84), 30),
    r"vmaf|ssimulacra2": Scale(1, 100, (), 95),
    r"ssim(_|$)": Scale(1, 1, (), 0.995),
}


def scale_of(metric: str) -> Scale:
    """Return the scale of a metric."""
    name = metric.lower().replace("-", "_")
    return next((scale for words, scale in _SCALES.items() if re.search(words, name)), _UNKNOWN)


def better(metric: str) -> int:
    """Return -1 if less of a metric is better, as of LPIPS, and otherwise 1."""
    return scale_of(metric).sign or 1


def is_lossless(record: Record) -> bool:
    """Return whether a point has no error, by every PSNR that it has."""
    figures = [value for name, value in record.metrics.items() if "psnr" in name]
    return bool(figures) and min(figures) >= LOSSLESS_PSNR


def has_decibels(metric: str) -> bool:
    """Return whether a metric runs up to 1, and so has the form -10 log10(1 - x)."""
    return scale_of(metric).best == 1


def from_decibels(value: float) -> float:
    """Return the plain form of an SSIM in dB."""
    return 1 - math.pow(10, -max(value, -100) / 10)


def with_decibels(runs: Sequence[Run], name: str | None) -> list[Run]:
    """If ``name`` is such as ``ms_ssim_db``, work it out for each point with the plain figure."""
    metric = (name or "").lower().replace("-", "_")
    plain = metric.removesuffix("_db")
    if plain == metric or not has_decibels(plain):
        return list(runs)

    def filled(record: Record) -> Record:
        if metric in record.metrics or plain not in record.metrics:
            return record
        decibels = -10 * math.log10(max(1 - record.metrics[plain], 1e-10))
        return replace(record, metrics=record.metrics | {metric: decibels})

    return [replace(run, records=[filled(record) for record in run.records]) for run in runs]
