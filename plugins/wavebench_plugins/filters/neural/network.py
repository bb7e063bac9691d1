"""The network of the neural filter: what it is shown, and the change that it proposes.

It works on cells of 2 x 2 samples, in units of the plane's noise, so one set of weights serves
every quality and depth. A first layer clips its outputs, six more each add their rectified outputs
to the map, and a last one gives the four changes of each cell.
"""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from wavebench.api import Array, Plane, untimed
from wavebench.toolkit import convolution
from wavebench.toolkit.convolution import CHANNELS, LARGEST, SHIFT
from wavebench.toolkit.filters import wiener
from wavebench.toolkit.padding import pad

INPUTS, MIDDLE_LAYERS, TRAITS = 16, 6, 3
ONE = 512
"""What stands for 1 in a map."""
FAINT_SHARE = 0.875
"""The network proposes its change on top of removing this much of what is faint."""
F: Any = np.float32


@cache
def weights() -> dict[str, Array]:
    """Return the whole numbers that scripts/train_neural_filter.py has stored."""
    with untimed(), files(__package__).joinpath("weights.npz").open("rb") as file:
        stored = dict(np.load(file))
    last = np.pad(stored["last"], [(0, CHANNELS - 4), *[(0, 0)] * 3])
    layers = [*stored["first"], *stored["middle"], last]
    return stored | {f"packed {i}": convolution.packed(layer) for i, layer in enumerate(layers)}


def cells(samples: Array) -> Array:
    """Return a plane as (rows, columns, 4), with its edge repeated to an even size."""
    if samples.shape[0] % 2 or samples.shape[1] % 2:
        samples = np.pad(samples, [(0, size % 2) for size in samples.shape], mode="edge")
    return np.stack([samples[y::2, x::2] for y in (0, 1) for x in (0, 1)], axis=2)


def _detail(samples: Array) -> Array:
    """Return cells less the mean over the 3 x 3 cells around them."""
    each = cells(samples)
    sums = pad(each[..., 0] + each[..., 1] + each[..., 2] + each[..., 3], (1, 1), (1, 1))
    sums = sums[:-2] + sums[1:-1] + sums[2:]
    return each - ((sums[:, :-2] + sums[:, 1:-1] + sums[:, 2:]) * F(1 / 36))[..., None]


def _luma_like(luma: Plane, plane: Plane) -> Array:
    """Return luma's mean at each sample of a chroma plane."""
    (down, across), (height, width) = plane.subsampling, plane.shape
    extra = (0, height * down - luma.shape[0]), (0, width * across - luma.shape[1])
    whole = pad(luma.samples, *extra)
    parts = [whole[y::down, x::across] for y in range(down) for x in range(across)]
    return sum(parts[1:], parts[0]) * F(1 / len(parts))


def inputs(plane: Plane, prediction: Array | None, luma: Plane | None, level: int) -> Array:
    """Return the map of what is faint, the detail, the residual and, for chroma, luma's detail."""
    parts = {0: (cells(wiener.faint(plane, level)), 2.0), 4: (_detail(plane.samples), 0.25)}
    if prediction is not None:
        parts[8] = cells(plane.samples - prediction), 0.5
    if luma is not None:
        parts[12] = _detail(_luma_like(luma, plane)), 0.0625
    rows, cols = parts[0][0].shape[:2]
    out = convolution.new_map(rows, cols, INPUTS)
    for at, (values, gain) in parts.items():
        scaled = np.rint(values * F(ONE * gain / wiener.noise(level))).clip(-LARGEST, LARGEST)
        out[1:-1, 1 : cols + 1, at : at + 4] = scaled
    return out


def traits(plane: Plane, predicted: bool, is_chroma: bool, level: int) -> Array:
    """Return the inputs that are the same all over a plane, in sixteenths."""
    return np.array([level - 4 * (plane.bit_depth - 8) - 20, 16 * predicted, 16 * is_chroma])


def run(features: Array, cols: int, facts: Array) -> Array:
    """Return the four outputs for each cell of a map of `inputs`."""
    stored, source = weights(), features
    biases = pad(stored["biases"], (0, 1), (0, 0), edge=False).astype(np.int64) * ONE
    biases[0] += (stored["traits"].astype(np.int64) * facts).sum(axis=1) * (ONE // 16)
    biases = (biases + (1 << SHIFT - 1)).astype(np.int32)
    for layer, bias in enumerate(biases):
        adds = 0 < layer <= MIDDLE_LAYERS
        limits = (-ONE, ONE) if layer == 0 else (0 if adds else -LARGEST, LARGEST)
        source = convolution.layer(source, cols, stored[f"packed {layer}"], bias, limits, adds)
    return source[1:-1, 1 : cols + 1, :4]


def change(plane: Plane, prediction: Array | None, luma: Plane | None, level: int) -> Array:
    """Return what the network would add to a plane whose noise is of this `wiener.noise_level`."""
    (height, width), features = plane.shape, inputs(plane, prediction, luma, level)
    facts = traits(plane, prediction is not None, luma is not None, level)
    found = run(features, -(-width // 2), facts)
    whole = found.reshape(*found.shape[:2], 2, 2).transpose(0, 2, 1, 3).reshape(2 * len(found), -1)
    proposed = whole[:height, :width].astype(F) * F(wiener.noise(level) / ONE)
    return proposed - F(FAINT_SHARE) * wiener.faint(plane, level)
