"""One picture of a frame's original, prediction, residual and reconstruction."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from wavebench.video.frames import Array

RESIDUAL_GAIN = 4
_PANEL_SIDE = 704
"""Small frames are enlarged by a whole factor up to this size, so that motion can be seen."""
_CAPTION, _GAP = 28, 6
_COLOURS = ("#ff2a1f", "#008cff", "#00b33c", "#d926ff")
"""One for each reference. All show on black and on white."""


def draw_panels(
    original: Array | None,
    prediction: Array | None,
    decoded: Array,
    motions: Sequence[Array],
    peak: int,
) -> Image.Image:
    """Lay out luma planes, with ``motions``, each rows of (y0, x0, y1, x1), on the prediction."""
    zoom = max(_PANEL_SIDE // max(decoded.shape), 1)

    def grey(samples: Array, gain: int = 1, middle: int = 0) -> Image.Image:
        levels = np.clip(np.rint(samples * (255 * gain / peak) + middle), 0, 255).astype(np.uint8)
        return Image.fromarray(levels.repeat(zoom, 0).repeat(zoom, 1)).convert("RGB")

    def scored(title: str, samples: Array) -> str:
        if original is None:
            return title
        error = np.mean(np.square(original.astype(float) - samples))
        return (
            f"{title}: {10 * np.log10(peak * peak / error):.2f} dB" if error else f"{title}: exact"
        )

    panels = {} if original is None else {"original": grey(original)}
    if prediction is not None:
        predicted = grey(prediction)
        for index, lines in enumerate(motions):
            _draw_lines(predicted, lines * zoom, _COLOURS[index % len(_COLOURS)])
        panels[scored("prediction and motion" if motions else "prediction", prediction)] = predicted
        title, target = (
            ("decoded residual", decoded) if original is None else ("residual", original)
        )
        panels[f"{title} x{RESIDUAL_GAIN}"] = grey(target - prediction, RESIDUAL_GAIN, 128)
    note = " (the stream shows no prediction)" if prediction is None else ""
    panels[scored(f"reconstruction{note}", decoded)] = grey(decoded)
    return _sheet(panels)


def _draw_lines(image: Image.Image, lines: Array, colour: str) -> None:
    pen, reach = ImageDraw.Draw(image), 4 * max(image.size)
    for y0, x0, y1, x1 in np.clip(np.nan_to_num(lines), -reach, reach).tolist():
        pen.rectangle((x0 - 1, y0 - 1, x0 + 1, y0 + 1), colour)
        pen.line((x0, y0, x1, y1), colour)


def _sheet(panels: dict[str, Image.Image]) -> Image.Image:
    width, height = next(iter(panels.values())).size
    across, down = max(width, 420) + _GAP, height + _CAPTION
    columns = 2 if len(panels) == 4 else len(panels)
    sheet = Image.new(
        "RGB", (columns * across + _GAP, len(panels) // columns * down + _GAP), "#222"
    )
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(15)
    for index, (title, image) in enumerate(panels.items()):
        x, y = _GAP + index % columns * across, index // columns * down
        pen.text((x, y + 6), title, "white", font)
        sheet.paste(image, (x, y + _CAPTION))
    return sheet
