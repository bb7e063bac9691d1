"""Sizes, frame rates and pixel formats, in the ways that people write them."""

import re
from dataclasses import dataclass
from fractions import Fraction

from wavebench.errors import InputError, suggest
from wavebench.video.frames import Format

NAMED_SIZES = {
    "sqcif": (128, 96),
    "qsif": (176, 120),
    "qcif": (176, 144),
    "sif": (352, 240),
    "cif": (352, 288),
    "4sif": (704, 480),
    "4cif": (704, 576),
    "16cif": (1408, 1152),
    "qvga": (320, 240),
    "vga": (640, 480),
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "2160p": (3840, 2160),
    "4320p": (7680, 4320),
}
"""(width, height)."""

_NTSC = {"23.976": 24, "23.98": 24, "29.97": 30, "59.94": 60, "119.88": 120, "14.985": 15}
_NUMBER = r"\d{1,10}(?:\.\d{0,17})?|\.\d{1,17}"
_MAX_FPS_TERM = 2**31 - 1


def parse_size(value: object) -> tuple[int, int]:
    """Return the (width, height) that ``352x288``, ``cif`` or a pair of numbers stands for."""
    text = "x".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
    text = text.strip().lower()
    if text in NAMED_SIZES:
        return NAMED_SIZES[text]
    match = re.fullmatch(r"(\d{1,12})\s*[x\N{MULTIPLICATION SIGN}]\s*(\d{1,12})", text)
    if not match:
        raise InputError(f"{text[:40]!r} is not a size: write WIDTHxHEIGHT, such as 352x288")
    checked = Format(int(match[1]), int(match[2]))
    return checked.width, checked.height


def parse_fps(value: object) -> Fraction:
    """Return the frame rate that ``30``, ``30:1``, ``30000/1001`` or ``29.97`` stands for.

    The usual roundings of the NTSC rates mean those rates: 29.97 is 30000/1001.
    """
    text = str(value).strip().lower()
    match = re.fullmatch(rf"({_NUMBER})(?:\s*[:/]\s*({_NUMBER}))?\s*(?:fps|hz)?", text)
    if not match or not Fraction(match[1]) or not Fraction(match[2] or 1):
        raise InputError(
            f"{text[:40]!r} is not a frame rate: write a number above zero, such as 30, 29.97 "
            "or 30000/1001"
        )
    fps = Fraction(match[1]) / Fraction(match[2] or 1)
    if match[2] is None and fps.denominator > 1:
        for rounded, whole in _NTSC.items():
            exact = Fraction(1000 * whole, 1001)
            if fps == Fraction(rounded) or abs(fps - exact) < Fraction(1, 10000):
                return exact
        fps = fps.limit_denominator(1_000_000)
    if not fps or max(fps.numerator, fps.denominator) > _MAX_FPS_TERM:
        raise InputError(f"a frame rate of {text} is out of range: write a ratio such as 30:1")
    return fps


