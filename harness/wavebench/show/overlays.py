"""Turns a frame's trace and its stages' layers into what is drawn over the picture."""

from collections.abc import Mapping, Sequence

import numpy as np

from wavebench.api import Array, BlockMotion, Motion, Shape
from wavebench.api.layers import Lines, Map
from wavebench.toolkit.motion.mesh import MeshMotion

Overlay = Map | list[Lines]
"""A map, or a set of lines for each reference."""

VECTORS, PARTITIONS, MESH = "vectors", "partitions", "mesh"


def overlays(
    motions: Sequence[Motion], layers: Mapping[str, Map | Lines], shape: Shape
) -> dict[str, Overlay]:
    """Return all that can be drawn, by name. A stage's layer replaces the one made from motion."""
    found: dict[str, Overlay] = {}
    if motions:
        found[VECTORS] = [_vectors(motion) for motion in motions]
        if isinstance(first := motions[0], BlockMotion):
            found[PARTITIONS] = [_grid(first.block, shape)]
        elif type(first).segments is not Motion.segments:
            found[MESH] = [Lines(first.segments())]
    for name, layer in layers.items():
        if isinstance(layer, Lines):
            found[name] = [layer]
        else:
            found[name] = (
                [_squares(layer, shape)] if name == PARTITIONS and not layer.labels else layer
            )
    return found


def cell_size(layer: Map, shape: Shape) -> tuple[float, float]:
    """Return the luma samples that one value of a map covers, down and across."""
    rows, columns = layer.values.shape
    down, across = layer.block or (shape[0] / rows, shape[1] / columns)
    return float(down), float(across)


def _vectors(motion: Motion) -> Lines:
    if isinstance(motion, MeshMotion):
        return Lines(np.hstack([motion.vertices, motion.vertices + motion.vectors]))
    return Lines(Motion.segments(motion))


def _grid(block: Shape, shape: Shape) -> Lines:
    across = [(y, 0, y, shape[1]) for y in range(0, shape[0], block[0])]
    down = [(0, x, shape[0], x) for x in range(0, shape[1], block[1])]
    return Lines(np.array([*across, *down]))


def _squares(sides: Map, shape: Shape) -> Lines:
    """Outline aligned squares, given the side of the square that each cell lies in."""
    height, width = cell_size(sides, shape)
    y, x = np.indices(sides.values.shape) * np.array([height, width])[:, None, None]
    side: Array = np.maximum(sides.values, 1)
    tops = np.stack([y, x, y, x + width], -1)[y % side == 0]
    lefts = np.stack([y, x, y + height, x], -1)[x % side == 0]
    return Lines(np.concatenate([tops, lefts]))
