"""x264, x265, SVT-AV1 and libvpx, tuned for PSNR. They reach a rate through their CRF."""

import math
import os
import re
from typing import Any, Literal, Self, TypeAlias

from pydantic import model_validator

from wavebench.api import param
from wavebench.api.scheme import Chroma
from wavebench_plugins.anchors.base import Anchor
from wavebench_plugins.anchors.search import Scale

_Preset: TypeAlias = Literal[
    "ultrafast",
    "superfast",
    "veryfast",
    "faster",
    "fast",
    "medium",
    "slow",
    "slower",
    "veryslow",
    "placebo",
]
_QP = "A fixed quantiser, in place of a rate."
_CRF = "A constant rate factor, in place of a rate."
_SPEED = "Trades time for compression."


def _joined(settings: dict[str, object]) -> str:
    return ":".join(f"{key}={value}" for key, value in settings.items())


class _CrfAnchor(Anchor):
    qp: int | None = None
    crf: float | None = None

    @model_validator(mode="after")
    def _one_quality(self) -> Self:
        if self.qp is not None and self.crf is not None:
            raise ValueError("set qp or crf, not both")
        return self

    def needs_budget(self) -> bool:
        return self.qp is None and self.crf is None

    def quality(self, level: float | None) -> dict[str, object]:
        """Return the one setting that decides the quality."""
        if self.qp is not None:
            return {"qp": self.qp}
        return {"crf": f"{self.crf if level is None else level:g}"}


class X264(_CrfAnchor):
    """H.264/AVC by x264."""

    name = "x264"
    encoder, decoder = "libx264", "h264"
    scale = Scale(1, 51, typical=24, halving=6)

    qp: int | None = param(None, _QP, ge=0, le=69)
    crf: float | None = param(None, _CRF, ge=0, le=51)
    preset: _Preset = param("medium", _SPEED)

    def options(self, level: float | None) -> dict[str, str]:
        settings = self.quality(level) | {"keyint": self.period or "infinite"}
        if self.delay == "low":
            settings["bframes"] = 0
        return {"preset": self.preset, "tune": "psnr", "x264-params": _joined(settings)}

    def payload(self, data: bytes) -> bytes:
        """Drop SEI units (type 6), in which x264 spells out its settings."""
        return re.sub(rb"\x00?\x00\x00\x01\x06.*?(?=\x00?\x00\x00\x01|\Z)", b"", data, flags=re.S)


class X265(_CrfAnchor):
    """H.265/HEVC by x265."""

    name = "x265"
    encoder, decoder = "libx265", "hevc"
    scale = Scale(0, 51, typical=24, halving=6)
    sides = (64, 16384, 16384)

    qp: int | None = param(None, _QP, ge=0, le=51)
    crf: float | None = param(None, _CRF, ge=0, le=51)
    preset: _Preset = param("medium", _SPEED)

    def options(self, level: float | None) -> dict[str, str]:
        settings = self.quality(level) | {"keyint": self.period or -1, "info": 0}
        settings |= {"log-level": "none", "pools": "none", "frame-threads": 1, "wpp": 0}
        if self.delay == "low":
            settings["bframes"] = 0
        return {"preset": self.preset, "tune": "psnr", "x265-params": _joined(settings)}


class SvtAv1(_CrfAnchor):
    """AV1 by SVT-AV1."""

    name = "svt-av1"
    encoder, decoder = "libsvtav1", "libdav1d"
    scale = Scale(1, 70, typical=32, halving=12, resolution=0.25)
    sides = (64, 16384, 8704)

    qp: int | None = param(None, _QP, ge=1, le=63)
    crf: float | None = param(None, _CRF, ge=1, le=70)
    preset: int = param(6, "0 is slowest and best.", ge=0, le=13)
    ycbcr_chroma: Chroma = param("420", "The chroma format that RGB is coded in.", later=True)

    def options(self, level: float | None) -> dict[str, str]:
        os.environ.setdefault("SVT_LOG", "0")  # The library has no other switch for its banner.
        settings = self.quality(level) | {"keyint": self.period or -1, "lp": 1, "tune": 1}
        if self.qp is not None:
            settings |= {"rc": 0, "aq-mode": 0}
        settings["pred-struct"] = 1 if self.delay == "low" else 2
        return {"preset": str(self.preset), "svtav1-params": _joined(settings)}


class Vp9(_CrfAnchor):
    """VP9 by libvpx. It runs one pass, in which libvpx never reorders frames."""

    name = "vp9"
    encoder, decoder = "libvpx-vp9", "vp9"
    reorders = False
    scale = Scale(0, 63, typical=34, halving=11, resolution=0.02)

    qp: int | None = param(None, _QP, ge=0, le=63)
    crf: int | None = param(None, _CRF, ge=0, le=63)
    preset: int = param(2, "libvpx's cpu-used: 0 is slowest and best.", ge=0, le=5)

    def _level(self, level: float | None) -> float:
        return next(value for value in (level, self.crf, self.qp) if value is not None)

    def options(self, level: float | None) -> dict[str, str]:
        settings = {"crf": math.ceil(self._level(level)), "b": 0, "cpu-used": self.preset}
        settings |= {"g": self.period or 1 << 30, "qmax": 63, "lag-in-frames": 0}
        if self.qp is not None:
            settings |= {"qmin": self.qp, "qmax": self.qp}
        return {"tune": "psnr"} | {key: str(value) for key, value in settings.items()}

    def before_frame(self, context: Any, level: float | None, index: int) -> None:
        """Reach between whole CRFs, which lie 7% apart, with a cap on inter frames' quantiser."""
        level = self._level(level)
        if index > 0 and (fraction := math.ceil(level) - level):
            dither = index * 0.618 % 1
            context.qmax = max(math.ceil(level) - int(10 * fraction + dither), 0)
