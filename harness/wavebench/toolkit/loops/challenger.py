"""A second predictor that competes with the recipe's own, region by region.

The encoder chooses a size of region for each frame, and sends it with a flag for each region. A
frame in which the challenger wins too little to pay for them sends nothing at all.
"""

from dataclasses import dataclass

import numpy as np

from wavebench.api import Array, Format, Picture, StreamError, add_layer, block_grid
from wavebench.toolkit.coding import arithmetic
from wavebench.toolkit.coding.arithmetic import Coder
from wavebench.toolkit.compile.jit import kernel
from wavebench.toolkit.loops import estimates
from wavebench.toolkit.loops.prediction import MotionModel, Moved, Prediction
from wavebench.toolkit.modes.field import CELL
from wavebench.toolkit.modes.mixing import spread

_SIDES = (16, 32, 64, 128)
_MARGINS = (0.0, 2.0, 5.0)
"""The gains, in bits, that a region may be asked to beat before it is flagged."""
_TRUST = 0.75
"""The part of an estimated gain that is taken to be real."""
_OVERHEAD = 3
"""Bytes that a packet spends on having flags at all."""
_SIZE_MODELS, _FLAG_MODELS = 2, 3


@dataclass(frozen=True)
class Contest:
    """Two predictions of one frame from the same references and motion."""

    model: MotionModel
    own: Prediction
    rival: Prediction

    def flags(self, current: Picture, step: float) -> bytes:
        """Return the flags that save the most bits, their own counted. None may be best."""
        gains = sum(
            estimates.cell_bits(estimates.cell_spectra(plane, own), step)
            - estimates.cell_bits(estimates.cell_spectra(plane, rival), step)
            for plane, own, rival in zip(
                current.planes, self.own.planes, self.rival.planes, strict=True
            )
        )
        best, most = b"", 0.0
        for size, side in enumerate(_SIDES):
            regions = _TRUST * estimates.pooled(np.asarray(gains), side // CELL)
            for won in (*(regions > margin for margin in _MARGINS), np.ones(regions.shape, bool)):
                data = _write(size, won)
                if (saved := regions[won].sum() - 8 * (len(data) + _OVERHEAD)) > most:
                    best, most = data, saved
        return best

    def outcome(self, flags: bytes) -> Prediction:
        """Return the prediction that the flags make of the two."""
        side, won = _read(flags, self.model.format)
        add_layer("challenger", won, (side, side))
        own = Picture.of(self.own.planes, self.model.format)
        return self.model.pixels(
            [
                plane.samples + (rival - plane.samples) * spread(won, side, plane, CELL // 2)
                for plane, rival in zip(own.planes, self.rival.planes, strict=True)
            ]
        )


def follow(model: MotionModel, moved: Moved, own: Prediction, flags: bytes) -> Prediction:
    """Return a decoder's prediction. The challenger runs only if it won something."""
    if flags:
        return Contest(model, own, moved.predict(model.recipe.challenger)).outcome(flags)
    add_layer("challenger", [[False]])
    return own


def share(flags: bytes, format: Format) -> float:
    """Return the share of a picture's pixels that the challenger won."""
    if not flags:
        return 0.0
    side, won = _read(flags, format)
    return float(won.repeat(side, 0)[: format.height].repeat(side, 1)[:, : format.width].mean())


def _write(size: int, won: Array) -> bytes:
    coder, data = arithmetic.encoder(2 * won.size + 16)
    models = arithmetic.new_models(_SIZE_MODELS + _FLAG_MODELS, 0.5, 1)
    coder, _ = _code_size(coder, data, models, size)
    return arithmetic.finish(_code_flags(coder, data, models, won.copy()), data) or b"\0"


def _read(flags: bytes, format: Format) -> tuple[int, Array]:
    coder, data = arithmetic.decoder(flags)
    models = arithmetic.new_models(_SIZE_MODELS + _FLAG_MODELS, 0.5, 1)
    coder, size = _code_size(coder, data, models, 0)
    won = np.zeros(block_grid(format.shapes[0], (_SIDES[size],) * 2), bool)
    if _code_flags(coder, data, models, won)[3] < 0:
        raise StreamError("the challenger's flags end before the last region")
    return _SIDES[size], won


@kernel
def _code_size(coder: Coder, data: Array, models: Array, size: int) -> tuple[Coder, int]:
    coder, high = arithmetic.code(coder, data, models, 0, size > 1)
    coder, low = arithmetic.code(coder, data, models, 1, size & 1 == 1)
    return coder, 2 * high + low


@kernel
def _code_flags(coder: Coder, data: Array, models: Array, won: Array) -> Coder:
    """Write or read each flag, given how many of those above it and to its left are set."""
    for y in range(won.shape[0]):
        for x in range(won.shape[1]):
            context = _SIZE_MODELS + (x > 0 and won[y, x - 1]) + (y > 0 and won[y - 1, x])
            coder, flag = arithmetic.code(coder, data, models, context, won[y, x])
            won[y, x] = flag
    return coder
