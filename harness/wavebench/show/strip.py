"""The strip: one frame with a box on it, and that box enlarged for the original and each point."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from wavebench.api import Format, Frame
from wavebench.errors import InputError
from wavebench.show.playback import Playback, Shot, scored_planes
from wavebench.video.colour import convert

_PANEL_HEIGHT = 480
"""Crops are enlarged by a whole factor to at least this height: 4 cm in print, at `DPI`."""
DPI = 300
_FONTS = ("DejaVuSans.ttf", "Arial.ttf", "arial.ttf")
"""These know more scripts than Pillow's own, which is the last resort."""
_BOX = "#ffd400"

Font = ImageFont.FreeTypeFont | ImageFont.ImageFont


@dataclass(frozen=True)
class Crop:
    """A rectangle of luma samples."""

    x: int
    y: int
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}+{self.x}+{self.y}"

    @classmethod
    def parse(cls, text: str, format: Format) -> "Crop":
        """Read ``WxH+X+Y``, which must lie within the frame."""
        if not (match := re.fullmatch(r"(\d{1,9})x(\d{1,9})\+(\d{1,9})\+(\d{1,9})", text)):
            raise InputError(f"--crop {text}: write WxH+X+Y, such as 64x64+120+40")
        width, height, x, y = map(int, match.groups())
        if not (0 < width <= format.width - x and 0 < height <= format.height - y):
            raise InputError(
                f"--crop {text}: this is empty, or reaches past the frame of "
                f"{format.width}x{format.height}"
            )
        return cls(x, y, width, height)

    @property
    def box(self) -> tuple[int, int, int, int]:
        """Left, top, right and bottom."""
        return self.x, self.y, self.x + self.width, self.y + self.height


def make_strip(playback: Playback, frame: int, crop: Crop | None) -> tuple[Image.Image, Crop]:
    """Play the points, and return the strip of one frame with the crop that it shows."""
    format = playback.clip.format
    [shot] = [shot for shot in playback if shot.index == frame]
    crop = crop or telling_crop(shot, format)
    zoom = max(min(-(-_PANEL_HEIGHT // crop.height), 2 * _PANEL_HEIGHT // crop.width), 1)
    size = crop.width * zoom, crop.height * zoom
    original, *decoded = (
        _image(f, format) for f in (shot.original, *(t.frame for t in shot.takes))
    )
    captions = [["original"]] + [
        [player.point.record.method, f"{player.bpp:#.3g} bpp, {player.psnr[frame]:.2f} dB"]
        for player in playback.players
    ]
    panels = [i.crop(crop.box).resize(size, Image.Resampling.NEAREST) for i in (original, *decoded)]
    where = [playback.players[0].point.record.sequence] + [f"frame {frame}"] * (
        len(playback.clip) > 1
    )
    if (crop.width, crop.height) == original.size:
        captions[0].append(", ".join(where))
        return _sheet(panels, captions), crop
    return _sheet([_overview(original, crop, size[1]), *panels], [where, *captions]), crop


def telling_crop(shot: Shot, format: Format) -> Crop:
    """Return the square in which the first and last point differ most, whichever is the better.

    For a single point, that is where it differs most from the original.
    """
    from scipy.ndimage import uniform_filter

    least = min(format.width, format.height)
    side = min(max(least // 3, 32), least, 160)
    other = shot.takes[0].frame if len(shot.takes) > 1 else shot.original
    difference = scored_planes(shot.takes[-1].frame, format) - scored_planes(other, format)
    means = uniform_filter(np.square(difference).sum(axis=0), side)[side // 2 :, side // 2 :]
    inside = means[: format.height - side + 1, : format.width - side + 1]
    y, x = np.unravel_index(inside.argmax(), inside.shape)
    return Crop(int(x), int(y), side, side)


def _image(frame: Frame, format: Format) -> Image.Image:
    rgb = np.stack(convert(frame, format, format.as_rgb()), axis=-1)
    return Image.fromarray(np.rint(rgb * (255 / format.peak)).astype(np.uint8))


def _overview(original: Image.Image, crop: Crop, height: int) -> Image.Image:
    scale = min(height / original.height, 4 * _PANEL_HEIGHT / original.width)
    size = max(round(original.width * scale), 1), max(round(original.height * scale), 1)
    image = original.resize(size, Image.Resampling.LANCZOS)
    box = [round(edge * scale) for edge in crop.box]
    ImageDraw.Draw(image).rectangle(box, outline=_BOX, width=max(height // 120, 2))
    return image


def _font(size: int) -> Font:
    for name in _FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)


def _sheet(panels: Sequence[Image.Image], captions: Sequence[Sequence[str]]) -> Image.Image:
    """Set panels in a row, over captions in the largest type at which all of them fit."""
    captions = [[" ".join(line.split()) for line in lines] for lines in captions]
    height = max(panel.height for panel in panels)
    size = max(height, _PANEL_HEIGHT) // 14
    spans = [max(map(_font(size).getlength, lines)) + size for lines in captions]
    fit = min(panel.width / span for panel, span in zip(panels, spans, strict=True))
    shrink = min(max(fit, 0.6), 1)
    font, gap, leading = _font(int(size * shrink)), size // 3, round(1.3 * size * shrink)
    widths = [max(p.width, round(span * shrink)) for p, span in zip(panels, spans, strict=True)]
    whole = sum(widths) + gap * (len(panels) - 1), height + 2 * (gap + leading)
    sheet, left = Image.new("RGB", whole, "white"), 0
    pen = ImageDraw.Draw(sheet)
    for panel, lines, width in zip(panels, captions, widths, strict=True):
        sheet.paste(panel, (left + (width - panel.width) // 2, height - panel.height))
        for row, line in enumerate(lines):
            pen.text((left + width / 2, height + gap + row * leading), line, "black", font, "ma")
        left += width + gap
    return sheet
