"""A frame as JSON, with its arrays deflated without loss. ``assets/unpack.js`` is the reverse."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from wavebench.api import Array, Format
from wavebench.api.layers import Map
from wavebench.show.overlays import Overlay, cell_size
from wavebench.show.playback import Shot, Take
from wavebench.video.colour import convert

LINE_UNIT = 16
"""Lines are kept to this fraction of a sample."""
CLEAR = 255
"""The level of a map's cell that has no value."""
_FARTHEST = 1 << 20


def pack_shot(shot: Shot, format: Format, coded: Sequence[Format]) -> dict[str, Any]:
    """Return all that the page holds of a frame. ``coded`` is what each point's scheme saw."""
    takes = [_take(take, format) for take in shot.takes]
    for take, own in zip(takes, coded, strict=True):
        if format.is_rgb and "prediction" in take:
            take["target"] = pack(convert(shot.original, format, own)[0])
    return {"original": [pack(plane) for plane in shot.original], "takes": takes}


def pack(array: Array) -> dict[str, Any]:
    """Deflate the differences along the rows of a 2-D array of integers, a byte plane at a time."""
    steps = np.diff(array, prepend=array.dtype.type(0)).astype(array.dtype.newbyteorder("<"), "C")
    planes = steps.view(np.uint8).reshape(-1, array.itemsize).T.tobytes()
    deflate = zlib.compressobj(strategy=zlib.Z_RLE)
    data = base64.b64encode(deflate.compress(planes) + deflate.flush()).decode()
    return {"shape": array.shape, "bytes": array.itemsize, "data": data}


def _take(take: Take, format: Format) -> dict[str, Any]:
    packed: dict[str, Any] = {
        "planes": [pack(plane) for plane in take.frame],
        "layers": [
            {"name": str(name), **_overlay(overlay, format)}
            for name, overlay in take.overlays.items()
        ],
    }
    if take.prediction is not None and take.prediction.shape == format.shapes[0]:
        prediction = np.rint(np.nan_to_num(take.prediction)).clip(0, format.peak)
        # It differs little from the decoded plane, and so deflates far better against it.
        packed["prediction"] = pack(prediction.astype(format.dtype) - take.frame[0])
    return packed


def _overlay(overlay: Overlay, format: Format) -> dict[str, Any]:
    if isinstance(overlay, Map):
        return {"cell": cell_size(overlay, format.shapes[0]), **_levels(overlay)}
    groups = [lines.rows[np.isfinite(lines.rows).all(axis=1)] for lines in overlay]
    bounded = (rows.astype(float).clip(-_FARTHEST, _FARTHEST) for rows in groups)
    lines = [pack(np.rint(rows.T * LINE_UNIT).astype(np.int32)) for rows in bounded if rows.size]
    return {"kind": "lines", "lines": lines}


def _levels(layer: Map) -> dict[str, Any]:
    """Reduce a map to a byte for each cell. Whole numbers that span fewer than 255 stay exact."""
    values = layer.values.astype(float)
    if layer.labels:
        labels = layer.labels[:CLEAR]
        shown, levels = np.isin(values, range(len(labels))), values
        facts: dict[str, Any] = {"kind": "labels", "labels": labels}
    elif layer.values.dtype == bool:
        shown, levels, facts = layer.values, values, {"kind": "mask"}
    else:
        shown = np.isfinite(values)
        known = values[shown] if shown.any() else np.zeros(1)
        low, high = float(known.min()), float(known.max())
        whole = high - low < CLEAR and np.array_equal(known, np.rint(known))
        step = 1.0 if whole or high == low else (high - low) / (CLEAR - 1)
        levels = np.rint((values - low) / step)
        facts = {"kind": "heat", "low": low, "high": high, "step": step}
    return {**facts, "levels": pack(np.where(shown, levels, CLEAR).astype(np.uint8))}
