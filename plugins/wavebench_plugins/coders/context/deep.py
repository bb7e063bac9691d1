"""The deep model: a convolutional network, in whole numbers, that corrects the large model's odds.

Three layers read a band's `surroundings` before it is coded. Five more run row by row, and also
see the rows above, what the large model expects and any `hints`. Each layer but the first of either
kind adds its rectified outputs to the map. Intra frames and others have weights of their own.
"""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from wavebench.api import Array, untimed
from wavebench.toolkit import convolution, int64, kernel, simd
from wavebench.toolkit.convolution import CHANNELS, LARGEST, SHIFT
from wavebench_plugins.coders.context import hints, model
from wavebench_plugins.coders.context.hints import Hints
from wavebench_plugins.coders.context.model import F, squash
from wavebench_plugins.coders.context.surroundings import ONE, compressed

BAND_LAYERS, ROW_LAYERS, TRAITS = 2, 4, 8
"""The layers after the first for a band and for a row; see `traits`."""
RECENT = {True: 8, False: 8 + hints.LANES}
"""The inputs of a row, by whether the frame is intra: those of `recent`, and then `hints`."""
FILES = {True: "deep-intra.npz", False: "deep-inter.npz"}
CONVOLUTIONS = "band_first", "band_layers", "row_first", "row_layers"
SIGNED, RECTIFIED = (-LARGEST, LARGEST), (0, LARGEST)


class Rows(NamedTuple):
    """The network at work on one band. Without a ``trunk`` it is idle."""

    trunk: Array
    """What it has made of the surroundings."""
    first: Array
    layers: Array
    biases: Array
    head: Array
    recent: Array
    """Its inputs for the last three rows."""
    maps: Array
    """Each layer's outputs for those rows."""
    hints: Hints


_RANKS = {"trunk": 3, "first": 1, "layers": 2, "head": 1, "recent": 3, "maps": 4}
IDLE = Rows(
    hints=hints.NONE,
    biases=np.zeros((0, 0), np.int32),
    **{name: np.zeros((0,) * rank, np.int16) for name, rank in _RANKS.items()},
)


@cache
def weights(intra: bool) -> dict[str, Array]:
    """Return what scripts/train_deep_context.py has stored, in the order of `convolve`."""
    with untimed(), files(__package__).joinpath(FILES[intra]).open("rb") as file:
        stored = dict(np.load(file))
    for part in CONVOLUTIONS:
        stored[part] = convolution.packed(stored[part])
    head = np.pad(stored["head"], ((0, CHANNELS - model.LOGITS), (0, 0)))
    return stored | {"head": convolution.packed(head[..., None, None])}


def traits(level: int, intra: bool, chroma: bool, trellis: bool) -> Array:
    """Return the inputs that are the same all over a band."""
    return np.array(
        [1, intra, chroma, intra and chroma, not trellis, *(level == n for n in (1, 2, 3))]
    )


def start(shown: Array, width: int, kind: int, facts: Array, hinted: Hints = hints.NONE) -> Rows:
    """Read the surroundings of a band of this ``kind`` and these `traits`."""
    stored = weights(bool(facts[1]))
    biases = (stored["biases"][kind].astype(np.int64) * facts).sum(axis=2) * ONE
    biases = (biases + (1 << SHIFT - 1)).astype(np.int32)
    trunk = convolution.layer(shown, width, stored["band_first"][kind], biases[0], SIGNED, False)
    for layer, bias in zip(stored["band_layers"], biases[1:], strict=False):
        trunk = convolution.layer(trunk, width, layer, bias, RECTIFIED, True)
    maps = convolution.new_map(1 + 3 * ROW_LAYERS, width, CHANNELS).reshape(-1, 3, *trunk.shape[1:])
    parts = stored["row_first"][kind], stored["row_layers"], biases[1 + BAND_LAYERS :]
    recent = convolution.new_map(1, width, RECENT[bool(facts[1])])
    return Rows(trunk, *parts, stored["head"], recent, maps, hinted)


@kernel(inline=True)
def _scroll(rows: Array) -> None:
    """Move the last two of three rows up."""
    size = rows.shape[1] * rows.shape[2]
    for at in range(0, 2 * size, 8):
        simd.store(rows, at, simd.load(rows, at + size, 8))


@kernel(inline=True)
def _whole(value: float) -> int:
    return int(min(max(value, F(-8)), F(8)) * F(ONE))


@kernel
def recent(above: Array, coded: Array, north: int, pitch: int, logits: Array, out: Array) -> None:
    """Fill ``out`` with a row's inputs, from the levels ``above`` and the large model's logits.

    ``coded`` holds the band squashed, with the row above at ``north``.
    """
    for x in range(len(above)):
        at, to, value = north + x, out[x + 1], compressed(above[x])
        near, high = squash(above[x]), at - pitch
        to[0], to[1] = value, abs(value)
        to[2], to[3] = _whole(near * coded[at - 1]), _whole(near * coded[high])
        to[4] = _whole(near * (coded[high - 1] - coded[high + 1]))
        to[5] = _whole(logits[model.ZERO, x] * F(0.25))
        to[6] = _whole(logits[model.ONE, x] * F(0.25))
        to[7] = _whole(logits[model.SIGN_LOGIT, x])


@kernel
def correct(net: Rows, y: int, width: int, logits: Array) -> None:
    """Add to the ``logits`` of row ``y``, whose inputs are in the last row of ``net.recent``.

    ``logits`` has two spare rows.
    """
    span, maps = (int64(0), int64(1), width), net.maps
    for number in range(len(maps)):
        _scroll(maps[number])
    convolution.convolve(
        net.recent, net.first, net.biases[0], SIGNED, span, net.trunk[y:], maps[0, 1:]
    )
    for number in range(ROW_LAYERS):
        source, layer, bias = maps[number], net.layers[number], net.biases[number + 1]
        convolution.convolve(source, layer, bias, RECTIFIED, span, source[1:], maps[number + 1, 1:])
    _scroll(net.recent)
    last, scale = maps[ROW_LAYERS], F(1 / (ONE << SHIFT))
    for x in range(width):
        total = simd.load(net.biases, (ROW_LAYERS + 1) * CHANNELS, CHANNELS)
        for i in range(0, CHANNELS, 2):
            at = (2 * last.shape[1] + x + 1) * CHANNELS + i
            total += convolution.products(last, at, simd.load(net.head, i * CHANNELS, 64))
        simd.store(logits, model.LOGITS * logits.shape[1], simd.convert(total, F) * scale)
        for output in range(model.LOGITS):
            known = logits[output, x] if output <= model.SIGN_LOGIT else F(0)
            logits[output, x] = known + logits[model.LOGITS, output]
