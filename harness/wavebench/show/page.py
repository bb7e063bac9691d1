"""The page: one HTML file that holds its frames, its style and its script."""

import html
import json
from collections import deque
from dataclasses import dataclass
from importlib.resources import files
from string import Template
from typing import Any

from wavebench.show.overlays import VECTORS
from wavebench.show.packing import CLEAR, LINE_UNIT, pack_shot
from wavebench.show.playback import Playback, Player
from wavebench.video.colour import rgb_weights
from wavebench.video.settings import describe

MOST_BYTES = 30_000_000
"""The size that a page stays under, unless its frames are named or one alone is larger."""
_FIXED_BYTES, _BYTES_PER_FIGURES = 100_000, 50
"""Bounds on the style, script and names, and on one point's bits and PSNR for one frame."""
_SCRIPTS = (
    "unpack.js",
    "paint.js",
    "layers.js",
    "stage.js",
    "timeline.js",
    "controls.js",
    "input.js",
)


@dataclass(frozen=True)
class Page:
    """A page, and the frames whose pictures it holds."""

    content: bytes
    frames: range


def make_page(playback: Playback, frame: int | None, frames: range | None) -> Page:
    """Play the points into a page that opens at ``frame``, and holds what fits around it."""
    first, blocks = _pictures(playback, frame or 0, frames)
    held = range(first, first + len(blocks))
    if frame is None:
        frame = held[:2][-1]  # The first frame of a clip has no motion to look at.
    sequence = playback.players[0].point.record.sequence
    methods = " and ".join(player.point.record.method for player in playback.players)
    facts = {"sequence": sequence, "first": first, "opening": frame, **_facts(playback)}
    text = Template(_asset("page.html")).substitute(
        title=html.escape(f"{methods} on {sequence}"),
        style=_asset("page.css"),
        data="\n".join([_block("facts", facts), *blocks]),
        script="\n".join(map(_asset, _SCRIPTS)),
    )
    return Page(text.encode(errors="replace"), held)


def _pictures(playback: Playback, centre: int, frames: range | None) -> tuple[int, deque[str]]:
    """Return the first frame that the page holds, and a block for it and each that follows."""
    format, coded = playback.clip.format, [player.coded_format for player in playback.players]
    room = MOST_BYTES - _FIXED_BYTES - _BYTES_PER_FIGURES * len(playback.clip) * len(coded)
    blocks, first, full = deque[str](), frames.start if frames else 0, False
    for shot in playback:
        if full or (frames and shot.index not in frames):
            continue
        blocks.append(_block("frame", pack_shot(shot, format, coded)))
        room -= len(blocks[-1]) + 1
        while room < 0 and not frames and len(blocks) > 1:
            if centre - first > first + len(blocks) - 1 - centre:
                room, first = room + len(blocks.popleft()) + 1, first + 1
            else:
                room, full = room + len(blocks.pop()) + 1, True
    return first, blocks


def _facts(playback: Playback) -> dict[str, Any]:
    format = playback.clip.format
    in_colour = format.chroma != "mono" and not format.is_rgb
    return {
        "video": describe(format),
        "width": format.width,
        "height": format.height,
        "peak": format.peak,
        "fps": float(format.fps or 25),
        "planes": "RGB" if format.is_rgb else "YUV"[: len(format.shapes)],
        "subsampling": format.subsamplings[-1],
        "toRgb": [list(map(float, row)) for row in rgb_weights(format)] if in_colour else None,
        "metric": playback.metric,
        "notes": playback.notes,
        "points": [_point(player) for player in playback.players],
        "lineUnit": LINE_UNIT,
        "clear": CLEAR,
        "arrows": VECTORS,
    }


def _point(player: Player) -> dict[str, Any]:
    return {
        "method": player.point.record.method,
        "setting": player.point.setting,
        "bpp": player.bpp,
        "psnr": [round(value, 4) for value in player.psnr],
        "bits": [[bits["header"], bits["motion"], bits["texture"]] for bits in player.frame_bits],
    }


def _block(kind: str, data: dict[str, Any]) -> str:
    """Return JSON as an element that no text within it can end."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return f'<script type="application/json" class="{kind}">{text}</script>'


def _asset(name: str) -> str:
    return (files("wavebench.show") / "assets" / name).read_text("utf-8")
