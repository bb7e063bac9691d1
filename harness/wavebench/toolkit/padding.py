"""Margins around a plane. On a small one, `numpy.pad` spends most of its time on its arguments."""

import numpy as np

from wavebench.api import Array


def pad(plane: Array, rows: tuple[int, int], cols: tuple[int, int], edge: bool = True) -> Array:
    """Return a plane with (before, after) more rows and columns: its edge repeated, or zeros."""
    (height, width), top, left = plane.shape, rows[0], cols[0]
    out = (np.empty if edge else np.zeros)((height + sum(rows), width + sum(cols)), plane.dtype)
    inner = out[top : top + height]
    inner[:, left : left + width] = plane
    if edge:
        inner[:, :left], inner[:, left + width :] = plane[:, :1], plane[:, -1:]
        out[:top], out[top + height :] = inner[0], inner[-1]
    return out