@dataclass(frozen=True)
class PixelFormat:
    """How a file lays out a frame's samples."""

    chroma: str = "420"
    bit_depth: int = 8
    packing: str = "planar"
    """``planar``, ``big-endian``, ``yv12``, ``nv12``, ``nv21``, ``yuyv``, ``uyvy``, ``packed``
    (Y, U and V of each pixel together), or FFmpeg's name of a layout that it unpacks."""

    @property
    def by_ffmpeg(self) -> bool:
        """Whether it takes FFmpeg to unpack it."""
        return _without_order(self.packing) in _BY_FFMPEG

    def frame_bytes(self, format: Format) -> int:
        """Return the size of a stored frame."""
        if self.packing == "v210":  # 48 pixels take 128 bytes, and rows are padded to that.
            return -(-format.width // 48) * 128 * format.height
        if self.by_ffmpeg and (size := _BY_FFMPEG[_without_order(self.packing)][2]):
            return size * format.pixels
        return sum(height * width for height, width in format.shapes) * format.dtype.itemsize


_BY_FFMPEG = {
    **{
        f"p{digit}{depth}": (chroma, depth, 0)
        for digit, chroma in (("0", "420"), ("2", "422"), ("4", "444"))
        for depth in (10, 12, 16)
    },
    **{f"y2{depth}": ("422", depth, 0) for depth in (10, 12, 16)},
    **dict.fromkeys(("nv16", "yvyu422"), ("422", 8, 0)),
    **dict.fromkeys(("nv20", "v210"), ("422", 10, 0)),
    **dict.fromkeys(("nv24", "nv42", "vyu444"), ("444", 8, 0)),
    **dict.fromkeys(("vuya", "vuyx", "ayuv", "uyva"), ("444", 8, 4)),
    **dict.fromkeys(("xv30", "v30x"), ("444", 10, 4)),
    "xv36": ("444", 12, 8),
    **dict.fromkeys(("xv48", "ayuv64"), ("444", 16, 8)),
    **dict.fromkeys(("rgb24", "bgr24", "gbrp"), ("rgb", 8, 0)),
    **dict.fromkeys(("rgba", "bgra", "argb", "abgr", "rgb0", "bgr0"), ("rgb", 8, 4)),
    **{f"gbrp{depth}": ("rgb", depth, 0) for depth in (10, 12, 14, 16)},
    **dict.fromkeys(("rgb48", "bgr48"), ("rgb", 16, 0)),
    **dict.fromkeys(("rgba64", "bgra64"), ("rgb", 16, 8)),
}
"""Chroma, depth, and the bytes of a pixel where they are more than planes would take."""
_FOURCCS = {
    **{"yvyu": "yvyu422", "y410": "xv30", "y412": "xv36", "y416": "xv48", "v410": "v30x"},
    **{"v308": "vyu444", "v408": "uyva", "rgb888": "rgb24", "bgr888": "bgr24"},
    **{"i010": "yuv420p10", "i210": "yuv422p10", "i410": "yuv444p10", "i012": "yuv420p12"},
    **{"y800": "gray", "y10": "gray10", "y12": "gray12", "y16": "gray16"},
    **{"yuv420sp": "nv12", "420sp": "nv12", "yuv422sp": "nv16", "yuv444sp": "nv24"},
}
"""Other names, with FFmpeg's for the same layout."""


_ALIASES = {
    "i420": PixelFormat(),
    "iyuv": PixelFormat(),
    "y8": PixelFormat("mono"),
    "yv12": PixelFormat(packing="yv12"),
    "yv16": PixelFormat("422", packing="yv12"),
    "yv24": PixelFormat("444", packing="yv12"),
    "yuv24": PixelFormat("444", packing="packed"),
    "2vuy": PixelFormat("422", packing="uyvy"),
    "nv12": PixelFormat(packing="nv12"),
    "nv21": PixelFormat(packing="nv21"),
    "yuy2": PixelFormat("422", packing="yuyv"),
    "yuyv": PixelFormat("422", packing="yuyv"),
    "yuyv422": PixelFormat("422", packing="yuyv"),
    "uyvy": PixelFormat("422", packing="uyvy"),
    "uyvy422": PixelFormat("422", packing="uyvy"),
}
_PLANAR = re.compile(r"(?:(?:yuvj?|p|i)?(420|422|444|411|400)p?|gray|grey|mono)(\d\d?)?(le|be)?")
_COMMON = ("yuv420p", "yuv422p", "yuv444p", "yuv411p", "gray", "yuv420p10le", "nv12", "uyvy422")


def _without_order(name: str) -> str:
    return re.sub("[lb]e$", "", name)


def find_pixel_format(name: str) -> PixelFormat | None:
    """Return the pixel format of that name, if there is one. Names follow FFmpeg's."""
    name = name.strip().lower().replace(":", "")
    name = _FOURCCS.get(name, name)
    if (stem := _without_order(name)) in _BY_FFMPEG:
        chroma, depth, _ = _BY_FFMPEG[stem]
        order = "" if depth == 8 or stem == "v210" else name.removeprefix(stem) or "le"
        return PixelFormat(chroma, depth, stem + order)
    match = _PLANAR.fullmatch(name)
    if not match or not 8 <= (depth := int(match[2] or 8)) <= 16:
        return _ALIASES.get(name)
    chroma = "mono" if match[1] in (None, "400") else match[1]
    return PixelFormat(chroma, depth, "big-endian" if match[3] == "be" else "planar")


def parse_format(value: object) -> PixelFormat:
    """Return the pixel format that a name such as ``yuv420p10le`` or ``gray`` stands for."""
    if (found := find_pixel_format(str(value))) is None:
        raise InputError(f"unknown pixel format {str(value)[:40]!r}. {suggest(value, _COMMON)}")
    return found


def format_name(format: Format) -> str:
    """Return FFmpeg's name for the planar layout of ``format``."""
    name = {"mono": "gray", "rgb": "gbrp"}.get(format.chroma, f"yuv{format.chroma}p")
    return name if format.bit_depth == 8 else f"{name}{format.bit_depth}le"


def describe(format: Format) -> str:
    """Return a short text such as ``352x288 yuv420p, 30 fps``."""
    rate = "no frame rate" if format.fps is None else f"{float(format.fps):.5g} fps"
    layout = f"{format.bit_depth}-bit RGB" if format.is_rgb else format_name(format)
    return f"{format.width}x{format.height} {layout}, {rate}"
