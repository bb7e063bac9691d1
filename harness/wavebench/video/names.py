"""What the name of a raw file says of its size, frame rate and pixel format."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from wavebench.errors import InputError
from wavebench.video.frames import Matrix, Range
from wavebench.video.settings import NAMED_SIZES, PixelFormat, find_pixel_format, parse_fps

_RATE = r"[1-9]\d{0,2}(?:\.\d{1,3})?"
_UNIT = r"[_ -]?(?:fps|hz)"
_AFTER_SIZE = r"(?:\dx\d+p?[_@p -]|(?<!\d)(?:720|1080|2160|4320)p_?)"
_CHROMA = r"(?:420|422|444|400)"
_DEPTH = r"(8|9|1[0-6])"
_START, _END = r"(?<![a-z0-9])", r"(?![a-z0-9])"
_RESPELLINGS = (
    (r"(?<!\d)(23|29|59|119)[_p,-](97|976|98|94|88)(?![0-9x])", r"\1.\2"),
    (r"(?<![\dx])(23|29|59|119)(970?|976|98|940?|88)(?![0-9x]|[_-]?(?:k|frames))", r"\1.\2"),
    (rf"(?<!\d)(7|12)[_p,](5)(?={_UNIT})", r"\1.\2"),
    *((rf"(?<!\d){rate}000[_:-]1001(?!\d)", f"{rate / 1.001:.3f}") for rate in (24, 30, 60)),
    (rf"{_START}4[_:.-]([024])[_:.-]([024]){_END}", r"4\1\2"),
    (rf"(?<![0-9x])({_CHROMA}p?)(?=\d\d?[_-]?b(?!e))", r"\1_"),
    (rf"\d(?:fps|hz|bits?)(?=\d|yuv)|\db(?={_CHROMA})", r"\g<0>_"),
    (r"packed|interleaved", r"_\g<0>_"),
    (r"(?<=\d)\s?[\N{MULTIPLICATION SIGN}x]\s?(?=\d)|(?<=\d)_x_(?=\d)", "x"),
    (rf"{_START}w(\d+)[_-]?h(\d+)", r"\1x\2"),
    (r"semi[_-]?planar", "sp"),
)
"""Each brings another way to write a fact into the usual one."""
_STATED_RATE = (
    rf"(?<!\d)(?<!\d\.)({_RATE})(?:fps|hz)",
    rf"{_START}fps=?({_RATE})(?!\d)",
    rf"(?<![\d.x])(?!{_CHROMA})({_RATE}){_UNIT}",
    rf"{_START}fps[_-]({_RATE})(?!\d)",
    rf"\dx\d+[_-](24|25|30|50|60|\d\d\.\d+)p{_END}",
)
_STATED_DEPTH = (
    rf"{_START}{_DEPTH}(?:[_ -]?bits?|b|bp[cp]|le|be)(?![a-z])",
    rf"(?<=[a-z]){_DEPTH}bits?(?![a-z])",
    rf"{_START}(?:bits?|bd|depth|bitdepth)[_-]?{_DEPTH}{_END}",
    rf"{_START}p(8|10|12|16)(?:le|be)?{_END}",
    rf"{_START}(8)(?=[_-](?:yuv|p|i)?{_CHROMA}p?{_END})",
)
_BARE_DEPTH = rf"(?:{_START}(?:b|main)?|(?<=\dp))(10|12|14|16)(?![a-z0-9]|\.\d|{_UNIT})"
_MATRICES: dict[Matrix, str] = {
    "bt601": r"(bt|rec)[_.-]?601",
    "bt709": r"(bt|rec)[_.-]?709|_709[_.]",
    "bt2020": r"(bt|rec)[_.-]?2020",
}
_UNREADABLE = r"(?:yuvj?|p|i)(?:410|440)p\w*|yuv4[14]0|yuva4\w+|y[uv][uv]9|y41p|bayer"


@dataclass(frozen=True)
class Named:
    """The facts that a name states. The others are None."""

    size: tuple[int, int] | None
    fps: Fraction | None
    pixels: PixelFormat | None
    depth: int | None
    range: Range | None
    matrix: Matrix | None
    words: tuple[str, ...]


def _plain(name: str) -> str:
    name = name.lower()
    for pattern, usual in _RESPELLINGS:
        name = re.sub(pattern, usual, name)
    return name


def size_in_name(name: str) -> tuple[int, int] | None:
    """Return the (width, height) that a name such as ``bus_cif`` or ``Park_416x240`` states."""
    if match := re.search(r"(?<!\d)(\d{1,5})x(\d{1,5})(?!\d)", name := _plain(name)):
        return int(match[1]), int(match[2])
    match = re.search(rf"{_START}({'|'.join(NAMED_SIZES)})(?![a-z])", name)
    return NAMED_SIZES[match[1]] if match else None


def _fps(name: str) -> Fraction | None:
    for pattern in _STATED_RATE:
        if match := re.search(pattern, name):
            return parse_fps(match[1])
    match = re.search(rf"{_AFTER_SIZE}({_RATE})(?![a-z0-9]|\.\d|[_-]?frames)", name)
    # Larger numbers are chroma formats or counts of frames.
    return parse_fps(match[1]) if match and float(match[1]) <= 120 else None


def read_name(name: str, two_bytes: bool = False) -> Named:
    """Return what a name states.

    A bare 10, as in ``a_64x48_10_420``, may be a depth or a frame rate. It is the depth if the
    name has no other and the samples are known to take ``two_bytes``.
    """
    name = _plain(name)
    words = tuple(re.split(r"[^a-z0-9]+", name))
    # A first word such as "gray" is the title, unless it can be nothing but a format.
    telling = words if re.search(r"[a-z]\d", words[0]) else words[1:]
    formats = [found for word in reversed(telling) if (found := find_pixel_format(word))]
    plain = (PixelFormat(chroma) for chroma in ("420", "422", "444"))
    pixels = next(iter(sorted(formats, key={*plain}.__contains__)), None)
    depth = pixels.bit_depth if pixels and pixels.bit_depth > 8 else None
    patterns = (*_STATED_DEPTH, _BARE_DEPTH) if two_bytes and not depth else _STATED_DEPTH
    for pattern in patterns:
        if matches := list(re.finditer(pattern, name)):
            match = matches[-1 if pattern == _BARE_DEPTH else 0]
            depth, name = int(match[1]), f"{name[: match.start()]}#{name[match.end() :]}"
            break
    full = re.search(r"yuvj|full[_-]?range", name)
    span: Range | None = "full" if full else "limited" if "limited" in words else None
    matrix = next((m for m, pattern in _MATRICES.items() if re.search(pattern, name)), None)
    return Named(size_in_name(name), _fps(name), pixels, depth, span, matrix, words)


def named_layout(named: Named) -> PixelFormat:
    """Return the pixel format that a name amounts to. What it leaves open is 8-bit 4:2:0."""
    words, suffix = set(named.words[1:]), named.words[-1]
    if odd := next((word for word in named.words if re.fullmatch(_UNREADABLE, word)), None):
        raise InputError(f"the pixel format {odd} is not supported. Convert it to yuv444p")
    if suffix in ("rgb", "bgr") and not (named.pixels and named.pixels.chroma == "rgb"):
        if named.pixels or "planar" in words or (named.depth or 8) > 8:
            raise InputError(_open_question("RGB", "rgb24, rgb48le, gbrp or gbrp10le"))
        return PixelFormat("rgb", 8, f"{suffix}24")
    pixels = named.pixels or PixelFormat("mono" if suffix == "y" else "420")
    if pixels.by_ffmpeg:
        return pixels
    pixels = replace(pixels, bit_depth=named.depth or 8)
    if pixels.packing != "planar" or pixels.chroma == "mono":
        return pixels
    if words & {"packed", "interleaved", "sp"}:
        if pixels.chroma == "444" and "sp" not in words:
            return replace(pixels, packing="packed")
        if (pixels.chroma, pixels.bit_depth) == ("420", 8) and "sp" in words:
            return replace(pixels, packing="nv12")
        raise InputError(_open_question("interleaved", "nv12, p010le, yuyv422, uyvy422 or v210"))
    big = any(re.fullmatch(r"p?\d*be|bigendian", word) for word in words)
    return replace(pixels, packing="big-endian") if big and pixels.bit_depth > 8 else pixels


def _open_question(kind: str, choices: str) -> str:
    return (
        f"its name says that it is {kind}, but not in which order. Give --format (format: in a "
        f"suite), such as {choices}"
    )


def fps_in_name(name: str) -> Fraction | None:
    """Return the rate in ``30fps``, ``50Hz``, ``720p50`` or ``416x240_50``. None is guessed."""
    return read_name(name).fps


def pixel_format_in_name(name: str) -> PixelFormat:
    """Return what words such as ``444`` and ``10bit`` state. The default is 8-bit 4:2:0."""
    return named_layout(read_name(name))
